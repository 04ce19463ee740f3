"""The group's data quality: the root mean square of the participants' SMEs, added up one person at a time."""

from pathlib import Path

import numpy as np
import pandas as pd

from bids_core.derivatives.tables import read_table
from bids_core.group.cohort import Members
from bids_core.userfiles.labels import choose_site_key

_PLACE = ["bin", "channel", "window_start_ms", "window_end_ms"]


def pool_quality(root: Path, included: Members) -> pd.DataFrame | None:
    """None if no one has such a table, as with results of 0.1.0."""
    totals: pd.DataFrame | None = None
    spelling: dict[str, str] = {}
    key = choose_site_key([*record.positions, *record.other_channels] for _, record in included)
    for result, record in included:
        path = result.file("quality.tsv")
        if path.name not in record.files:
            continue
        table = read_table(root / path)
        as_first_spelt = {name: spelling.setdefault(key(name), name) for name in table["channel"].unique()}
        table["channel"] = table["channel"].map(as_first_spelt)
        sme_uv = table["sme_uv"]
        terms = table[_PLACE].assign(squares=sme_uv.fillna(0) ** 2, n=sme_uv.notna().astype(int))
        totals = pd.concat([totals, terms]).groupby(_PLACE, sort=False, as_index=False).sum()
    if totals is None:
        return None
    rms = np.sqrt(totals["squares"] / totals["n"].where(totals["n"] > 0))
    return totals[_PLACE].assign(sme_rms_uv=rms, n=totals["n"])
