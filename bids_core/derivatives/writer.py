"""Writing one result's files, each with its JSON sidecar."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import pandas as pd

from bids_core.derivatives.atomic import Bundle, format_json
from bids_core.derivatives.columns import TABLES, describe_column
from bids_core.derivatives.fif import Header, write_averages
from bids_core.derivatives.names import ResultNames
from bids_core.derivatives.tables import format_table
from bids_core.erp.averages import Wave

_VARIANT_WORDS = {
    "Lateralized": "at pairs of channels",
    "PlusMinus": "as half the difference between odd and even trials",
    "Lowpass": "low-passed",
    "Sem": "standard errors only",
}


class ResultWriter:
    def __init__(self, bundle: Bundle, names: ResultNames, sources: list[str], detectors: tuple[str, ...]) -> None:
        self._bundle, self._names, self._sources, self._detectors = bundle, names, sources, detectors

    def file(self, suffix: str, description: str, variant: str = "", **fields: Any) -> Path:
        """Write the sidecar, and give the path for the file itself."""
        path = self._bundle.path(self._names.file(suffix, variant))
        sidecar = {"Description": description, "Sources": self._sources} | fields
        path.with_suffix(".json").write_text(format_json(sidecar), encoding="utf-8")
        return path

    def beside(self, suffix: str, variant: str = "") -> Path:
        """The path for another format of a file whose sidecar is already written."""
        return self._bundle.path(self._names.file(suffix, variant))

    def table(self, kind: str, table: pd.DataFrame, exact: bool = False) -> None:
        columns: dict[str, Any] = {name: describe_column(name, self._detectors) for name in table.columns}
        path = self.file(
            f"{kind}.tsv", TABLES[kind], **{name: columns[name] for name in columns if name not in _BIDS_OWN}
        )
        path.write_text(format_table(table, exact), encoding="utf-8", newline="\n")

    def averages(self, variant: str, waves: Mapping[str, Wave], header: Header, start_ms: float, of: str) -> None:
        if waves:
            words = [text for part, text in _VARIANT_WORDS.items() if part in variant]
            description = f"{', '.join([f'Averages of {of}', *words])}. Each wave's name is its comment."
            header = header.after_lowpass if "Lowpass" in variant else header
            write_averages(self.file("ave.fif", description, variant), waves, header, start_ms, "Sem" in variant)


_BIDS_OWN = ("name", "type", "units", "status", "status_description")
"""Columns of channels.tsv that BIDS defines, and that a sidecar may not define again."""
