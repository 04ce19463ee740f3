"""The data quality table: the SME of the mean amplitude, for every bin and channel in windows of 100 ms."""

import math
from collections.abc import Mapping

import numpy as np
import pandas as pd

from bids_core.erp.arrays import BoolArray, nearest_window
from bids_core.measuring.trials import Trials

_WINDOW_MS = 100


def tabulate_quality(trials: Trials, accepted: Mapping[str, BoolArray], epoch_ms: tuple[float, float]) -> pd.DataFrame:
    """The windows are counted from time zero, and lie wholly within the epoch."""
    starts = _WINDOW_MS * np.arange(math.ceil(epoch_ms[0] / _WINDOW_MS), math.floor(epoch_ms[1] / _WINDOW_MS))
    data, names = trials.with_clusters[0], trials.row_names
    means = np.empty((len(data), len(names), len(starts)))
    for column, start in enumerate(starts.tolist()):
        window = nearest_window(trials.epochs.times_ms, (start, start + _WINDOW_MS))
        means[..., column] = data[:, : len(names), window].mean(axis=-1, dtype=np.float64)
    errors = [
        means[chosen].std(axis=0, ddof=1) / np.sqrt(n) if (n := chosen.sum()) > 1 else np.full(means.shape[1:], np.nan)
        for chosen in accepted.values()
    ]
    places = pd.MultiIndex.from_product([list(accepted), names, starts], names=["bin", "channel", "window_start_ms"])
    table = places.to_frame(index=False)
    return table.assign(window_end_ms=table["window_start_ms"] + _WINDOW_MS, sme_uv=np.ravel(errors))
