"""The figures of ICA: all components' maps, and what removing the ocular ones did to blinks and saccades."""

import math
from dataclasses import dataclass

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from bids_core.derivatives.archives import Diagnostics
from bids_core.erp.arrays import FloatArray, Positions
from bids_core.plotting import layout
from bids_core.plotting.figure import Box, new_figure, styled
from bids_core.plotting.scales import fit_limits
from bids_core.plotting.scalp import IMAGE_REACH, MIN_SITES, flatten, interpolate
from bids_core.plotting.style import FAINT, MUTED, VERMILION, Look, Style
from bids_core.plotting.topography import Topography, add_colorbar, draw_heads, draw_topography
from bids_core.plotting.waves import draw_many_lines, draw_zero_lines

_MOST_TIME_COURSES = 8
_HEAD_PIXELS, _CELL_WIDTH, _CELL_HEIGHT = 40, 48, 54
"""The pixels of one head in the image of all, and of the room that it has there."""
_CELL_EMS = 7.4


class ComponentMaps:
    """The components' patterns at the good, placed sites."""

    def __init__(self, mixing: FloatArray, channels: list[str], positions: Positions, bad: list[str]) -> None:
        self.positions = positions
        self.places = {name: at for name, at in flatten(positions).items() if name in channels and name not in bad}
        self._patterns = mixing[[channels.index(name) for name in self.places]]
        self.can_draw = len(self.places) >= MIN_SITES

    def pattern(self, number: int) -> FloatArray:
        """Of a component counted from 1, scaled to its largest value. Shape (n_sites,)."""
        pattern = self._patterns[:, number - 1]
        return pattern / (np.abs(pattern).max() or 1)


@styled
def plot_component_maps(style: Style, maps: ComponentMaps, components: pd.DataFrame) -> Figure:
    """All heads are one image, since axes for each would take five times as long."""
    width, em = style.width(), style.em
    room = width - 5 * em
    n_columns = max(int(room / (_CELL_EMS * em)), 1)
    n_rows = math.ceil(len(components) / n_columns)
    height = n_rows * room / n_columns * _CELL_HEIGHT / _CELL_WIDTH
    figure, (ax,) = new_figure(style, width, height + em, [Box(0, 0.7 * em, room, height)])
    figure.image_dpi = n_columns * _CELL_WIDTH / room  # no finer than the image is

    pixel = 2 * IMAGE_REACH / _HEAD_PIXELS  # in heads' radii
    mosaic, centres = np.zeros((n_rows * _CELL_HEIGHT, n_columns * _CELL_WIDTH)), []
    for index, found in enumerate(components.to_dict("records")):
        row, column = divmod(index, n_columns)
        top = (row + 1) * _CELL_HEIGHT - _HEAD_PIXELS - 2
        left = column * _CELL_WIDTH + (_CELL_WIDTH - _HEAD_PIXELS) // 2
        head = interpolate(list(maps.places.values()), maps.pattern(found["component"]), _HEAD_PIXELS)
        # With its edge repeated, so that smoothing does not pale the rim.
        mosaic[top - 2 : top + _HEAD_PIXELS + 2, left - 2 : left + _HEAD_PIXELS + 2] = np.pad(head, 2, mode="edge")
        x, y = (left + _HEAD_PIXELS / 2) * pixel, -(top + _HEAD_PIXELS / 2) * pixel
        centres.append((x, y))
        if found["removed"]:
            ax.text(
                x, y + 1.27, f"{found['component']} removed", size="small", ha="center", color=VERMILION, weight="bold"
            )
        else:
            state = " near miss" if found.get("near_miss") else ""
            ax.text(x, y + 1.27, f"{found['component']}{state}", size="small", ha="center")

    right, bottom = mosaic.shape[1] * pixel, -mosaic.shape[0] * pixel
    image = draw_heads(ax, mosaic, (0, right, bottom, 0), centres, (-1, 1))
    ax.set(xlim=(0, right), ylim=(bottom, 0))
    add_colorbar(image, "relative")
    return figure


@dataclass(frozen=True)
class _Excerpt:
    title: str
    unit: str
    lines: dict[Look, FloatArray]


@styled
def plot_correction(style: Style, maps: ComponentMaps, components: pd.DataFrame, diagnostics: Diagnostics) -> Figure:
    """The removed components' time courses beside their maps, above the EOG before and after."""
    removed = components[components["removed"]].head(_MOST_TIME_COURSES).to_dict("records")
    excerpts = _list_excerpts(style, removed, diagnostics)
    mapped = removed if maps.can_draw else []
    legend = list(dict.fromkeys(look for excerpt in excerpts for look in excerpt.lines))

    width, em = style.width(), style.em
    head_size = min(7 * em, width / 6)
    left = 5.4 * em + (head_size + 0.5 * em if mapped else 0)
    tops = [(layout.measure_legend(legend, width) + 2.2 + 8.5 * row) * em for row in range(len(excerpts))]
    boxes = [Box(left, top, width - left - 1.4 * em, 6 * em) for top in tops]
    boxes += [Box(0.7 * em, top + 2.8 * em - head_size / 2, head_size, head_size) for top in tops[: len(mapped)]]
    figure, axes = new_figure(style, width, tops[-1] + 9.8 * em, boxes)
    figure.image_dpi, figure.line_tolerance = 72, 0.6  # its 30,000 samples would be half of a page
    layout.add_legend(figure, legend)

    times_s = diagnostics.excerpt_times_s
    for ax, excerpt in zip(axes, excerpts, strict=False):
        layout.set_title(ax, excerpt.title, weight="normal")
        layout.set_x_axis(
            ax, (times_s[0], times_s[-1]), "Time in the recording (s)" if excerpt is excerpts[-1] else None
        )
        layout.set_y_axis(ax, fit_limits(list(excerpt.lines.values())), excerpt.unit)
        for look, values in excerpt.lines.items():
            ax.plot(times_s, values, **look.line_options())
    for ax, found in zip(axes[len(excerpts) :], mapped, strict=True):
        pattern = dict(zip(maps.places, maps.pattern(found["component"]), strict=True))
        draw_topography(ax, Topography("", pattern, maps.positions, (-1, 1)), show_sites=False)
    return figure


def _list_excerpts(style: Style, removed: list[dict], diagnostics: Diagnostics) -> list[_Excerpt]:
    source = Look("removed component", MUTED, thickness=0.6)
    before, after = Look("EOG, uncorrected", VERMILION, thickness=0.6), Look("EOG, corrected", style.ink, thickness=0.6)
    eog_names = list(diagnostics.excerpt_eog_names)[1::2]
    excerpts = []
    for found, course in zip(removed, diagnostics.excerpt_sources, strict=False):
        correlations = [f"r = {found[f'{eog.lower()}_correlation']:.2f} with the {eog}" for eog in eog_names]
        title = f"Component {found['component']}: {', '.join(correlations)}"
        excerpts.append(_Excerpt(title, "SD", {source: course / (course.std() or 1)}))
    for index, name in enumerate(eog_names):
        uncorrected, corrected = diagnostics.excerpt_eog[2 * index : 2 * index + 2]
        excerpts.append(_Excerpt(name, "µV", {before: uncorrected, after: corrected}))
    return excerpts


@styled
def plot_eye_events(
    style: Style, diagnostics: Diagnostics, outcomes: pd.DataFrame, ax: layout.GivenAxes = None
) -> Figure:
    """A row for each kind of event that was found. Before and after share their scale. `outcomes` is ocular.tsv."""
    found = outcomes[outcomes["n_events"] > 0].to_dict("records")
    eog_looks = (Look("EOG before", VERMILION), Look("EOG after", style.ink))
    scalp = Look("scalp sites", FAINT, thickness=0.4)
    margins = layout.Margins(narrowest_panel=16)
    grid = layout.make_grid(
        style, 2 * len(found), height=12.2, columns=2, legend=[*eog_looks, scalp], margins=margins, ax=ax
    )
    times_ms = diagnostics.locked_times_ms
    for index, axes in enumerate(grid.axes):
        row, is_after = divmod(index, 2)
        outcome, both = found[row], diagnostics.locked_averages[row]
        if is_after:
            layout.set_title(axes, f"After: {outcome['percent_left']:.1f}% of their power is left")
        else:
            layout.set_title(axes, f"{outcome['n_events']} {outcome['event']}s in {outcome['eog']}")
        layout.set_x_axis(
            axes, (times_ms[0], times_ms[-1]), "Time from the event (ms)" if grid.is_lowest(index) else None
        )
        layout.set_y_axis(axes, fit_limits(both), "µV" if grid.is_leftmost(index) else None)
        eog, sites = both[is_after, 0], both[is_after, 1:]
        axes.plot(times_ms, eog, **eog_looks[is_after].line_options())
        draw_many_lines(axes, times_ms, sites, scalp, zorder=1)
        draw_zero_lines(axes)
    return grid.figure
