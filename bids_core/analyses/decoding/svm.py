"""ERPLAB's decoding: linear support vector machines on averages of trials (Bae & Luck, 2018).

Each fold's trials are averaged by class. The machines learn from the averages of all folds but one, and are tested on
that one's. With more than two classes, each has a machine against the others, and the largest decision value wins.
"""

import numpy as np

from bids_core.analyses.decoding.folds import UNUSED
from bids_core.analyses.decoding.scores import Decoded, compute_auc, compute_patterns, count_patterns
from bids_core.analyses.decoding.svm_dual import fit_machines
from bids_core.erp.arrays import FloatArray, IntArray

_MOST_VALUES_AT_ONCE = 1_000_000
_TIE = 1e-9


def decode_with_svm(trials_uv: FloatArray, labels: IntArray, folds: IntArray, generalize: bool = False) -> Decoded:
    """The score is the accuracy. The arguments are those of `decode`, with the folds of `deal_folds`."""
    _, n_times, n_channels = trials_uv.shape
    n_classes = int(labels.max()) + 1
    n_folds = int(folds.max()) + 1
    n_averages = n_folds * n_classes
    n_at_once = max(_MOST_VALUES_AT_ONCE // (n_times * n_averages * max(n_channels, n_averages)), 1)

    scores = []
    patterns = np.zeros((n_times, count_patterns(n_classes), n_channels))
    generalization = np.zeros((n_times, n_times))
    for first in range(0, len(folds), n_at_once):
        averages = _average_folds(trials_uv, labels, folds[first : first + n_at_once])
        by_fold = []
        for fold in range(n_folds):
            training = np.delete(averages, fold, axis=2)
            training = training.reshape(len(averages), n_times, -1, n_channels)
            weights, biases = _train(training, n_classes)
            test = averages[:, :, fold]
            by_fold.append(test @ weights.mT + biases[:, :, None])
            patterns += compute_patterns(training, weights).sum(axis=0)
            if generalize:
                generalization += _generalize(test, weights, biases)
        scores.append(_score(np.stack(by_fold, axis=2)))

    n_tests = len(folds) * n_folds
    accuracy, margin, auc = np.concatenate(scores, axis=1).mean(axis=1)
    return Decoded(
        score=accuracy,
        patterns_uv=patterns / n_tests,
        generalization=generalization / n_tests if generalize else None,
        further_scores={"margin": margin, "auc": auc},
    )


def _average_folds(trials_uv: FloatArray, labels: IntArray, folds: IntArray) -> FloatArray:
    """Shape (n_iterations, n_times, n_folds, n_classes, n_channels)."""
    n_trials, n_times, n_channels = trials_uv.shape
    shape = (len(folds), int(folds.max()) + 1, int(labels.max()) + 1)
    is_member = np.zeros((*shape, n_trials), trials_uv.dtype)
    iterations, trials = np.nonzero(folds != UNUSED)
    is_member[iterations, folds[iterations, trials], labels[trials], trials] = 1
    by_average = is_member.reshape(-1, n_trials)

    averages = by_average @ trials_uv.reshape(n_trials, -1) / by_average.sum(axis=1, keepdims=True)
    averages = averages.reshape(*shape, n_times, n_channels)
    return np.moveaxis(averages, 3, 1).astype(float, order="C")


def _list_signs(n_classes: int) -> FloatArray:
    """Shape (n_classes, n_machines): 1 for the class that a machine stands for, and -1 for the others."""
    return (2 * np.eye(n_classes) - 1)[:, : count_patterns(n_classes)]


def _train(training: FloatArray, n_classes: int) -> tuple[FloatArray, FloatArray]:
    """From averages of shape (..., n_examples, n_channels), whose classes take turns.

    The weights have the shape (..., n_machines, n_channels), and the biases (..., n_machines).
    """
    n_examples = training.shape[-2]
    # This changes no decision, and keeps an offset from costing precision.
    centre = training.mean(axis=-2, keepdims=True)
    centred = training - centre
    products = (centred @ centred.mT).reshape(-1, n_examples, n_examples)

    all_signs = np.tile(_list_signs(n_classes), (n_examples // n_classes, 1))
    machines = [fit_machines(products, signs) for signs in all_signs.T]
    coefficients = np.stack([coefficients for coefficients, _ in machines], axis=1)
    biases = np.stack([biases for _, biases in machines], axis=1)

    weights = coefficients.reshape(*training.shape[:-2], -1, n_examples) @ centred
    return weights, biases.reshape(weights.shape[:-1]) - np.vecdot(weights, centre)


def _compute_accuracy(decisions: FloatArray) -> FloatArray:
    """From shape (..., n_classes, n_machines) to (...). Classes that tie share the credit."""
    if decisions.shape[-1] == 1:
        decisions = np.concatenate([decisions, -decisions], axis=-1)
    is_chosen = decisions >= decisions.max(axis=-1, keepdims=True) - _TIE
    credit = np.diagonal(is_chosen, axis1=-2, axis2=-1) / is_chosen.sum(axis=-1)
    return credit.mean(axis=-1)


def _score(decisions: FloatArray) -> FloatArray:
    """The accuracy, the margin and the AUC, as shape (3, n_iterations, n_times).

    The decision values have the shape (n_iterations, n_times, n_folds, n_classes, n_machines).
    """
    n_iterations, n_times, _, n_classes, n_machines = decisions.shape
    accuracy = _compute_accuracy(decisions).mean(axis=-1)
    margin = (decisions * _list_signs(n_classes)).mean(axis=(2, 3, 4))
    aucs = []
    for machine in range(n_machines):
        values = decisions[..., machine]
        of_others = np.delete(values, machine, axis=-1).reshape(n_iterations, n_times, -1)
        aucs.append(compute_auc(values[..., machine], of_others))
    return np.stack([accuracy, margin, np.mean(aucs, axis=0)])


def _generalize(test: FloatArray, weights: FloatArray, biases: FloatArray) -> FloatArray:
    """The accuracy by the time of training and of testing, summed over the iterations."""
    n_iterations, n_times, n_classes, n_channels = test.shape
    at_all_times = test.reshape(n_iterations, -1, n_channels)
    accuracy = np.empty((n_times, n_times))
    for time in range(n_times):
        decisions = at_all_times @ weights[:, time].mT + biases[:, time, None]
        decisions = decisions.reshape(n_iterations, n_times, n_classes, -1)
        accuracy[time] = _compute_accuracy(decisions).sum(axis=0)
    return accuracy
