"""The group's figures for one component."""

from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from bids_core.derivatives.analyses.provenance import Source
from bids_core.derivatives.fif import Averages, read_averages
from bids_core.derivatives.group_provenance import GroupProvenance
from bids_core.derivatives.names import scored_variant
from bids_core.derivatives.tables import read_table, select_main
from bids_core.erp.arrays import FloatArray
from bids_core.report.analysis_parts import list_significant_spans
from bids_core.report.figures import looks
from bids_core.report.figures.canvas import (
    BLUE,
    FULL_WIDTH,
    PALETTE,
    Canvas,
    Key,
    Limits,
    Panel,
    fit_limits,
    grid,
    symmetric_limits,
)
from bids_core.report.figures.captions import MIRRORED, PAIRS, Basis, remark_on_saturation
from bids_core.report.figures.distributions import draw_histograms, draw_rt_histogram, draw_spectrum
from bids_core.report.figures.files import Drawing
from bids_core.report.figures.people import NO_ERRORS, compute_errors, find_included
from bids_core.report.figures.quality import draw_quality
from bids_core.report.figures.scalp import MIN_SITES, draw_map, flatten
from bids_core.report.figures.waves import ERROR_KEY, TIME, VOLTAGE, WINDOW_KEY, WaveView, draw_waves, map_values
from bids_core.report.wording import SCORE_TITLES, format_span
from bids_core.settings.measurements import MAIN
from bids_core.settings.score_kinds import score_kind

_MOST_VECTOR_LINES = 12
_FILTERINGS = {"": "unfiltered", "_lowpass": "low-passed"}


def draw_group_figures(root: Path, record: GroupProvenance) -> Iterator[Drawing]:
    names, component = record.names, record.study

    def table(kind: str) -> pd.DataFrame:
        return read_table(root / names.file(f"{kind}.tsv"))

    view = WaveView.read(root, names, component, record.site, record.positions)
    if not view.scored.waves:
        return
    n = view.scored.waves[component.scored_wave].n
    view, basis = replace(view, errors=_read_errors(root, record, view)), Basis.of_group(record)
    lacks_errors = n > 1 and looks.has_plot_baseline(component) and view.error(component.scored_wave, view.site) is None
    caption = (
        "Grand averages at the measurement site. The cluster test is on the wave without its low-pass"
        f"{', and on the epochs’ baseline' * looks.has_plot_baseline(component)}.{PAIRS * component.is_lateralized}"
        f"{basis.of_waves()}{basis.remark_on_scores()}{NO_ERRORS * lacks_errors}"
    )
    yield Drawing("difference", caption, _draw_difference(view, list_significant_spans(root, Source.of_group(record))))
    yield from draw_waves(view, basis)
    yield from _draw_maps(root, record, view, basis)

    measures = select_main(table("measures"), record.site)
    caption = f"The included participants' scores.{basis.of_scores(component.all_measurements[MAIN])}"
    yield Drawing("histograms", caption, _draw_score_histograms(view, measures))
    if component.behavior.conditions:
        caption = f"Responses that directly follow their stimulus, with no RT window, pooled over N = {n}."
        yield Drawing("rts", caption, draw_rt_histogram(table("rts"), component))
    if (spectrum := table("spectrum"))["spectral_amplitude_uv"].notna().any():
        caption = "Mean amplitude spectrum of the data that ICA learned from, before any correction."
        caption += f" Reference: {basis.reference}."
        yield Drawing("spectrum", caption, draw_spectrum(spectrum, view.site, f"mean (N = {n})"))

    if (root / names.file("quality.tsv")).exists() and len(quality := table("quality")):
        caption = "The SME of the mean amplitude in windows of 100 ms, as the root mean square over participants."
        caption += basis.of_epochs()
        canvas = draw_quality(quality.rename(columns={"sme_rms_uv": "sme_uv"}), component, record.positions)
        yield Drawing("quality", caption, canvas)
    both = basis.of_both(component.epochs.baseline_ms, component.lowpass, "where low-passed")
    caption = f"Baseline noise: the SD over time of each participant's average, in the baseline.{both}"
    yield Drawing("baselinenoise", caption, _draw_noise_histograms(view, measures, "baseline_noise"))
    waves = table("sitewaves")
    caption = f"Every participant's plus-minus average: half the difference between odd and even trials.{both}"
    yield Drawing("plusminus", caption, _draw_plus_minus(view, waves))
    caption = f"The SD of the plus-minus averages across participants.{both}"
    yield Drawing("plusminussd", caption, _draw_plus_minus_sd(view, waves))
    caption = "Measurement-window noise: the SD over time of each participant's plus-minus average, in the window."
    yield Drawing("windownoise", caption + both, _draw_noise_histograms(view, measures, "window_noise"))


def _read_errors(root: Path, record: GroupProvenance, view: WaveView) -> Averages:
    component, wave = view.component, view.component.scored_wave
    variant = f"{scored_variant(component)}Lowpass"
    if looks.has_plot_baseline(component):
        files = [root / result.average(variant) for result in find_included(root, record).values()]
        return compute_errors([(path, {wave: wave}) for path in files], view.scored, component)
    errors = read_averages(root / record.names.average(f"{variant}Sem"))
    return replace(errors, waves={name: own for name, own in errors.waves.items() if name == wave})


def _draw_difference(view: WaveView, significant: list[tuple[float, float]]) -> Canvas:
    scored, parts = view.component.scored_wave, view.keys_by_scale(always_apart=True)
    cluster_key = Key("cluster, p < .05", PALETTE[2], width=3)
    legend = [*view.keys().values(), *[ERROR_KEY] * (view.error(scored, view.site) is not None), WINDOW_KEY]
    canvas, boxes = grid(len(parts), len(parts), 2.0, legend + [cluster_key] * bool(len(significant)), own_axes=True)
    for keys, box in zip(parts, boxes, strict=True):
        reached = [edge for name in keys for edge in view.reach(name, view.site)]
        panel = view.panel(canvas, box, view.limits(reached, list(keys)))
        view.plot(panel, view.scored, view.site, keys, with_errors=True)
        panel.title(f"{'Scored wave' if scored in keys else 'Parents'} at {view.site}")
        panel.frame(TIME, VOLTAGE)
    for span in np.array(significant, float):
        canvas.line(panel.to_x(span.clip(*panel.x_limits)), [panel.bottom - 0.04] * 2, cluster_key)
    return canvas


def _draw_maps(root: Path, record: GroupProvenance, view: WaveView, basis: Basis) -> Iterator[Drawing]:
    component, report, flat = view.component, view.component.report, flatten(view.positions)
    wanted, formulas = list(dict.fromkeys(report.map_waves or component.main_waves)), component.formulas
    at_pairs = {name: formulas[name].is_lateralized for name in wanted if name in formulas}
    files = {kind: read_averages(root / record.names.average("Lateralized" * kind)) for kind in {*at_pairs.values()}}
    found = {name: map_values(view, files[kind], name) for name, kind in at_pairs.items()}
    if not (values := {name: own for name, own in found.items() if len(own) >= MIN_SITES}):
        return
    differences = [name for name in values if name == component.scored_wave or looks.is_difference(component, name)]
    limits: dict[str, Limits] = {}
    for alike, chosen in (
        (differences, report.difference_map_limits_uv),
        (values.keys() - differences, report.map_limits_uv),
    ):
        limits |= dict.fromkeys(alike, chosen or symmetric_limits([v for name in alike for v in values[name].values()]))
    canvas, width = Canvas(FULL_WIDTH, 2.15 * -(-len(values) // 3)), FULL_WIDTH / 3
    for index, (name, own) in enumerate(values.items()):
        left, top = index % 3 * width, index // 3 * 2.15
        title = f"{component.label(name)} (N = {files[at_pairs[name]].waves[name].n})"
        Panel(canvas, (left + 0.15, top + 0.25, width - 0.5, 1), (0, 1), (0, 1)).title(title)
        sites = [flat[site] for site in own]
        draw_map(canvas, (left + 0.98, top + 1.25), 0.8, sites, np.array([*own.values()]), limits[name], True)
        canvas.colorbar(left + 1.95, top + 0.7, 1.1, limits[name], "µV")
    absent = ", ".join(name for name in wanted if name not in values)
    caption = (
        f"Mean amplitude from {format_span(looks.map_window_ms(component))} ms, nose up."
        + MIRRORED * any(at_pairs[name] for name in values)
        + basis.describe(looks.map_baseline_ms(component), None)
        + remark_on_saturation(*((own.values(), limits[name]) for name, own in values.items()))
        + f" No trials, or too few placed sites, for {absent}." * bool(absent)
    )
    yield Drawing("maps", caption, canvas)


def _values_of(measures: pd.DataFrame, wave: str, measure: str) -> FloatArray:
    return measures["value"][(measures["waveform"] == wave) & (measures["measure"] == measure)].to_numpy(float)


def _draw_score_histograms(view: WaveView, measures: pd.DataFrame) -> Canvas:
    scores = [name for name in SCORE_TITLES if name != "area_latency_erplab8"]
    canvas, boxes = grid(len(scores), 3, 1.15, own_axes=True)
    for score, box in zip(scores, boxes, strict=True):
        values = _values_of(measures, view.component.scored_wave, score)
        panel = draw_histograms(
            canvas, box, {Key("", BLUE): values}, "Latency (ms)" if score_kind(score).is_latency else VOLTAGE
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
        draw_histograms(canvas, box, values, "SD (µV)", as_probabilities=True).title(f"{view.site}, {filtering}")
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
        panel = Panel(canvas, box, looks.time_limits_ms(view.component), fit_limits(list(spreads.values())))
        panel.shade(view.component.measurement.window_ms)
        for name, key in keys.items():
            if (name, ending) in spreads:
                panel.line(view.scored.times_ms, spreads[name, ending], key, linewidth=0.8)
        if not spreads:
            panel.note("needs two participants")
        panel.title(f"{view.site}, {filtering}")
        panel.frame(TIME, None if ending else "SD (µV)")
    return canvas
