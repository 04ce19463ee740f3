"""Writing one result's files, each with its JSON sidecar."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import pandas as pd

from bids_core.derivatives.atomic import Bundle, format_json
from bids_core.derivatives.columns import KEPT_PREFIX
from bids_core.derivatives.fif import Header, write_averages
from bids_core.derivatives.names import AVERAGES_SUFFIX, ResultNames
from bids_core.derivatives.output_tables import Column, OutputTable
from bids_core.derivatives.tables import format_table
from bids_core.erp.averages import Wave

_VARIANT_WORDS = {
    "Lateralized": "at pairs of channels",
    "PlusMinus": "as half the difference between odd and even trials",
    "Lowpass": "low-passed",
    "Sem": "standard errors only",
}


class ResultWriter:
    def __init__(self, bundle: Bundle, names: ResultNames, sources: list[str], detectors: Sequence[str] = ()) -> None:
        self._bundle = bundle
        self._names = names
        self._sources = sources
        self._detectors = detectors

    def file(self, suffix: str, description: str, variant: str = "", **fields: Any) -> Path:
        """Write the sidecar, and give the path for the file itself."""
        path = self.beside(suffix, variant)
        self._write_sidecar(path, description, fields)
        return path

    def beside(self, suffix: str, variant: str = "") -> Path:
        """The path for another format of a file whose sidecar is already written."""
        return self._bundle.path(self._names.file(suffix, variant))

    def table(self, definition: OutputTable, table: pd.DataFrame, further_columns: Sequence[Column] = ()) -> None:
        """Write a table and its sidecar. `further_columns` declares those whose names depend on the settings."""
        declared = {column.name: column for column in (*definition.columns, *further_columns)}
        columns = [self._find_column(name, definition, declared) for name in table.columns]
        text = format_table(table, [column.name for column in columns if column.is_exact or definition.is_exact])
        meanings: dict[str, Any]
        if definition.is_wide:
            text = re.sub(r"(?<=\t)n/a(?=[\t\n])", "", text)
            meanings = {"Columns": {column.name: column.description for column in further_columns}}
        else:
            meanings = {column.name: _describe(column) for column in columns if not column.is_defined_by_bids}
        path = self.beside(definition.suffix)
        self._write_sidecar(path, definition.description, meanings)
        path.write_text(text, encoding="utf-8", newline="\n")

    def averages(
        self,
        variant: str,
        waves: Mapping[str, Wave],
        header: Header,
        start_ms: float,
        of: str,
        suffix: str = AVERAGES_SUFFIX,
    ) -> None:
        """`of` says in the sidecar what was averaged. An analysis gives its own `suffix`, which ends in `_ave.fif`."""
        if not waves:
            return
        words = [text for part, text in _VARIANT_WORDS.items() if part in variant]
        description = f"{', '.join([f'Averages of {of}', *words])}. Each wave's name is its comment."
        if "Lowpass" in variant:
            header = header.after_lowpass
        write_averages(self.file(suffix, description, variant), waves, header, start_ms, "Sem" in variant)

    def _write_sidecar(self, path: Path, description: str, fields: dict[str, Any]) -> None:
        sidecar = {"Description": description, "Sources": self._sources} | fields
        path.with_suffix(".json").write_text(format_json(sidecar), encoding="utf-8")

    def _find_column(self, name: str, definition: OutputTable, declared: dict[str, Column]) -> Column:
        if definition.has_detector_columns and name in self._detectors:
            return Column(name, f"Epochs flagged by the detector {name}")
        if definition.has_kept_columns and name.startswith(KEPT_PREFIX):
            source = name.removeprefix(KEPT_PREFIX)
            return Column(name, f"The column {source} of the events or the joined table, as text", is_text=True)
        if name in declared:
            return declared[name]
        if definition.has_detector_columns and name.rstrip("_") in declared:  # it gave way to a detector's name
            return replace(declared[name.rstrip("_")], name=name)
        raise ValueError(f"The table {definition.name} has no column {name!r}. Declare it in its OutputTable.")


def _describe(column: Column) -> dict[str, str]:
    if column.units:
        return {"Description": column.description, "Units": column.units}
    return {"Description": column.description}
