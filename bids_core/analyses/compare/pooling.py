"""From the participants' scores under several settings to the group's figures, and to the best setting."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from bids_core.derivatives.comparison_archive import Tried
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
    names = np.array(list(people))
    # Shape (n_people, n_settings, n_scores), and rounded as the main run's tables are.
    values = np.array([tried.values for tried in people.values()]).round(6)
    smes = np.array([tried.smes for tried in people.values()]).round(6)
    is_complete = ~np.isnan(values + smes)
    waves = np.array([tried.waves for tried in people.values()])  # (n_people, n_settings, n_times)

    def summarize(who: BoolArray, setting: int, score: int) -> dict[str, float]:
        measure = measurement.scores[score]
        scores = values[who, setting, score]
        sme_rms = np.sqrt(average_present(smes[who, setting, score] ** 2))
        snr = np.nan
        if not score_kind(measure).is_latency and sme_rms > 0:
            grand_average = waves[who, setting][~np.isnan(scores)].mean(axis=0, keepdims=True)
            snr = abs(score_waves(grand_average, times_ms, measurement).values[measure][0]) / sme_rms
        n = is_complete[who, setting, score].sum()
        return {"n": n, "mean": average_present(scores), "sme_rms": sme_rms, "snr": snr}

    everyone = np.ones(len(names), bool)
    rows = []
    for score, measure in enumerate(measurement.scores):
        shared = is_complete[:, contenders, score].all(axis=1)
        for setting in range(len(contenders)):
            row = {"setting": setting, "measure": measure} | summarize(everyone, setting, score)
            # A setting that is no contender may lack some of those people, and then has no shared figures.
            has_all = is_complete[shared, setting, score].all()
            is_summarized = shared if has_all else ~everyone
            for name, figure in summarize(is_summarized, setting, score).items():
                row[f"shared_{name}"] = figure
            row["left_out"] = ", ".join(names[~shared])
            rows.append(row)
    return pd.DataFrame(rows).set_index("setting")


def average_present(values: FloatArray) -> float:
    present = values[~np.isnan(values)]
    return float(present.mean()) if len(present) else np.nan


def mark_best(table: pd.DataFrame, is_allowed: pd.Series, is_used: pd.Series) -> pd.Series:
    """For each measure the highest SNR or, of latencies, the lowest SME. Ties go to the used filter, or the mildest."""
    is_latency = table["measure"].map(lambda measure: score_kind(measure).is_latency)
    merit = table["shared_snr"].mask(is_latency, -table["shared_sme_rms"]).round(6)
    ranked = table.assign(merit=merit, used=is_used)[is_allowed & merit.notna()]
    ranked = ranked.sort_values(["merit", "used", "distortion_percent"], ascending=[False, False, True])
    return pd.Series(table.index.isin(ranked.drop_duplicates("measure").index), table.index)
