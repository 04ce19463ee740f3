"""What the steps, figures, pages and texts of an analysis are given.

All of it comes from the derivatives alone, but for `longer_epochs`.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any, Generic, TypeVar, cast

import pandas as pd

from bids_core.analyses import list_analysis_tables
from bids_core.analyses.declaration import Analysis, RecordingFacts
from bids_core.derivatives.analyses.epochs import LongerEpochs, SavedEpochs, open_saved_epochs
from bids_core.derivatives.analyses.provenance import AnalysisProvenance, Source, read_analysis_provenance
from bids_core.derivatives.design_provenance import EVERYONE, Cell, Contrast, DesignProvenance, Person
from bids_core.derivatives.group_provenance import GroupProvenance
from bids_core.derivatives.names import parse_entities
from bids_core.derivatives.output_tables import find_table
from bids_core.derivatives.provenance import Provenance
from bids_core.derivatives.reader import ComponentReader
from bids_core.derivatives.tables import read_table
from bids_core.settings.component import Component

if TYPE_CHECKING:
    import mne

Settings = TypeVar("Settings")
CutEpochs = Callable[[tuple[float, float]], LongerEpochs]


@dataclass(frozen=True)
class AnalysisData(Generic[Settings]):
    """What both levels have."""

    root: Path
    analysis: Analysis
    source: Source
    saved: AnalysisProvenance
    """The analysis' manifest. While its step runs, it lists no files yet."""

    @cached_property
    def component(self) -> Component:
        """All of the study's settings."""
        return self.source.provenance.study

    @property
    def settings(self) -> Settings:
        """The analysis' own section."""
        return cast(Settings, self.analysis.settings_in(self.component))

    def table(self, name: str) -> pd.DataFrame:
        """A table of this analysis or of the result that it stands on. It has no rows if none was written."""
        definition = find_table(name, list_analysis_tables())
        path = self.source.names.file(definition.suffix)
        if path.name in self.saved.files or path.name in self.source.provenance.files:
            return read_table(self.root / path)
        return pd.DataFrame(columns=[column.name for column in definition.columns])

    @property
    def table_names(self) -> list[str]:
        """Those of the analysis' tables that were written."""
        names = self.source.names
        return [table.name for table in self.analysis.tables if names.file(table.suffix).name in self.saved.files]

    def file(self, suffix: str, variant: str = "") -> Path | None:
        """The full path of one of the analysis' files; None if it wrote no such file."""
        path = self.source.names.file(suffix, variant)
        return self.root / path if path.name in self.saved.files else None

    def link(self, name: str) -> str:
        """Where a table is, as seen from the pages."""
        return self.source.names.file(f"{name}.tsv").as_posix()


@dataclass(frozen=True)
class ParticipantData(AnalysisData[Settings]):
    """One component of one recording."""

    cut_longer_epochs: CutEpochs | None = None
    """Only while the step of an analysis that `reads_recording` runs."""

    @property
    def provenance(self) -> Provenance:
        return cast(Provenance, self.source.provenance)

    @property
    def reader(self) -> ComponentReader:
        """As `read_results` gives it, with this recording alone."""
        return ComponentReader(self.root, self.provenance.component, [self.source.names])

    def epochs(self, *, rejected: bool = False) -> "mne.Epochs":
        """The accepted epochs, in volts and seconds; see `ComponentReader.epochs`."""
        return self.reader.epochs(self.provenance.participant_id, rejected=rejected)

    def read_epochs(self) -> SavedEpochs:
        """All epochs, in µV and ms, to be read a block at a time. `epochs()` takes four times their memory."""
        return open_saved_epochs(self.root / self.source.names.file("epo.fif"), self.provenance.own_settings)

    def longer_epochs(self, window_ms: tuple[float, float]) -> LongerEpochs:
        """The same trials with a longer window, from the cleaned recording. No ICA is fitted for them."""
        if self.cut_longer_epochs is None:
            raise TypeError("Only the participant step of an analysis with reads_recording=True has the recording.")
        return self.cut_longer_epochs(window_ms)

    @property
    def facts(self) -> RecordingFacts:
        return self.provenance.describe_recording()

    def evokeds(self, *, lowpass: bool = False) -> "dict[str, mne.Evoked]":
        """The averages by name, in volts and seconds; see `ComponentReader.evokeds`."""
        return self.reader.evokeds(self.provenance.participant_id, lowpass=lowpass)


class GroupData(AnalysisData[Settings]):
    """Groups by cells: a design, or a cohort as a design with one group and one cell."""

    @property
    def is_cohort(self) -> bool:
        return self.source.level == "group"

    @property
    def cohort(self) -> GroupProvenance:
        """The cohort's own provenance, where `is_cohort`."""
        if not isinstance(self.source.provenance, GroupProvenance):
            raise TypeError("These are the data of a design, which may span several cohorts.")
        return self.source.provenance

    @cached_property
    def design(self) -> DesignProvenance:
        """Who is `tested`, in which `groups` and `cells`, and by which `contrasts`."""
        if isinstance(self.source.provenance, DesignProvenance):
            return self.source.provenance
        return _as_design(self.cohort, self.saved.recordings)

    @cached_property
    def reader(self) -> ComponentReader:
        """As `read_results` gives it, with the recordings of those who are tested."""
        results = [self.design.locate(stem) for stem in self.saved.recordings]
        task = self.cohort.task if self.is_cohort else None
        return ComponentReader(self.root, self.design.component, results, self.design.session, task)

    def open(self, stem: str) -> ParticipantData[Settings]:
        """One of the recordings in a person's `results`."""
        names = self.design.locate(stem)
        reader = ComponentReader(self.root, names.component, [names])
        source = Source.of_participant(names, reader.provenance(parse_entities(stem)["sub"]))
        saved = read_analysis_provenance(self.root, source, self.analysis)
        return ParticipantData(
            self.root, self.analysis, source, saved or AnalysisProvenance(analysis=self.analysis.name)
        )

    def stack(self, name: str) -> pd.DataFrame:
        """A participant table of all who are tested, with the columns participant_id, group and occasion in front.

        The occasion is the levels of the session and task factors. Sessions that are pooled share one.
        """
        tables = []
        for person in self.design.tested:
            for occasion, stems in person.results.items():
                for stem in stems:
                    table = self.open(stem).table(name)
                    table.insert(0, "participant_id", person.participant_id)
                    table.insert(1, "group", person.group)
                    table.insert(2, "occasion", occasion)
                    tables.append(table)
        return pd.concat(tables, ignore_index=True)


def make_data(root: Path, analysis: Analysis, source: Source, saved: AnalysisProvenance) -> AnalysisData[Any]:
    kind = ParticipantData if source.level == "participant" else GroupData
    return kind(root, analysis, source, saved)


def _as_design(cohort: GroupProvenance, stems: list[str]) -> DesignProvenance:
    """One group, whose one cell is the scored wave, and whose one contrast is that wave against zero."""
    wave = cohort.study.scored_wave
    people = []
    for stem in stems:
        participant_id = f"sub-{parse_entities(stem)['sub']}"
        people.append(Person(participant_id=participant_id, group=EVERYONE, results={"": [stem]}))
    against_zero = Contrast(test="paired", factor="", name=wave, within=EVERYONE, weights={wave: 1}, groups=[EVERYONE])
    return DesignProvenance(
        component=cohort.component,
        session=cohort.session,
        release=cohort.versions["bids-core"],
        settings=cohort.study.as_dict(),
        simulated=cohort.simulated,
        positions=cohort.positions,
        between={},
        within={},
        groups={EVERYONE: {}},
        cells={wave: Cell(levels={}, wave=wave)},
        people=people,
        contrasts=[against_zero],
    )
