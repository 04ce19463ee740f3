"""What the three methods share: their result, the area under the ROC curve, and patterns."""

from dataclasses import dataclass, field

import numpy as np
from scipy import stats

from bids_core.erp.arrays import FloatArray


@dataclass(frozen=True)
class Decoded:
    """One person's decoding, as the mean over folds and iterations."""

    score: FloatArray
    """Shape (n_times,)."""
    patterns_uv: FloatArray
    """Shape (n_times, n_patterns, n_channels): of each class against the others, or only of the first of two."""
    generalization: FloatArray | None = None
    """The score by the time of training and the time of testing: shape (n_times, n_times)."""
    further_scores: dict[str, FloatArray] = field(default_factory=dict)
    """By their column in decoding.tsv. Each has the shape (n_times,)."""


def count_patterns(n_classes: int) -> int:
    return 1 if n_classes == 2 else n_classes


def compute_auc(positives: FloatArray, negatives: FloatArray) -> FloatArray:
    """Along the last axis, the share of pairs in which the positive has the larger value. A tie counts half."""
    n_positives, n_negatives = positives.shape[-1], negatives.shape[-1]
    ranks = stats.rankdata(np.concatenate([positives, negatives], axis=-1), axis=-1)
    wins = ranks[..., :n_positives].sum(axis=-1) - n_positives * (n_positives + 1) / 2
    return wins / (n_positives * n_negatives)


def contrast_with_others(weights: FloatArray) -> FloatArray:
    """From each class's weights, (..., n_classes, n_channels), to those of the patterns: (..., n_patterns, n_channels).

    They point from the mean of the classes to the class.
    """
    centred = weights - weights.mean(axis=-2, keepdims=True)
    return centred[..., : count_patterns(weights.shape[-2]), :]


def compute_patterns(examples_uv: FloatArray, weights: FloatArray) -> FloatArray:
    """The examples' covariance times the weights (Haufe et al., 2014), in µV for one SD of the decision value.

    Parameters
    ----------
    examples_uv
        Shape (..., n_examples, n_channels).
    weights
        Shape (..., n_patterns, n_channels), which is also the shape of the result.
    """
    decisions = weights @ examples_uv.mT
    decisions -= decisions.mean(axis=-1, keepdims=True)
    spread = decisions.std(axis=-1, keepdims=True)
    covariances = decisions @ examples_uv / examples_uv.shape[-2]
    return np.divide(covariances, spread, out=np.zeros_like(covariances), where=spread > 0)
