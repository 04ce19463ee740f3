"""A measurement's scores per group and cell, with every person's point."""

from dataclasses import replace

import numpy as np
import pandas as pd

from bids_core.derivatives.design_provenance import DesignProvenance
from bids_core.erp.statistics import summarize
from bids_core.report.figures.canvas import FAINT, FULL_WIDTH, INK, Key, Panel, fit_limits, grid, shorten
from bids_core.report.figures.captions import Basis
from bids_core.report.figures.files import Drawing
from bids_core.report.figures.looks import cell_keys, group_keys, remark_on_left_out
from bids_core.settings.score_kinds import score_kind, title_score, unit_of

_MOST_PANELS = 6
_MOST_JOINED = 60
"""With more people in a group, the lines between their points would hide the points."""
_MOST_VECTOR_POINTS = 150
_GAP = 0.5
"""Between groups, in cells."""


def draw_scores(name: str, record: DesignProvenance, scores: pd.DataFrame) -> Drawing:
    """A panel per score and channel; the first score comes first, at every channel."""
    groups, cells = group_keys(record), cell_keys(record)
    panels = [(measure, channel) for measure in scores["measure"].unique() for channel in scores["channel"].unique()]
    shown, n_slots = panels[:_MOST_PANELS], len(groups) * len(cells)
    columns = min(len(shown), 1 if n_slots > 12 else 2 if n_slots > 6 or len(shown) == 4 else 3)
    legend = [replace(key, marker="o") for key in cells.values()] + [Key("mean, 95% CI", INK, marker="D")]
    width = min(FULL_WIDTH, max(3.8, 1 + 0.45 * n_slots)) if len(shown) == 1 else FULL_WIDTH
    canvas, boxes = grid(len(shown), columns, 1.9 if len(shown) <= columns else 1.5, legend, width, own_axes=True)
    for (measure, channel), box in zip(shown, boxes, strict=True):
        own = scores[(scores["measure"] == measure) & (scores["channel"] == channel)]
        tables = [
            own[own["group"] == group]
            .pivot(index="participant_id", columns="cell", values="value")
            .reindex(columns=[*cells])
            for group in groups
        ]
        reach = np.concatenate([_reach(table) for table in tables])
        x_limits = (-0.6, len(groups) * (len(cells) + _GAP) - _GAP - 0.4)
        panel = Panel(canvas, box, x_limits, fit_limits(reach, include_zero=not score_kind(measure).is_latency))
        panel.line(x_limits, [0, 0], Key("", FAINT, width=0.6), zorder=0.8)
        starts = np.arange(len(groups)) * (len(cells) + _GAP)
        for start, table, key in zip(starts, tables, groups.values(), strict=True):
            _draw_group(panel, start, table, list(cells.values()))
            middle, room = float(panel.to_x(start + (len(cells) - 1) / 2)), panel.width / len(groups)
            label = key.label.rpartition(" (N")[0]
            canvas.text(middle, panel.bottom + 0.12, shorten(label, 1.15 * room), size=7)
            canvas.text(middle, panel.bottom + 0.25, f"N = {table.notna().any(axis=1).sum()}", size=6)
        if own["value"].isna().all():
            panel.note("no values")
        panel.title(shorten(title_score(measure), panel.width))
        panel.frame(None, shorten(f"{channel} ({unit_of(measure)})", panel.height), x_ticks={})
    caption = "Every person's score, and each cell's mean with its 95% confidence interval over people."
    if measurement := record.study.all_measurements.get(
        scores["measurement"].iloc[0] if "measurement" in scores else ""
    ):
        caption += Basis(record.study).of_scores(measurement)
    everyone = {person.group for person in record.tested}
    parts = (shown, panels, "panels"), (groups, everyone, "groups"), (cells, record.cells, "cells")
    return Drawing(name, caption + remark_on_left_out(*parts), canvas)


def _reach(table: pd.DataFrame) -> np.ndarray:
    """All that a group's part of the panel draws."""
    summaries = [summarize(values.to_numpy(float), against_zero=False) for _, values in table.items()]
    return np.append(table.to_numpy(float), [(each.ci_low, each.ci_high) for each in summaries])


def _draw_group(panel: Panel, start: float, table: pd.DataFrame, keys: list[Key]) -> None:
    """`table` is people by cells. A person has the same sideways shift in every cell, and equal scores stay apart."""
    values, n = table.to_numpy(float), len(table)
    x = start + np.arange(len(keys)) + np.linspace(-0.3, 0.08, n)[:, None]
    rasterized = values.size > _MOST_VECTOR_POINTS
    if len(keys) > 1 and n <= _MOST_JOINED:
        xs, ys = (np.pad(each, ((0, 0), (0, 1)), constant_values=np.nan).ravel() for each in (x, values))
        panel.line(xs, ys, Key("", FAINT, width=0.4), alpha=0.7, zorder=1)
    size = float(np.clip(14 / np.sqrt(max(n, 1)), 1.5, 3.5))
    for column, key in enumerate(keys):
        style = {"markersize": size, "markeredgewidth": 0, "alpha": 0.75, "rasterized": rasterized}
        panel.line(x[:, column], values[:, column], replace(key, marker="o"), **style)
    for column in range(len(keys)):
        summary, at = summarize(values[:, column], against_zero=False), start + column + 0.25
        panel.line([at, at], [summary.ci_low, summary.ci_high], Key("", INK, width=1))
        panel.line([at], [summary.mean], Key("", INK, marker="D"), markersize=3)
