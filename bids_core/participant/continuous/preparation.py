"""The resampled, filtered and re-referenced recording."""

from collections.abc import Collection
from dataclasses import dataclass

import numpy as np

from bids_core.erp.arrays import BoolArray, FloatArray, Span, remove_from_segments
from bids_core.erp.channels import apply_matrix, reference_matrix
from bids_core.erp.cleaning.bad_channels import ChannelQuality, assess_channels
from bids_core.errors import RecordingError
from bids_core.notices import notify
from bids_core.participant.continuous.channel_roles import ChannelRoles
from bids_core.participant.continuous.filtering import filter_in_place
from bids_core.participant.continuous.inspection import Inspection
from bids_core.participant.continuous.reading import Read, Unfiltered, read_recording
from bids_core.participant.continuous.segments import CUTTING, SignalLosses, find_task_segments
from bids_core.participant.unfiltered_copy import UnfilteredCopy
from bids_core.settings.component import Component

_REASONS = {
    "missing": "missing (NaN)",
    "slow noise": "noisy in slow waves",
    "hum": "full of mains hum",
    "gain": "far too large (by its gain, unit or contact)",
}


@dataclass(frozen=True)
class Prepared:
    data: FloatArray
    """In µV, shape (n_kept_channels, n_samples)."""
    segments: list[Span]
    """The segments in which the filter ran unbroken on every good channel."""
    quality: ChannelQuality
    """One value for each recorded channel."""
    signal_losses: SignalLosses
    """Where each recorded channel holds no EEG."""
    bad: dict[str, str]
    """Channels found or marked bad, with the reason."""
    reference: tuple[str, ...]
    """The channels whose mean was subtracted."""
    readers: list[Read]
    """For each of the inspection's parts, its samples as recorded."""
    unfiltered: UnfilteredCopy | None = None
    """Only for `[compare]`."""

    def good(self, roles: ChannelRoles) -> BoolArray:
        return np.array([name not in self.bad for name in roles.kept])

    def segments_in_task(self) -> list[Span]:
        """The parts of `segments` that lie within the task."""
        return remove_from_segments(self.segments, ~self.signal_losses.in_task)


def describe_dependencies(inspection: Inspection, component: Component) -> list[object]:
    """What `prepare` depends on besides the signal, the layout and `[preprocessing]`."""
    task_segments = find_task_segments(inspection, component)
    frontal = [name for name in inspection.roles.recorded if inspection.roles.is_near_eyes(name)]
    known = [inspection.marked_bad, inspection.silent_reference]
    return [component.bad_channels.model_dump(), frontal, *known, task_segments, component.compare is not None]


def prepare(inspection: Inspection, component: Component) -> Prepared:
    roles, sfreq = inspection.roles, component.preprocessing.resample_hz
    recording = read_recording(inspection, find_task_segments(inspection, component), sfreq)
    losses = recording.signal_losses
    if losses.everywhere.all():
        raise RecordingError(
            f"{inspection.parts[0].run.signal.path}: most channels are flat or NaN throughout. Export it again."
        )
    _warn_of_unnamed_reference(recording, inspection)
    unfiltered = UnfilteredCopy(recording.data, recording.segments) if component.compare else None
    # Filtering and re-referencing commute. In this order a bad channel is still only itself when assessed.
    filter_in_place(recording, component.preprocessing)
    lasting = {row: name for row in losses.rows if (name := losses.name_lasting_loss(row, sfreq))}
    quality = _assess(recording, np.isin(range(len(roles.recorded)), list(lasting)), inspection, component)
    if component.bad_channels.detect and np.isnan(quality.own_noise_uv).all():
        notify("too_few_channels_to_check")
    bad = name_bad_channels(lasting, quality.criteria, inspection, component)
    _warn_of_silent_channels(losses, bad, inspection)
    unsound = losses.mark(find_costly(losses, bad, roles), CUTTING) | losses.everywhere
    segments = remove_from_segments(recording.segments, unsound)
    reference = choose_reference(bad, roles, component)
    warn_of_lasting_damage(bad, reference, roles, component)
    data = rereference(recording.data, reference, roles)
    return Prepared(data, segments, quality, losses, bad, reference, recording.readers, unfiltered)


def name_bad_channels(
    lasting: dict[int, str], criteria: dict[str, BoolArray], inspection: Inspection, component: Component
) -> dict[str, str]:
    """Each bad channel's reason. `lasting` has the kind of signal loss of each row that loses much of its signal."""
    bad = {}
    for row, name in enumerate(inspection.roles.recorded):
        found = lasting.get(row) or next((criterion for criterion, meets in criteria.items() if meets[row]), None)
        if name in inspection.marked_bad:
            bad[name] = inspection.marked_bad[name]
        elif found and component.bad_channels.detect and name != inspection.silent_reference:
            bad[name] = _REASONS.get(found, found)
    return bad


def find_costly(losses: SignalLosses, bad: Collection[str], roles: ChannelRoles) -> BoolArray:
    """The recorded channels whose signal losses cost data. A silent one that was left as good would cost all of it."""
    silent = [row for row in losses.rows if losses.is_silent(row)]
    return np.array([name not in bad and row not in silent for row, name in enumerate(roles.recorded)])


def are_on_scalp(roles: ChannelRoles) -> BoolArray:
    return ~np.isin(roles.recorded, roles.eog_electrodes + roles.already_bipolar)


def choose_reference(bad: Collection[str], roles: ChannelRoles, component: Component) -> tuple[str, ...]:
    if component.preprocessing.reference != "average" or component.bad_channels.in_average_reference:
        return roles.reference
    return tuple(name for name in roles.reference if name not in bad) or roles.reference


def rereference(data: FloatArray, reference: tuple[str, ...], roles: ChannelRoles) -> FloatArray:
    """From the recorded channels to the kept ones, in the same memory."""
    matrix = reference_matrix(roles.recorded, reference, roles.kept, roles.already_bipolar)
    return apply_matrix(matrix, data, out=data[: len(matrix)])


def _assess(
    recording: Unfiltered, is_broken: BoolArray, inspection: Inspection, component: Component
) -> ChannelQuality:
    """Assess the channels on the task's sound segments; where none of those is long enough, on what there is."""
    losses, roles, sfreq = recording.signal_losses, inspection.roles, component.preprocessing.resample_hz
    unsound = losses.mark(~is_broken & ~np.isin(roles.recorded, list(inspection.marked_bad)), CUTTING)
    spans = recording.segments
    for removed in (losses.everywhere, ~losses.in_task, unsound):
        fewer = remove_from_segments(spans, removed)
        if any(stop - start >= sfreq / 2 for start, stop in fewer):
            spans = fewer
    is_near_eyes = np.array([roles.is_near_eyes(name) for name in roles.recorded])
    return assess_channels(recording.data, spans, sfreq, are_on_scalp(roles), is_broken, is_near_eyes)


def _warn_of_unnamed_reference(recording: Unfiltered, inspection: Inspection) -> None:
    """A dead electrode has an offset or some noise. One row of exact zeros is more likely the reference."""
    losses, names = recording.signal_losses, inspection.roles.recorded
    judged = losses.in_task & ~losses.everywhere
    zeros = [names[row] for row in losses.rows if losses.is_silent(row) and not recording.data[row, judged].any()]
    if len(zeros) == 1 and not inspection.silent_reference and zeros[0] not in inspection.marked_bad:
        notify("channel_all_zero", channel=zeros[0])


def _warn_of_silent_channels(losses: SignalLosses, bad: Collection[str], inspection: Inspection) -> None:
    silent = [inspection.roles.recorded[row] for row in losses.rows if losses.is_silent(row)]
    if left := [name for name in silent if name not in bad]:
        notify("flat_channel", channels=left)


def warn_of_lasting_damage(
    bad: dict[str, str], reference: tuple[str, ...], roles: ChannelRoles, component: Component
) -> None:
    """Interpolation comes too late for what was already made from a bad channel."""
    for name, reason in bad.items():
        if name in reference and component.preprocessing.reference != "average":
            notify("bad_reference_channel", case="named reference", channel=name, reason=reason)
        elif name in reference:
            case = "kept by the settings" if component.bad_channels.in_average_reference else "found late"
            if reason in (_REASONS["gain"], _REASONS["hum"]):  # large enough to show in every channel
                notify("bad_reference_channel", case=case, channel=name, reason=reason)
            else:
                notify("bad_channel_in_average", case=case, channel=name, reason=reason)
        for output, electrodes in roles.bipolar.items():
            if name in electrodes:
                notify("bad_eog_channel", channel=name, reason=reason, eog=output)
