"""What `section.html` shows."""

from dataclasses import dataclass
from typing import Any

import pandas as pd
import tomli_w

from bids_core.analyses.compare.settings import Compare, Cutoffs
from bids_core.derivatives.analyses.data import GroupData
from bids_core.erp.distortion import LIMIT_PERCENT, Shape, compute_distortion, design_filters
from bids_core.settings.component import Component
from bids_core.settings.measurements import MAIN
from bids_core.settings.score_kinds import score_kind

Row = dict[str, Any]


@dataclass(frozen=True)
class ScoreRows:
    """One score under every setting that was tried."""

    measure: str
    is_latency: bool
    n: int
    left_out: str
    rows: list[Row]
    """Each also has the `figure` that settings are judged by: the SNR or, for a latency, the RMS SME."""


@dataclass(frozen=True)
class FilterGrid(ScoreRows):
    """One score under every filter."""

    cells: dict[Cutoffs, Row]
    highpasses: list[float]
    lowpasses: list[float]
    has_wrong_sign: bool
    used: Row
    """The filter that the results were made with."""
    best: Row | None
    lines: str
    """The lines of a settings file that choose the best filter."""
    distortion_with_averages: float | None
    """In percent, of the best filter together with the averages' low-pass, for a score that has that too."""


@dataclass(frozen=True)
class Content:
    model: Row | None
    scores: list[FilterGrid]
    cleanings: list[ScoreRows]
    limit: float = LIMIT_PERCENT


def build_content(data: GroupData[Compare]) -> Content:
    cleanings = [_gather_rows(rows) for _, rows in data.table("cleaning").groupby("measure", sort=False)]
    models = data.table("comparisonmodel").to_dict("records")
    if not models:
        return Content(None, [], cleanings)
    by_score = data.table("comparisondetails").groupby("measure", sort=False)
    return Content(models[0], [_build_grid(rows, data, models[0]) for _, rows in by_score], cleanings)


def format_lines(name: str, cutoffs: Cutoffs) -> str:
    """The lines of a settings file that choose these filters."""
    high, low = (int(hz) if hz.is_integer() else hz for hz in cutoffs)
    return tomli_w.dumps({"components": {name: {"preprocessing": {"highpass_hz": high, "lowpass_hz": low}}}})


def _gather_rows(table: pd.DataFrame) -> ScoreRows:
    measure = table["measure"].iloc[0]
    is_latency = score_kind(measure).is_latency
    rows = table.assign(figure=table["shared_sme_rms" if is_latency else "shared_snr"]).to_dict("records")
    return ScoreRows(measure, is_latency, int(table["shared_n"].max()), table["left_out"].iloc[0], rows)


def _build_grid(table: pd.DataFrame, data: GroupData[Compare], model: Row) -> FilterGrid:
    component = data.component
    score = _gather_rows(table)
    # The table has the cutoffs in this order, but rounded.
    cells = dict(zip(component.compared_cutoffs, score.rows, strict=True))
    best = next((cutoffs for cutoffs, row in cells.items() if row["best"]), None)
    return FilterGrid(
        **vars(score),
        cells=cells,
        highpasses=sorted({high for high, _ in cells}),
        lowpasses=sorted({low for _, low in cells}, key=lambda hz: (hz > 0, -hz)),
        has_wrong_sign=table["wrong_sign"].any(),
        used=cells[component.own_cutoffs],
        best=cells[best] if best else None,
        lines=format_lines(data.cohort.component, best) if best else "",
        distortion_with_averages=_add_averages_lowpass(score.measure, best, component, model) if best else None,
    )


def _add_averages_lowpass(measure: str, cutoffs: Cutoffs, component: Component, model: Row) -> float | None:
    """The distortion in percent of these filters and the averages' low-pass; None if the score does without that."""
    measurement = component.all_measurements[MAIN]
    if not measurement.lowpass or not score_kind(measure).is_lowpassed:
        return None
    shape = Shape(model["centre_ms"], model["sd_ms"], model["tail_ms"])
    filters = design_filters(component.preprocessing.with_cutoffs(cutoffs), measurement.lowpass)
    return compute_distortion(shape, filters, component.preprocessing.resample_hz, measurement.baseline_ms)
