"""Each model's fitted effects, over the people's means."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from bids_core.analyses.mixed_models.formula import parse_model_formula
from bids_core.analyses.mixed_models.tables import MEANS, PEOPLE
from bids_core.analyses.mixed_models.text import find_unit
from bids_core.analyses.mixed_models.trials import Models
from bids_core.derivatives.analyses.data import GroupData
from bids_core.plotting import layout
from bids_core.plotting.figure import styled
from bids_core.plotting.fonts import shorten
from bids_core.plotting.plot import Plot
from bids_core.plotting.scales import fit_limits
from bids_core.plotting.style import ONE_COLUMN, TWO_COLUMNS, Look, Style

_MOST_PANELS = 6
_MOST_VECTOR_POINTS = 300
_MOST_LEVEL_NAMES = 5
"""More are written upright."""


def list_figures(data: GroupData[Models]) -> Iterator[Plot]:
    style = Style(data.component.report)
    all_means, all_people = data.table(MEANS.name), data.table(PEOPLE.name)
    taken: set[str] = set()
    for name, means in all_means.groupby("model", sort=False):
        effects = means["effect"].unique()
        caption = (
            f"The mixed model {name}: its fitted means with their 95% confidence intervals, averaged over its other "
            "predictors. The small points are each person's observed means; a number is cut into up to five ranges."
        )
        if len(effects) > _MOST_PANELS:
            caption += f" These are the first {_MOST_PANELS} of {len(effects)} effects."
        outcome = parse_model_formula(data.settings[name].formula).outcome
        unit = find_unit(outcome, data.component)
        y_label = f"{outcome.label} ({unit})" if unit else outcome.label
        shown = means[means["effect"].isin(effects[:_MOST_PANELS])]
        draw = partial(plot_fitted_effects, style, shown, all_people[all_people["model"] == name], y_label)

        # A file's name may hold no further underscore, and some file systems ignore letter case.
        file_name = f"mixedmodel{name.replace('_', '')}"
        while file_name.casefold() in taken:
            file_name += "2"
        taken.add(file_name.casefold())
        yield Plot(file_name, caption, draw)


@styled
def plot_fitted_effects(
    style: Style, means: pd.DataFrame, people: pd.DataFrame, y_label: str, ax: layout.GivenAxes = None
) -> Figure:
    """A panel for each effect in `means`, which has one model's rows of mixedmodelmeans.tsv."""
    effects = list(means["effect"].unique())
    lines = means[means["by_level"] != ""].apply(_name_line, axis=1, result_type="reduce").unique()
    looks = style.choose_looks({name: name for name in lines}, {}, {})
    grid = layout.make_grid(
        style,
        len(effects),
        height=15,
        legend=list(looks.values()),
        margins=layout.OWN_LABELS,
        usual_width=ONE_COLUMN if len(effects) == 1 else TWO_COLUMNS,
        ax=ax,
    )

    people = people[people["effect"].isin(effects)]
    y_limits = fit_limits([*means["ci_low"], *means["ci_high"], *people["mean"]], include_zero=False)
    for axes, effect in zip(grid.axes, effects, strict=True):
        of_effect, observed = means[means["effect"] == effect], people[people["effect"] == effect]
        levels = [level for level in of_effect["level"].unique() if level]
        by_levels = list(of_effect["by_level"].unique())
        for place, by_level in enumerate(by_levels):
            fitted = of_effect[of_effect["by_level"] == by_level]
            points = observed[observed["by_level"] == by_level]
            look = looks[_name_line(fitted.iloc[0])] if by_level else Look("fitted", style.ink)
            if levels:
                shift = 0.6 * ((place + 0.5) / len(by_levels) - 0.5)
                _draw_levels(axes, fitted, points, look, {level: x + shift for x, level in enumerate(levels)})
            else:
                _draw_slope(axes, fitted, points, look)

        layout.set_title(axes, effect.replace(":", " × "))
        layout.set_y_axis(axes, y_limits, y_label)
        if levels:
            _name_levels(axes, levels, of_effect["predictor"].iloc[0])
        else:
            layout.set_x_axis(axes, fit_limits(of_effect["value"], include_zero=False), of_effect["predictor"].iloc[0])
    return grid.figure


def _name_line(row: pd.Series) -> str:
    """Such as `bin = rare`, from a row of an interaction."""
    factor = row["effect"].removeprefix(f"{row['predictor']}:").removesuffix(f":{row['predictor']}")
    return f"{factor} = {row['by_level']}"


def _draw_levels(ax: Axes, fitted: pd.DataFrame, people: pd.DataFrame, look: Look, x_of: dict[str, float]) -> None:
    x = fitted["level"].map(x_of).to_numpy(float)
    # A person has the same sideways shift at every level.
    person, everyone = pd.factorize(people["participant_id"])
    shifts = np.linspace(-0.13, -0.04, len(everyone))[person]
    _draw_people(ax, people["level"].map(x_of).to_numpy(float) + shifts, people, look)
    ax.vlines(x, fitted["ci_low"], fitted["ci_high"], color=look.color, linewidth=1, label="95% CI")
    ax.plot(x, fitted["estimate"].to_numpy(float), **look.line_options(marker="D", markersize=3.5))


def _draw_slope(ax: Axes, fitted: pd.DataFrame, people: pd.DataFrame, look: Look) -> None:
    x, estimate, low, high = (fitted[column].to_numpy(float) for column in ("value", "estimate", "ci_low", "ci_high"))
    _draw_people(ax, people["value"].to_numpy(float), people, look)
    ax.fill_between(x, low, high, **replace(look, label="95% CI", area_alpha=0.2).area_options())
    ax.plot(x, estimate, **look.line_options())


def _draw_people(ax: Axes, x: np.ndarray, people: pd.DataFrame, look: Look) -> None:
    options = {"markersize": 2.5, "markeredgewidth": 0, "alpha": 0.45, "rasterized": len(x) > _MOST_VECTOR_POINTS}
    ax.plot(x, people["mean"].to_numpy(float), **replace(look, label="people", marker="o").line_options(**options))


def _name_levels(ax: Axes, levels: list[str], factor: str) -> None:
    ax.set_xlim(-0.6, len(levels) - 0.4)
    if len(levels) > _MOST_LEVEL_NAMES:
        layout.name_x_ticks(ax, range(len(levels)), levels, longest=3.5)
        return
    room = layout.size_of(ax)[0] / len(levels)
    ax.set_xticks(range(len(levels)), [shorten(level, room, "small") for level in levels], parse_math=False)
    layout.set_x_label(ax, factor)
