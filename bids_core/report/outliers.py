"""The figures of data quality on the group's page, and who stands out in them."""

from typing import NamedTuple

import pandas as pd

from bids_core.erp.cleaning.eye_events import BLINK, SACCADE


class QualityColumn(NamedTuple):
    title: str
    decimals: int
    side: int
    """On which side a value is suspect: 1 for high, -1 for low, and 0 for both."""


QUALITY_COLUMNS = {
    "mean_amplitude": QualityColumn("Mean amplitude (µV)", 2, 0),
    "mean_amplitude_sme": QualityColumn("SME (µV)", 2, 1),
    "baseline_noise": QualityColumn("Baseline noise (µV)", 2, 1),
    "percent_rejected": QualityColumn("Rejected (%)", 1, 1),
    "fewest_trials": QualityColumn("Trials in smallest bin", 0, -1),
    "accuracy": QualityColumn("Accuracy (%)", 1, -1),
    "blinks_left_percent": QualityColumn("Blinks left (%)", 1, 1),
    "saccades_left_percent": QualityColumn("Saccades left (%)", 1, 1),
}
"""By their column in participants.tsv."""

_OUTLIER_Z = 3.5
_FEWEST_FOR_OUTLIERS = 5
# Where people are much alike, 30 trials against 31 are many robust SDs. So an outlier is also this far from the median:
_LEAST_SHARE = {"mean_amplitude_sme": 0.5, "baseline_noise": 0.5, "fewest_trials": 0.2}
_LEAST_POINTS = {"percent_rejected": 10, "accuracy": 5}
_OF_THE_EYES = {"blinks_left_percent": BLINK, "saccades_left_percent": SACCADE}


def flag_outliers(participants: pd.DataFrame, name: str) -> pd.Series:
    """Who stands out in one of `QUALITY_COLUMNS`. The table also has each person's `group`."""
    if name in _OF_THE_EYES:  # most people have next to nothing left, which would make any trace an outlier
        return participants[name] > _OF_THE_EYES[name].most_left_percent
    side = QUALITY_COLUMNS[name].side
    if side == 0:  # a score is unusual within one's group; noise and losses are so among everyone
        return participants.groupby("group")[name].transform(find_outliers, side)
    return find_outliers(participants[name], side)


def find_outliers(values: pd.Series, side: int) -> pd.Series:
    """Values more than 3.5 robust SDs from the median (Iglewicz and Hoaglin's rule), and far enough to matter."""
    if values.count() < _FEWEST_FOR_OUTLIERS:
        return pd.Series(False, values.index)
    distance = values - values.median()
    # Where most values are equal the median distance is 0, and the mean distance stands in.
    spread = 1.4826 * distance.abs().median() or 1.2533 * distance.abs().mean()
    name = str(values.name)
    least = _LEAST_POINTS.get(name, _LEAST_SHARE.get(name, 0) * values.median())
    excess = side * distance if side else distance.abs()
    return excess > max(_OUTLIER_Z * spread, least)
