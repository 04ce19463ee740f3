"""Reading one component's results back, as DataFrames and MNE objects."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any, Self

from bids_core.analyses import ANALYSES
from bids_core.derivatives.analyses.provenance import (
    Source,
    list_analysis_failures,
    list_analysis_files,
    read_analysis_provenance,
)
from bids_core.derivatives.atomic import find_damaged
from bids_core.derivatives.design_provenance import DesignProvenance, read_design_provenances
from bids_core.derivatives.group_provenance import GroupProvenance, read_group_provenances
from bids_core.derivatives.names import ResultNames, parse_entities
from bids_core.derivatives.provenance import Provenance, read_failure, read_provenance
from bids_core.errors import InputMissingError, NothingMatchedError, list_some, spelling_hint
from bids_core.settings.component import Component
from bids_core.userfiles.labels import same_label

if TYPE_CHECKING:
    import mne
    import pandas as pd

Label = str | int
"""A BIDS label, with or without its key: `"001"`, `"sub-001"` and `1` are the same participant."""


@dataclass(frozen=True, repr=False)
class ComponentReader:
    """One component's results in an output folder. Files are read when asked for, and nothing is written.

    Tables are in µV and ms. MNE objects are in volts and seconds. Where a study has several sessions or tasks,
    every method takes `session` and `task` to choose among them.
    """

    root: Path
    """The output folder."""
    name: str
    """The component's name."""
    results: Sequence[ResultNames]
    """The participants' results and failures."""
    session: str | None = None
    """The session that was selected, if any."""
    task: str | None = None
    """The task that was selected, if any."""

    def __repr__(self) -> str:
        subjects = {_label_of(result, "sub") for result in self.results}
        return f"<Results of {self.name}: {len(subjects)} participants in {self.root}>"

    def select(self, session: Label | None = None, task: Label | None = None) -> Self:
        """The results of one session, one task, or both."""
        selected = self
        if session is not None:
            label, results = selected._select("ses", session)
            selected = replace(selected, results=results, session=label)
        if task is not None:
            label, results = selected._select("task", task)
            selected = replace(selected, results=results, task=label)
        return selected

    @property
    def settings(self) -> Component:
        """The settings that the results were made with, without anyone's overrides."""
        if groups := self.list_groups():
            return groups[0].study
        for result in self.results:
            if provenance := read_provenance(self.root, result):
                return provenance.study
        raise InputMissingError(f"Every recording of {self.name} in {self.root} failed. See the logs there.")

    @property
    def participants(self) -> "pd.DataFrame":
        """A row for each person, session and task: whether it is `included`, and if not the `reason`.

        The group level has the last word. Before it has run, the rows are the participant level's verdicts.
        """
        import pandas as pd

        groups = self.list_groups()
        tables = []
        for group in groups:
            table = self._read_table(group.names.file("participants.tsv"), group.files)
            tables.append(table.assign(session=group.session or "", task=group.task or ""))
        everyone = pd.concat(tables, ignore_index=True) if tables else pd.DataFrame()

        rows = []
        for result in self.results:
            row = self._judge(result)
            if not groups:
                rows.append(row)
            elif not _has_row_for(everyone, result):
                rows.append(row | {"included": False, "reason": "not in the last run of the group level"})
        if rows:
            everyone = pd.concat([everyone, pd.DataFrame(rows)], ignore_index=True)
        unused = [column for column in ("session", "task") if everyone[column].nunique() == 1]
        return everyone.drop(columns=unused)

    def table(
        self, name: str, participant: Label | None = None, *, session: Label | None = None, task: Label | None = None
    ) -> "pd.DataFrame":
        """A table, by the end of its file's name: `"measures"`, `"counts"`, `"trials"`, `"anova"` and so on.

        Parameters
        ----------
        name
            An unknown one raises an error that lists the others.
        participant
            Whose table. Without one, the group's.
        """
        selected = self.select(session, task)
        if participant is None:
            return selected._read_group_table(name)
        result = selected.locate(participant)
        source = Source.of_participant(result, selected.provenance(participant))
        files = self._list_files(source)
        path = result.file(f"{name}.tsv")
        if path.name not in files:
            raise self._refuse_table(name, [source], f"sub-{_label_of(result, 'sub')}")
        return self._read_table(path, files)

    def epochs(
        self, participant: Label, *, rejected: bool = False, session: Label | None = None, task: Label | None = None
    ) -> "mne.Epochs":
        """One person's corrected epochs that went into the averages.

        `epochs["rare"]` selects a bin, also where bins overlap. `epochs.metadata` has their rows of the events table.

        Parameters
        ----------
        participant
            Whose epochs.
        rejected
            If true, the rejected epochs are kept too. The metadata's column `rejected` tells them apart.
        """
        import mne

        selected = self.select(session, task)
        result, provenance = selected.locate(participant), selected.provenance(participant)
        path = self._check_file(result.file("epo.fif"), provenance.files)
        epochs = mne.read_epochs(path, proj=False, verbose="error")
        _name_events_after_bins(epochs, list(provenance.study.bins))
        if not rejected:
            is_rejected = epochs.metadata["rejected"].to_numpy(bool)
            epochs.drop(is_rejected, reason="rejected", verbose="error")
        return epochs

    def evokeds(
        self,
        participant: Label | None = None,
        *,
        lowpass: bool = False,
        by_cell: bool = False,
        session: Label | None = None,
        task: Label | None = None,
    ) -> "dict[str, mne.Evoked]":
        """The averages by name: the bins, then the derived waves. A bin with no accepted trial has none.

        A lateralized wave has pairs for channels, such as `PO7/PO8`.

        Parameters
        ----------
        participant
            Whose averages. Without one, the grand averages of all who are included.
        lowpass
            If true, after the low-pass that the figures and the peaks have.
        by_cell
            If true, the grand averages of each group in each cell of the design, with names like `patient / gain`.
        """
        import mne

        source = self.select(session, task)._find_source(participant, by_cell)
        names, files = source.names, source.provenance.files

        prefix = "Cells" if by_cell else ""
        suffix = "Lowpass" if lowpass else ""
        evokeds = {}
        for sites in ("", "Lateralized"):
            path = names.average(prefix + sites + suffix)
            if path.name in files:
                for evoked in mne.read_evokeds(self._check_file(path, files), verbose="error"):
                    evokeds[evoked.comment] = evoked
        return evokeds

    def ica(
        self, participant: Label, *, session: Label | None = None, task: Label | None = None
    ) -> "mne.preprocessing.ICA":
        """One person's decomposition. Its `exclude` holds the removed components, which MNE counts from 0."""
        import mne

        selected = self.select(session, task)
        result, provenance = selected.locate(participant), selected.provenance(participant)
        path = result.file("ica.fif")
        if path.name not in provenance.files:
            raise NothingMatchedError(f"{provenance.participant_id} has no ICA for {self.name}: none was fitted.")
        return mne.preprocessing.read_ica(self._check_file(path, provenance.files), verbose="error")

    def read(
        self,
        name: str,
        participant: Label | None = None,
        *,
        by_cell: bool = False,
        session: Label | None = None,
        task: Label | None = None,
        **options: Any,
    ) -> Any:
        """What a further analysis has saved besides its tables, as MNE objects by the name of each wave.

        Parameters
        ----------
        name
            What to read; the analysis' page of the manual gives it. An unknown one raises an error that lists them.
        participant
            Whose results. Without one, the grand averages of all who are included.
        by_cell
            If true, the grand averages of each group in each cell of the design.
        **options
            The analysis' own, such as `lowpass=True`.
        """
        from bids_core.derivatives.analyses.data import make_data  # which imports this module

        analysis_of = {known: analysis for analysis in ANALYSES for known in analysis.readers}
        if name not in analysis_of:
            raise NothingMatchedError(f"No analysis has saved {name}. {spelling_hint(name, analysis_of)}")
        analysis = analysis_of[name]
        source = self.select(session, task)._find_source(participant, by_cell)
        saved = read_analysis_provenance(self.root, source, analysis)
        if saved is None:
            raise NothingMatchedError(f"{self.name} has no {name}. Set [{analysis.section}], and run both levels.")
        if saved.failure:
            raise InputMissingError(f"The analysis [{analysis.section}] has no results: {saved.failure}")
        for file in saved.files:
            self._check_file(source.names.folder / file, saved.files)
        return analysis.load(analysis.readers[name])(make_data(self.root, analysis, source, saved), **options)

    def locate(self, participant: Label) -> ResultNames:
        """The names of one person's files."""
        _, results = self._select("sub", participant)
        results = [result for result in results if not self._is_skipped(result)] or results
        if len(results) > 1:
            stems = list_some(result.stem for result in results)
            raise NothingMatchedError(f"{self.name} has several results for them: {stems}. Give session= or task=.")
        return results[0]

    def provenance(self, participant: Label) -> Provenance:
        """What one person's result was made from, and what was decided."""
        result = self.locate(participant)
        if failure := read_failure(self.root, result):
            raise InputMissingError(f"{self.name} has no result for {result.stem} ({failure.state}: {failure.message})")
        provenance = read_provenance(self.root, result)
        if provenance is None:
            raise InputMissingError(f"{self.root / result.record} is damaged. Run the participant level again.")
        return provenance

    @property
    def group(self) -> GroupProvenance:
        """What the group's results were made from."""
        groups = self.list_groups()
        if not groups:
            raise InputMissingError(f"{self.root} has no group results for {self.name}. Run the group level first.")
        if len(groups) > 1:
            labels = list_some(group.names.stem for group in groups)
            raise NothingMatchedError(f"{self.name} has group results for each of {labels}. Give session= or task=.")
        return groups[0]

    @property
    def design(self) -> DesignProvenance:
        """Who is in which group of the design, and what fills its cells."""
        designs = self.list_designs()
        if not designs:
            raise InputMissingError(
                f"{self.root} has no results of a design for {self.name}. Set [design], and run the group level."
            )
        if len(designs) > 1:
            labels = list_some(design.names.stem for design in designs)
            raise NothingMatchedError(f"{self.name} has a design for each of {labels}. Give session=.")
        return designs[0]

    def list_groups(self) -> list[GroupProvenance]:
        groups = []
        for group in read_group_provenances(self.root):
            if group.component == self.name and _agree(group.session, self.session) and _agree(group.task, self.task):
                groups.append(group)
        return groups

    def list_designs(self) -> list[DesignProvenance]:
        designs = read_design_provenances(self.root)
        return [design for design in designs if design.component == self.name and _agree(design.session, self.session)]

    def _find_source(self, participant: Label | None, by_cell: bool) -> Source:
        """A participant's result, or else the cohort's or the design's."""
        if participant is None:
            return Source.of_group(self.design if by_cell else self.group)
        if by_cell:
            raise NothingMatchedError("by_cell is for the grand averages. Leave it out, or leave out the participant.")
        return Source.of_participant(self.locate(participant), self.provenance(participant))

    def _select(self, entity: str, wanted: Label) -> tuple[str, list[ResultNames]]:
        """The label as the files spell it, and the results that have it."""
        typed = str(wanted).removeprefix(f"{entity}-")
        present = sorted({_label_of(result, entity) for result in self.results} - {""})
        matches = [typed] if typed in present else [label for label in present if same_label(label, typed)]
        if len(matches) != 1:
            raise NothingMatchedError(
                f"{self.name} has no results for {entity}-{typed}. It has them for: {list_some(present) or 'none'}."
            )
        return matches[0], [result for result in self.results if _label_of(result, entity) == matches[0]]

    def _is_skipped(self, result: ResultNames) -> bool:
        failure = read_failure(self.root, result)
        return failure is not None and failure.state == "skipped"

    def _judge(self, result: ResultNames) -> dict[str, object]:
        """A row of `participants`, from the participant level alone."""
        row: dict[str, object] = {"participant_id": f"sub-{_label_of(result, 'sub')}"}
        failure, provenance = read_failure(self.root, result), read_provenance(self.root, result)
        if failure is not None:
            row |= {"included": False, "reason": f"{failure.state}: {failure.message}", "state": failure.state}
        elif provenance is None:
            row |= {"included": False, "reason": f"missing: {result.record.name} is damaged", "state": "missing"}
        else:
            verdict = provenance.verdict()
            row |= {"included": verdict.included, "reason": verdict.reason, "state": "analysed"}
        return row | {"session": _label_of(result, "ses"), "task": _label_of(result, "task")}

    def _read_group_table(self, name: str) -> "pd.DataFrame":
        designs = [Source.of_group(design) for design in self.list_designs()]
        is_of_design = any(name in _list_tables(self._list_files(design)) for design in designs)
        source = Source.of_group(self.design if is_of_design else self.group)
        files = self._list_files(source)
        path = source.names.file(f"{name}.tsv")
        if path.name not in files:
            raise self._refuse_table(name, [source, *designs], "the group")
        return self._read_table(path, files)

    def _list_files(self, source: Source) -> dict[str, int]:
        """The files of a result and of its analyses, with their sizes."""
        return source.provenance.files | list_analysis_files(self.root, source)

    def _read_table(self, path: Path, files: dict[str, int]) -> "pd.DataFrame":
        from bids_core.derivatives.tables import read_table

        return read_table(self._check_file(path, files))

    def _refuse_table(self, name: str, sources: list[Source], whose: str) -> NothingMatchedError:
        present = {table for source in sources for table in _list_tables(self._list_files(source))}
        sentences = [
            f"{self.name} has no table {name} for {whose}.",
            f"The tables are: {list_some(sorted(present), 60)}.",
        ]
        for source in sources:
            sentences += list_analysis_failures(self.root, source)
        return NothingMatchedError(" ".join(sentences))

    def _check_file(self, path: Path, files: dict[str, int]) -> Path:
        """The file's full path, if it is as it was written."""
        if find_damaged(self.root, path.parent, {path.name: files.get(path.name, -1)}):
            raise InputMissingError(f"{self.root / path} is missing or changed. Run its level again to restore it.")
        return self.root / path


def _label_of(result: ResultNames, entity: str) -> str:
    return parse_entities(result.stem).get(entity, "")


def _agree(label: str | None, wanted: str | None) -> bool:
    """A group's results have a session or task only where the component has several."""
    return label is None or wanted is None or label == wanted


def _has_row_for(participants: "pd.DataFrame", result: ResultNames) -> bool:
    is_person = participants["participant_id"] == f"sub-{_label_of(result, 'sub')}"
    is_session = participants["session"].isin(["", _label_of(result, "ses")])
    is_task = participants["task"].isin(["", _label_of(result, "task")])
    return bool((is_person & is_session & is_task).any())


def _list_tables(files: dict[str, int]) -> list[str]:
    return [name.removesuffix(".tsv").rpartition("_")[2] for name in files if name.endswith(".tsv")]


def _name_events_after_bins(epochs: "mne.Epochs", bins: list[str]) -> None:
    """An epoch in two bins becomes `left/left_compatible`, which MNE selects by either name."""
    event_names = [cell.replace(",", "/") for cell in epochs.metadata["bins"]]
    # Every bin gets a code, so that one without trials gives no epochs rather than an error.
    codes = {name: code for code, name in enumerate(dict.fromkeys([*bins, *event_names]), 1)}
    epochs.events[:, 2] = [codes[name] for name in event_names]
    named_bins = {part for name in event_names for part in name.split("/")}
    epochs.event_id = {name: code for name, code in codes.items() if name in event_names or name not in named_bins}
