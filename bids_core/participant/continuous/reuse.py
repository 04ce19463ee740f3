"""Sparing the costly steps: one preparation for a recording's components, and no ICA fitted twice."""

import logging
from pathlib import Path

from bids_core._version import __version__
from bids_core.derivatives.archives import read_decomposition
from bids_core.derivatives.atomic import find_damaged
from bids_core.derivatives.names import ResultNames
from bids_core.derivatives.records import read_record
from bids_core.erp.cleaning.ica import Decomposition
from bids_core.logs import collect_warnings
from bids_core.participant.continuous.decomposition import (
    IcaResult,
    fit_decomposition,
    import_decomposition,
    warn_of_weak_fit,
)
from bids_core.participant.continuous.inspection import Inspection
from bids_core.participant.continuous.preparation import Prepared, describe_dependencies, prepare
from bids_core.participant.continuous.training import TrainingData
from bids_core.settings.component import Component, fingerprint

logger = logging.getLogger(__name__)


class Reuse:
    def __init__(self, output_dir: Path, saved: list[ResultNames], signal_digests: list[str]) -> None:
        """`saved` are the earlier results whose decomposition may be taken over."""
        self._output_dir, self._saved, self._signal_digests = output_dir, saved, signal_digests
        self._prepared: dict[str, tuple[Prepared, list[str]]] = {}
        self._fitted: dict[str, Decomposition] = {}

    def prepare(self, inspection: Inspection, component: Component) -> Prepared:
        key = fingerprint(self._describe_data(inspection, component), describe_dependencies(inspection, component))
        if key in self._prepared:
            for warning in self._prepared[key][1]:
                logger.warning(warning)
        else:
            self._prepared.clear()  # only one copy of the recording is held
            with collect_warnings() as warnings:
                self._prepared[key] = (prepare(inspection, component), warnings)
        return self._prepared[key][0]

    def decompose(
        self,
        prepared: Prepared,
        training: TrainingData,
        inspection: Inspection,
        component: Component,
        weights_file: Path | None,
    ) -> IcaResult:
        if component.ica.method == "none":
            return IcaResult()
        if weights_file is not None:
            return IcaResult(import_decomposition(weights_file, inspection.layout, component))
        data = [self._describe_data(inspection, component), prepared.faults.describe_cuts()]
        key = fingerprint(__version__, data, sorted(prepared.bad), training.segments, component.ica.model_dump())
        decomposition = self._fitted.get(key) or self._find_saved(key)
        logger.info("ICA: fitting" if decomposition is None else "ICA: reusing the decomposition")
        if decomposition is None:
            decomposition = fit_decomposition(prepared, training, inspection.layout, component)
        warn_of_weak_fit(decomposition, training, component.preprocessing.resample_hz)
        self._fitted[key] = decomposition
        return IcaResult(decomposition, key)

    def _describe_data(self, inspection: Inspection, component: Component) -> list[object]:
        parts = [
            (part.picks, part.segments, [part.run.channels[i].unit for i in part.picks]) for part in inspection.parts
        ]
        return [self._signal_digests, parts, vars(inspection.layout), component.preprocessing.model_dump()]

    def _find_saved(self, key: str) -> Decomposition | None:
        for names in self._saved:
            record, path = read_record(self._output_dir, names), names.file("decomposition.npz")
            if (
                record
                and record.ica_key == key
                and path.name not in find_damaged(self._output_dir, names.folder, record.files)
            ):
                return read_decomposition(self._output_dir / path)[0]
        return None
