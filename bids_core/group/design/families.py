"""A table of tests, corrected for the number in each family."""

import numpy as np
import pandas as pd

from bids_core.derivatives.output_tables.definition import OutputTable
from bids_core.erp.statistics.differences import correct_by_holm
from bids_core.group.design.scores import Score


def tabulate_families(rows: list[dict[str, object]], definition: OutputTable, varied: str) -> pd.DataFrame:
    """The table with Holm's p values. A family is the tests of one score that agree in the column `varied`."""
    table = pd.DataFrame(rows, columns=[column.name for column in definition.columns])
    families = table.groupby([*Score._fields, varied]).indices.values()
    for name in {"p", "model_p"}.intersection(table.columns):
        p = table[name].to_numpy(float)
        adjusted = np.full(len(table), np.nan)
        for family in families:
            adjusted[family] = correct_by_holm(p[family])
        table[f"{name}_holm"] = adjusted
    table["family_size"] = table.groupby([*Score._fields, varied])["p"].transform("count")
    return table
