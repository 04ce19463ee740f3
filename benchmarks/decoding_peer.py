"""The same decodings by MNE's SlidingEstimator and scikit-learn, for the benchmark and the tests.

Trials have the shape (n_trials, n_times, n_channels), and folds are one row of `deal_folds`.
"""

import numpy as np
from mne.decoding import GeneralizingEstimator, SlidingEstimator
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis
from sklearn.multiclass import OneVsRestClassifier
from sklearn.svm import SVC


def score_svm(trials_uv, labels, folds, generalize=False, tolerance=1e-3):
    """The accuracy, for one dealing of the trials. The tolerance is libsvm's own."""
    classes, n_folds = np.unique(labels), folds.max() + 1
    averages = np.array(
        [
            [trials_uv[(labels == label) & (folds == fold)].mean(axis=0).T for label in classes]
            for fold in range(n_folds)
        ]
    )
    machine = SVC(kernel="linear", C=1, tol=tolerance)
    estimator = _over_time(machine if len(classes) == 2 else OneVsRestClassifier(machine), "accuracy", generalize)
    scores = []
    for fold in range(n_folds):
        estimator.fit(np.concatenate(np.delete(averages, fold, axis=0)), np.tile(classes, n_folds - 1))
        scores.append(estimator.score(averages[fold], classes))
    return np.mean(scores, axis=0)


def score_lda(trials_uv, labels, folds, generalize=False):
    """The AUC of two classes, for one dealing of the trials."""
    trials_uv = trials_uv.swapaxes(1, 2)
    estimator = _over_time(LinearDiscriminantAnalysis(solver="lsqr", shrinkage="auto"), "roc_auc", generalize)
    scores = []
    for fold in range(folds.max() + 1):
        is_training = (folds != fold) & (folds >= 0)
        estimator.fit(trials_uv[is_training], labels[is_training])
        scores.append(estimator.score(trials_uv[folds == fold], labels[folds == fold]))
    return np.mean(scores, axis=0)


def _over_time(classifier, scoring, generalize):
    kind = GeneralizingEstimator if generalize else SlidingEstimator
    return kind(classifier, scoring=scoring, verbose=False)
