"""Giving the tables of an earlier format what today's have."""

from collections.abc import Callable

import numpy as np
import pandas as pd

from bids_core.derivatives.group_provenance import GroupProvenance
from bids_core.derivatives.output_tables import find_table
from bids_core.erp.statistics.cluster_test import ALPHA, count_sign_flips, remark_on_sample_size
from bids_core.notices.earlier_formats import recognize_verdict
from bids_core.notices.verdict import Verdict
from bids_core.settings.measurements import MAIN
from bids_core.settings.score_kinds import is_signed, score_kind

_RUN_AGAIN = "run the group level again"


def add_measurement_column(name: str, table: pd.DataFrame) -> pd.DataFrame:
    """Format 1 knew only the main measurement. A table states no format, so this goes by the column's absence."""
    if name in ("measures", "summary", "statistics") and "measurement" not in table:
        return table.assign(measurement=MAIN)
    return table


def upgrade_group_table(name: str, record: GroupProvenance, read: Callable[[str], pd.DataFrame]) -> pd.DataFrame:
    """The group's table of this name. `read` gives any of its tables as it was saved."""
    table = read(name)
    if record.tables_format == 1 and name == "summary":
        table = table.assign(note="")
    if name == "summary" and "valid" not in table:
        return _add_validity(name, table)
    if record.tables_format == 1 and name == "statistics":
        cluster_test = _reconstruct_cluster_test(record, read("sitewaves"), read("clusters"))
        cluster_test = cluster_test.assign(channel=table["channel"].iloc[0], measurement=MAIN)
        return pd.concat([_add_notes(table), cluster_test], ignore_index=True)
    return table


def upgrade_design_table(name: str, table: pd.DataFrame) -> pd.DataFrame:
    """Format 2 has only the plain tests. They stand in for the model's, with a caution."""
    if name not in ("anova", "contrasts", "jackknife", "correlations") or "valid" in table:
        return table
    table = _add_validity(name, table)
    table["caution"] = f"an earlier version made this test and did not check it; {_RUN_AGAIN}"
    if name == "anova":
        table["use_robust"] = False
    if "model_n" in table:
        for column in table.columns:
            if f"model_{column}" in table:
                table[f"model_{column}"] = table[column]
        table["model_n"] = table["n1"] + table["n2"].fillna(0)
    return table


def _add_validity(name: str, table: pd.DataFrame) -> pd.DataFrame:
    """Without the checks of today, only a score that noise does not bias is taken to have a valid test."""
    is_unbiased = [is_signed(measure) and score_kind(measure).is_linear for measure in table["measure"]]
    table = table.reindex(columns=[column.name for column in find_table(name).columns])
    return table.assign(valid=table["p"].notna() & np.array(is_unbiased, bool), caution="")


def list_verdicts(record: GroupProvenance, participants: pd.DataFrame) -> list[Verdict]:
    """The verdict of each row of participants.tsv. Formats 1 and 2 have them only as words, in that table."""
    rows = participants.to_dict("records")
    if record.tables_format < 3:
        return [recognize_verdict(row) for row in rows]
    not_analysed = Verdict(included=False)
    return [record.verdicts.get(row["participant_id"], not_analysed) for row in rows]


def _add_notes(statistics: pd.DataFrame) -> pd.DataFrame:
    has_value = statistics["value"].notna()
    notes = pd.Series("", index=statistics.index)
    notes[~has_value] = f"{_RUN_AGAIN} for the reason"
    is_jackknife = statistics["measure"].str.startswith("jackknife")
    notes[is_jackknife & has_value] = f"these onsets fell on samples, which makes the error unreliable; {_RUN_AGAIN}"
    return statistics.assign(note=notes)


def _reconstruct_cluster_test(record: GroupProvenance, waves: pd.DataFrame, clusters: pd.DataFrame) -> pd.DataFrame:
    """Format 1 does not say whether the test ran. It did unless a sample was the same in everyone."""
    component = record.study
    waves = waves[waves["waveform"] == component.scored_wave]
    n = waves["participant_id"].nunique()
    has_run = len(clusters) > 0 or (waves.groupby("time_ms")["wave_uv"].nunique() > 1).all()
    n_permutations = min(record.settings["statistics"]["n_permutations"], count_sign_flips(n))
    n_significant = (clusters["p"] < ALPHA).sum()
    return pd.DataFrame(
        {
            "waveform": component.scored_wave,
            "measure": ["cluster_permutations", "significant_clusters"],
            "value": [n_permutations, n_significant] if has_run else np.nan,
            "n": n,
            "note": remark_on_sample_size(n) if has_run else f"a sample was the same in everyone; {_RUN_AGAIN}",
        }
    )
