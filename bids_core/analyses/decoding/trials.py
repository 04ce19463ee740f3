"""Which trials are decoded, at which times, and what is doubtful about their order."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from bids_core.derivatives.analyses.epochs import SavedEpochs
from bids_core.erp.arrays import FloatArray, IntArray, nearest_samples

_EPOCHS_READ_AT_ONCE = 32
_MOST_CHANGES_IN_BLOCKS = 0.5
"""As a share of the changes of class that a random order would have."""
_LEAST_Z_OF_BLOCKS = 3


@dataclass(frozen=True)
class ChosenTrials:
    rows: IntArray
    """Their places among the saved epochs, in the order of the recording."""
    labels: IntArray
    """Their classes, counted from 0."""
    counts: IntArray
    """For each class."""
    n_shared: int
    """The accepted trials that are left out for being in several classes."""


@dataclass(frozen=True)
class Times:
    steps_ms: FloatArray
    """The multiples of the step."""
    samples: IntArray
    """The nearest sample to each, counted from the epoch's start."""


def choose_trials(epochs: SavedEpochs, classes: Sequence[str]) -> ChosenTrials:
    """The accepted trials that are in one class only.

    Two events at one sample give the same epoch twice, which could be trained on and then tested. They are one trial.
    """
    accepted = np.flatnonzero(epochs.is_accepted)
    samples = epochs.events["sample"].to_numpy()[accepted]
    _, first_at_sample, trial_of_epoch = np.unique(samples, return_index=True, return_inverse=True)
    in_class = np.zeros((len(first_at_sample), len(classes)), bool)
    for label, name in enumerate(classes):
        in_class[trial_of_epoch[epochs.in_bin[name][accepted]], label] = True

    n_classes_of_trial = in_class.sum(axis=1)
    is_used = n_classes_of_trial == 1
    return ChosenTrials(
        rows=accepted[first_at_sample[is_used]],
        labels=in_class[is_used].argmax(axis=1),
        counts=in_class[is_used].sum(axis=0),
        n_shared=int(np.sum(n_classes_of_trial > 1)),
    )


def choose_times(epochs: SavedEpochs, step_ms: float) -> Times:
    """Every multiple of the step whose nearest sample is in the epoch."""
    first_sample = nearest_samples(epochs.times_ms[0], epochs.sfreq)
    multiples = np.arange(math.floor(epochs.times_ms[0] / step_ms), math.ceil(epochs.times_ms[-1] / step_ms) + 1)
    steps_ms = multiples * float(step_ms)
    samples = np.array([nearest_samples(time_ms, epochs.sfreq) for time_ms in steps_ms]) - first_sample
    is_inside = (samples >= 0) & (samples < len(epochs.times_ms))
    return Times(steps_ms[is_inside], samples[is_inside])


def read_trials(
    epochs: SavedEpochs, rows: IntArray, times: Times, channel_sets: Sequence[Sequence[str]]
) -> list[FloatArray]:
    """For each set of channels, µV of shape (n_trials, n_times, n_channels). Whole epochs are read a few at a time."""
    results = [np.empty((len(rows), len(times.samples), len(names)), np.float32) for names in channel_sets]
    for first in range(0, len(rows), _EPOCHS_READ_AT_ONCE):
        block = slice(first, first + _EPOCHS_READ_AT_ONCE)
        at_times = epochs.read(rows[block])[:, :, times.samples]
        for result, names in zip(results, channel_sets, strict=True):
            channels = [epochs.channels.index(name) for name in names]
            result[block] = at_times[:, channels].mT
    return list(results)


def find_blocked_classes(labels: IntArray) -> list[int]:
    """The classes whose trials follow each other far more often than in a random order, by the runs test."""
    blocked = []
    n_trials = len(labels)
    for label, n_members in enumerate(np.bincount(labels)):
        n_changes = np.count_nonzero(np.diff(labels == label))
        expected = 2 * n_members * (n_trials - n_members) / n_trials
        z = (expected - n_changes) / math.sqrt(expected * (expected - 1) / (n_trials - 1))
        if n_changes < _MOST_CHANGES_IN_BLOCKS * expected and z > _LEAST_Z_OF_BLOCKS:
            blocked.append(label)
    return blocked
