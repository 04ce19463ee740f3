"""A measurement's scores per group and cell, with every person's point."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from bids_core.derivatives.design_provenance import DesignProvenance
from bids_core.erp.statistics import summarize
from bids_core.plotting import layout
from bids_core.plotting.figure import styled
from bids_core.plotting.fonts import shorten
from bids_core.plotting.plot import Plot
from bids_core.plotting.scales import fit_limits
from bids_core.plotting.style import FAINT, TWO_COLUMNS, Look, Style
from bids_core.plotting.waves import GUIDE, draw_many_lines
from bids_core.report.figures.captions import Basis, remark_on_left_out
from bids_core.report.figures.design_labels import choose_cell_looks, label_cells, label_groups, name_group
from bids_core.settings.score_kinds import score_kind, title_score, unit_of

_MOST_PANELS = 6
_MOST_JOINED = 60
"""With more people in a group, the lines between their points would hide the points."""
_MOST_VECTOR_POINTS = 150
_GAP = 0.5
"""Between groups, in cells."""
_MARKERS = "os^vP<>X"
"""They tell the cells apart in a grey print."""


def declare_design_scores(name: str, design: DesignProvenance, scores: pd.DataFrame) -> Plot:
    """`scores` has one measurement's rows of scores.tsv. The first score comes first, at every channel."""
    panels = [(score, channel) for score in scores["measure"].unique() for channel in scores["channel"].unique()]
    shown = panels[:_MOST_PANELS]
    caption = "Every person's score, and each cell's mean with its 95% confidence interval over people."
    caption += Basis(design.study).of_scores(design.study.all_measurements[scores["measurement"].iloc[0]])
    caption += remark_on_left_out(
        (shown, panels, "panels"),
        (label_groups(design), {person.group for person in design.tested}, "groups"),
        (label_cells(design), design.cells, "cells"),
    )
    return Plot(name, caption, partial(plot_design_scores, Style(design.study.report), design, scores, shown))


@styled
def plot_design_scores(
    style: Style,
    design: DesignProvenance,
    scores: pd.DataFrame,
    panels: Sequence[tuple[str, str]],
    ax: layout.GivenAxes = None,
) -> Figure:
    """A panel for each pair of a score and a channel."""
    groups, cells = list(label_groups(design)), choose_cell_looks(style, design)
    points = [replace(look, marker=_MARKERS[index % len(_MARKERS)]) for index, look in enumerate(cells.values())]
    mean = Look("mean, 95% CI", style.ink, marker="D")
    n_slots = len(groups) * len(cells)
    columns = min(layout.count_columns(len(panels)), _count_most_columns(n_slots))
    grid = layout.make_grid(
        style,
        len(panels),
        height=17 if len(panels) <= columns else 13.5,
        columns=columns,
        legend=[*points, mean],
        margins=layout.OWN_LABELS,
        usual_width=min(TWO_COLUMNS, max(3.8, 1 + 0.45 * n_slots)) if len(panels) == 1 else TWO_COLUMNS,
        ax=ax,
    )

    starts = np.arange(len(groups)) * (len(cells) + _GAP)
    for axes, (score, channel) in zip(grid.axes, panels, strict=True):
        rows = scores[(scores["measure"] == score) & (scores["channel"] == channel)]
        room = 1.15 * layout.size_of(axes)[0] / len(groups)
        drawn, names = [], []
        for start, group in zip(starts, groups, strict=True):
            table = rows[rows["group"] == group].pivot(index="participant_id", columns="cell", values="value")
            values = table.reindex(columns=list(cells)).to_numpy(float)
            drawn += _draw_group(axes, start, values, points, mean)
            names.append(f"{shorten(name_group(group), room, 'small')}\nN = {np.isfinite(values).any(axis=1).sum()}")
        axes.axhline(0, **GUIDE.line_options(zorder=0.8))
        if rows["value"].isna().all():
            layout.write_note(axes, "no values")
        layout.set_title(axes, title_score(score))
        limits = fit_limits(drawn, include_zero=not score_kind(score).is_latency)
        layout.set_y_axis(axes, limits, f"{channel} ({unit_of(score)})")
        axes.set_xticks(starts + (len(cells) - 1) / 2, names, parse_math=False)
        axes.tick_params(bottom=False)
        axes.set_xlim(-0.6, starts[-1] + len(cells) - 0.4)
    return grid.figure


def _count_most_columns(n_slots: int) -> int:
    if n_slots > 12:
        return 1
    return 2 if n_slots > 6 else 3


def _draw_group(ax: Axes, start: float, values: np.ndarray, points: list[Look], mean: Look) -> list[float]:
    """`values` has the shape (n_people, n_cells). Returns all values that were drawn, the intervals' ends too."""
    n_people, n_cells = values.shape
    # A person has the same sideways shift in every cell, and equal scores stay apart.
    x = start + np.arange(n_cells) + np.linspace(-0.3, 0.08, n_people)[:, None]
    if n_cells > 1 and n_people <= _MOST_JOINED:
        draw_many_lines(ax, x, values, Look("_people", FAINT, thickness=0.33), alpha=0.7, zorder=1)
    point_options = {
        "markersize": float(np.clip(14 / np.sqrt(max(n_people, 1)), 1.5, 3.5)),
        "markeredgewidth": 0,
        "alpha": 0.75,
        "rasterized": values.size > _MOST_VECTOR_POINTS,
    }
    drawn = values.ravel().tolist()
    for column, look in enumerate(points):
        ax.plot(x[:, column], values[:, column], **look.line_options(**point_options))
        summary, at = summarize(values[:, column], against_zero=False), start + column + 0.25
        interval = [summary.ci_low, summary.ci_high]
        ax.plot([at, at], interval, **Look("95% CI", mean.color, thickness=0.85).line_options())
        ax.plot([at], [summary.mean], **mean.line_options(label="mean", markersize=3))
        drawn += interval
    return drawn
