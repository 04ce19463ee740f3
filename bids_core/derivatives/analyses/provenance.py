"""The manifest of one analysis of one result, and where it is."""

from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any, Self

from pydantic import BaseModel

from bids_core.analyses import ANALYSES
from bids_core.analyses.declaration import Analysis
from bids_core.derivatives.atomic import read_manifest, remove_bundle
from bids_core.derivatives.design_provenance import DesignProvenance
from bids_core.derivatives.group_provenance import GroupProvenance
from bids_core.derivatives.keys import hash_files
from bids_core.derivatives.names import FORMAT_VERSION, ResultNames
from bids_core.derivatives.output_tables.definition import Level
from bids_core.derivatives.provenance import Provenance
from bids_core.notices import Notice
from bids_core.settings.component import Component


@dataclass(frozen=True)
class Source:
    """The result that an analysis stands on: a participant's, a cohort's (the level `group`) or a design's."""

    level: Level
    names: ResultNames
    figure_names: ResultNames
    provenance: Provenance | GroupProvenance | DesignProvenance

    @classmethod
    def of_participant(cls, names: ResultNames, provenance: Provenance) -> Self:
        return cls("participant", names, names, provenance)

    @classmethod
    def of_group(cls, provenance: GroupProvenance | DesignProvenance) -> Self:
        if isinstance(provenance, DesignProvenance):
            return cls("design", provenance.names, provenance.figure_names, provenance)
        return cls("group", provenance.names, provenance.names, provenance)

    @cached_property
    def study(self) -> Component:
        """The result's settings. Every analysis asks for them, also in a rerun with nothing to do."""
        return self.provenance.study

    @property
    def log_name(self) -> str:
        """The name of its outcome and its log, such as `sub-001_task-P3`, `group` or `group_ses-1_design`."""
        if self.level == "participant":
            return self.names.stem
        parts = ["group", self.names.stem, "design" if self.level == "design" else ""]
        return "_".join(filter(None, parts))

    def manifest(self, analysis: Analysis) -> Path:
        return _name_manifest(self.names, self.level, analysis)

    def figure_index(self, analysis: Analysis) -> Path:
        return _name_figure_index(self.figure_names, analysis)

    def read_key(self, root: Path) -> str:
        """What tells this result from an earlier or a later one of the same name."""
        if isinstance(self.provenance, Provenance):
            # Not from the provenance, which is amended for settings that change no number.
            return hash_files(root, [self.names.file(suffix) for suffix in ("ave.fif", "measures.tsv", "events.tsv")])
        return self.provenance.key


class ParticipantColumn(BaseModel):
    """A column of participants.tsv."""

    cells: dict[str, str] = {}
    """By participant_id, as it was written. Someone who has no row has no cell."""
    problem: str = ""
    """Why it could not be read."""


class AnalysisProvenance(BaseModel):
    format_version: int = FORMAT_VERSION
    analysis: str
    key: str = ""
    """All that its files depend on, hashed. Empty after a failure, so that the next run tries again."""
    made_with: dict[str, Any] = {}
    """The version of bids-core, and the sections of the settings that the analysis reads."""
    source_key: str = ""
    """The key of the result that it stands on."""
    failure: str = ""
    """Why there are no files."""
    notices: list[Notice] = []
    recordings: list[str] = []
    """For a group, the stems of the participants' results that went into it."""
    participant_columns: dict[str, ParticipantColumn] = {}
    """For a group, the columns that the analysis' settings name."""
    statistics: list[str] = []
    """The lines that it adds to a cohort's statistics.tsv."""
    files: dict[str, int] = {}


def read_analysis_provenance(root: Path, source: Source, analysis: Analysis) -> AnalysisProvenance | None:
    """None if the analysis has not run. One that was left behind by its source or its settings counts as failed."""
    content = read_manifest(root, source.manifest(analysis))
    if content is None:
        return _find_in_source(source, analysis)
    saved = AnalysisProvenance.model_validate(content)
    if saved.failure:
        return saved
    if saved.source_key != source.read_key(root) or not _has_settings_of(source, saved):
        level = "participant" if source.level == "participant" else "group"
        return AnalysisProvenance(analysis=analysis.name, failure=f"it is out of date. Run the {level} level again.")
    return saved


def _has_settings_of(source: Source, saved: AnalysisProvenance) -> bool:
    """Whether the sections that the analysis was made with, its own and those that it reads, are still the same."""
    for analysis in ANALYSES:
        if analysis.section not in saved.made_with["settings"]:
            continue
        section = saved.made_with["settings"][analysis.section]
        then = None if section is None else analysis.parse_settings(section) or None
        if then != analysis.settings_in(source.study):
            return False
    return True


def list_analysis_files(root: Path, source: Source) -> dict[str, int]:
    """The files of all analyses of a result, with their sizes."""
    files: dict[str, int] = {}
    for analysis in ANALYSES:
        if saved := read_analysis_provenance(root, source, analysis):
            files |= saved.files
    return files


def list_analysis_failures(root: Path, source: Source) -> list[str]:
    """A sentence for each analysis of a result that failed."""
    failures = []
    for analysis in ANALYSES:
        saved = read_analysis_provenance(root, source, analysis)
        if saved and saved.failure:
            failures.append(f"The analysis [{analysis.section}] has no results: {saved.failure}")
    return failures


def remove_analysis(root: Path, source: Source, analysis: Analysis) -> None:
    remove_bundle(root, source.figure_index(analysis))
    remove_bundle(root, source.manifest(analysis))


def list_analysis_manifests(level: Level, names: ResultNames, figure_names: ResultNames) -> list[Path]:
    """Where the manifests of a result's analyses and of their figures would be. Its provenance may be damaged."""
    manifests = []
    for analysis in ANALYSES:
        manifests += [_name_figure_index(figure_names, analysis), _name_manifest(names, level, analysis)]
    return manifests


def remove_analyses(root: Path, level: Level, names: ResultNames, figure_names: ResultNames) -> None:
    """Remove the analyses of a result that is itself about to go."""
    for manifest in list_analysis_manifests(level, names, figure_names):
        remove_bundle(root, manifest)


def _name_manifest(names: ResultNames, level: Level, analysis: Analysis) -> Path:
    """A design's files have the same stem as those of its cohort."""
    middle = f"design_{analysis.name}" if level == "design" else analysis.name
    return names.file(f"{middle}_analysis.json")


def _name_figure_index(figure_names: ResultNames, analysis: Analysis) -> Path:
    return figure_names.figure(f"{analysis.name}_figures.json")


def _find_in_source(source: Source, analysis: Analysis) -> AnalysisProvenance | None:
    """Formats 1 and 2 kept an analysis' tables in the bundle of the cohort or the design."""
    if source.level == "participant":
        return None
    tables = [source.names.file(table.suffix).name for table in analysis.tables]
    files = {name: size for name, size in source.provenance.files.items() if name in tables}
    return AnalysisProvenance(analysis=analysis.name, files=files) if files else None
