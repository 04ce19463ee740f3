"""Sparing the costly steps: one preparation for a recording's components, and no ICA fitted twice."""

import logging
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

from bids_core._version import __version__
from bids_core.derivatives.archives import read_decomposition
from bids_core.derivatives.atomic import find_damaged
from bids_core.derivatives.names import ResultNames
from bids_core.derivatives.provenance import Provenance, read_provenance
from bids_core.erp.cleaning.ica import Decomposition
from bids_core.errors import RecordingError
from bids_core.notices import Notice, collect_notices, log_notice
from bids_core.participant.continuous.channel_roles import ChannelRoles
from bids_core.participant.continuous.decomposition import (
    IcaResult,
    fit_decomposition,
    import_decomposition,
    warn_of_weak_fit,
)
from bids_core.participant.continuous.inspection import Inspection
from bids_core.participant.continuous.preparation import Prepared, describe_dependencies, prepare
from bids_core.participant.continuous.training import TrainingData, choose_training_data
from bids_core.participant.continuous.version_0_1 import follows_version_0_1, name_decomposition, prepare_as_in_0_1
from bids_core.participant.job import ComponentJob
from bids_core.settings.component import Component, fingerprint
from bids_core.settings.sections.exceptions import AppliedException

logger = logging.getLogger(__name__)


class Reuse:
    def __init__(self, output_dir: Path, saved: list[ResultNames], signal_digests: list[str], force: bool) -> None:
        """The decompositions of the `saved` results may be taken over; with `force`, only one that overrides name."""
        self._output_dir, self._saved, self._signal_digests = output_dir, saved, signal_digests
        self._force = force
        self._prepared: dict[str, tuple[Prepared, list[Notice]]] = {}
        self._fitted: dict[str, Decomposition] = {}

    def match_decomposition(self, inspection: Inspection, job: ComponentJob, weights_file: Path | None) -> ComponentJob:
        """The job, set to the procedure that gives the decomposition from which its overrides choose components.

        A saved result of that name tells which it is. Without one, today's procedure is tried and then that of 0.1.0.
        """
        name = job.overrides.decomposition
        if job.overrides.removed_components is None or name is None or follows_version_0_1(job):
            return job
        for result in self._saved:
            record = read_provenance(self._output_dir, result)
            if record is not None and record.decomposition == name:
                return replace(job, names_0_1_decomposition=record.has_0_1_decomposition)
        if job.settings.ica.method == "none":
            return job
        for candidate in (job, replace(job, names_0_1_decomposition=True)):
            if self._try_decomposing(inspection, candidate, weights_file) == name:
                return candidate
        return job  # the analysis itself will say what is wrong

    def _try_decomposing(self, inspection: Inspection, job: ComponentJob, weights_file: Path | None) -> str | None:
        """The name of the job's decomposition; None if there can be none."""
        try:
            prepared, training = self.prepare(inspection, job)
            return self.decompose(prepared, training, inspection, job, weights_file).name
        except RecordingError:
            return None

    def prepare(self, inspection: Inspection, job: ComponentJob) -> tuple[Prepared, TrainingData]:
        component = job.settings
        if follows_version_0_1(job):
            self._prepared.clear()
            return prepare_as_in_0_1(inspection, component)
        key = fingerprint(self._describe_data(inspection, component), describe_dependencies(inspection, component))
        if key in self._prepared:
            for notice in self._prepared[key][1]:
                log_notice(notice)
        else:
            self._prepared.clear()  # only one copy of the recording is held
            with collect_notices() as notices:
                self._prepared[key] = (prepare(inspection, component), notices)
        prepared = self._prepared[key][0]
        return prepared, choose_training_data(prepared, inspection, component)

    def decompose(
        self,
        prepared: Prepared,
        training: TrainingData,
        inspection: Inspection,
        job: ComponentJob,
        weights_file: Path | None,
    ) -> IcaResult:
        component = job.settings
        if component.ica.method == "none":
            return IcaResult()
        if weights_file is not None:
            key, decomposition = "", import_decomposition(weights_file, inspection.roles, component)
        else:
            key, decomposition = self._fit(prepared, training, inspection, job)
        return IcaResult(decomposition, key, name_decomposition(decomposition, job))

    def _fit(
        self, prepared: Prepared, training: TrainingData, inspection: Inspection, job: ComponentJob
    ) -> tuple[str, Decomposition]:
        component, roles = job.settings, inspection.roles
        cuts = "version 0.1" if follows_version_0_1(job) else prepared.signal_losses.describe_cuts()
        data = [self._describe_data(inspection, component), cuts, sorted(prepared.bad), prepared.reference]
        key = fingerprint(__version__, data, training.segments, component.ica.model_dump())
        decomposition = (
            self._find_saved(self._saved, lambda record: self._is_named_by_overrides(record, training, roles, job))
            or self._fitted.get(key)
            or self._find_saved([] if self._force else self._saved, lambda record: record.ica_key == key)
        )
        logger.info("ICA: fitting" if decomposition is None else "ICA: reusing the decomposition")
        if decomposition is None:
            decomposition = self._fitted[key] = fit_decomposition(prepared, training, roles, job)
        warn_of_weak_fit(decomposition, training, component.preprocessing.resample_hz)
        return key, decomposition

    def _is_named_by_overrides(
        self, record: Provenance, training: TrainingData, roles: ChannelRoles, job: ComponentJob
    ) -> bool:
        """A new fit repeats version 0.1's only on the same processor and libraries, so a saved one wins."""
        if not follows_version_0_1(job) or job.overrides.removed_components is None:
            return False
        then, now = record.own_settings, job.settings
        return (
            record.decomposition == job.overrides.decomposition
            and set(self._signal_digests) <= {stamp.sha256 for stamp in record.inputs.values()}
            and [*record.positions] == [*roles.scalp]
            and _list_renamings(record.exceptions) == _list_renamings(job.exceptions)
            and then.channels.rename == now.channels.rename
            and (then.preprocessing, then.eog, then.ica.method) == (now.preprocessing, now.eog, now.ica.method)
            and (then.ica.seed, then.ica.max_components) == (now.ica.seed, now.ica.max_components)
            and record.training_seconds == training.kept.sum() / now.preprocessing.resample_hz
        )

    def _describe_data(self, inspection: Inspection, component: Component) -> list[object]:
        parts = []
        for part in inspection.parts:
            units = [part.run.channels[pick].unit for pick in part.picks]
            parts.append((part.picks, part.segments, units))
        anchors = [list(part.anchors.items()) for part in inspection.parts if part.anchors]
        roles = {name: value for name, value in vars(inspection.roles).items() if name != "placement"}
        return [self._signal_digests, parts, roles, component.preprocessing.model_dump(), *anchors]

    def _find_saved(self, results: list[ResultNames], fits: Callable[[Provenance], bool]) -> Decomposition | None:
        for names in results:
            record, path = read_provenance(self._output_dir, names), names.file("decomposition.npz")
            if record and fits(record) and path.name not in find_damaged(self._output_dir, names.folder, record.files):
                return read_decomposition(self._output_dir / path)[0]
        return None


def _list_renamings(exceptions: tuple[AppliedException, ...]) -> list[object]:
    """Swapped leads leave the list of channels as it was, but not what each row of the data is."""
    return [(exception.runs, exception.channels.rename) for exception in exceptions if exception.channels.rename]
