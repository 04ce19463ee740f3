"""What the group's page says of the comparisons of filters and of cleanings."""

from pathlib import Path
from typing import Any

import pandas as pd
import tomli_w

from bids_core.derivatives.group_provenance import GroupProvenance
from bids_core.erp.distortion import LIMIT_PERCENT, Shape, compute_distortion, design_filters
from bids_core.report.group_tables import read_group_table
from bids_core.settings.component import Component
from bids_core.settings.measurements import MAIN
from bids_core.settings.score_kinds import score_kind, unit_of
from bids_core.settings.sections.compare import Cutoffs

_OF_LOWPASSED_AVERAGES = ("peak_", "onset_", "offset_")


def describe_comparison(root: Path, record: GroupProvenance) -> dict[str, Any] | None:
    component = record.study
    if component.compare is None:
        return None
    details, model, cleaning = (
        read_group_table(root, record, kind, "measure") for kind in ("comparisondetails", "comparisonmodel", "cleaning")
    )
    fitted = None if model.empty else model.to_dict("records")[0]
    return {
        "lacking": [notice for notice in record.notices if notice.code == "comparison_lacking"],
        "limit": LIMIT_PERCENT,
        "model": fitted,
        "scores": [
            _describe_score(rows, record.component, component, fitted)
            for _, rows in details.groupby("measure", sort=False)
            if fitted
        ],
        "cleanings": [_describe_rows(rows) for _, rows in cleaning.groupby("measure", sort=False)],
        "files": {kind: record.names.file(f"{kind}.tsv").as_posix() for kind in ("comparison", "cleaning")},
    }


def format_lines(name: str, cutoffs: Cutoffs) -> str:
    """The lines of a settings file that choose these filters."""
    high, low = (int(hz) if hz.is_integer() else hz for hz in cutoffs)
    return tomli_w.dumps({"components": {name: {"preprocessing": {"highpass_hz": high, "lowpass_hz": low}}}})


def _describe_rows(table: pd.DataFrame) -> dict[str, Any]:
    """One score under every setting. Its `figure` is what settings are judged by."""
    measure, left_out = table["measure"].iloc[0], table["left_out"].iloc[0]
    is_latency = score_kind(measure).is_latency
    return {
        "measure": measure,
        "unit": unit_of(measure),
        "is_latency": is_latency,
        "n": int(table["shared_n"].max()),
        "left_out": left_out,
        "rows": table.assign(figure=table["shared_sme_rms" if is_latency else "shared_snr"]).to_dict("records"),
    }


def _describe_score(table: pd.DataFrame, name: str, component: Component, model: dict[str, Any]) -> dict[str, Any]:
    score = _describe_rows(table)
    # The table has the cutoffs in this order, but rounded.
    cells = dict(zip(component.compared_cutoffs, score["rows"], strict=True))
    best = next((cutoffs for cutoffs, row in cells.items() if row["best"]), None)
    measurement, settings, with_averages = component.all_measurements[MAIN], component.preprocessing, None
    if best and measurement.lowpass and score["measure"].startswith(_OF_LOWPASSED_AVERAGES):
        shape = Shape(model["centre_ms"], model["sd_ms"], model["tail_ms"])
        filters = design_filters(settings.with_cutoffs(best), measurement.lowpass)
        with_averages = compute_distortion(shape, filters, settings.resample_hz, measurement.baseline_ms)
    return score | {
        "cells": cells,
        "has_wrong_sign": table["wrong_sign"].any(),
        "highpasses": sorted({high for high, _ in cells}),
        "lowpasses": sorted({low for _, low in cells}, key=lambda hz: (hz > 0, -hz)),
        "own": cells[component.own_cutoffs],
        "best": best and cells[best],
        "lines": best and format_lines(name, best),
        "distortion_with_averages": with_averages,
    }
