"""Dealing each class's trials into the folds of the cross-validation."""

import zlib

import numpy as np

from bids_core.analyses.decoding.settings import CrossValidation
from bids_core.erp.arrays import IntArray

UNUSED = -1
"""The fold of a trial that an iteration leaves out."""
MOST_UNEQUAL = 1.25
"""One number of trials over another, beyond which their difference is worth a warning."""


def count_dealt(counts: IntArray, plan: CrossValidation) -> IntArray:
    """How many of each class's trials an iteration uses."""
    if not plan.is_equalized:
        return counts
    n_each = counts.min() if plan.max_trials is None else min(counts.min(), plan.max_trials)
    if plan.has_equal_folds:
        n_each -= n_each % plan.n_folds
    return np.full(len(counts), n_each)


def deal_folds(labels: IntArray, plan: CrossValidation) -> IntArray:
    """Each trial's fold in each iteration, of shape (n_iterations, n_trials).

    `labels` has each trial's class, counted from 0, in the order of the recording. A trial has one fold, so it is
    never in both the training and the test.
    """
    # With one stream for everyone, a dealing that happens to flatter would flatter the whole group.
    rng = np.random.default_rng([plan.seed, zlib.crc32(labels.astype("<i4").tobytes())])
    counts = count_dealt(np.bincount(labels), plan)
    folds = np.full((plan.n_iterations, len(labels)), UNUSED, np.int8)
    for iteration in range(plan.n_iterations):
        for label, n_dealt in enumerate(counts):
            members = np.flatnonzero(labels == label)
            if plan.is_random:
                members = rng.permutation(members)
            folds[iteration, members[:n_dealt]] = np.arange(n_dealt) % plan.n_folds
    return folds
