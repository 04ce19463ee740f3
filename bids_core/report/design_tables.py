"""A design's tables, as its figures, its part of the page and its methods text read them."""

from pathlib import Path

import pandas as pd

from bids_core.derivatives.design_provenance import DesignProvenance
from bids_core.derivatives.tables import read_table
from bids_core.derivatives.upgrade.tables import upgrade_design_table


def read_design_table(root: Path, record: DesignProvenance, kind: str) -> pd.DataFrame:
    """Without rows or columns if the design has no such table."""
    path = root / record.names.file(f"{kind}.tsv")
    return upgrade_design_table(kind, read_table(path)) if path.exists() else pd.DataFrame()
