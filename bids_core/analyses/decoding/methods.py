"""Decoding an array of trials by any of the methods."""

from bids_core.analyses.decoding.crossnobis import decode_with_crossnobis
from bids_core.analyses.decoding.folds import deal_folds
from bids_core.analyses.decoding.lda import decode_with_lda
from bids_core.analyses.decoding.scores import Decoded
from bids_core.analyses.decoding.settings import Decoding
from bids_core.analyses.decoding.svm import decode_with_svm
from bids_core.erp.arrays import FloatArray, IntArray

_DECODERS = {"svm": decode_with_svm, "lda": decode_with_lda, "crossnobis": decode_with_crossnobis}


def decode(trials_uv: FloatArray, labels: IntArray, settings: Decoding) -> Decoded:
    """Cross-validate the settings' method. The same labels and settings give the same folds, whatever the channels.

    Parameters
    ----------
    trials_uv
        Shape (n_trials, n_times, n_channels), in the order of the recording.
    labels
        Each trial's class, counted from 0. Every class has at least `fewest_trials`.
    """
    folds = deal_folds(labels, settings.cross_validation)
    return _DECODERS[settings.method](trials_uv, labels, folds, settings.generalize)
