"""One participant's figures for one component."""

from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from bids_core.derivatives.archives import Diagnostics, read_decomposition, read_diagnostics
from bids_core.derivatives.fif import Averages, read_averages
from bids_core.derivatives.names import ResultNames, scored_variant
from bids_core.derivatives.provenance import Provenance
from bids_core.derivatives.tables import read_table, select_main
from bids_core.erp.arrays import nearest_window
from bids_core.erp.averages import Wave
from bids_core.erp.scores import scoring_windows, smooth_waves
from bids_core.report.figures import ica as ica_figures
from bids_core.report.figures import looks
from bids_core.report.figures.canvas import (
    BLUE,
    FULL_WIDTH,
    HALF_WIDTH,
    INK,
    MUTED,
    PALETTE,
    VERMILION,
    Canvas,
    Key,
    Panel,
    fit_limits,
    format_tick,
    grid,
    symmetric_limits,
    to_colors,
)
from bids_core.report.figures.captions import PAIRS, Basis
from bids_core.report.figures.distributions import draw_rt_histogram, draw_spectrum
from bids_core.report.figures.files import Drawing
from bids_core.report.figures.measurements import MOST_PANELS, draw_measurements
from bids_core.report.figures.quality import MOST_BINS, draw_quality
from bids_core.report.figures.waves import TIME, VOLTAGE, WINDOW_KEY, WaveView, draw_waves
from bids_core.report.wording import format_span
from bids_core.settings.measurements import MAIN

_MOST_IMAGE_ROWS, _MOST_IMAGE_COLUMNS = 250, 300


def draw_participant_figures(root: Path, names: ResultNames, record: Provenance) -> Iterator[Drawing]:
    def table(kind: str) -> pd.DataFrame:
        return read_table(root / names.file(f"{kind}.tsv"))

    def has(suffix: str) -> bool:
        return names.file(suffix).name in record.files

    component = record.own_settings
    view = WaveView.read(root, names, component, record.site, record.positions)
    diagnostics = read_diagnostics(root / names.file("diagnostics.npz"))
    basis, main = Basis(component, [record.reference]), component.all_measurements[MAIN]
    caption = (
        f"The waves at the measurement site.{PAIRS * component.is_lateralized}"
        + basis.describe(looks.plot_baseline_ms(component), main.lowpass)
        + " Mean amplitude and area latency are of the unfiltered wave." * bool(main.lowpass)
        + basis.remark_on_scores()
    )
    scores = select_main(table("measures"), record.site)
    yield Drawing("scores", caption, _draw_scores(_filter_as_measured(root, names, view), scores))
    yield from draw_waves(view, basis)
    if n_panels := sum(len(further.channels) for further in component.measurements.values()):
        caption = "The waves of the further measurements, each on its own scale."
        caption += f" Reference: {basis.reference}." + "".join(
            f" {measurement.name}: baseline {format_span(measurement.baseline_ms)} ms, "
            f"low-pass {basis.name_lowpass(measurement.lowpass)}."
            for measurement in list(component.all_measurements.values())[1 : 1 + MOST_PANELS]
        )
        caption += f" The first {MOST_PANELS} panels of {n_panels}." * (n_panels > MOST_PANELS)
        yield Drawing("measurements", caption, draw_measurements(root, names, view))
    if has("quality.tsv") and len(quality := table("quality")):
        caption = "Data quality: the SME of each channel's mean amplitude, in windows of 100 ms. Darker is noisier."
        caption += basis.of_epochs()
        caption += f" The first {MOST_BINS} bins; quality.tsv has all." * (len(component.bins) > MOST_BINS)
        yield Drawing("quality", caption, draw_quality(quality, component, record.positions))

    if len(diagnostics.locked_averages):
        caption = "The recording averaged around its blinks and saccades, before and after the correction."
        caption += f" Reference: {basis.reference}."
        yield Drawing("eyes", caption, ica_figures.draw_locked_averages(diagnostics, table("ocular")))
    if has("decomposition.npz"):
        decomposition, channels = read_decomposition(root / names.file("decomposition.npz"))
        maps = ica_figures.ComponentMaps(decomposition.mixing, channels, record.positions, record.used.bad_channels)
        components = table("components")
        if maps.can_draw:
            caption = "Every component's map, nose up, each scaled to its own largest value."
            yield Drawing("ica", caption, ica_figures.draw_all_maps(maps, components))
        if record.used.removed_components or len(diagnostics.excerpt_eog):
            caption = (
                "The removed components, and the continuous EOG before and after, in a stretch with much to correct."
            )
            yield Drawing("correction", caption, ica_figures.draw_correction(maps, components, diagnostics))

    caption = "Each channel's own noise, before re-referencing: what the most similar channels cannot predict."
    yield Drawing("channels", caption, _draw_channels(table("channels")))
    if has("thresholds.tsv"):
        caption = "What other peak-to-peak thresholds would do. A lower SME is a more precise score."
        yield Drawing("thresholds", caption, _draw_thresholds(table("thresholds")))
    if (trials := table("trials"))["bin"].isin(component.main_bins).any():
        caption = "Accepted trials, sorted by RT where there is one and smoothed over neighbouring trials. Values "
        caption += (
            f"beyond the colour scale have its last colour.{basis.describe(looks.plot_baseline_ms(component), None)}"
        )
        yield Drawing("trials", caption, _draw_trial_image(view, trials, diagnostics))
    if (spectrum := table("spectrum"))["spectral_amplitude_uv"].notna().any():
        caption = "Amplitude spectrum of the data that ICA learned from, before any correction."
        caption += f" Reference: {basis.reference}."
        yield Drawing(
            "spectrum", caption, draw_spectrum(spectrum, record.site, f"{record.training_seconds:.0f} s of data")
        )
    if has("rts.tsv"):
        yield Drawing(
            "rts",
            "Responses that directly follow their stimulus, with no RT window.",
            draw_rt_histogram(table("rts"), component),
        )
    caption = "Half the difference between odd and even trials. The ERP cancels, and the noise remains."
    caption += basis.of_epochs()
    yield Drawing("plusminus", caption, _draw_plus_minus(view, read_averages(root / names.average("PlusMinus"))))


def _filter_as_measured(root: Path, names: ResultNames, view: WaveView) -> WaveView:
    """With the main measurement's own low-pass, so that the marks lie on the wave that was scored."""
    measurement = view.component.all_measurements[MAIN]
    if measurement.lowpass == view.component.lowpass:
        return view
    source = read_averages(root / names.average(scored_variant(view.component)))
    waves = {
        name: Wave(smooth_waves(own.data, source.times_ms, measurement), own.n) for name, own in source.waves.items()
    }
    return replace(view, scored=looks.rebase(replace(source, waves=waves), view.component))


def _draw_scores(view: WaveView, measures: pd.DataFrame) -> Canvas:
    component, keys = view.component, view.keys()
    scored = component.scored_wave
    scores = measures[measures["waveform"] == scored].set_index("measure")["value"]
    marks = {
        "mean_amplitude": Key("mean amplitude", PALETTE[2], width=2),
        "peak_latency": Key("peak", PALETTE[3], marker="o"),
        "onset_latency": Key("onset", PALETTE[4], marker="s"),
        "area_latency": Key("50% area latency", MUTED, ":"),
    }
    parents = {name: key for name, key in keys.items() if name != scored}
    canvas, boxes = grid(1 + bool(parents), 1 + bool(parents), 2.0, [*keys.values(), WINDOW_KEY, *marks.values()])
    limits = view.limits([], [scored])
    if parents:
        panel = view.panel(canvas, boxes[0], view.limits([]))
        view.plot(panel, view.scored, view.site, parents)
        panel.title(f"Parents at {view.site}")
        panel.frame(TIME, VOLTAGE)
    panel = view.panel(canvas, boxes[-1], limits)
    view.plot(panel, view.scored, view.site, {scored: keys[scored]})
    panel.title(f"Scored wave at {view.site}")
    panel.frame(TIME, "" if parents else VOLTAGE)
    if (wave := view.scored.at(scored, view.site)) is not None:
        times = view.scored.times_ms
        baseline = wave[nearest_window(times, scoring_windows(component).baseline_ms)].mean()
        panel.line(component.measurement.window_ms, [baseline + scores["mean_amplitude"]] * 2, marks["mean_amplitude"])
        panel.line([scores["area_latency"]] * 2, limits, marks["area_latency"])
        for name in ("onset_latency", "peak_latency"):
            panel.line([scores[name]], [np.interp(scores[name], times, wave)], marks[name])
    return canvas


def _draw_channels(channels: pd.DataFrame) -> Canvas:
    shown = channels[channels["amplitude_uv"].notna()]
    good, bad = Key("good", BLUE, marker="o"), Key("bad", VERMILION, marker="X")
    canvas = Canvas(FULL_WIDTH, 2.0, [good, bad])
    noise = np.log10(shown["own_noise_uv"].where(shown["status_description"] != "flat", 0).clip(0.1, 1000)).to_numpy()
    panel = Panel(canvas, (0.6, 0.1, FULL_WIDTH - 0.78, 1.15), (-1, len(shown)), (-1.2, 3.2))
    is_bad = (shown["status"] == "bad").to_numpy()
    for key, chosen in ((good, ~is_bad), (bad, is_bad)):
        panel.line(np.flatnonzero(chosen), noise[chosen], key, markersize=7 if key is bad else 3.5)
    if np.isnan(noise).all():
        panel.note("too few channels to compare")
    panel.frame(None, "Own noise (µV)", {}, {power: format_tick(10.0**power) for power in range(-1, 4)})
    for index, name in enumerate(shown["name"]):
        if is_bad[index] or len(shown) <= 66:
            style = {"color": VERMILION, "weight": "bold"} if is_bad[index] else {}
            canvas.text(float(panel.to_x(index)), panel.bottom + 0.05, name[:12], 6.5, ha="right", rotation=90, **style)
    return canvas


def _draw_thresholds(sweep: pd.DataFrame) -> Canvas:
    thresholds, used = sweep["threshold_uv"], sweep[sweep["used"]]
    mark = Key(f"used: {used['threshold_uv'].iloc[0]:g} µV", VERMILION, marker="o")
    canvas, boxes = grid(2, 2, 1.3, [mark], own_axes=True)
    plots = (
        ("percent_rejected", "Epochs rejected by any detector", "Rejected (%)"),
        ("mean_amplitude_sme", "SME of the mean amplitude", "SME (µV)"),
    )
    for box, (column, title, label) in zip(boxes, plots, strict=True):
        panel = Panel(canvas, box, fit_limits(thresholds, include_zero=False), fit_limits(sweep[column]))
        panel.line(thresholds, sweep[column], Key("", INK))
        canvas.line(panel.to_x(used["threshold_uv"]), panel.to_y(used[column]), mark, zorder=3)
        if sweep[column].isna().all():
            panel.note("too few trials")
        panel.title(title)
        panel.frame("Peak-to-peak threshold (µV)", label)
    return canvas


def _draw_trial_image(view: WaveView, trials: pd.DataFrame, diagnostics: Diagnostics) -> Canvas:
    from scipy.ndimage import uniform_filter1d

    component = view.component
    bins = [name for name in component.main_bins if (trials["bin"] == name).any()][:4]
    rt_key, window_key = Key("response", INK, width=0.9), Key("measurement window", MUTED, ":", width=0.8)
    # An RT that runs from an earlier stimulus puts that stimulus before time zero.
    is_response_locked = component.is_response_locked(bins[0])
    rt_key = Key("stimulus", INK, width=0.9) if is_response_locked else rt_key
    has_rts = bool(trials["rt_ms"].notna().any())
    canvas, boxes = grid(len(bins), min(len(bins), 2), 1.7, [window_key] + [rt_key] * has_rts, own_axes=True)
    limits, times_ms = symmetric_limits(component.report.wave_limits_uv), view.channels.times_ms
    for name, (left, top, width, height) in zip(bins, boxes, strict=True):
        own = trials[trials["bin"] == name].sort_values("rt_ms", kind="stable")
        waves = looks.subtract_plot_baseline(diagnostics.trial_waves[own.index], times_ms, component)
        waves = uniform_filter1d(waves[:, looks.select_shown(times_ms, component)], max(len(own) // 25, 1), axis=0)
        rows, columns = (
            -(-n // most) for n, most in zip(waves.shape, (_MOST_IMAGE_ROWS, _MOST_IMAGE_COLUMNS), strict=True)
        )
        shown = waves[::-rows, ::columns]
        # Repeated rows stay sharp when a viewer smooths the image.
        shown = np.repeat(shown, max(120 // len(shown), 1), axis=0)
        panel = Panel(canvas, (left, top, width - 0.35, height), looks.time_limits_ms(component), (0, len(own)))
        canvas.image(to_colors(shown, limits), left, top, panel.width, height)
        for limit in component.measurement.window_ms:
            panel.line([limit, limit], panel.y_limits, window_key)
        panel.line(own["rt_ms"] * (-1 if is_response_locked else 1), np.arange(len(own)) + 0.5, rt_key)
        side = ", contra − ipsi" if component.is_lateralized else ""
        panel.title(f"{component.label(name)} at {view.site}{side}")
        panel.frame(TIME, "Trial", y_ticks={0: "0", len(own): str(len(own))})
        canvas.colorbar(panel.right + 0.08, top + 0.25, height - 0.3, limits, "µV")
    return canvas


def _draw_plus_minus(view: WaveView, plus_minus: Averages) -> Canvas:
    keys = view.keys()
    canvas, (box,) = grid(1, 1, 1.6, [*keys.values(), WINDOW_KEY], HALF_WIDTH)
    reach = float(np.ptp(view.limits([]))) / 4
    panel = view.panel(canvas, box, (-reach, reach))
    view.plot(panel, plus_minus, view.site, keys, linewidth=0.7)
    panel.title(f"Plus-minus average at {view.site}")
    panel.frame(TIME, VOLTAGE)
    return canvas
