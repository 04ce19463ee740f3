"""A participant's waves as they were scored: the main measurement with its scores, and the further ones."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from bids_core.derivatives.fif import read_averages
from bids_core.derivatives.names import ResultNames, scored_variant
from bids_core.erp.arrays import nearest_window
from bids_core.erp.averages import Wave
from bids_core.erp.scores import smooth_waves, subtract_baseline
from bids_core.plotting.figure import styled
from bids_core.plotting.layout import GivenAxes, make_grid
from bids_core.plotting.plot import Plot
from bids_core.plotting.style import GREEN, MUTED, ORANGE, PURPLE, Look, Style
from bids_core.plotting.waves import WINDOW, Trace, WavePanel, draw_waves, label_wave_grid, plot_waves
from bids_core.report.figures import windows
from bids_core.report.figures.captions import Basis, remark_on_pairs
from bids_core.report.figures.wave_view import WaveView
from bids_core.report.wording import format_span
from bids_core.settings.measurements import MAIN

_MOST_PANELS = 12
_MEAN = Look("mean amplitude", GREEN, thickness=1.7)
_PEAK, _ONSET = Look("peak", PURPLE, marker="o"), Look("onset", ORANGE, marker="s")
_AREA_LATENCY = Look("50% area latency", MUTED, "dotted")


def declare_scores(root: Path, names: ResultNames, view: WaveView, basis: Basis, measures: pd.DataFrame) -> Plot:
    """`measures` has the main measurement's rows at its site."""
    component = view.component
    lowpass = component.all_measurements[MAIN].lowpass
    caption = f"The waves at the measurement site.{remark_on_pairs(component)}"
    caption += basis.describe(windows.plot_baseline_ms(component), lowpass)
    if lowpass:
        caption += " Mean amplitude and area latency are of the unfiltered wave."
    scores = measures[measures["waveform"] == component.scored_wave].set_index("measure")["value"]
    draw = partial(plot_scores, view.style, _filter_as_measured(root, names, view), scores)
    return Plot("scores", caption + basis.remark_on_scores(), draw)


def _filter_as_measured(root: Path, names: ResultNames, view: WaveView) -> WaveView:
    """With the main measurement's own low-pass, so that the marks lie on the wave that was scored."""
    measurement = view.component.all_measurements[MAIN]
    if measurement.lowpass == view.component.lowpass:
        return view
    source = read_averages(root / names.average(scored_variant(view.component)))
    waves = {
        name: Wave(smooth_waves(wave.data, source.times_ms, measurement), wave.n) for name, wave in source.waves.items()
    }
    return replace(view, scored=windows.rebase(replace(source, waves=waves), view.component))


@styled
def plot_scores(style: Style, view: WaveView, scores: pd.Series, ax: GivenAxes = None) -> Figure:
    """The parents, and the scored wave with a mark for each score."""
    panels = view.panels_at_site()
    legend = [*view.looks().values(), WINDOW, _MEAN, _PEAK, _ONSET, _AREA_LATENCY]
    grid = make_grid(style, len(panels), height=18, legend=legend, ax=ax)
    label_wave_grid(style, grid, panels)
    for axes, panel in zip(grid.axes, panels, strict=True):
        draw_waves(axes, panel)

    measurement, axes = view.component.all_measurements[MAIN], grid.axes[-1]
    for wave in panels[-1].traces:
        baseline = wave.values_uv[nearest_window(wave.times_ms, measurement.baseline_ms)].mean()
        axes.plot(measurement.window_ms, [baseline + scores["mean_amplitude"]] * 2, **_MEAN.line_options())
        axes.axvline(scores["area_latency"], **_AREA_LATENCY.line_options())
        for look, latency in ((_ONSET, scores["onset_latency"]), (_PEAK, scores["peak_latency"])):
            axes.plot([latency], [np.interp(latency, wave.times_ms, wave.values_uv)], **look.line_options())
    return grid.figure


def list_further_measurements(root: Path, names: ResultNames, view: WaveView, basis: Basis) -> Iterator[Plot]:
    further = list(view.component.all_measurements.values())[1:]
    if not further:
        return
    caption = f"The waves of the further measurements, each on its own scale. Reference: {basis.reference}."
    for measurement in further[:_MOST_PANELS]:
        baseline, lowpass = format_span(measurement.baseline_ms), basis.name_lowpass(measurement.lowpass)
        caption += f" {measurement.name}: baseline {baseline} ms, low-pass {lowpass}."
    n_panels = sum(len(measurement.channels) for measurement in further)
    if n_panels > _MOST_PANELS:
        caption += f" The first {_MOST_PANELS} panels of {n_panels}."
    yield Plot("measurements", caption, partial(plot_further_measurements, root, names, view))


def plot_further_measurements(root: Path, names: ResultNames, view: WaveView, ax: GivenAxes = None) -> Figure:
    """A panel for each measurement and site, on the measurement's own baseline and low-pass."""
    further = list(view.component.all_measurements.values())[1:]
    shown = [(measurement, site) for measurement in further for site in measurement.channels][:_MOST_PANELS]
    looks = view.looks(list(dict.fromkeys(wave for measurement, _ in shown for wave in measurement.waves)))
    at_sites, at_pairs = (read_averages(root / names.average(variant)) for variant in ("", "Lateralized"))
    panels = []
    for measurement, site in shown:
        source, traces = at_pairs if measurement.is_lateralized else at_sites, []
        for name in measurement.waves:
            if (wave := source.at(name, site)) is not None:
                smooth = smooth_waves(wave, source.times_ms, measurement)
                baseline = nearest_window(source.times_ms, measurement.baseline_ms)
                traces.append(Trace(looks[name], source.times_ms, subtract_baseline(smooth, baseline)))
        panel = WavePanel(
            f"{measurement.name} at {site}",
            traces,
            windows.time_limits_ms(view.component),
            view.fit_limits(traces),
            [measurement.window_ms],
            note_if_empty="no wave; see the table",
        )
        panels.append(panel)
    return plot_waves(view.style, panels, [*looks.values(), WINDOW], ax=ax)
