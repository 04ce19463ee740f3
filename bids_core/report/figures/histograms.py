"""Histograms: of the participants' scores or noise, and of response times."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.colors import to_rgba
from matplotlib.figure import Figure

from bids_core.erp.arrays import FloatArray
from bids_core.plotting import layout
from bids_core.plotting.figure import styled
from bids_core.plotting.plot import Plot
from bids_core.plotting.scales import fit_limits
from bids_core.plotting.style import BLUE, ONE_COLUMN, Look, Style
from bids_core.report.figures.captions import Basis, remark_on_left_out
from bids_core.report.figures.wave_view import WaveView
from bids_core.settings.component import Component
from bids_core.settings.measurements import MAIN, Measurement
from bids_core.settings.score_kinds import USUAL_SCORES, title_score
from bids_core.settings.sections.report import Histograms
from bids_core.userfiles.labels import locate_site

_RT_BIN_MS = 100
_MOST_PANELS = 24
_FIRST_SCORES = ("mean_amplitude", "peak_amplitude", "peak_latency", "area_latency", "onset_latency")
_QUANTITIES = {"ms": "Latency", "µV": "Amplitude", "µV·s": "Area"}


@dataclass(frozen=True)
class Histogram:
    """One panel, in which several sets of participants' values are laid over each other."""

    title: str
    x_label: str
    values: Mapping[Look, FloatArray]
    subtitle: str = ""


@styled
def plot_histograms(
    style: Style,
    histograms: Sequence[Histogram],
    legend: Sequence[Look] = (),
    *,
    columns: int = 3,
    as_probabilities: bool = False,
    ax: layout.GivenAxes = None,
) -> Figure:
    """Heights are numbers of participants, or probabilities that add up to 1 in each set."""
    margins = layout.OWN_LABELS
    if any(histogram.subtitle for histogram in histograms):
        margins = replace(margins, title=margins.title + layout.SUBTITLE_LINE)
    columns = min(columns, len(histograms))
    grid = layout.make_grid(style, len(histograms), height=11, columns=columns, legend=legend, margins=margins, ax=ax)
    for axes, histogram in zip(grid.axes, histograms, strict=True):
        known = {look: values[~np.isnan(values)] for look, values in histogram.values.items()}
        pooled = np.concatenate(list(known.values()))
        edges = np.histogram_bin_edges(pooled, int(np.clip(2 * np.sqrt(len(pooled) / len(known)), 5, 25)))
        heights = {}
        for look, values in known.items():
            counts, _ = np.histogram(values, edges)
            heights[look] = counts / max(len(values), 1) if as_probabilities else counts

        layout.set_title(axes, histogram.title, [histogram.subtitle] if histogram.subtitle else [], overhang=5.5)
        layout.set_x_axis(axes, fit_limits(edges, include_zero=False), histogram.x_label)
        y_label = "Probability" if as_probabilities else "Participants"
        layout.set_y_axis(axes, fit_limits(list(heights.values())), y_label, whole=not as_probabilities)
        _draw_bars(axes, edges, heights)
        if not len(pooled):
            layout.write_note(axes, "no values")
    return grid.figure


def _draw_bars(ax: Axes, edges: FloatArray, heights: Mapping[Look, FloatArray]) -> None:
    for look, values in heights.items():
        outline = {"edgecolor": look.color, "linestyle": look.linestyle, "linewidth": look.line_options()["linewidth"]}
        ax.stairs(values, edges, fill=True, facecolor=to_rgba(look.color, 0.2), label=look.label, **outline)


def list_score_histograms(view: WaveView, basis: Basis, measures: pd.DataFrame) -> Iterator[Plot]:
    """`measures` is the group's measures.tsv."""
    component, wanted = view.component, view.component.report.histograms
    chosen = [component.all_measurements[name] for name in wanted.measurements if name in component.all_measurements]
    waves = list(dict.fromkeys(wave for measurement in chosen for wave in _choose_waves(component, measurement)))
    if not waves:
        return
    looks = view.looks(waves, counted=False)
    is_usual = wanted == Histograms()
    if is_usual:
        looks = {wave: replace(look, color=component.report.colors.get(wave, BLUE)) for wave, look in looks.items()}

    histograms = []
    for measurement in chosen:
        rows = measures[measures["measurement"] == measurement.name]
        rows = rows[rows["waveform"].isin(_choose_waves(component, measurement))]
        for site in _choose_sites(view, measurement, list(rows["channel"].unique())):
            subtitle = "" if is_usual else f"{measurement.name} at {site}"
            at_site = rows[rows["channel"] == site]
            for score in _choose_scores(measurement, is_usual):
                if len(of_score := at_site[at_site["measure"] == score]):
                    histograms.append(_make_histogram(of_score, looks, subtitle))
    if not histograms:
        return

    shown, caption = histograms[:_MOST_PANELS], "The included participants' scores."
    for measurement in chosen:
        caption += (
            basis.of_scores(measurement) if is_usual else f" In {measurement.name}:{basis.of_scores(measurement)}"
        )
    caption += remark_on_left_out((shown, histograms, "panels"))
    yield Plot(
        "histograms", caption, partial(plot_histograms, view.style, shown, [] if is_usual else list(looks.values()))
    )


def _choose_waves(component: Component, measurement: Measurement) -> Sequence[str]:
    usual = [component.scored_wave] if measurement.name == MAIN else measurement.waves
    return component.report.histograms.waves or usual


def _choose_sites(view: WaveView, measurement: Measurement, measured: list[str]) -> list[str]:
    """As the table spells them."""
    first = view.site if measurement.name == MAIN else measurement.channels[0]
    wanted = [view.component.channels.spell(site) for site in view.component.report.histograms.channels] or [first]
    places = [locate_site(site, measured) for site in wanted]
    return [measured[place] for place in dict.fromkeys(places) if place is not None]


def _choose_scores(measurement: Measurement, is_usual: bool) -> list[str]:
    """The original procedure's five come first. ERPLAB 8's area latency is only for comparing."""
    first = [score for score in _FIRST_SCORES if score in measurement.scores]
    return (
        first if is_usual else first + [score for score in measurement.scores if score not in (*first, *USUAL_SCORES)]
    )


def _make_histogram(rows: pd.DataFrame, looks: Mapping[str, Look], subtitle: str) -> Histogram:
    """The histogram of one score at one site."""
    values = {}
    for wave, look in looks.items():
        if len(of_wave := rows[rows["waveform"] == wave]):
            values[look] = of_wave["value"].to_numpy(float)
    counts = sorted({int(np.isfinite(scores).sum()) for scores in values.values()})
    n = str(counts[0]) if len(counts) == 1 else f"{counts[0]} to {counts[-1]}"
    score, unit = rows["measure"].iloc[0], rows["unit"].iloc[0]
    return Histogram(f"{title_score(score)} (N = {n})", f"{_QUANTITIES.get(unit, 'Score')} ({unit})", values, subtitle)


@styled
def plot_rt_histogram(style: Style, rts: pd.DataFrame, component: Component, ax: layout.GivenAxes = None) -> Figure:
    """Of the first two conditions. Slower responses than the axis shows are counted in the legend."""
    end_ms = _RT_BIN_MS * math.ceil(1.5 * component.behavior.window_ms[1] / _RT_BIN_MS)
    edges = np.arange(0, end_ms + 1, _RT_BIN_MS, dtype=float)
    labels, shares = {}, {}
    for name in list(component.behavior.conditions)[:2]:
        values = rts["rt_ms"][rts["condition"] == name].to_numpy(float)
        n_slower = int(np.sum(values > end_ms))
        slower = f", {n_slower} slower" if n_slower else ""
        labels[name] = f"{component.label(name)} ({len(values)} trials{slower})"
        shares[name] = np.histogram(values, edges)[0] / max(len(values), 1)
    looks = style.choose_looks(labels, style.report.colors, style.report.line_styles)

    grid = layout.make_grid(style, 1, height=14.4, legend=list(looks.values()), usual_width=ONE_COLUMN, ax=ax)
    (axes,) = grid.axes
    layout.set_title(axes, "Response times")
    layout.set_x_axis(axes, (0, end_ms), "RT (ms)")
    layout.set_y_axis(axes, fit_limits(list(shares.values())), f"Probability per {_RT_BIN_MS} ms")
    _draw_bars(axes, edges, {looks[name]: shares[name] for name in looks})
    return grid.figure
