"""A group's tables as the page and the methods text need them, whichever release wrote them."""

from pathlib import Path

import numpy as np
import pandas as pd

from bids_core.derivatives.group_provenance import GroupProvenance
from bids_core.derivatives.tables import read_table, select_main
from bids_core.erp.statistics.cluster_test import ALPHA, count_sign_flips, remark_on_sample_size
from bids_core.notices.earlier_formats import recognize_verdict

_RUN_AGAIN = "run the group level again"


def read_group_table(root: Path, record: GroupProvenance, kind: str, *columns_if_absent: str) -> pd.DataFrame:
    path = record.names.file(f"{kind}.tsv")
    return read_table(root / path) if path.name in record.files else pd.DataFrame(columns=list(columns_if_absent))


def read_participants(root: Path, record: GroupProvenance) -> pd.DataFrame:
    """The table, with each participant's `Verdict` in the further column `verdict`."""
    people = read_group_table(root, record, "participants")
    rows = people.to_dict("records")
    people["verdict"] = [record.verdicts.get(row["participant_id"]) or recognize_verdict(row) for row in rows]
    return people


def read_summary(root: Path, record: GroupProvenance) -> pd.DataFrame:
    """The rows of the main measurement at its site."""
    summary = select_main(read_group_table(root, record, "summary"), record.site)
    return summary if "note" in summary else summary.assign(note="")


def read_statistics(root: Path, record: GroupProvenance) -> pd.DataFrame:
    """Likewise."""
    table = read_group_table(root, record, "statistics", "waveform", "measure", "value", "n", "note")
    table = select_main(table, record.site) if "measurement" in table else table
    if "note" in table:
        return table
    table["note"] = np.where(table["value"].isna(), f"{_RUN_AGAIN} for the reason", "")
    is_jackknife = table["measure"].str.startswith("jackknife") & table["value"].notna()
    table.loc[is_jackknife, "note"] = f"these onsets fell on samples, which makes the error unreliable; {_RUN_AGAIN}"
    return pd.concat([table, _reconstruct_cluster_test(root, record)], ignore_index=True)


def _reconstruct_cluster_test(root: Path, record: GroupProvenance) -> pd.DataFrame:
    """0.1.0 did not record whether the test ran. It did unless a sample was the same in everyone."""
    component = record.study
    waves = read_group_table(root, record, "sitewaves")
    waves = waves[waves["waveform"] == component.scored_wave]
    n = waves["participant_id"].nunique()
    clusters = read_group_table(root, record, "clusters")
    ran = len(clusters) > 0 or (waves.groupby("time_ms")["wave_uv"].nunique() > 1).all()
    counts = [min(component.statistics.n_permutations, count_sign_flips(n)), (clusters["p"] < ALPHA).sum()]
    return pd.DataFrame(
        {
            "waveform": component.scored_wave,
            "measure": ["cluster_permutations", "significant_clusters"],
            "value": counts if ran else np.nan,
            "n": n,
            "note": remark_on_sample_size(n) if ran else f"a sample was the same in everyone; {_RUN_AGAIN}",
        }
    )
