"""Linear discriminant analysis of single trials, with Ledoit and Wolf's (2004) shrinkage, as scikit-learn has it.

The score is the AUC of each fold's test trials. With more than two classes, it is the mean over all pairs of them.
"""

from itertools import combinations

import numpy as np

from bids_core.analyses.decoding.covariance import (
    compute_smaller_products,
    divide_by_covariance,
    split_times,
    take_trials,
)
from bids_core.analyses.decoding.folds import UNUSED
from bids_core.analyses.decoding.scores import (
    Decoded,
    compute_auc,
    compute_patterns,
    contrast_with_others,
    count_patterns,
)
from bids_core.erp.arrays import FloatArray, IntArray

_LEAST_SHRINKAGE = 1e-6
"""Ledoit and Wolf's can be 0 for a singular covariance, as where all trials are of two kinds."""


def decode_with_lda(trials_uv: FloatArray, labels: IntArray, folds: IntArray, generalize: bool = False) -> Decoded:
    """The arguments are those of `decode`, with the folds of `deal_folds`."""
    _, n_times, n_channels = trials_uv.shape
    n_folds = int(folds.max()) + 1
    auc = np.zeros(n_times)
    patterns = np.zeros((n_times, count_patterns(int(labels.max()) + 1), n_channels))
    generalization = np.zeros((n_times, n_times))
    for dealt in folds:
        for fold in range(n_folds):
            training = np.flatnonzero((dealt != fold) & (dealt != UNUSED))
            test = np.flatnonzero(dealt == fold)
            weights, of_fold = _train(trials_uv, labels, training)
            patterns += of_fold
            auc += _test(trials_uv, labels, test, weights)
            if generalize:
                generalization += _generalize(trials_uv, labels, test, weights)
    n_tests = len(folds) * n_folds
    return Decoded(auc / n_tests, patterns / n_tests, generalization / n_tests if generalize else None)


def _train(trials_uv: FloatArray, labels: IntArray, training: IntArray) -> tuple[FloatArray, FloatArray]:
    """Each class's weights, of shape (n_times, n_classes, n_channels), and the patterns."""
    by_class = training[np.argsort(labels[training], kind="stable")]
    class_starts = np.cumsum(np.bincount(labels[training]))[:-1]
    weights = []
    patterns = []
    for times in split_times(trials_uv):
        examples = take_trials(trials_uv, by_class, times)
        weights.append(_fit(np.split(examples, class_starts, axis=1)))
        patterns.append(compute_patterns(examples, contrast_with_others(weights[-1])))
    return np.concatenate(weights), np.concatenate(patterns)


def _fit(classes: list[FloatArray]) -> FloatArray:
    """The weights, from each class's trials of shape (n_times, n_trials, n_channels).

    Each class's covariance C becomes (1 - s) C + s diag(C), and those are pooled by their shares of the trials.
    """
    n_all = sum(trials.shape[1] for trials in classes)
    means = []
    weighted_residuals = []
    diagonals = []
    for trials in classes:
        n_trials = trials.shape[1]
        mean = trials.mean(axis=1, keepdims=True)
        residuals = trials - mean
        variances = np.einsum("tnc,tnc->tc", residuals, residuals)[:, None] / n_trials
        shrinkage = _estimate_shrinkage(residuals, variances)[:, None, None]
        residuals *= np.sqrt((1 - shrinkage) / n_all)
        means.append(mean)
        weighted_residuals.append(residuals)
        diagonals.append(shrinkage * variances * n_trials / n_all)
    return divide_by_covariance(np.hstack(means), np.hstack(weighted_residuals), np.sum(diagonals, axis=0))


def _estimate_shrinkage(residuals: FloatArray, variances: FloatArray) -> FloatArray:
    """Ledoit and Wolf's weight for the standardised channels, at each time. Flat channels play no part."""
    n_trials = residuals.shape[1]
    scale = np.divide(1, np.sqrt(variances), out=np.zeros(variances.shape), where=variances > 0)
    standardized = residuals * scale
    products = compute_smaller_products(standardized)
    all_correlations = np.einsum("tij,tij->t", products, products) / n_trials**2
    between_channels = all_correlations - np.count_nonzero(variances, axis=(1, 2))

    squared_lengths = np.einsum("tnc,tnc->tn", standardized, standardized)
    sampling_error = (np.mean(squared_lengths**2, axis=1) - all_correlations) / n_trials
    shrinkage = np.divide(sampling_error, between_channels, out=np.ones(len(residuals)), where=between_channels > 0)
    return np.clip(shrinkage, _LEAST_SHRINKAGE, 1)


def _test(trials_uv: FloatArray, labels: IntArray, test: IntArray, weights: FloatArray) -> FloatArray:
    """The AUC at each time."""
    decisions = []
    for times in split_times(trials_uv):
        decisions.append(weights[times] @ take_trials(trials_uv, test, times).mT)
    return _average_pairs(np.concatenate(decisions), labels[test])


def _generalize(trials_uv: FloatArray, labels: IntArray, test: IntArray, weights: FloatArray) -> FloatArray:
    """The AUC by the time of training and of testing."""
    n_times, n_classes, n_channels = weights.shape
    auc = np.empty((n_times, n_times))
    for time in range(n_times):
        decisions = weights.reshape(-1, n_channels) @ trials_uv[test, time].T
        auc[:, time] = _average_pairs(decisions.reshape(n_times, n_classes, -1), labels[test])
    return auc


def _average_pairs(decisions: FloatArray, labels: IntArray) -> FloatArray:
    """The mean AUC of all pairs of classes, from decision values of shape (n_times, n_classes, n_trials).

    It depends neither on a threshold nor on the classes' sizes, so its chance level is 0.5 at any counts.
    """
    aucs = []
    for first, second in combinations(range(decisions.shape[1]), 2):
        for_first = decisions[:, first] - decisions[:, second]
        aucs.append(compute_auc(for_first[:, labels == first], for_first[:, labels == second]))
    return np.mean(aucs, axis=0)
