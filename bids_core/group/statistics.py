"""The tables of statistics over the included participants."""

from collections.abc import Sequence
from dataclasses import asdict, dataclass
from typing import Any

import numpy as np
import pandas as pd

from bids_core.derivatives.output_tables.group import SUMMARY
from bids_core.derivatives.tables import select_main
from bids_core.erp import statistics
from bids_core.erp.arrays import FloatArray
from bids_core.erp.statistics.jackknife import estimate_latency
from bids_core.erp.statistics.samples import keep_complete, varies
from bids_core.group.cohort import Members
from bids_core.group.jackknife import Jackknife
from bids_core.group.notes import count_notes, join_notes, remark_on_absent
from bids_core.settings.component import Component
from bids_core.settings.measurements import MAIN
from bids_core.settings.score_kinds import is_signed, score_kind, unit_of

_PLACE = ["measurement", "waveform", "channel", "measure"]
_BIASED_FROM_ZERO = "not valid: noise alone biases this score away from zero"
_OVERLAPPING_HALVES = (
    "bids-core 0.1.0 split overlapping bins wrongly, which spoils this and the window noise; run the participant "
    "level again"
)


@dataclass(frozen=True)
class Statistic:
    """A row of statistics.tsv."""

    waveform: str
    channel: str
    measure: str
    value: float
    unit: str
    n: int
    note: str
    measurement: str = MAIN


def summarize_measures(measures: pd.DataFrame) -> pd.DataFrame:
    rows = []
    for place, table in measures.groupby(_PLACE, sort=False):
        labels = dict(zip(_PLACE, place, strict=True))
        measure = labels["measure"]
        is_biased = is_signed(measure) and not score_kind(measure).is_linear
        values = table["value"].to_numpy(float)
        row = labels | summarize_values(values, list(table["note"]), is_signed(measure), is_biased)
        if n_noted := np.sum(table["value"].notna() & (table["note"] != "")):
            row["note"] = join_notes(row["note"], f"the table of measures has a note on {n_noted} of the values")
        rows.append(row)
    return pd.DataFrame(rows, columns=[column.name for column in SUMMARY.columns])


def summarize_values(values: FloatArray, notes: Sequence[str], against_zero: bool, is_biased: bool) -> dict[str, Any]:
    """The figures of a row of summary.tsv, from each included participant's value and its note."""
    summary = statistics.summarize(values, against_zero)
    noted = [note for value, note in zip(values, notes, strict=True) if note and not np.isnan(value)]
    has_test = bool(np.isfinite(summary.p))
    objection = _BIASED_FROM_ZERO if has_test and is_biased else ""
    return asdict(summary) | {
        "note": join_notes(summary.note, remark_on_absent(summary.n, len(values))),
        "valid": has_test and not is_biased,
        "caution": join_notes(objection, count_notes(noted)),
    }


def compute_statistics(tables: dict[str, pd.DataFrame], included: Members, component: Component) -> pd.DataFrame:
    """From the cohort's tables `measures`, `trials` and `sitewaves`. The analyses may add rows later."""
    _, first = included[0]
    site = select_main(tables["measures"], first.site)["channel"].iloc[0]
    scored = tables["sitewaves"][tables["sitewaves"]["waveform"] == component.scored_wave]
    waves = scored["wave_uv"].to_numpy(float).reshape(len(included), -1)
    times_ms = scored["time_ms"].to_numpy(float)[: waves.shape[1]]

    found = _aggregate_errors(tables["measures"])
    found.append(_estimate_reliability(included, tables["trials"], site, component))
    found += _estimate_onset(waves, times_ms, site, component)
    rows = []
    for statistic in found:
        note = join_notes(statistic.note, remark_on_absent(statistic.n, len(included)))
        rows.append(vars(statistic) | {"note": note})
    return pd.DataFrame(rows)


def _aggregate_errors(measures: pd.DataFrame) -> list[Statistic]:
    """The root mean square of each SME."""
    errors = measures[measures["measure"].str.endswith("_sme")]
    rows = []
    for (measurement, waveform, channel, measure), table in errors.groupby(_PLACE, sort=False):
        rms = np.sqrt((table["value"] ** 2).mean())
        n = table["value"].count()
        note = "" if n else "no participant has a value"
        rows.append(Statistic(waveform, channel, f"{measure}_rms", rms, unit_of(measure), n, note, measurement))
    return rows


def _estimate_reliability(included: Members, trials: pd.DataFrame, site: str, component: Component) -> Statistic:
    odd, even = np.array([record.half_amplitudes_uv for _, record in included], float).T
    reliability, n = statistics.compute_split_half_reliability(odd, even)
    note = statistics.remark_on_reliability(reliability, n)
    if _have_overlapping_halves(included, trials, component):
        note = join_notes(note, _OVERLAPPING_HALVES)
    return Statistic(component.scored_wave, site, "split_half_reliability", reliability, "", n, note)


def _have_overlapping_halves(included: Members, trials: pd.DataFrame, component: Component) -> bool:
    old = [record.participant_id for _, record in included if record.halves_may_share_trials]
    main_bins = set(component.main_bins)
    memberships = trials["bins"][trials["participant_id"].isin(old)].unique()
    return any(len(main_bins.intersection(names.split(","))) > 1 for names in memberships)


def _estimate_onset(waves: FloatArray, times_ms: FloatArray, site: str, component: Component) -> list[Statistic]:
    """`waves` are the unfiltered scored waves at the site, of shape (n_people, n_times)."""
    jackknife = Jackknife(waves[:, None], times_ms, component.all_measurements[MAIN], "onset_latency")
    latencies, note = jackknife.retrieve_latencies(range(len(waves)), cells=[0])
    onset, error = estimate_latency(latencies[:, 0])
    n = len(latencies)
    if not note and not varies(keep_complete(waves)).any():
        note = "the participants' waves do not differ"
    return [
        Statistic(component.scored_wave, site, "jackknife_onset_latency", onset, "ms", n, note),
        Statistic(component.scored_wave, site, "jackknife_onset_latency_se", error, "ms", n, note),
    ]
