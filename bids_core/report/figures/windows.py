"""The time axis, baseline and maps' period that `[report]` sets."""

from dataclasses import replace

from bids_core.derivatives.fif import Averages
from bids_core.erp.arrays import FloatArray, nearest_window
from bids_core.erp.averages import Wave
from bids_core.erp.scores import subtract_baseline
from bids_core.settings.component import Component
from bids_core.settings.measurements import MAIN, Measurement

Window = tuple[float, float]


def within_epoch(window_ms: Window | None, component: Component) -> Window | None:
    """A recording's stored epochs may be shorter than the settings expect."""
    if window_ms is None:
        return None
    start, end = component.epochs.window_ms
    first, last = max(window_ms[0], start), min(window_ms[1], end)
    return (first, last) if first < last else None


def time_limits_ms(component: Component) -> Window:
    return within_epoch(component.report.time_limits_ms, component) or component.epochs.window_ms


def select_shown(times_ms: FloatArray, component: Component) -> slice:
    """The samples on the time axis."""
    return nearest_window(times_ms, time_limits_ms(component))


def plot_baseline_ms(component: Component) -> Window:
    return within_epoch(component.report.baseline_ms, component) or component.epochs.baseline_ms


def has_plot_baseline(component: Component) -> bool:
    return plot_baseline_ms(component) != component.epochs.baseline_ms


def map_baseline_ms(component: Component, measurement: Measurement | None = None) -> Window:
    """Unless one is set for the plots, a map has the measurement's, and so shows the score at its site."""
    of_scores = (measurement or component.all_measurements[MAIN]).baseline_ms
    return within_epoch(component.report.baseline_ms, component) or of_scores


def map_window_ms(component: Component, measurement: Measurement | None = None) -> Window:
    if measurement and measurement.name != MAIN:
        return measurement.window_ms
    return within_epoch(component.report.map_window_ms, component) or component.measurement.window_ms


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
