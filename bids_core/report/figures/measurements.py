"""The waves of the further measurements, each with its window."""

from pathlib import Path

from bids_core.derivatives.fif import read_averages
from bids_core.derivatives.names import ResultNames
from bids_core.erp.arrays import nearest_window
from bids_core.erp.scores import smooth_waves, subtract_baseline
from bids_core.report.figures.canvas import Canvas, fit_limits, grid
from bids_core.report.figures.looks import make_wave_panel, select_shown, time_limits_ms
from bids_core.report.figures.waves import TIME, VOLTAGE, WINDOW_KEY, WaveView
from bids_core.settings.measurements import MAIN

MOST_PANELS = 12


def draw_measurements(root: Path, names: ResultNames, view: WaveView) -> Canvas:
    component = view.component
    measurements = [measurement for name, measurement in component.all_measurements.items() if name != MAIN]
    panels = [(measurement, channel) for measurement in measurements for channel in measurement.channels][:MOST_PANELS]
    keys = view.keys(list(dict.fromkeys(wave for measurement, _ in panels for wave in measurement.waves)))
    files = {at_pairs: read_averages(root / names.average("Lateralized" * at_pairs)) for at_pairs in (False, True)}
    columns = min(len(panels), 2 if len(panels) == 4 else 3)
    canvas, boxes = grid(len(panels), columns, 1.35, [*keys.values(), WINDOW_KEY], own_axes=True)
    for (measurement, channel), box in zip(panels, boxes, strict=True):
        source = files[measurement.is_lateralized]
        times_ms = source.times_ms
        waves = {
            name: subtract_baseline(
                smooth_waves(wave, times_ms, measurement), nearest_window(times_ms, measurement.baseline_ms)
            )
            for name in measurement.waves
            if (wave := source.at(name, channel)) is not None
        }
        limits = fit_limits([wave[select_shown(times_ms, component)] for wave in waves.values()])
        panel = make_wave_panel(canvas, box, component, time_limits_ms(component), limits)
        panel.shade(measurement.window_ms)
        for name, wave in waves.items():
            panel.line(times_ms, wave, keys[name])
        if not waves:
            panel.note("no wave; see the table")
        panel.title(f"{measurement.name} at {channel}")
        panel.frame(TIME, VOLTAGE)
    return canvas
