"""What `section.html` shows."""

from dataclasses import dataclass
from typing import Any

from bids_core.analyses.mixed_models import tables
from bids_core.analyses.mixed_models.trials import Models
from bids_core.derivatives.analyses.data import GroupData
from bids_core.report.results.apa import count_estimate_decimals

Row = dict[str, Any]


@dataclass(frozen=True)
class ShownModel:
    """One model's rows of the tables. Those with an estimate also have the `decimals` to show it with."""

    fit: Row
    tests: list[Row]
    coefficients: list[Row]
    random_effects: list[Row]


@dataclass(frozen=True)
class Content:
    models: list[ShownModel]
    script: str
    """Where the R script is; empty if no model could be fitted."""


def build_content(data: GroupData[Models]) -> Content:
    parts = [data.table(table.name) for table in (tables.TESTS, tables.COEFFICIENTS, tables.RANDOM_EFFECTS)]
    models = []
    for fit in data.table(tables.FITS.name).to_dict("records"):
        tests, coefficients, random = (part[part["model"] == fit["model"]].to_dict("records") for part in parts)
        for row in (*tests, *coefficients):
            row["decimals"] = count_estimate_decimals(row)
        models.append(ShownModel(fit, tests, coefficients, random))
    script = data.source.names.file(tables.SCRIPT_SUFFIX)
    return Content(models, script.as_posix() if script.name in data.saved.files else "")
