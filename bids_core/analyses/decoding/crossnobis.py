"""The cross-validated squared Mahalanobis distance between classes (Walther et al., 2016), on ERPLAB's two halves.

The first half gives the noise's covariance S and a difference of class means a; the second gives that difference again,
b. The score is the textbook's a'S⁻¹b. Since b is independent of the rest, its expectation is 0 where the classes do
not differ, at any numbers of trials. ERPLAB sums the signed square roots of the channels' products instead. With more
than two classes, both are means over all pairs.
"""

from itertools import combinations

import numpy as np

from bids_core.analyses.decoding.covariance import divide_by_covariance, split_times, take_trials
from bids_core.analyses.decoding.folds import UNUSED
from bids_core.analyses.decoding.scores import Decoded, compute_patterns, contrast_with_others, count_patterns
from bids_core.erp.arrays import FloatArray, IntArray

RIDGE = 0.01
"""The share of the covariance's mean diagonal that is added to the diagonal, as in ERPLAB."""


def decode_with_crossnobis(
    trials_uv: FloatArray, labels: IntArray, folds: IntArray, generalize: bool = False
) -> Decoded:
    """The arguments are those of `decode`, with the two folds of `deal_folds`."""
    _, n_times, n_channels = trials_uv.shape
    n_classes = int(labels.max()) + 1
    pairs = list(combinations(range(n_classes), 2))
    distance = np.zeros(n_times)
    as_in_erplab = np.zeros(n_times)
    patterns = np.zeros((n_times, count_patterns(n_classes), n_channels))
    generalization = np.zeros((n_times, n_times))
    for dealt in folds:
        weights = np.empty((n_times, n_classes, n_channels))
        test_means = np.empty_like(weights)
        used = np.flatnonzero(dealt != UNUSED)
        is_training = dealt[used] == 0
        for times in split_times(trials_uv):
            trials = take_trials(trials_uv, used, times)
            weights[times] = _train(trials[:, is_training], labels[used[is_training]])
            test_means[times] = _average_classes(trials[:, ~is_training], labels[used[~is_training]])
            patterns[times] += compute_patterns(trials, contrast_with_others(weights[times]))

        for first, second in pairs:
            direction = weights[:, first] - weights[:, second]
            difference = test_means[:, first] - test_means[:, second]
            products = direction * difference
            distance += products.sum(axis=1)
            as_in_erplab += (np.sign(products) * np.sqrt(np.abs(products))).sum(axis=1)
            if generalize:
                generalization += direction @ difference.T

    n_distances = len(folds) * len(pairs)
    return Decoded(
        score=distance / n_distances,
        patterns_uv=patterns / len(folds),
        generalization=generalization / n_distances if generalize else None,
        further_scores={"crossnobis_erplab": as_in_erplab / n_distances},
    )


def _average_classes(trials: FloatArray, labels: IntArray) -> FloatArray:
    """From shape (n_times, n_trials, n_channels) to (n_times, n_classes, n_channels)."""
    is_member = labels == np.arange(labels.max() + 1)[:, None]
    return is_member.astype(float) @ trials / is_member.sum(axis=1, keepdims=True)


def _train(trials: FloatArray, labels: IntArray) -> FloatArray:
    """Each class's mean times the inverse of the pooled covariance: shape (n_times, n_classes, n_channels)."""
    means = _average_classes(trials, labels)
    residuals = (trials - means[:, labels]) / np.sqrt(len(labels))
    variances = np.sum(residuals**2, axis=1, keepdims=True)
    ridge = RIDGE * variances.mean(axis=2, keepdims=True)
    return divide_by_covariance(means, residuals, np.broadcast_to(ridge, variances.shape))
