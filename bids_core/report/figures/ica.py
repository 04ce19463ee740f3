"""The figures of ICA: all components' maps, and what removing the ocular ones did to blinks and saccades."""

import numpy as np
import pandas as pd

from bids_core.derivatives.archives import Diagnostics
from bids_core.erp.arrays import FloatArray, Positions
from bids_core.report.figures.canvas import (
    FAINT,
    FULL_WIDTH,
    INK,
    MUTED,
    VERMILION,
    Canvas,
    Key,
    Panel,
    fit_limits,
    grid,
)
from bids_core.report.figures.scalp import MIN_SITES, draw_map, flatten

_COLUMNS = 8
_MOST_TIME_COURSES = 8
_SITES = Key("scalp sites", FAINT, width=0.5)
_EOG = {"before": Key("EOG before", VERMILION), "after": Key("EOG after", INK)}


class ComponentMaps:
    def __init__(self, mixing: FloatArray, channels: list[str], positions: Positions, bad: list[str]) -> None:
        self._sites = {name: at for name, at in flatten(positions).items() if name in channels and name not in bad}
        self._patterns = mixing[[channels.index(name) for name in self._sites]]
        self.can_draw = len(self._sites) >= MIN_SITES

    def draw(self, canvas: Canvas, number: int, centre: tuple[float, float], radius: float) -> None:
        pattern = self._patterns[:, number - 1]
        reach = np.abs(pattern).max() or 1
        draw_map(canvas, centre, radius, list(self._sites.values()), pattern / reach, (-1, 1))


def draw_all_maps(maps: ComponentMaps, components: pd.DataFrame) -> Canvas:
    size = (FULL_WIDTH - 0.5) / _COLUMNS
    canvas = Canvas(FULL_WIDTH, -(-len(components) // _COLUMNS) * (size + 0.1) + 0.1)
    for index, found in enumerate(components.to_dict("records")):
        number, removed = found["component"], found["removed"]
        row, column = divmod(index, _COLUMNS)
        x, top = (column + 0.5) * size, 0.1 + row * (size + 0.1)
        style = {"color": VERMILION, "weight": "bold"} if removed else {}
        state = " removed" if removed else " near miss" if found.get("near_miss") else ""
        canvas.text(x, top + 0.02, f"{number}{state}", 7, **style)
        maps.draw(canvas, number, (x, top + 0.49), 0.34)
    canvas.colorbar(FULL_WIDTH - 0.4, 0.3, 0.6, (-1, 1), "relative")
    return canvas


def draw_correction(maps: ComponentMaps, components: pd.DataFrame, diagnostics: Diagnostics) -> Canvas:
    """The removed components' time courses above the EOG, before and after."""
    removed = components[components["removed"]].head(_MOST_TIME_COURSES)
    eog_names = list(diagnostics.excerpt_eog_names)[1::2]
    before, after = Key("EOG, uncorrected", VERMILION, width=0.7), Key("EOG, corrected", INK, width=0.7)
    source = Key("removed component", MUTED, width=0.7)
    n_rows, row_height, times = len(removed) + len(eog_names), 0.95, diagnostics.excerpt_times_s
    canvas = Canvas(
        FULL_WIDTH, n_rows * row_height + 0.45, [source] * bool(len(removed)) + [before, after] * bool(eog_names)
    )

    def add_row(row: int, title: str, traces: dict[Key, FloatArray], unit: str) -> None:
        box = (1.5, 0.25 + row * row_height, FULL_WIDTH - 1.65, row_height - 0.28)
        panel = Panel(canvas, box, (times[0], times[-1]), fit_limits(list(traces.values())))
        for key, trace in traces.items():
            panel.line(times, trace, key)
        panel.title(title, weight="normal")
        panel.frame("Time in the recording (s)" if row == n_rows - 1 else None, unit)

    for row, (_, found) in enumerate(removed.iterrows()):
        scores = [f"r = {found[f'{eog.lower()}_correlation']:.2f} with the {eog}" for eog in eog_names]
        course = diagnostics.excerpt_sources[row]
        add_row(
            row, f"Component {found['component']}: {', '.join(scores)}", {source: course / (course.std() or 1)}, "SD"
        )
        if maps.can_draw:
            maps.draw(canvas, found["component"], (0.47, 0.55 + row * row_height), 0.34)
    for index, name in enumerate(eog_names):
        traces = dict(zip((before, after), diagnostics.excerpt_eog[2 * index : 2 * index + 2], strict=True))
        add_row(len(removed) + index, name, traces, "µV")
    return canvas


def draw_locked_averages(diagnostics: Diagnostics, outcomes: pd.DataFrame) -> Canvas:
    """A row for each kind of event that was found. Before and after share their scale."""
    found = outcomes[outcomes["n_events"] > 0].to_dict("records")
    canvas, boxes = grid(2 * len(found), 2, 1.35, [*_EOG.values(), _SITES])
    times = diagnostics.locked_times_ms
    for row, outcome in enumerate(found):
        both = diagnostics.locked_averages[row]
        titles = (
            f"{outcome['n_events']} {outcome['event']}s in {outcome['eog']}",
            f"After: {outcome['percent_left']:.1f}% of their power is left",
        )
        for column, (key, (eog, *sites)) in enumerate(zip(_EOG.values(), both, strict=True)):
            panel = Panel(canvas, boxes[2 * row + column], (times[0], times[-1]), fit_limits(both))
            panel.zero_lines()
            panel.lines(times, np.array(sites), _SITES)
            panel.line(times, eog, key)
            panel.title(titles[column])
            panel.frame("Time from the event (ms)" if row == len(found) - 1 else None, None if column else "µV")
    return canvas
