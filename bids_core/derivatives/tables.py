"""Writing and reading our own tables: tidy TSV that is safe to open in a spreadsheet."""

import csv
import io
import json
import re
from collections.abc import Collection, Mapping
from functools import lru_cache
from itertools import dropwhile
from pathlib import Path

import pandas as pd

from bids_core.analyses import list_analysis_tables
from bids_core.derivatives.columns import ANNOTATION_COLUMNS, KEPT_PREFIX
from bids_core.derivatives.output_tables import Column, OutputTable, find_table
from bids_core.derivatives.upgrade.tables import add_measurement_column
from bids_core.settings.measurements import MAIN
from bids_core.userfiles.labels import locate_site
from bids_core.userfiles.tables import from_cell, parse_number


def as_cell(text: str) -> str:
    """Text that stays in its cell, and that a spreadsheet will not run as a formula."""
    flat = re.sub(r"[\x00-\x1f\x7f\x85\u2028\u2029]+", " ", text).strip()
    if flat.startswith(("=", "+", "-", "@")) and parse_number(flat) is None:
        return f"'{flat}"
    return flat or "n/a"


def format_table(table: pd.DataFrame, exact_columns: Collection[str] = ()) -> str:
    """Numbers have six decimals, or twelve digits in `exact_columns`. pandas' writer takes several times as long."""
    text = io.StringIO()
    writer = csv.writer(text, delimiter="\t", lineterminator="\n")
    writer.writerow(table.columns)
    columns = (_format_column(column, name in exact_columns) for name, column in table.items())
    writer.writerows(zip(*columns, strict=True))
    return text.getvalue()


def _format_column(column: pd.Series, exact: bool) -> list[str]:
    values = column.tolist()
    if pd.api.types.is_bool_dtype(column.dtype):
        cells = [str(value).lower() for value in values]
    elif pd.api.types.is_float_dtype(column.dtype):
        numbers = column.to_numpy(na_value=float("nan"))
        numbers = numbers if exact else numbers.round(6) + 0.0  # adding 0 turns -0 into 0
        cells = [f"{number:.12g}" for number in numbers.tolist()]
    elif pd.api.types.is_numeric_dtype(column.dtype):
        cells = [str(value) for value in values]
    else:
        spelt = {text: as_cell(text) for text in set(map(str, values))}
        cells = [spelt[str(value)] for value in values]
    return ["n/a" if is_missing else cell for cell, is_missing in zip(cells, pd.isna(column.array), strict=True)]


@lru_cache(maxsize=4096)
def _read_text(cell: str) -> str:
    """Cached, so that a name which everyone's table repeats in every row is held in memory once."""
    return "" if cell == "n/a" else from_cell(cell)


def read_table(path: Path) -> pd.DataFrame:
    """One of our tables. `n/a` is NaN in a column of numbers, and empty in one of text.

    The end of the file's name says which table it is.
    """
    definition = find_table(path.stem.rpartition("_")[2], list_analysis_tables())
    text_columns = [column.name for column in definition.columns if column.is_text]
    if definition.has_kept_columns:
        text_columns += _list_kept_columns(path, definition)
    table = pd.read_csv(
        path,
        sep="\t",
        na_values=["n/a", ""] if definition.is_wide else ["n/a"],
        keep_default_na=False,
        converters=dict.fromkeys(text_columns, _read_text),
    )
    table = add_measurement_column(definition.name, table)
    cut_short = [name for name in text_columns if name in table and table[name].hasnans]
    return table.fillna(dict.fromkeys(cut_short, "")) if cut_short else table


def _list_kept_columns(path: Path, definition: OutputTable) -> list[str]:
    with path.open(encoding="utf-8") as file:
        header = file.readline().rstrip("\n").split("\t")
    if definition.has_detector_columns:
        # A detector's name may have the prefix too. Its column comes before that of the first stretch.
        header = list(dropwhile(lambda name: name.rstrip("_") not in ANNOTATION_COLUMNS, header))
    return [name for name in header if name.startswith(KEPT_PREFIX)]


def read_described_columns(path: Path, definition: OutputTable) -> list[Column]:
    """The columns that the sidecar of a table describes, beyond those of its definition."""
    sidecar = json.loads(path.with_suffix(".json").read_text(encoding="utf-8"))
    declared = {column.name for column in definition.columns}
    columns = []
    for name, entry in sidecar.items():
        if name not in declared and isinstance(entry, dict) and "Description" in entry:
            columns.append(Column(name, entry["Description"], entry.get("Units", "")))
    return columns


def select_main(table: pd.DataFrame, site: str) -> pd.DataFrame:
    """Of the measures or their summary, the rows of the main measurement at its site."""
    main = table[table["measurement"] == MAIN]
    channels = list(main["channel"].unique())
    place = locate_site(site, channels)
    return main[main["channel"].str.casefold() == (site if place is None else channels[place]).casefold()]


def read_tables(paths: Mapping[str, Path]) -> pd.DataFrame:
    """Participants' tables of one kind as one, with participant_id in front."""
    tables = {participant_id: read_table(path) for participant_id, path in paths.items()}
    return pd.concat(tables, names=["participant_id"]).reset_index("participant_id").reset_index(drop=True)
