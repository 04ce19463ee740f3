"""Every output name, relative to the output folder."""

from dataclasses import dataclass
from pathlib import Path

from bids_core.settings.component import Component

FORMAT_VERSION = 3
"""Of the derivatives as a whole. Raise it when an earlier release would misread them; it then refuses them.
Earlier formats are converted as they are read, in `upgrade/`."""

DESCRIPTION = Path("dataset_description.json")
README = Path("README")
BIDSIGNORE = Path(".bidsignore")
LOGS = Path("logs")
LOCKS = Path(".locks")
GROUP = Path("group")
GROUP_PAGE = Path("group.html")
WARNINGS_PAGE = Path("warnings.html")
DECISIONS = GROUP / "decisions.tsv"
METHODS = GROUP / "methods.md"
RESULTS = GROUP / "results.md"
REFERENCES = GROUP / "references.bib"
OUTDATED = GROUP / "outdated.json"
"""Only after a run of a selection that found other components to be out of date. It names them."""
RECORD_SUFFIX = "provenance.json"
FAILURE_SUFFIX = "failure.json"
AVERAGES_SUFFIX = "ave.fif"

OTHER_SUFFIXES = (
    "ave",
    "epo",
    "ica",
    "decomposition",
    "diagnostics",
    "traces",
    "comparison",
    "analysis",
    "provenance",
    "failure",
)
"""Of a participant's files that are no tables. BIDS defines none of them."""


@dataclass(frozen=True)
class ResultNames:
    """The files of one component, for one recording or for the group."""

    folder: Path
    stem: str
    component: str

    @property
    def entities(self) -> dict[str, str]:
        return parse_entities(self.stem)

    def file(self, suffix: str, variant: str = "") -> Path:
        return self.folder / self._name(suffix, variant)

    def average(self, variant: str = "") -> Path:
        return self.file(AVERAGES_SUFFIX, variant)

    def figure(self, suffix: str) -> Path:
        return Path(self.folder.parts[0], "figures", self._name(suffix))

    @property
    def record(self) -> Path:
        return self.file(RECORD_SUFFIX)

    @property
    def failure(self) -> Path:
        return self.file(FAILURE_SUFFIX)

    @property
    def figure_index(self) -> Path:
        return self.figure("figures.json")

    def _name(self, suffix: str, variant: str = "") -> str:
        return "_".join(filter(None, (self.stem, f"desc-{self.component}{variant}", suffix)))


OVERVIEW = ResultNames(GROUP, "", "all-components")
"""The names of the figure that shows all components. No component's name has a hyphen."""


def group_names(component: str, session: str | None) -> ResultNames:
    return ResultNames(GROUP, f"ses-{session}" if session else "", component)


def participant_page(subject: str) -> Path:
    return Path(f"sub-{subject}.html")


def recording_log(stem: str) -> Path:
    return LOGS / f"{stem}.log"


def parse_entities(stem: str) -> dict[str, str]:
    """The `key-value` parts of a BIDS file name."""
    return {key: value for key, dash, value in (part.partition("-") for part in stem.split("_")) if dash}


def scored_variant(component: Component) -> str:
    """The file that holds the scored wave and its parents."""
    return "Lateralized" if component.is_lateralized else ""


def has_pairs(variant: str, component: Component) -> bool:
    return variant.startswith("Lateralized") or (variant.startswith("PlusMinus") and component.is_lateralized)
