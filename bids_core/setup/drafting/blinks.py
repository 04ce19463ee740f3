"""Finding the electrode below the eye, where neither name nor sidecar says which it is."""

import numpy as np

from bids_core.errors import RecordingError
from bids_core.raw.runs import OpenRun
from bids_core.userfiles.channel_labels import match_channel

_SECONDS = 240
_RISE_S = 0.15
_FEWEST_BLINKS = 5
_TIMES_THE_NOISE = 6
_LEAST_INVERSION = 0.15


def find_inverted_by_blinks(run: OpenRun, candidates: list[str], forehead: str) -> str | None:
    """A blink is positive above the eye and negative below it. This looks at a few minutes of one recording."""
    signal = run.signal
    labels = [match_channel(name, signal.names) for name in (forehead, *candidates)]
    if not candidates or None in labels or not signal.n_samples:
        return None
    length = min(signal.n_samples, round(_SECONDS * signal.sfreq))
    start, lag = (signal.n_samples - length) // 2, round(_RISE_S * signal.sfreq)
    try:
        samples = signal.read([signal.names.index(str(label)) for label in labels], start, start + length)
    except RecordingError:
        return None
    # How far each sample stands out from those shortly before and after, which takes out offset and drift.
    bumps = np.nan_to_num(samples[:, lag:-lag] - (samples[:, : -2 * lag] + samples[:, 2 * lag :]) / 2)
    is_blink = bumps[0] > _TIMES_THE_NOISE * np.median(np.abs(bumps[0]))
    if len(np.unique(np.flatnonzero(is_blink) // signal.sfreq)) < _FEWEST_BLINKS:
        return None
    shares = np.median(bumps[1:, is_blink] / bumps[0, is_blink], axis=1)
    return candidates[int(np.argmin(shares))] if shares.min() < -_LEAST_INVERSION else None
