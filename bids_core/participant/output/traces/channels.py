"""Which channels are worth a look, beside which others, and when."""

import numpy as np

from bids_core.derivatives.traces import Moment
from bids_core.erp.arrays import FloatArray
from bids_core.participant.continuous.channel_roles import ChannelRoles
from bids_core.participant.continuous.segments import CUTTING, SIGNAL_LOSS_NAMES
from bids_core.participant.pipeline import ProcessedRecording

_N_NEIGHBOURS = 4
# About half of what makes a channel bad.
_NOISE_UV, _LINE_NOISE_UV, _TIMES_MEDIAN = 5, 10, 2.5
_NEAR_EYES_ALLOWANCE = 2  # the other channels predict only part of a blink
_USUAL_SIZES = (0.3, 2)
_LOST_PERCENT_OF_TASK = 1
_FEWEST_EPOCHS, _LOWEST_PERCENT_OF_EPOCHS = 3, 5


def list_channels(roles: ChannelRoles) -> list[str]:
    """The analysed channels, and then those that only served as the reference."""
    return [*roles.kept, *(name for name in roles.recorded if name not in (*roles.kept, roles.implied))]


def find_neighbours(roles: ChannelRoles) -> dict[str, list[str]]:
    """The nearest scalp channels; for a channel without a position, those beside it in the list."""
    names = list_channels(roles)
    places = np.array([roles.positions.get(name, np.full(3, np.nan)) for name in names])
    scalp = np.arange(len(roles.scalp))
    distances = np.linalg.norm(places[:, None] - places[scalp], axis=-1)
    distances = np.where(np.isnan(distances), 10 + np.abs(np.arange(len(places))[:, None] - scalp), distances)
    nearest = np.argsort(distances, axis=1, kind="stable")[:, : _N_NEIGHBOURS + 1]
    neighbours = {}
    for name, rows in zip(names, nearest, strict=True):
        others = [roles.scalp[row] for row in rows if roles.scalp[row] != name]
        neighbours[name] = others[:_N_NEIGHBOURS]
    return neighbours


def find_doubts(processed: ProcessedRecording) -> dict[str, list[str]]:
    """For each channel, what speaks against it. That decides nothing; it only chooses what is shown first."""
    roles, quality, losses = processed.inspection.roles, processed.prepared.quality, processed.prepared.signal_losses
    on_scalp, n_epochs = np.isin(roles.recorded, roles.scalp), len(processed.flags.flagged)
    doubts: dict[str, list[str]] = {name: [] for name in (*roles.recorded, *processed.trials.row_names)}
    for name in set(processed.bad_channels.automatic) - set(processed.bad_channels.scalp):
        doubts[name].append("bad but for the overrides")
    allowance = np.array([_NEAR_EYES_ALLOWANCE if roles.is_near_eyes(name) else 1 for name in roles.recorded])
    for what, values, least in (
        ("own noise", quality.own_noise_uv, _NOISE_UV),
        ("hum", quality.hum_uv, _LINE_NOISE_UV),
    ):
        if len(known := values[on_scalp & np.isfinite(values)]):
            usual = np.median(known)
            for row in np.flatnonzero(on_scalp & (values > allowance * max(least, _TIMES_MEDIAN * usual))):
                doubts[roles.recorded[row]].append(f"{values[row]:.0f} µV of {what} (median channel: {usual:.1f})")
    sizes = quality.relative_size
    for row in np.flatnonzero(on_scalp & ((sizes < _USUAL_SIZES[0]) | (sizes > _USUAL_SIZES[1]))):
        if roles.recorded[row] != processed.inspection.silent_reference:
            doubts[roles.recorded[row]].append(f"{sizes[row]:.1f} times the median channel's size")
    judged = losses.in_task & ~losses.everywhere
    n_judged = max(int(np.count_nonzero(judged)), 1)
    for lossy_row in losses.rows:
        flags_in_task = losses.flags[lossy_row, judged]
        for what, kinds in SIGNAL_LOSS_NAMES.items():
            if (percent := 100 * np.count_nonzero(flags_in_task & kinds.value) / n_judged) >= _LOST_PERCENT_OF_TASK:
                doubts[roles.recorded[lossy_row]].append(f"{what} for {percent:.0f}% of the task")
    often = max(_FEWEST_EPOCHS, _LOWEST_PERCENT_OF_EPOCHS / 100 * n_epochs)
    for name, alone in processed.flags.find_sole_causes(processed.trials).items():
        if alone.sum() >= often:
            doubts[name].append(f"the only cause of {alone.sum()} rejections")
    for name, repaired in processed.repaired.items():
        if repaired.sum() >= 2 * often:
            doubts[name].append(f"repaired in {repaired.sum()} of {n_epochs} epochs")
    return {name: doubts[name] for name in list_channels(roles)}


def find_moments(
    name: str, neighbours: list[str], sizes: FloatArray, step: int, processed: ProcessedRecording
) -> dict[Moment, int]:
    """Two at most, in the task: where its first signal loss begins, and where it differs most from its neighbours.

    `sizes` are the kept channels' in columns of `step` samples.
    """
    roles, prepared = processed.inspection.roles, processed.prepared
    judged, recorded = prepared.signal_losses.in_task & ~prepared.signal_losses.everywhere, roles.recorded.index(name)
    moments: dict[Moment, int] = {}
    if recorded in prepared.signal_losses.rows:
        is_cut = prepared.signal_losses.flags[recorded] & CUTTING.value > 0
        if (is_cut & judged).any():
            moments["fault"] = int(np.argmax(is_cut & judged))
        judged &= ~is_cut
    columns = np.flatnonzero(np.logical_and.reduceat(judged, np.arange(0, len(judged), step)))
    if name in roles.kept and neighbours and len(columns):
        row, others = roles.kept.index(name), [roles.kept.index(other) for other in neighbours]
        size, usual = sizes[row, columns], np.median(sizes[others][:, columns], axis=0)
        start = step * int(columns[np.argmax(size - usual)])
        samples = prepared.data[row, start : start + step]
        moments["largest"] = start + int(np.argmax(np.abs(samples - np.median(samples))))
        if prepared.quality.relative_size[recorded] < _USUAL_SIZES[0] and "fault" not in moments:
            moments["smallest"] = step * int(columns[np.argmin(size / np.maximum(usual, 1e-9))]) + step // 2
    return moments
