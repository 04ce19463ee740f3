"""The group's figures for one component."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd

from bids_core.derivatives.fif import Averages, read_averages
from bids_core.derivatives.group_records import GroupRecord
from bids_core.derivatives.tables import read_table, select_main
from bids_core.erp.arrays import FloatArray
from bids_core.erp.scores import compute_mean_amplitude, scoring_windows
from bids_core.report.figures.canvas import (
    BLUE,
    FAINT,
    FULL_WIDTH,
    PALETTE,
    Canvas,
    Key,
    Panel,
    fit_limits,
    grid,
    nice_ticks,
    symmetric_limits,
)
from bids_core.report.figures.distributions import draw_rt_histogram, draw_spectrum
from bids_core.report.figures.files import Drawing
from bids_core.report.figures.planning import draw_planning
from bids_core.report.figures.quality import draw_quality
from bids_core.report.figures.scalp import MIN_SITES, draw_map, flatten, spread_over_sites
from bids_core.report.figures.waves import TIME, VOLTAGE, WINDOW_KEY, WaveView, draw_waves
from bids_core.report.group_tables import read_group_table
from bids_core.report.wording import SCORE_TITLES

_MOST_VECTOR_LINES = 12
_FILTERINGS = {"": "unfiltered", "_lowpass": "low-passed"}


def draw_group_figures(root: Path, record: GroupRecord) -> Iterator[Drawing]:
    names, component = record.names, record.study

    def table(kind: str) -> pd.DataFrame:
        return read_table(root / names.file(f"{kind}.tsv"))

    view = WaveView.read(root, names, component, record.site, record.positions)
    if not view.scored.waves:
        return
    n = view.scored.waves[component.scored_wave].n
    variant = "Lateralized" if component.is_lateralized else ""
    errors = read_averages(root / names.average(f"{variant}LowpassSem"))
    caption = "Grand averages at the measurement site, low-passed. The cluster test is on the unfiltered wave."
    yield Drawing("difference", caption, _draw_difference(view, errors, table("clusters")))
    yield from draw_waves(view)
    if canvas := _draw_maps(view, read_averages(root / names.average(variant))):
        mirrored = (
            " Each pair's value is shown on both sides, and the midline is not measured." * component.is_lateralized
        )
        start, end = component.measurement.window_ms
        yield Drawing("maps", f"Mean amplitude from {start:g} to {end:g} ms, unfiltered, nose up.{mirrored}", canvas)

    measures = select_main(table("measures"), record.site)
    yield Drawing("histograms", "The included participants' scores.", _draw_score_histograms(view, measures))
    if component.behavior.conditions:
        caption = f"Responses that directly follow their stimulus, with no RT window, pooled over N = {n}."
        yield Drawing("rts", caption, draw_rt_histogram(table("rts"), component))
    if (spectrum := table("spectrum"))["spectral_amplitude_uv"].notna().any():
        caption = "Mean amplitude spectrum of the data that ICA learned from, before any correction."
        yield Drawing("spectrum", caption, draw_spectrum(spectrum, view.site, f"mean (N = {n})"))

    if (root / names.file("quality.tsv")).exists() and len(quality := table("quality")):
        caption = "The SME of the mean amplitude in windows of 100 ms, as the root mean square over participants."
        canvas = draw_quality(quality.rename(columns={"sme_rms_uv": "sme_uv"}), component, record.positions)
        yield Drawing("quality", caption, canvas)
    yield from draw_planning(read_group_table(root, record, "planning"))
    caption = "Baseline noise: the SD over time of each participant's average, in the baseline."
    yield Drawing("baselinenoise", caption, _draw_noise_histograms(view, measures, "baseline_noise"))
    waves = table("sitewaves")
    caption = "Every participant's plus-minus average: half the difference between odd and even trials."
    yield Drawing("plusminus", caption, _draw_plus_minus(view, waves))
    yield Drawing(
        "plusminussd", "The SD of the plus-minus averages across participants.", _draw_plus_minus_sd(view, waves)
    )
    caption = "Measurement-window noise: the SD over time of each participant's plus-minus average, in the window."
    yield Drawing("windownoise", caption, _draw_noise_histograms(view, measures, "window_noise"))


def _draw_difference(view: WaveView, errors: Averages, clusters: pd.DataFrame) -> Canvas:
    keys, scored = view.keys(), view.component.scored_wave
    wave, error = np.asarray(view.scored.at(scored, view.site)), errors.at(scored, view.site)
    parents = {name: key for name, key in keys.items() if name != scored}
    significant = clusters[clusters["p"] < 0.05]
    error_key, cluster_key = (Key("± standard error", FAINT, width=6), Key("cluster, p < .05", PALETTE[2], width=3))
    legend = [*keys.values(), *[error_key] * (error is not None), WINDOW_KEY, *[cluster_key] * bool(len(significant))]
    canvas, boxes = grid(1 + bool(parents), 1 + bool(parents), 2.0, legend, own_axes=True)
    if parents:
        panel = view.panel(canvas, boxes[0], view.limits([view.scored.at(name, view.site) for name in parents]))
        view.plot(panel, view.scored, view.site, parents)
        panel.title(f"Parents at {view.site}")
        panel.frame(TIME, VOLTAGE)
    spread = 0 if error is None else error
    panel = view.panel(canvas, boxes[-1], view.limits([wave - spread, wave + spread]))
    panel.band(view.scored.times_ms, wave - spread, wave + spread, FAINT)
    view.plot(panel, view.scored, view.site, {scored: keys[scored]})
    for start, end in zip(significant["start_ms"], significant["end_ms"], strict=True):
        canvas.line(panel.to_x([start, end]), [panel.bottom - 0.04] * 2, cluster_key)
    panel.title(f"Scored wave at {view.site}")
    panel.frame(TIME, VOLTAGE)
    return canvas


def map_values(view: WaveView, unfiltered: Averages, wave: str) -> dict[str, float]:
    """A wave's mean amplitude at each placed scalp site; a pair's value goes to both of its sites."""
    means = compute_mean_amplitude(unfiltered.waves[wave].data, unfiltered.times_ms, scoring_windows(view.component))
    return spread_over_sites(unfiltered.channels, means, view.positions)


def _draw_maps(view: WaveView, unfiltered: Averages) -> Canvas | None:
    component, flat = view.component, flatten(view.positions)
    waves = [name for name in component.main_waves if name in unfiltered.waves]
    values = {name: map_values(view, unfiltered, name) for name in waves}
    if len(values[component.scored_wave]) < MIN_SITES:
        return None
    of_parents = [value for name in waves[:-1] for value in values[name].values()]
    keys, width = view.keys(), FULL_WIDTH / 3
    canvas = Canvas(FULL_WIDTH, 2.15 * -(-len(waves) // 3))
    for index, name in enumerate(waves):
        own = np.array(list(values[name].values()))
        if name == component.scored_wave:
            limits = component.report.difference_map_limits_uv or symmetric_limits(own)
        else:
            limits = component.report.map_limits_uv or symmetric_limits(of_parents)
        left, top = index % 3 * width, index // 3 * 2.15
        Panel(canvas, (left + 0.15, top + 0.25, width - 0.5, 1), (0, 1), (0, 1)).title(keys[name].label)
        draw_map(
            canvas, (left + 0.98, top + 1.25), 0.8, [flat[site] for site in values[name]], own, limits, show_sites=True
        )
        canvas.colorbar(left + 1.95, top + 0.7, 1.1, limits, "µV")
    return canvas


def _draw_histograms(
    canvas: Canvas, box: tuple[float, float, float, float], values: dict[Key, FloatArray], label: str
) -> Panel:
    known = {key: own[~np.isnan(own)] for key, own in values.items()}
    pooled = np.concatenate(list(known.values()))
    n_bins = int(np.clip(2 * np.sqrt(len(pooled) / len(values)), 5, 25))
    edges = np.histogram_bin_edges(pooled, n_bins)
    counts = {key: np.histogram(own, edges)[0] for key, own in known.items()}
    panel = Panel(canvas, box, fit_limits(edges, include_zero=False), fit_limits([1, *map(max, counts.values())]))
    for key, heights in counts.items():
        panel.histogram(edges, heights, key)
    if not len(pooled):
        panel.note("no values")
    panel.frame(label, "Participants", y_ticks=nice_ticks(panel.y_limits, 5, whole=True))
    return panel


def _values_of(measures: pd.DataFrame, wave: str, measure: str) -> FloatArray:
    return measures["value"][(measures["waveform"] == wave) & (measures["measure"] == measure)].to_numpy(float)


def _draw_score_histograms(view: WaveView, measures: pd.DataFrame) -> Canvas:
    scores = [name for name in SCORE_TITLES if name != "area_latency_erplab8"]
    canvas, boxes = grid(len(scores), 3, 1.15, own_axes=True)
    for score, box in zip(scores, boxes, strict=True):
        values = _values_of(measures, view.component.scored_wave, score)
        panel = _draw_histograms(
            canvas, box, {Key("", BLUE): values}, "Latency (ms)" if "latency" in score else VOLTAGE
        )
        canvas.text(
            panel.left - 0.3,
            panel.top - 0.12,
            f"{SCORE_TITLES[score]} (N = {np.isfinite(values).sum()})",
            ha="left",
            weight="bold",
        )
    return canvas


def _draw_noise_histograms(view: WaveView, measures: pd.DataFrame, measure: str) -> Canvas:
    keys = view.keys()
    canvas, boxes = grid(2, 2, 1.3, list(keys.values()), own_axes=True)
    for (ending, filtering), box in zip(_FILTERINGS.items(), boxes, strict=True):
        values = {key: _values_of(measures, name, measure + ending) for name, key in keys.items()}
        _draw_histograms(canvas, box, values, "SD (µV)").title(f"{view.site}, {filtering}")
    return canvas


def _plus_minus_rows(view: WaveView, waves: pd.DataFrame, name: str, ending: str) -> FloatArray:
    """Participants by samples, for those who have the wave."""
    rows = waves[f"plus_minus{ending}_uv"][waves["waveform"] == name].to_numpy().reshape(-1, len(view.scored.times_ms))
    return rows[~np.isnan(rows).any(axis=1)]


def _draw_plus_minus(view: WaveView, waves: pd.DataFrame) -> Canvas:
    keys = view.keys()
    canvas, boxes = grid(2 * len(keys), len(keys), 1.15, [*keys.values(), WINDOW_KEY])
    limits = symmetric_limits(waves["plus_minus_uv"])
    for index, box in enumerate(boxes):
        ending, name = list(_FILTERINGS)[index // len(keys)], list(keys)[index % len(keys)]
        rows = _plus_minus_rows(view, waves, name, ending)
        panel = view.panel(canvas, box, limits)
        thin = Key("", keys[name].color, width=0.4)
        panel.lines(view.scored.times_ms, rows, thin, alpha=0.7, rasterized=len(rows) > _MOST_VECTOR_LINES)
        panel.title(f"{view.component.label(name)}, {_FILTERINGS[ending]}")
        panel.frame(TIME if ending else None, VOLTAGE if index % len(keys) == 0 else None)
    return canvas


def _draw_plus_minus_sd(view: WaveView, waves: pd.DataFrame) -> Canvas:
    keys = view.keys()
    canvas, boxes = grid(2, 2, 1.3, [*keys.values(), WINDOW_KEY])
    spreads = {
        (name, ending): rows.std(axis=0, ddof=1)
        for name in keys
        for ending in _FILTERINGS
        if len(rows := _plus_minus_rows(view, waves, name, ending)) > 1
    }
    for (ending, filtering), box in zip(_FILTERINGS.items(), boxes, strict=True):
        panel = Panel(canvas, box, view.component.epochs.window_ms, fit_limits(list(spreads.values())))
        panel.shade(view.component.measurement.window_ms)
        for name, key in keys.items():
            if (name, ending) in spreads:
                panel.line(view.scored.times_ms, spreads[name, ending], key, linewidth=0.8)
        if not spreads:
            panel.note("needs two participants")
        panel.title(f"{view.site}, {filtering}")
        panel.frame(TIME, None if ending else "SD (µV)")
    return canvas
