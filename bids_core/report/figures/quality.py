"""The data quality table as a heat map."""

from collections.abc import Collection

import numpy as np
import pandas as pd

from bids_core.erp.arrays import FloatArray
from bids_core.report.figures.canvas import (
    FULL_WIDTH,
    Canvas,
    Panel,
    format_tick,
    nice_ticks,
    symmetric_limits,
    to_heat_colors,
)
from bids_core.settings.component import Component

MOST_BINS = 8
_MOST_LABELS = 66
_LEFT, _ROW_GAP = 0.6, 0.27


def draw_quality(quality: pd.DataFrame, component: Component, scalp: Collection[str]) -> Canvas:
    """A strip for each bin, those of the scored wave first, with sites and clusters across and time downwards."""
    channels = [name for name in quality["channel"].unique() if name in (*scalp, *component.channels.clusters)]
    bins = list(dict.fromkeys([*component.main_bins, *component.bins]))[:MOST_BINS]
    table = quality.pivot(index=["bin", "window_start_ms"], columns="channel", values="sme_uv")[channels]
    span = (float(quality["window_end_ms"].max()), float(quality["window_start_ms"].min()))
    # One wild channel must not leave all others pale.
    known = table.loc[bins].stack().dropna()
    limit = symmetric_limits(known.quantile(0.98) if len(known) else 1)[1]
    height = 0.75 if len(bins) <= 4 else 0.5
    canvas = Canvas(FULL_WIDTH, len(bins) * (height + _ROW_GAP) + 0.6)
    for index, name in enumerate(bins):
        box = (_LEFT, _ROW_GAP + index * (height + _ROW_GAP), FULL_WIDTH - _LEFT - 0.65, height)
        panel, errors = Panel(canvas, box, (0, len(channels)), span), table.loc[name].to_numpy(float)
        if np.isnan(errors).all():
            panel.note("too few trials")
        else:
            canvas.image(_to_colors(errors / limit), *box)
        panel.title(component.label(name))
        panel.frame(None, "ms", {}, nice_ticks(span, height / 0.17))
    for index in range(0, len(channels), -(-len(channels) // _MOST_LABELS)):
        x = float(panel.to_x(index + 0.5))
        canvas.text(x, panel.bottom + 0.05, channels[index][:10], 6.5, ha="right", rotation=90)
    _draw_scale(canvas, panel.right + 0.15, height, limit)
    return canvas


def _draw_scale(canvas: Canvas, left: float, height: float, limit: float) -> None:
    canvas.image(_to_colors(np.linspace(1, 0, 64)[:, None]), left, _ROW_GAP, 0.1, height)
    canvas.text(left + 0.14, _ROW_GAP, f"≥ {format_tick(limit)}", size=7, ha="left")
    canvas.text(left + 0.14, _ROW_GAP + height, "0", size=7, ha="left")
    canvas.text(left + 0.15, _ROW_GAP - 0.15, "SME (µV)", size=7)


def _to_colors(shares: FloatArray) -> np.ndarray:
    """Repeated cells stay sharp when a viewer smooths the image."""
    rows, columns = (max(least // n, 1) for least, n in zip((60, 400), shares.shape, strict=True))
    return to_heat_colors(shares).repeat(rows, axis=0).repeat(columns, axis=1)
