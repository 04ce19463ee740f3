"""Bringing the analyses of one result up to date, each in a bundle of its own. One that fails costs only itself."""

import logging
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

from bids_core.analyses import ANALYSES
from bids_core.analyses.declaration import Analysis, RecordingFacts
from bids_core.derivatives.analyses.provenance import (
    AnalysisProvenance,
    ParticipantColumn,
    Source,
    read_analysis_provenance,
    remove_analysis,
)
from bids_core.derivatives.atomic import Bundle, find_damaged, finish_interrupted, read_manifest
from bids_core.derivatives.keys import NO_RESULT, Key, hash_files, why_outdated
from bids_core.derivatives.output_tables import OutputTable
from bids_core.derivatives.output_tables.common_columns import PARTICIPANT_ID
from bids_core.derivatives.provenance import Provenance
from bids_core.errors import BidsCoreError, list_some
from bids_core.run.failures import describe_analysis_error, describe_error
from bids_core.run.participant_columns import read_participant_columns
from bids_core.run.request import Outcome
from bids_core.settings.component import PRESENTATION

if TYPE_CHECKING:
    from bids_core.derivatives.analyses.data import AnalysisData, CutEpochs

logger = logging.getLogger(__name__)

_UNFINISHED = "its run was stopped. Run the same command again."


def update_analyses(
    root: Path,
    source: Source,
    outcome: Outcome,
    force: bool,
    members: Sequence[Source] = (),
    bids_dir: Path | None = None,
    cut_longer_epochs: "CutEpochs | None" = None,
) -> list[Outcome]:
    """Run the analyses that are outdated, and remove those that are switched off. Use it while holding the lock.

    Parameters
    ----------
    outcome
        What became of the result itself.
    members
        For a cohort or a design, the results of those who are tested.
    bids_dir
        For a cohort or a design, where participants.tsv is.
    cut_longer_epochs
        For a participant, the way to the cleaned recording.

    Returns
    -------
    list of Outcome
        That outcome with the analyses' work and notices added, and then one for each analysis that failed.
    """
    work = []
    notices = list(outcome.notices)
    failures = []
    for analysis in ANALYSES:
        job = _AnalysisJob(root, source, analysis, members, bids_dir, cut_longer_epochs)
        finish_interrupted(root, job.manifest)
        why = job.why_outdated(force)
        if why and job.is_wanted:
            work.append(job.describe_work(why))
            try:
                job.compute()
            except Exception as error:
                logger.error(f"{outcome.component}: {analysis.name} failed", exc_info=True)
                failures.append(describe_analysis_error(source, analysis, error))
                job.note_failure(failures[-1].message)
        elif why:
            work.append(job.describe_work(why))
            remove_analysis(root, source, analysis)
        if (why or source.level != "participant") and (saved := read_analysis_provenance(root, source, analysis)):
            notices += saved.notices
    if source.level == "group":
        _update_statistics(root, source)

    if work and outcome.state == "up to date":
        message = "; ".join(filter(None, (outcome.message, *work)))
        outcome = replace(outcome, state="computed", message=message)
    return [outcome.with_notices(notices), *failures]


def why_analyse(root: Path, source: Source) -> str | None:
    """What there is to do about a participant's analyses, in words; None if nothing."""
    work = []
    for analysis in ANALYSES:
        job = _AnalysisJob(root, source, analysis)
        if analysis.participant_step and (why := job.why_outdated(force=False)):
            work.append(job.describe_work(why))
    return "; ".join(work) or None


def foresee_analyses(stem: str, component_name: str, facts: RecordingFacts) -> list[Outcome]:
    """For a dry run: a failure for each analysis that the recording does not suit."""
    failures = []
    for analysis in ANALYSES:
        try:
            analysis.check_recording(facts)
        except BidsCoreError as error:
            failures.append(replace(describe_error(stem, component_name, error), analysis=analysis.section))
    return failures


@dataclass(frozen=True)
class _AnalysisJob:
    """One analysis of one result."""

    root: Path
    source: Source
    analysis: Analysis
    members: Sequence[Source] = ()
    bids_dir: Path | None = None
    cut_longer_epochs: "CutEpochs | None" = None

    @property
    def manifest(self) -> Path:
        return self.source.manifest(self.analysis)

    @property
    def is_wanted(self) -> bool:
        if self.analysis.settings_in(self.source.study) is None:
            return False
        if self.source.level != "participant" and not self.members:
            return False
        return bool(self._step or self._stacked_tables)

    def why_outdated(self, force: bool) -> str | None:
        """Why its files must be made or removed; None if they are as they should be."""
        if self.is_wanted:
            return why_outdated(self.root, self.manifest, self._make_key(), force)
        return "no longer wanted" if (self.root / self.manifest).exists() else None

    def describe_work(self, why: str) -> str:
        section = f"[{self.analysis.section}]"
        return section if why == NO_RESULT else f"{section}: {why}"

    def compute(self) -> None:
        from bids_core.derivatives.analyses.writer import AnalysisWriter
        from bids_core.derivatives.tables import read_described_columns, read_tables

        if not (self.root / self.manifest).exists():
            self.note_failure(_UNFINISHED)  # for the page, should the process be killed
        self._check_members()
        saved = AnalysisProvenance(
            analysis=self.analysis.name,
            source_key=self.source.read_key(self.root),
            recordings=[member.names.stem for member in self.members],
            participant_columns=self._participant_columns,
            **self._make_key().as_manifest(),
        )
        sources = [f"bids::{each.names.record.as_posix()}" for each in self.members or [self.source]]
        with Bundle(self.root, self.manifest) as bundle:
            writer = AnalysisWriter(bundle, self.source.names, sources)
            for table in self._stacked_tables:
                if paths := self._find_members_files(table.suffix):
                    # Columns that are named after the settings are declared only in the participants' sidecars.
                    columns = read_described_columns(next(iter(paths.values())), table)
                    writer.table(table, read_tables(paths), further_columns=[PARTICIPANT_ID, *columns])
            if self._step:
                self.analysis.load(self._step)(self._open_data(saved), writer)
            saved.notices = writer.notices
            saved.statistics = writer.statistics
            bundle.commit(saved.model_dump(mode="json"))

    def _open_data(self, saved: AnalysisProvenance) -> "AnalysisData[Any]":
        """What the step is given. A participant's recording must suit the settings."""
        from bids_core.derivatives.analyses.data import GroupData, ParticipantData

        if self.source.level != "participant":
            return GroupData(self.root, self.analysis, self.source, saved)
        cut = self.cut_longer_epochs if self.analysis.reads_recording else None
        data: ParticipantData[Any] = ParticipantData(self.root, self.analysis, self.source, saved, cut)
        self.analysis.check_recording(data.facts)
        return data

    def note_failure(self, message: str) -> None:
        """Its earlier files go, so that they are not taken for those of these settings."""
        with Bundle(self.root, self.manifest) as bundle:
            bundle.commit(AnalysisProvenance(analysis=self.analysis.name, failure=message).model_dump(mode="json"))

    @property
    def _step(self) -> str:
        """The function to run at this level; empty if there is none."""
        if self.source.level == "participant":
            return self.analysis.participant_step
        if self.analysis.has_group_step_for(self.source.level, self.source.study):
            return self.analysis.group_step
        return ""

    @property
    def _stacked_tables(self) -> list[OutputTable]:
        if self.source.level != "group":
            return []
        return [table for table in self.analysis.tables if "participant" in table.levels]

    @cached_property
    def _participant_columns(self) -> dict[str, ParticipantColumn]:
        study = self.source.study
        names = []
        for settings in self.analysis.list_settings(study):
            names += settings.list_participant_columns(study)
        if not names or self.bids_dir is None:
            return {}
        people = {f"sub-{member.names.entities['sub']}" for member in self.members}
        manifest = read_manifest(self.root, self.manifest)
        earlier = AnalysisProvenance.model_validate(manifest).participant_columns if manifest else {}
        return read_participant_columns(self.bids_dir, people, dict.fromkeys(names), earlier)

    def _make_key(self) -> Key:
        settings = self.source.study.as_dict()
        sources: list[object] = [self.source.read_key(self.root)]
        if isinstance(self.source.provenance, Provenance):
            sources.append({name: part for name, part in settings.items() if name not in (*PRESENTATION, "export")})
            if self.analysis.reads_recording:
                sources.append(_describe_cleaned_recording(self.source.provenance))
        sources += [self._describe_member(member) for member in self.members]
        sources += [column.model_dump() for column in self._participant_columns.values()]
        sections = [self.analysis.section]
        tables = self.analysis.list_settings(self.source.study)
        for section in self.analysis.reads:
            if any(table.needs_section(section) for table in tables):
                sections.append(section)
        if self.source.level != "participant":
            sections += self.analysis.group_reads
        return Key(sources, {section: settings.get(section) for section in sections})

    def _describe_member(self, member: Source) -> list[object]:
        """What a group's analysis takes from one member, beyond the result that the group's own key covers."""
        taken: list[object] = []
        if self.analysis.participant_step:
            taken.append(hash_files(self.root, [member.manifest(self.analysis)]))
        if self.analysis.reads_offered_trials:
            manifests = [member.manifest(other) for other in ANALYSES if other.offered_trials]
            taken.append(hash_files(self.root, [path for path in manifests if (self.root / path).exists()]))
        if self.analysis.files_in_result:
            names = [member.names.file(suffix).name for suffix in self.analysis.files_in_result]
            sizes = {name: size for name, size in member.provenance.files.items() if name in names}
            damaged = find_damaged(self.root, member.names.folder, sizes)
            taken += [sizes, damaged, member.provenance.settings.get(self.analysis.section)]
        return taken

    def _check_members(self) -> None:
        """A group's result must not silently be of fewer people, or of other settings, than it says."""
        if not self.analysis.participant_step:
            return
        lacking = []
        why = ""
        for member in self.members:
            saved = read_analysis_provenance(self.root, member, self.analysis)
            if saved is None or saved.failure or find_damaged(self.root, member.names.folder, saved.files):
                lacking.append(member.names.stem)
            if saved and saved.failure and not why:
                why = f" For {member.names.stem}, {saved.failure}"
        if lacking:
            raise BidsCoreError(
                f"there are no results with these [{self.analysis.section}] settings for {list_some(lacking, 10)}. "
                f"Run the participant level with them, and then the group level.{why}"
            )

    def _find_members_files(self, suffix: str) -> dict[str, Path]:
        """By participant_id, the file of those whose step wrote it."""
        paths = {}
        for member in self.members:
            path = self.root / member.names.file(suffix)
            if path.exists():
                paths[f"sub-{member.names.entities['sub']}"] = path
        return paths


def _describe_cleaned_recording(record: Provenance) -> dict[str, object]:
    """What can change a longer epoch and leave the ERP as it was: the signal around it, and this person's limits."""
    return {
        "inputs": sorted(stamp.sha256 for stamp in record.inputs.values()),
        "overrides": sorted(record.overrides.changes.items()),
        **record.model_dump(mode="json", include={"authors", "exceptions", "used", "decomposition"}),
    }


def _update_statistics(root: Path, cohort: Source) -> None:
    """Give the cohort's statistics.tsv the rows that its analyses now have, after its own."""
    path = cohort.names.file("statistics.tsv")
    if path.name not in cohort.provenance.files:
        return
    text = (root / path).read_text(encoding="utf-8")
    header, *lines = text.splitlines()
    column = header.split("\t").index("measure")
    of_analyses = {measure for analysis in ANALYSES for measure in analysis.statistics}
    lines = [line for line in lines if line.split("\t")[column] not in of_analyses]
    for analysis in ANALYSES:
        if saved := read_analysis_provenance(root, cohort, analysis):
            lines += saved.statistics
    new_text = "\n".join([header, *lines, ""])
    if new_text == text:
        return
    with Bundle(root, cohort.names.record) as bundle:
        bundle.path(path).write_text(new_text, encoding="utf-8", newline="\n")
        bundle.keep(cohort.provenance.files)
        bundle.commit(read_manifest(root, cohort.names.record) or {})
