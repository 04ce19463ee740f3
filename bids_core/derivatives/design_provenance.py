"""The record beside a design's results: who is in which group, and what fills each within-person cell."""

import json
from pathlib import Path
from typing import Any, Literal

from pydantic import BaseModel, computed_field, model_validator

from bids_core.derivatives import names
from bids_core.derivatives.atomic import read_manifest
from bids_core.derivatives.names import FORMAT_VERSION, ResultNames
from bids_core.derivatives.provenance import parse_saved_settings
from bids_core.derivatives.upgrade.provenance import upgrade_design
from bids_core.notices import Notice, list_texts
from bids_core.settings.component import Component
from bids_core.settings.sections.design import Factors, Levels

DESIGN_SUFFIX = "design.json"
EVERYONE = "all"
"""The one group of a design with no between-person factor, and the name for all groups together."""
LEFT_OUT_BY_LEVELS = "which design.levels leaves out"
"""In the reason of someone whose group is known, and was not to be analysed."""


class Cell(BaseModel):
    """One combination of the within-person factors, sites aside."""

    levels: Levels
    wave: str
    occasion: str = ""
    """Its levels of the session and task factors, as a key to `Person.results`."""


class Person(BaseModel):
    participant_id: str
    group: str = ""
    """Empty for someone who has none."""
    covariates: dict[str, float | None] = {}
    results: dict[str, list[str]] = {}
    """By occasion, the stems of the included results: one, or several if sessions are pooled."""
    reason: str = ""
    """Why the person is in no ANOVA; empty for those who fill every cell."""
    note: str = ""

    @property
    def is_in_unused_group(self) -> bool:
        return not self.group and LEFT_OUT_BY_LEVELS in self.reason


class Contrast(BaseModel):
    """A weighted sum of cells, tested against zero in some people or compared between two sets of people."""

    test: Literal["paired", "welch"]
    factor: str
    name: str
    """Such as `novel - standard` or `adult - child`."""
    within: str
    """In whom, and at which levels of the other factors."""
    weights: dict[str, float]
    """By cell."""
    groups: list[str]
    other_groups: list[str] = []
    """For a Welch test, those whose mean is subtracted."""
    within_by_levels: str = ""
    """`within`, with a difference spelt out rather than named after the user's difference wave."""

    @property
    def sides(self) -> list[list[str]]:
        """The groups of the one or two sets of people in the test."""
        return [self.groups, self.other_groups] if self.test == "welch" else [self.groups]


class DesignProvenance(BaseModel):
    format_version: int = FORMAT_VERSION
    component: str
    session: str | None
    """Only where the component has several, and the design neither compares nor pools them."""
    key: str = ""
    """All that the results depend on, hashed."""
    release: str
    """The release that made the participants' results."""
    settings: dict[str, Any]
    simulated: bool = False
    positions: dict[str, tuple[float, float, float] | None] = {}
    between: Factors
    within: Factors
    """From sessions, tasks and waves. The sites' factors are in the settings."""
    session_factors: list[str] = []
    groups: dict[str, Levels]
    measured_once: list[str] = []
    """The groups whose one session fills the cells of every level of the session factors."""
    cells: dict[str, Cell]
    people: list[Person]
    contrasts: list[Contrast] = []
    table_cells: dict[str, dict[str, str]] = {}
    """By participant and column, what was read from the raw data's tables, for a later run without them."""
    notices: list[Notice] = []
    files: dict[str, int] = {}

    _upgrade = model_validator(mode="before")(upgrade_design)

    @computed_field  # type: ignore[prop-decorator]
    @property
    def warnings(self) -> list[str]:
        """The notices' texts, which programs read from the saved file."""
        return list_texts(self.notices)

    @property
    def study(self) -> Component:
        return parse_saved_settings(json.dumps(self.settings), self.release)

    @property
    def names(self) -> ResultNames:
        return names.group_names(self.component, self.session)

    @property
    def manifest(self) -> Path:
        return self.names.file(DESIGN_SUFFIX)

    @property
    def figure_names(self) -> ResultNames:
        return names.group_names(f"{self.component}Design", self.session)

    @property
    def label(self) -> str:
        return self.component + (f" ses-{self.session}" if self.session else "")

    @property
    def is_lateralized(self) -> bool:
        """Whether the cells' waves are at pairs of channels."""
        return self.study.formulas[next(iter(self.cells.values())).wave].is_lateralized

    @property
    def variant(self) -> str:
        """What follows the component in the name of the `_ave.fif` that holds the cells' waves."""
        return "Lateralized" if self.is_lateralized else ""

    @property
    def tested(self) -> list[Person]:
        """Those who have a group and fill every cell."""
        return [person for person in self.people if not person.reason]

    @property
    def partly_tested(self) -> list[Person]:
        """Those who lack a session or task, and are only in the contrasts and correlations that do not need it."""
        return [person for person in self.people if person.reason and person.results]

    @property
    def contributing(self) -> list[Person]:
        """All who are in any test. Those who are in all come first."""
        return self.tested + self.partly_tested

    @property
    def tested_stems(self) -> set[str]:
        """The participants' results that fill any cell."""
        return {stem for person in self.contributing for stems in person.results.values() for stem in stems}

    def name_as_recorded(self, group: str, levels: Levels) -> str:
        """The levels that the group had. Those measured once stand in at every session, but were at none of them."""
        borrowed = self.session_factors if group in self.measured_once else ()
        return name_levels({factor: level for factor, level in levels.items() if factor not in borrowed})

    def locate(self, stem: str) -> ResultNames:
        """The files of one of `Person.results`."""
        entities = names.parse_entities(stem)
        folders = [f"{key}-{entities[key]}" for key in ("sub", "ses") if key in entities]
        return ResultNames(Path(*folders, "eeg"), stem, self.component)


def name_levels(levels: Levels) -> str:
    return ", ".join(levels.values())


def name_average(group: str, cell: str) -> str:
    """The comment of a grand average in the design's `_ave.fif`."""
    return f"{group} / {cell}"


def read_design_provenance(root: Path, manifest: Path) -> DesignProvenance | None:
    content = read_manifest(root, manifest)
    return DesignProvenance.model_validate(content) if content else None


def read_design_provenances(root: Path) -> list[DesignProvenance]:
    records = []
    for path in sorted((root / names.GROUP).glob(f"[!.]*_{DESIGN_SUFFIX}")):
        if record := read_design_provenance(root, path.relative_to(root)):
            records.append(record)
    return records
