"""Which channels are worth a look, beside which others, and when."""

import numpy as np

from bids_core.erp.arrays import FloatArray
from bids_core.participant.continuous.layout import Layout
from bids_core.participant.continuous.stretches import CUTTING, FAULT_NAMES
from bids_core.participant.procedure import Analysis

_N_NEIGHBOURS = 4
# About half of what makes a channel bad.
_NOISE_UV, _HUM_UV, _TIMES_MEDIAN = 5, 10, 2.5
_USUAL_SIZES = (0.3, 2)
_FAULTY_PERCENT_OF_TASK = 1
_FEWEST_EPOCHS, _LOWEST_PERCENT_OF_EPOCHS = 3, 5


def find_neighbours(layout: Layout) -> dict[str, list[str]]:
    """The nearest scalp channels; for a channel without a position, those beside it in the list."""
    places = np.array([layout.positions.get(name, np.full(3, np.nan)) for name in layout.kept])
    scalp = np.arange(len(layout.scalp))
    distances = np.linalg.norm(places[:, None] - places[scalp], axis=-1)
    distances = np.where(np.isnan(distances), 10 + np.abs(np.arange(len(places))[:, None] - scalp), distances)
    nearest = np.argsort(distances, axis=1, kind="stable")[:, : _N_NEIGHBOURS + 1]
    return {
        name: [layout.scalp[row] for row in rows if layout.scalp[row] != name][:_N_NEIGHBOURS]
        for name, rows in zip(layout.kept, nearest, strict=True)
    }


def find_doubts(analysis: Analysis) -> dict[str, list[str]]:
    """For each kept channel, what speaks against it. That decides nothing; it only chooses what is shown first."""
    layout, quality, faults = analysis.inspection.layout, analysis.prepared.quality, analysis.prepared.faults
    on_scalp, n_epochs = np.isin(layout.recorded, layout.scalp), len(analysis.flags.flagged)
    doubts: dict[str, list[str]] = {name: [] for name in (*layout.recorded, *analysis.trials.row_names)}
    for name in set(analysis.bad_channels.automatic) - set(analysis.bad_channels.scalp):
        doubts[name].append("bad but for the overrides")
    for what, values, least in (("own noise", quality.own_noise_uv, _NOISE_UV), ("hum", quality.hum_uv, _HUM_UV)):
        if len(known := values[on_scalp & np.isfinite(values)]):
            usual = np.median(known)
            for row in np.flatnonzero(on_scalp & (values > max(least, _TIMES_MEDIAN * usual))):
                doubts[layout.recorded[row]].append(f"{values[row]:.0f} µV of {what} (median channel: {usual:.1f})")
    sizes = quality.relative_size
    for row in np.flatnonzero(on_scalp & ((sizes < _USUAL_SIZES[0]) | (sizes > _USUAL_SIZES[1]))):
        if layout.recorded[row] != analysis.inspection.silent_reference:
            doubts[layout.recorded[row]].append(f"{sizes[row]:.1f} times the median channel's size")
    for row in faults.rows:
        for what, kinds in FAULT_NAMES.items():
            if (percent := faults.percent_of_task(row, kinds)) >= _FAULTY_PERCENT_OF_TASK:
                doubts[layout.recorded[row]].append(f"{what} for {percent:.0f}% of the task")
    often = max(_FEWEST_EPOCHS, _LOWEST_PERCENT_OF_EPOCHS / 100 * n_epochs)
    for name, alone in analysis.flags.find_sole_causes(analysis.trials).items():
        if alone.sum() >= often:
            doubts[name].append(f"the only cause of {alone.sum()} rejections")
    for name, repaired in analysis.repaired.items():
        if repaired.sum() >= 2 * often:
            doubts[name].append(f"repaired in {repaired.sum()} of {n_epochs} epochs")
    return {name: doubts[name] for name in layout.kept}


def find_worst_moment(name: str, neighbours: list[str], sizes: FloatArray, step: int, analysis: Analysis) -> int:
    """Where in the task its own first fault begins, or else where it exceeds its neighbours most.

    `sizes` are the kept channels' in columns of `step` samples.
    """
    layout, faults = analysis.inspection.layout, analysis.prepared.faults
    judged = faults.in_task & ~faults.everywhere
    if (recorded := layout.recorded.index(name)) in faults.rows:
        faulty = (faults.flags[recorded] & CUTTING.value > 0) & judged
        if faulty.any():
            return int(np.argmax(faulty))
    row, others = layout.kept.index(name), [layout.kept.index(other) for other in neighbours]
    excess = sizes[row] - (np.median(sizes[others], axis=0) if others else 0)
    in_task = np.logical_or.reduceat(judged, np.arange(0, len(judged), step))
    start = step * int(np.argmax(np.where(in_task, excess, -np.inf)))
    samples = analysis.prepared.data[row, start : start + step]
    return start + int(np.argmax(np.abs(samples - np.median(samples))))
