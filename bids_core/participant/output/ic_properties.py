"""Each ICA component by itself: how it looks, and what it adds to the averages.

All steps after the correction are linear. So the page can show any other choice of components by adding these up.
"""

from dataclasses import replace

import numpy as np
from scipy import fft

from bids_core.derivatives.archives import IcProperties
from bids_core.erp.arrays import BoolArray, FloatArray, IntArray
from bids_core.erp.cleaning.ica import Decomposition
from bids_core.erp.epochs import cut_epochs
from bids_core.participant.continuous.cleaning import clean
from bids_core.participant.epoched.repair import repair_epochs
from bids_core.participant.pipeline import ProcessedRecording
from bids_core.settings.component import Component

_COURSE_HZ = 128
_MOST_COURSE_VALUES = 80_000
_MOST_PRECISE_VALUES = 45_000
_SPECTRUM_SECONDS = 64
_HIGHEST_HZ = 80
_EPOCHS_AT_ONCE = 32


def describe_sources(
    processed: ProcessedRecording, decomposition: Decomposition, excerpt: slice, component: Component
) -> IcProperties:
    patterns = _follow_patterns(processed, decomposition, component)
    sfreq, channels = processed.trials.epochs.sfreq, processed.trials.channels
    step = max(round(sfreq / _COURSE_HZ), 1)
    shown = processed.prepared.data[:, excerpt][:, ::step][:, : _MOST_COURSE_VALUES // len(decomposition.unmixing)]
    courses = decomposition.unmixing @ shown
    units = np.maximum(np.abs(courses).max(axis=1, keepdims=True), 1e-12) / 127
    weights, accepted = (
        _weigh_at_site(processed, patterns, component),
        processed.trials.accepted(processed.flags.flagged),
    )
    bins = [name for name in sorted(component.main_bins) if accepted[name].any()]
    averages = [_average_bin(processed, decomposition, accepted[name], weights, component) for name in bins]
    at_site = np.array([parts for _, parts in averages])
    activities, on_scalp = processed.eyes.activities.values(), decomposition.mixing[processed.eyes.good_scalp]
    return IcProperties(
        bins=bins,
        sides=list(processed.trials.main.sides),
        at_site=at_site.astype(np.float16 if at_site.size > _MOST_PRECISE_VALUES else np.float32),
        averages=np.array([average for average, _ in averages], np.float16),
        locked=np.array([decomposition.unmixing @ activity.average.waves for activity in activities], np.float32),
        locked_patterns=np.array(
            [[activity.sensor.eog @ decomposition.mixing, *on_scalp] for activity in activities], np.float32
        ),
        course_step=step,
        course_counts=np.rint(courses / units).astype(np.int8),
        course_units=units,
        eog_patterns=patterns[[channels.index(name) for name in processed.inspection.roles.bipolar]],
        spectra=_measure_spectra(processed, decomposition),
    )


def _follow_patterns(processed: ProcessedRecording, decomposition: Decomposition, component: Component) -> FloatArray:
    """The epochs' channels by components: the patterns after interpolation, and in the bipolar channels."""
    roles = processed.inspection.roles
    cleaned = clean(processed.prepared, np.eye(len(roles.kept)), processed.bad_channels.scalp, roles, component)
    is_corrected = np.isin(cleaned.channels, [*roles.monopolar, *roles.bipolar])
    patterns = cleaned.matrix @ decomposition.mixing
    return np.where(is_corrected[:, None], patterns, 0.0)


def _weigh_at_site(processed: ProcessedRecording, patterns: FloatArray, component: Component) -> FloatArray:
    """Epochs by sides by components: how much of each the site gets. Repairs can change that."""
    trials = processed.trials
    as_epochs = np.broadcast_to(patterns, (len(trials.epochs.events), *patterns.shape))
    trials = replace(trials, epochs=replace(trials.epochs, data=as_epochs))
    if processed.repaired:
        bad, roles = processed.bad_channels.reasons, processed.inspection.roles
        trials = repair_epochs(trials, processed.repaired, bad, roles, component)
    return np.stack(list(trials.at_site.values()), axis=1)


def _average_bin(
    processed: ProcessedRecording,
    decomposition: Decomposition,
    accepted: BoolArray,
    weights: FloatArray,
    component: Component,
) -> tuple[FloatArray, FloatArray]:
    """The components' own average, and their parts in the average at each side of the site."""
    # Unmixing the sum of epochs that are weighed alike is far quicker than unmixing each.
    alike: dict[bytes, list[int]] = {}
    for epoch in np.flatnonzero(accepted).tolist():
        alike.setdefault(weights[epoch].tobytes(), []).append(epoch)
    events = processed.trials.epochs.events
    sums = np.array([_sum_uncorrected(processed, events[epochs], component) for epochs in alike.values()])
    shares = decomposition.unmixing @ sums / accepted.sum()
    at_site = weights[[epochs[0] for epochs in alike.values()], ..., None] * shares[:, None]
    return shares.sum(axis=0), at_site.sum(axis=0)


def _sum_uncorrected(processed: ProcessedRecording, chosen: IntArray, component: Component) -> FloatArray:
    data, events, settings = processed.prepared.data, processed.inspection.events, component.epochs
    blocks = (
        cut_epochs(data, events, block, processed.trials.epochs.sfreq, settings.window_ms, settings.baseline_ms)
        for block in np.array_split(chosen, -(-len(chosen) // _EPOCHS_AT_ONCE))
    )
    return np.sum([block.data.sum(axis=0) for block in blocks], axis=0, dtype=np.float64)


def _measure_spectra(processed: ProcessedRecording, decomposition: Decomposition) -> FloatArray:
    """From seconds that are spread evenly over the training data, each under a Hann window."""
    length = round(processed.trials.epochs.sfreq)
    starts: list[int] = []
    for start, stop in processed.training.segments:
        starts += range(start, stop - length + 1, length)
    if not starts:
        return np.empty((len(decomposition.unmixing), 0), np.float32)
    chosen = np.unique(np.linspace(0, len(starts) - 1, _SPECTRUM_SECONDS).astype(int))
    unmixing, taper = decomposition.unmixing.astype(np.float32), np.hanning(length).astype(np.float32)
    seconds = np.array([unmixing @ processed.prepared.data[:, starts[index] :][:, :length] for index in chosen])
    highest = int(min(_HIGHEST_HZ, *(part.run.signal.sfreq / 2 for part in processed.inspection.parts)))
    lines = fft.rfft((seconds - seconds.mean(axis=-1, keepdims=True)) * taper)[..., 1 : highest + 1]
    return np.sqrt(np.mean(np.abs(lines) ** 2, axis=0)) * 2 / taper.sum()
