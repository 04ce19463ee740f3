"""The tables of statistics over the included participants."""

from dataclasses import asdict, fields
from typing import NamedTuple

import numpy as np
import pandas as pd

from bids_core.derivatives.tables import select_main
from bids_core.erp import statistics
from bids_core.erp.arrays import FloatArray
from bids_core.erp.statistics.jackknife import estimate_latency
from bids_core.erp.statistics.samples import keep_complete, varies
from bids_core.group.cohort import Members
from bids_core.group.jackknife import Jackknife
from bids_core.group.notes import join_notes, remark_on_absent
from bids_core.settings.component import Component
from bids_core.settings.measurements import MAIN
from bids_core.settings.score_kinds import is_signed, unit_of

_PLACE = ["measurement", "waveform", "channel", "measure"]
_SPOILED_HALVES = (
    "bids-core 0.1.0 split overlapping bins wrongly, which spoils this and the window noise; run the participant "
    "level again"
)


class Statistic(NamedTuple):
    waveform: str
    measure: str
    value: float
    unit: str
    n: int
    note: str


def summarize_measures(measures: pd.DataFrame) -> pd.DataFrame:
    rows = []
    for place, own in measures.groupby(_PLACE, sort=False):
        summary = statistics.summarize(own["value"].to_numpy(float), against_zero=is_signed(place[-1]))
        note = join_notes(summary.note, remark_on_absent(summary.n, len(own)), _remark_on_notes(own))
        rows.append(dict(zip(_PLACE, place, strict=True)) | asdict(summary) | {"note": note})
    return pd.DataFrame(rows, columns=_order_columns(*(field.name for field in fields(statistics.Summary))))


def _order_columns(*figures: str) -> list[str]:
    """`measurement` comes last, since programs that were written before it may read the others by their place."""
    return ["waveform", "channel", "measure", *figures, "measurement"]


def compute_statistics(tables: dict[str, pd.DataFrame], included: Members, component: Component) -> pd.DataFrame:
    scored, site = component.scored_wave, select_main(tables["measures"], included[0][1].site)["channel"].iloc[0]
    waves = tables["sitewaves"][tables["sitewaves"]["waveform"] == scored]
    times_ms, unfiltered = (waves[name].to_numpy(float).reshape(len(included), -1) for name in ("time_ms", "wave_uv"))
    rows = [
        _estimate_reliability(included, tables["trials"], component),
        *_estimate_onset(unfiltered, times_ms[0], component),
    ]
    placed = [*_aggregate_errors(tables["measures"]), *((MAIN, site, row) for row in rows)]
    return pd.DataFrame(
        row._asdict()
        | {
            "measurement": measurement,
            "channel": channel,
            "note": join_notes(row.note, remark_on_absent(row.n, len(included))),
        }
        for measurement, channel, row in placed
    )[_order_columns("value", "unit", "n", "note")]


def _aggregate_errors(measures: pd.DataFrame) -> list[tuple[str, str, Statistic]]:
    """Each with its measurement and channel."""
    errors = measures[measures["measure"].str.endswith("_sme")]
    rows = []
    for (measurement, waveform, channel, measure), own in errors.groupby(_PLACE, sort=False):
        rms, n = np.sqrt((own["value"] ** 2).mean()), own["value"].count()
        note = "" if n else "no participant has a value"
        rows.append((measurement, channel, Statistic(waveform, f"{measure}_rms", rms, unit_of(measure), n, note)))
    return rows


def _estimate_reliability(included: Members, trials: pd.DataFrame, component: Component) -> Statistic:
    odd, even = np.array([record.half_amplitudes_uv for _, record in included], float).T
    reliability, n = statistics.compute_split_half_reliability(odd, even)
    note = statistics.remark_on_reliability(reliability, n)
    if _has_spoiled_halves(included, trials, component):
        note = join_notes(note, _SPOILED_HALVES)
    return Statistic(component.scored_wave, "split_half_reliability", reliability, "", n, note)


def _has_spoiled_halves(included: Members, trials: pd.DataFrame, component: Component) -> bool:
    old = [record.participant_id for _, record in included if record.halves_may_share_trials]
    main_bins = set(component.main_bins)
    memberships = trials["bins"][trials["participant_id"].isin(old)].unique()
    return any(len(main_bins.intersection(names.split(","))) > 1 for names in memberships)


def _estimate_onset(waves: FloatArray, times_ms: FloatArray, component: Component) -> list[Statistic]:
    """`waves` are the unfiltered scored waves at the site, of shape (n_people, n_times)."""
    jackknife = Jackknife(waves[:, None], times_ms, component.all_measurements[MAIN], "onset_latency")
    latencies, note = jackknife.retrieve_latencies(range(len(waves)), cells=[0])
    onset, error = estimate_latency(latencies[:, 0])
    n = len(latencies)
    if not note and not varies(keep_complete(waves)).any():
        note = "the participants' waves do not differ"
    return [
        Statistic(component.scored_wave, "jackknife_onset_latency", onset, "ms", n, note),
        Statistic(component.scored_wave, "jackknife_onset_latency_se", error, "ms", n, note),
    ]


def _remark_on_notes(measures: pd.DataFrame) -> str:
    n = (measures["value"].notna() & (measures["note"] != "")).sum()
    return f"the table of measures has a note on {n} of the values" if n else ""
