"""The tables of statistics over the included participants."""

from dataclasses import asdict, fields

import numpy as np
import pandas as pd

from bids_core.erp import statistics
from bids_core.erp.arrays import FloatArray
from bids_core.erp.scores import SCORES, scoring_windows, unit_of
from bids_core.group.cohort import Members
from bids_core.settings.component import Component


def summarize_measures(measures: pd.DataFrame) -> pd.DataFrame:
    rows = []
    for (waveform, measure), values in measures.groupby(["waveform", "measure"], sort=False):
        summary = statistics.summarize(values["value"].to_numpy(float), against_zero=measure.endswith("_amplitude"))
        rows.append({"waveform": waveform, "channel": values["channel"].iloc[0], "measure": measure} | asdict(summary))
    return pd.DataFrame(
        rows, columns=["waveform", "channel", "measure", *(field.name for field in fields(statistics.Summary))]
    )


def compute_statistics(
    tables: dict[str, pd.DataFrame], included: Members, component: Component
) -> tuple[pd.DataFrame, pd.DataFrame]:
    scored, site, measures = component.scored_wave, included[0][1].site, tables["measures"]
    rows = []
    errors = measures[measures["measure"].isin([f"{score}_sme" for score in SCORES])]
    for (waveform, measure), values in errors.groupby(["waveform", "measure"], sort=False)["value"]:
        rows.append((waveform, f"{measure}_rms", np.sqrt((values**2).mean()), unit_of(measure), values.count()))

    halves = np.array([record.half_amplitudes_uv for _, record in included], float)
    reliability, n_split = statistics.compute_split_half_reliability(halves[:, 0], halves[:, 1])
    rows.append((scored, "split_half_reliability", reliability, "", n_split))

    waves = tables["sitewaves"][tables["sitewaves"]["waveform"] == scored]

    def by_participant(column: str) -> FloatArray:
        return waves[column].to_numpy().reshape(len(included), -1)

    times_ms = by_participant("time_ms")[0]
    onset, error = statistics.compute_jackknife_onset(
        by_participant("wave_lowpass_uv"), times_ms, scoring_windows(component)
    )
    rows.append((scored, "jackknife_onset_latency", onset, "ms", len(included)))
    rows.append((scored, "jackknife_onset_latency_se", error, "ms", len(included)))
    table = pd.DataFrame(rows, columns=["waveform", "measure", "value", "unit", "n"])
    table.insert(1, "channel", site)

    settings = component.statistics
    found = statistics.find_clusters(by_participant("wave_uv"), times_ms, settings.n_permutations, settings.seed)
    clusters = pd.DataFrame(map(asdict, found), columns=[field.name for field in fields(statistics.Cluster)])
    return table, clusters.assign(waveform=scored, channel=site)
