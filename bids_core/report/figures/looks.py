"""What the figures share: the axes and baseline that `[report]` sets, and the looks of a design's groups and cells."""

from collections import Counter
from collections.abc import Iterable, Sized
from dataclasses import replace

import numpy as np

from bids_core.derivatives.design_provenance import EVERYONE, DesignProvenance, name_levels
from bids_core.derivatives.fif import Averages
from bids_core.erp.arrays import FloatArray, nearest_window
from bids_core.erp.averages import Wave
from bids_core.erp.scores import subtract_baseline
from bids_core.report.figures.canvas import INK, PALETTE, VERMILION, Canvas, Key, Limits, Panel
from bids_core.settings.component import Component
from bids_core.settings.measurements import MAIN, Measurement

MOST_LINES = 12
"""As many as colours and dashes can keep apart."""
_GROUP_COLORS = (INK, PALETTE[2], PALETTE[3], PALETTE[4], PALETTE[5], PALETTE[0])
"""They start with others than the cells', so that a colour means one thing in the usual designs."""

Box = tuple[float, float, float, float]


def _within_epoch(window_ms: Limits | None, component: Component) -> Limits | None:
    """A recording's stored epochs may be shorter than the settings expect."""
    if window_ms is None:
        return None
    start, end = component.epochs.window_ms
    first, last = max(window_ms[0], start), min(window_ms[1], end)
    return (first, last) if first < last else None


def time_limits_ms(component: Component) -> Limits:
    return _within_epoch(component.report.time_limits_ms, component) or component.epochs.window_ms


def plot_baseline_ms(component: Component) -> Limits:
    return _within_epoch(component.report.baseline_ms, component) or component.epochs.baseline_ms


def has_plot_baseline(component: Component) -> bool:
    return plot_baseline_ms(component) != component.epochs.baseline_ms


def map_baseline_ms(component: Component, measurement: Measurement | None = None) -> Limits:
    """Unless one is set for the plots, a map has the measurement's, and so shows the score at its site."""
    own = (measurement or component.all_measurements[MAIN]).baseline_ms
    return _within_epoch(component.report.baseline_ms, component) or own


def map_window_ms(component: Component, measurement: Measurement | None = None) -> Limits:
    if measurement and measurement.name != MAIN:
        return measurement.window_ms
    return _within_epoch(component.report.map_window_ms, component) or component.measurement.window_ms


def subtract_plot_baseline(waves: FloatArray, times_ms: FloatArray, component: Component) -> FloatArray:
    if not has_plot_baseline(component):
        return waves
    return subtract_baseline(waves, nearest_window(times_ms, plot_baseline_ms(component)))


def rebase(averages: Averages, component: Component) -> Averages:
    """The waves on the plots' baseline. Not for standard errors."""
    waves = {
        name: Wave(subtract_plot_baseline(wave.data, averages.times_ms, component), wave.n)
        for name, wave in averages.waves.items()
    }
    return replace(averages, waves=waves)


def is_difference(component: Component, wave: str) -> bool:
    return abs(sum(term.weight for term in component.formulas[wave].terms)) < 1e-9


def select_shown(times_ms: FloatArray, component: Component) -> slice:
    """The samples on the time axis."""
    return nearest_window(times_ms, time_limits_ms(component))


def mark_off_scale(panel: Panel, waves: Iterable[FloatArray]) -> None:
    low, high = sorted(panel.y_limits)
    if any(np.any((wave < low) | (wave > high)) for wave in waves):
        # Over the baseline, where the waves leave room.
        panel.canvas.text(panel.left + 0.03, panel.top + 0.05, "off scale", size=6, ha="left", color=VERMILION)


def name_group(group: str) -> str:
    return "everyone" if group == EVERYONE else group


def name_cell(record: DesignProvenance, cell: str) -> str:
    return name_levels(record.cells[cell].levels) or record.study.label(record.cells[cell].wave)


def group_keys(record: DesignProvenance) -> dict[str, Key]:
    """For the groups that have tested people."""
    sizes = Counter(person.group for person in record.tested)
    labels = {group: f"{name_group(group)} (N = {sizes[group]})" for group in record.groups if sizes[group]}
    return _make_keys(labels, _GROUP_COLORS)


def cell_keys(record: DesignProvenance) -> dict[str, Key]:
    return _make_keys({cell: name_cell(record, cell) for cell in record.cells}, PALETTE)


def _make_keys(labels: dict[str, str], colors: tuple[str, ...]) -> dict[str, Key]:
    keys = {}
    for index, (name, label) in enumerate(list(labels.items())[:MOST_LINES]):
        round_, color = divmod(index, len(colors))
        keys[name] = Key(label, colors[color], (0, (4, 1.2)) if (round_ + index) % 2 else "-")
    return keys


def make_wave_panel(canvas: Canvas, box: Box, component: Component, times_ms: Limits, limits: Limits) -> Panel:
    panel = Panel(canvas, box, times_ms, (limits[1], limits[0]) if component.report.negative_up else limits)
    panel.zero_lines()
    return panel


def count_columns(n_panels: int) -> int:
    return min(n_panels, 2 if n_panels == 4 else 3)


def remark_on_left_out(*parts: tuple[Sized, Sized, str]) -> str:
    """For a caption. Each part is what is shown, all that there is, and its name."""
    cut: Iterable[str] = [
        f"{len(shown)} of {len(whole)} {noun}" for shown, whole, noun in parts if len(shown) < len(whole)
    ]
    return f" Only {' and '.join(cut)} are shown; the files hold all." if cut else ""
