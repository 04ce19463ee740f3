"""Which saved epochs are in which bin."""

from collections.abc import Iterable

import numpy as np
import pandas as pd

from bids_core.erp.arrays import BoolArray


def find_bin_members(events: pd.DataFrame, bins: Iterable[str]) -> dict[str, BoolArray]:
    """For each bin, the rows of an events table that are in it. A row's cell `bins` may name several."""
    memberships = [cell.split(",") for cell in events["bins"]]
    in_bin = {}
    for name in bins:
        in_bin[name] = np.array([name in of_row for of_row in memberships])
    return in_bin
