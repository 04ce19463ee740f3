"""Reliability against trials, and power against participants and trials."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from bids_core.analyses.power.settings import Planning
from bids_core.derivatives.analyses.data import GroupData
from bids_core.erp.statistics.power import WANTED_POWER
from bids_core.plotting import layout
from bids_core.plotting.figure import styled
from bids_core.plotting.plot import Plot
from bids_core.plotting.style import FAINT, Look, Style
from bids_core.plotting.waves import GUIDE
from bids_core.report.wording import format_number

_MOST_EFFECTS = 3
_MOST_TRIAL_COUNTS = 7
_INTERVAL = Look("95% interval", FAINT, area_alpha=0.4)


def list_figures(data: GroupData[Planning]) -> Iterator[Plot]:
    """The figures of the first task or session. The page's tables have all."""
    has_groups, style = not data.is_cohort, Style(data.component.report)
    table = data.table("groupplanning" if has_groups else "planning")
    if table.empty:
        return
    test = "between two groups" if has_groups else "against zero"
    caption = (
        f"The measured wave's mean amplitude: its reliability with the 95% interval, and the power of a t test {test}"
    )
    if has_groups:
        occasion = table["occasion"].iloc[0]
        table = table[table["occasion"] == occasion]
        caption += f" ({occasion})" if occasion else ""
    yield Plot("planning", f"{caption}.", partial(plot_planning, style, table, has_groups))


@styled
def plot_planning(style: Style, table: pd.DataFrame, has_groups: bool, ax: layout.GivenAxes = None) -> Figure:
    """The reliability, and then the power for the first two effects and the last."""
    by_trials = table.drop_duplicates("trial_factor")
    looks = _choose_looks(style, by_trials)
    effects = [rows for _, rows in table.groupby("effect", sort=False)]
    if len(effects) > _MOST_EFFECTS:
        effects = [*effects[: _MOST_EFFECTS - 1], effects[-1]]
    legend = list(looks.values())
    grid = layout.make_grid(style, 1 + len(effects), height=14.6, legend=legend, margins=layout.OWN_LABELS, ax=ax)
    _draw_reliability(style, grid.axes[0], by_trials, looks)

    for axes, effect in zip(grid.axes[1:], effects, strict=True):
        layout.set_title(axes, f"{format_number(effect['effect_uv'].iloc[0])} µV, {effect['effect'].iloc[0]}")
        x_label = "Participants per group" if has_groups else "Participants"
        layout.set_x_axis(axes, (0, effect["participants"].max()), x_label, whole=True)
        layout.set_y_axis(axes, (0, 1.02), "Power")
        for factor, look in looks.items():
            rows = effect[effect["trial_factor"] == factor]
            axes.plot(rows["participants"].to_numpy(), rows["power"].to_numpy(float), **look.line_options())
        axes.axhline(WANTED_POWER, **GUIDE.line_options(zorder=0.8))
    return grid.figure


def _draw_reliability(style: Style, ax: Axes, by_trials: pd.DataFrame, looks: dict[float, Look]) -> None:
    trials, reliability, low, high = (
        by_trials[column].to_numpy(float)
        for column in ("trials", "reliability", "reliability_ci_low", "reliability_ci_high")
    )
    layout.set_title(ax, "Reliability")
    layout.set_x_axis(ax, (0, 1.05 * trials.max()), "Trials in the smallest bin")
    layout.set_y_axis(ax, (0, 1.02), "Reliability")
    ax.fill_between(trials, low, high, **_INTERVAL.area_options())
    ax.plot(trials, reliability, **Look("reliability", style.ink, thickness=0.7).line_options())
    for factor, n_trials, value in zip(by_trials["trial_factor"], trials, reliability, strict=True):
        if factor in looks:
            ax.plot([n_trials], [value], **replace(looks[factor], marker="o").line_options())


def _choose_looks(style: Style, by_trials: pd.DataFrame) -> dict[float, Look]:
    """By trial factor: this study's, and as many others as there are colours."""
    trials = dict(zip(by_trials["trial_factor"], by_trials["trials"], strict=True))
    others = [factor for factor in trials if factor != 1][: _MOST_TRIAL_COUNTS - 1]
    looks = {1.0: Look(f"{trials[1]:.0f} trials, as now", style.ink, thickness=1.3)} if 1 in trials else {}
    chosen = style.choose_looks({str(factor): f"{trials[factor]:.0f} trials" for factor in others}, {}, {})
    looks |= {factor: chosen[str(factor)] for factor in others}
    return {factor: looks[factor] for factor in trials if factor in looks}
