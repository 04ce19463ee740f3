"""Cutting a result's trials anew with a longer window, for an analysis that needs more than the ERP's epoch.

A longer epoch meets more artifacts, so it is judged again by the same detectors. It is never used where the ERP's
own was rejected. The work goes a block of trials at a time, since together they may be larger than the recording.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from bids_core.derivatives.analyses.epochs import BOUNDARY, EDGE, REJECTED, LongerEpochs, Rows
from bids_core.erp.arrays import BoolArray, FloatArray, IntArray, nearest_samples
from bids_core.erp.cleaning.artifacts import Extremes, join_extremes
from bids_core.erp.epochs import cut_epochs, find_fitting
from bids_core.measuring.trials import Trials, make_trials
from bids_core.participant.continuous.cleaning import Cleaned
from bids_core.participant.continuous.inspection import Inspection
from bids_core.participant.continuous.segments import SignalLosses
from bids_core.participant.epoched.cutting import reach_over_signal
from bids_core.participant.epoched.flagging import Flags, apply_limits, choose_limits, run_detectors
from bids_core.participant.epoched.reject_by_annotation import AnnotatedEpochs, annotate_epochs
from bids_core.participant.epoched.repair import choose_repairs, repair_epochs
from bids_core.settings.component import Component

Window = tuple[float, float]
Repairs = dict[str, BoolArray]
"""Per channel, the epochs that it is interpolated in."""

_VALUES_IN_A_BLOCK = 4_000_000


@dataclass(frozen=True)
class CleanedTrials:
    """The cleaned recording, and what was decided about its trials. The arrays have a value for each saved epoch."""

    cleaned: Cleaned
    signal_losses: SignalLosses
    inspection: Inspection
    component: Component
    bad_channels: list[str]
    tested: dict[str, list[str]]
    """Each detector's channels."""
    limits_uv: dict[str, float]
    events: IntArray
    is_accepted: BoolArray
    repairs: Repairs


def cut_longer_epochs(source: CleanedTrials, window_ms: Window) -> LongerEpochs:
    """The window is widened to hold the ERP's epoch, whose baseline is subtracted as it was there."""
    source = replace(source, component=_lift_whole_periods(source.component))
    erp_start, erp_end = source.component.epochs.window_ms
    cutter = _Cutter(source, (min(window_ms[0], erp_start), max(window_ms[1], erp_end)))

    reasons = np.where(source.is_accepted, "", REJECTED).astype(object)
    reasons[source.is_accepted & ~cutter.find_inside()] = EDGE
    limits_uv = source.limits_uv
    repairs: Repairs = {}
    candidates = np.flatnonzero(reasons == "")
    if len(candidates):
        limits_uv, is_doubtful = _screen(cutter, candidates)
        for rows in cutter.split(candidates[is_doubtful]):
            reasons[rows], of_block = _judge(cutter, rows, limits_uv)
            for name, is_repaired in of_block.items():
                repairs.setdefault(name, np.zeros(len(reasons), bool))[rows] = is_repaired

    read = partial(_read, cutter, repairs)
    return LongerEpochs(source.cleaned.channels, cutter.sfreq, cutter.times_ms, reasons.tolist(), limits_uv, read)


def _lift_whole_periods(component: Component) -> Component:
    """A detector whose period is the ERP's whole epoch, as ERPLAB's users write it, tests the whole longer one."""
    start_ms, end_ms = component.epochs.window_ms
    slack_ms = 2000 / component.preprocessing.resample_hz  # ERPLAB shows the last sample's time, such as 796
    detectors = dict(component.detectors)
    for name, detector in component.detectors.items():
        if detector.period_ms is None:
            continue
        first_ms, last_ms = detector.period_ms
        if first_ms <= start_ms + slack_ms and last_ms >= end_ms - slack_ms:
            detectors[name] = detector.model_copy(update={"period_ms": None})
    return component.model_copy(update={"detectors": detectors})


@dataclass(frozen=True)
class _Cutter:
    source: CleanedTrials
    window_ms: Window

    @property
    def sfreq(self) -> float:
        return self.source.component.preprocessing.resample_hz

    @property
    def times_ms(self) -> FloatArray:
        first, stop = (nearest_samples(ms, self.sfreq) for ms in self.window_ms)
        return np.arange(first, stop) * 1000 / self.sfreq

    def find_inside(self) -> BoolArray:
        """The trials whose longer epoch fits into the signal."""
        source = self.source
        events = source.inspection.events
        fits = find_fitting(events, source.events, source.inspection.n_samples, self.sfreq, self.window_ms)
        zeros = events.samples[source.events]
        return fits & ~reach_over_signal(zeros, source.signal_losses, self.window_ms, self.sfreq)

    def split(self, rows: IntArray) -> Iterator[IntArray]:
        values_in_an_epoch = len(self.source.cleaned.channels) * len(self.times_ms)
        size = max(_VALUES_IN_A_BLOCK // values_in_an_epoch, 1)
        for start in range(0, len(rows), size):
            yield rows[start : start + size]

    def cut(self, rows: IntArray) -> Trials:
        source = self.source
        cleaned = source.cleaned
        baseline_ms = source.component.epochs.baseline_ms
        events = source.inspection.events
        binned = source.events[rows]
        epochs = cut_epochs(cleaned.prepared, events, binned, self.sfreq, self.window_ms, baseline_ms, cleaned.matrix)
        if len(epochs.events) < len(rows):
            raise ValueError("only usable epochs can be read")
        return make_trials(epochs, cleaned.channels, {}, source.component)

    def annotate(self, trials: Trials) -> AnnotatedEpochs:
        source = self.source
        return annotate_epochs(trials.epochs, source.signal_losses, source.bad_channels, source.inspection)

    def repair(self, trials: Trials, repairs: Repairs) -> Trials:
        needed = {name: is_repaired for name, is_repaired in repairs.items() if is_repaired.any()}
        if not needed:
            return trials
        source = self.source
        return repair_epochs(trials, needed, source.bad_channels, source.inspection.roles, source.component)

    def flag(self, trials: Trials, annotated: AnnotatedEpochs, limits_uv: dict[str, float]) -> Flags:
        extremes = run_detectors(trials, self.source.tested, self.source.component)
        return apply_limits(extremes, annotated, self.source.tested, limits_uv)


def _screen(cutter: _Cutter, rows: IntArray) -> tuple[dict[str, float], BoolArray]:
    """The detectors' limits for epochs of this length, and which of the rows need a closer look.

    An adaptive limit is chosen again, since a longer piece of the same EEG has larger extremes.
    """
    source = cutter.source
    of_blocks: dict[str, list[Extremes]] = {name: [] for name in source.tested}
    intact_in_blocks = []
    for block in cutter.split(rows):
        trials = cutter.cut(block)
        for name, found in run_detectors(trials, source.tested, source.component).items():
            of_blocks[name].append(found)
        is_annotated = np.any(list(cutter.annotate(trials).by_annotation.values()), axis=0)
        intact_in_blocks.append(~is_annotated & ~trials.epochs.has_boundary)
    extremes = {name: join_extremes(parts) for name, parts in of_blocks.items()}
    is_intact = np.concatenate(intact_in_blocks)

    limits_uv = dict(source.limits_uv)
    adaptive = {}
    for name, found in extremes.items():
        if source.component.is_adaptive(name) and found.detector.period_ms is None:
            adaptive[name] = found
    for name, limit_uv in choose_limits(adaptive, is_intact, source.component).items():
        limits_uv[name] = max(limit_uv, limits_uv[name])

    is_doubtful = ~is_intact
    for name, found in extremes.items():
        is_doubtful |= found.flag(limits_uv[name])
    for is_repaired in source.repairs.values():
        is_doubtful |= is_repaired[rows]
    return limits_uv, is_doubtful


def _judge(cutter: _Cutter, rows: IntArray, limits_uv: dict[str, float]) -> tuple[list[str], Repairs]:
    """Each row's reason to be unusable, after the ERP's repairs and any further ones that the settings allow."""
    source = cutter.source
    trials = cutter.cut(rows)
    annotated = cutter.annotate(trials)
    flags = cutter.flag(trials, annotated, limits_uv)

    repairs = {name: is_repaired[rows] for name, is_repaired in source.repairs.items()}
    if most := source.component.bad_channels.max_repaired_per_epoch:
        further = choose_repairs(trials, flags, source.bad_channels, source.inspection.roles, source.component)
        repairs = _add_repairs(repairs, further, most)
        flags = cutter.flag(cutter.repair(trials, repairs), annotated.without(repairs), limits_uv)

    causes = {BOUNDARY: trials.epochs.has_boundary, **flags.by_annotation, **flags.by_detector}
    reasons = []
    for epoch in range(len(rows)):
        found = [name for name, is_flagged in causes.items() if is_flagged[epoch]]
        reasons.append(found[0] if found else "")
    return reasons, repairs


def _add_repairs(of_erp: Repairs, further: Repairs, most: int) -> Repairs:
    """Both together, except that an epoch keeps only the ERP's where both would be more channels than are allowed."""
    united = dict(of_erp)
    for name, is_repaired in further.items():
        united[name] = is_repaired | of_erp.get(name, False)
    has_too_many = np.sum(list(united.values()), axis=0) > most
    return {name: np.where(has_too_many, of_erp.get(name, False), epochs) for name, epochs in united.items()}


def _read(cutter: _Cutter, repairs: Repairs, rows: Rows) -> FloatArray:
    chosen = np.asarray(rows, int)
    of_chosen = {name: is_repaired[chosen] for name, is_repaired in repairs.items()}
    return cutter.repair(cutter.cut(chosen), of_chosen).epochs.data.astype(np.float32, copy=False)
