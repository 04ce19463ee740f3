"""From the participants' scores under several settings to the group's figures, and to the best setting."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from bids_core.derivatives.comparing.archive import Tried
from bids_core.erp.arrays import BoolArray, FloatArray
from bids_core.erp.scores import score_waves
from bids_core.settings.measurements import Measurement
from bids_core.settings.score_kinds import score_kind


def pool_scores(
    people: Mapping[str, Tried], times_ms: FloatArray, measurement: Measurement, contenders: BoolArray
) -> pd.DataFrame:
    """A row for each score and setting, whose number is the index.

    The plain figures are over all who have a value, as a full run's are. A setting would look better for losing its
    noisiest people, so the `shared_` figures are over those who have the score and its SME under all `contenders`.
    """
    names = np.array([*people])
    # People by settings by scores, rounded as the main run's tables are.
    values, smes = (np.array([getattr(own, part) for own in people.values()]).round(6) for part in ("values", "smes"))
    waves, is_whole = np.array([own.waves for own in people.values()]), ~np.isnan(values + smes)

    def summarize(who: BoolArray, setting: int, score: int) -> dict[str, float]:
        value, sme = values[who, setting, score], smes[who, setting, score]
        sme_rms, measure, snr = np.sqrt(average_present(sme**2)), measurement.scores[score], np.nan
        if not score_kind(measure).is_latency and sme_rms > 0:
            grand_average = waves[who, setting][~np.isnan(value)].mean(axis=0, keepdims=True)
            snr = abs(score_waves(grand_average, times_ms, measurement).values[measure][0]) / sme_rms
        return {
            "n": is_whole[who, setting, score].sum(),
            "mean": average_present(value),
            "sme_rms": sme_rms,
            "snr": snr,
        }

    rows, everyone = [], np.ones(len(names), bool)
    for score, measure in enumerate(measurement.scores):
        shared = is_whole[:, contenders, score].all(axis=1)
        for setting in range(len(contenders)):
            of_shared = summarize(shared & is_whole[shared, setting, score].all(), setting, score)
            rows.append(
                {"setting": setting, "measure": measure}
                | summarize(everyone, setting, score)
                | {f"shared_{name}": figure for name, figure in of_shared.items()}
                | {"left_out": ", ".join(names[~shared])}
            )
    return pd.DataFrame(rows).set_index("setting")


def average_present(values: FloatArray) -> float:
    present = values[~np.isnan(values)]
    return float(present.mean()) if len(present) else np.nan


def mark_best(table: pd.DataFrame, is_allowed: pd.Series, is_own: pd.Series) -> pd.Series:
    """For each measure the highest SNR or, of latencies, the lowest SME. Ties go to the own filter, or the mildest."""
    is_latency = table["measure"].map(lambda measure: score_kind(measure).is_latency)
    merit = table["shared_snr"].mask(is_latency, -table["shared_sme_rms"]).round(6)
    ranked = table.assign(merit=merit, own=is_own)[is_allowed & merit.notna()]
    ranked = ranked.sort_values(["merit", "own", "distortion_percent"], ascending=[False, False, True])
    return pd.Series(table.index.isin(ranked.drop_duplicates("measure").index), table.index)
