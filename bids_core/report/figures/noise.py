"""The group's figures of noise: in the baseline, in the plus-minus averages, and in the measurement window."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from bids_core.derivatives.fif import read_averages
from bids_core.derivatives.group_provenance import GroupProvenance
from bids_core.derivatives.names import ResultNames
from bids_core.erp.arrays import FloatArray
from bids_core.erp.noise import compute_noise
from bids_core.plotting import layout
from bids_core.plotting.figure import styled
from bids_core.plotting.plot import Plot
from bids_core.plotting.scales import Limits, fit_limits, symmetric_limits
from bids_core.plotting.style import Style
from bids_core.plotting.waves import TIME, WINDOW, draw_many_lines, draw_waves, label_wave_grid, shade
from bids_core.report.figures import windows
from bids_core.report.figures.captions import Basis, remark_on_absent_sites
from bids_core.report.figures.histograms import Histogram, plot_histograms
from bids_core.report.figures.people import find_unchanged
from bids_core.report.figures.wave_view import WaveView
from bids_core.report.wording import format_span
from bids_core.settings.component import Component
from bids_core.settings.sections.report import Noise

_MOST_VECTOR_LINES = 12
_FILTERINGS = {"": "unfiltered", "_lowpass": "low-passed"}
"""By the ending of a measure's or a column's name."""
_NOISE_COLUMNS = ["participant_id", "waveform", "channel", "measure", "value", "unit", "start_ms", "end_ms"]


def list_noise_plots(
    root: Path, group: GroupProvenance, view: WaveView, measures: pd.DataFrame, site_waves: pd.DataFrame
) -> Iterator[Plot]:
    """`measures` has the main measurement's rows at its site, and `site_waves` is sitewaves.tsv."""
    component = view.component
    both = Basis.of_group(group).of_both(component.epochs.baseline_ms, component.lowpass, "where low-passed")

    def declare_histograms(measure: str, wanted: Noise, usual_ms: Limits, caption: str) -> Plot:
        waves = wanted.waves or component.main_waves
        sites = list(dict.fromkeys(map(component.channels.spell, wanted.channels))) or [view.site]
        window_ms = windows.within_epoch(wanted.window_ms, component) or usual_ms
        caption += f", from {format_span(window_ms)} ms.{both}"
        name = measure.replace("_", "")
        if wanted == Noise():
            return Plot(
                name, caption, partial(plot_noise, view, measures.assign(channel=view.site), measure, sites, waves)
            )
        people = find_unchanged(root, group, site_waves)
        table = tabulate_noise(root, people, component, measure, window_ms, sites, waves)
        caption += remark_on_absent_sites([site for site in sites if site not in set(table["channel"])])
        if n_lacking := site_waves["participant_id"].nunique() - len(people):
            caption += f" Left out, since their files are gone or have changed: {n_lacking} of the participants."
        return Plot(name, caption, partial(plot_noise, view, table, measure, sites, waves), table=table)

    caption = "Baseline noise: the SD over time of each participant's average"
    yield declare_histograms("baseline_noise", component.report.baseline_noise, component.epochs.baseline_ms, caption)
    caption = f"Every participant's plus-minus average: half the difference between odd and even trials.{both}"
    yield Plot("plusminus", caption, partial(plot_plus_minus, view.style, view, site_waves), shows_effect=False)
    caption = f"The SD of the plus-minus averages across participants.{both}"
    yield Plot("plusminussd", caption, partial(plot_plus_minus_sd, view.style, view, site_waves))
    caption = "Measurement-window noise: the SD over time of each participant's plus-minus average"
    yield declare_histograms("window_noise", component.report.window_noise, component.measurement.window_ms, caption)


def tabulate_noise(
    root: Path,
    people: Mapping[str, ResultNames],
    component: Component,
    measure: str,
    window_ms: Limits,
    sites: Sequence[str],
    waves: Sequence[str],
) -> pd.DataFrame:
    """Baseline or window noise from the people's saved averages, in rows like those of measures.tsv."""
    if measure == "window_noise":
        variant = "PlusMinus"
    else:
        variant = "Lateralized" if component.channels.is_pair(sites[0]) else ""
    rows = []
    for participant, names in people.items():
        for ending, filtering in (("", ""), ("_lowpass", "Lowpass")):
            averages = read_averages(root / names.average(variant + filtering))
            for site in sites:
                for name in waves:
                    if (wave := averages.at(name, site)) is not None:
                        noise_uv = compute_noise(wave, averages.times_ms, window_ms)
                        rows.append((participant, name, site, measure + ending, noise_uv, "µV", *window_ms))
    return pd.DataFrame(rows, columns=_NOISE_COLUMNS)


def plot_noise(
    view: WaveView,
    table: pd.DataFrame,
    measure: str,
    sites: Sequence[str],
    waves: Sequence[str],
    ax: layout.GivenAxes = None,
) -> Figure:
    """A row for each site: the unfiltered and the low-passed waves' noise, with the waves laid over each other."""
    looks, histograms = view.looks(waves), []
    for site in sites:
        for ending, filtering in _FILTERINGS.items():
            rows = table[(table["channel"] == site) & (table["measure"] == measure + ending)]
            values = {look: rows["value"][rows["waveform"] == name].to_numpy(float) for name, look in looks.items()}
            histograms.append(Histogram(f"{site}, {filtering}", "SD (µV)", values))
    return plot_histograms(view.style, histograms, list(looks.values()), columns=2, as_probabilities=True, ax=ax)


def _select_plus_minus(view: WaveView, site_waves: pd.DataFrame, wave: str, ending: str) -> FloatArray:
    """Shape (n_participants, n_times), for those who have the wave."""
    values = site_waves[f"plus_minus{ending}_uv"][site_waves["waveform"] == wave].to_numpy(float)
    rows = values.reshape(-1, len(view.scored.times_ms))
    return rows[~np.isnan(rows).any(axis=1)]


@styled
def plot_plus_minus(style: Style, view: WaveView, site_waves: pd.DataFrame, ax: layout.GivenAxes = None) -> Figure:
    """Everyone's laid over each other: a panel for each wave, unfiltered and then low-passed."""
    looks, limits = view.looks(), symmetric_limits(site_waves["plus_minus_uv"])
    shown = [(wave, ending) for ending in _FILTERINGS for wave in looks]
    titles = [f"{view.component.label(wave)}, {_FILTERINGS[ending]}" for wave, ending in shown]
    panels = [replace(view.panel(title, [], limits), note_if_empty="") for title in titles]
    legend = [*(replace(look, linestyle="solid") for look in looks.values()), WINDOW]
    margins = layout.Margins(narrowest_panel=11)
    grid = layout.make_grid(
        style,
        len(panels),
        height=10.4,
        columns=len(looks),
        legend=legend,
        margins=margins,
        row_starts=[len(looks)],
        ax=ax,
    )
    label_wave_grid(style, grid, panels)
    for axes, panel, (wave, ending) in zip(grid.axes, panels, shown, strict=True):
        rows = _select_plus_minus(view, site_waves, wave, ending)
        thin = replace(looks[wave], linestyle="solid", thickness=0.33)
        draw_many_lines(axes, view.scored.times_ms, rows, thin, alpha=0.7, rasterized=len(rows) > _MOST_VECTOR_LINES)
        draw_waves(axes, panel)
    return grid.figure


@styled
def plot_plus_minus_sd(style: Style, view: WaveView, site_waves: pd.DataFrame, ax: layout.GivenAxes = None) -> Figure:
    looks, spreads = view.looks(), {}
    for wave in looks:
        for ending in _FILTERINGS:
            if len(rows := _select_plus_minus(view, site_waves, wave, ending)) > 1:
                spreads[wave, ending] = rows.std(axis=0, ddof=1)
    limits = fit_limits(list(spreads.values()))

    grid = layout.make_grid(style, 2, height=11.7, legend=[*looks.values(), WINDOW], ax=ax)
    for index, (axes, (ending, filtering)) in enumerate(zip(grid.axes, _FILTERINGS.items(), strict=True)):
        layout.set_title(axes, f"{view.site}, {filtering}")
        layout.set_x_axis(axes, windows.time_limits_ms(view.component), TIME if grid.is_lowest(index) else None)
        layout.set_y_axis(axes, limits, "SD (µV)" if grid.is_leftmost(index) else None)
        shade(axes, view.component.measurement.window_ms, WINDOW)
        for wave, look in looks.items():
            if (wave, ending) in spreads:
                axes.plot(view.scored.times_ms, spreads[wave, ending], **replace(look, thickness=0.7).line_options())
        if not spreads:
            layout.write_note(axes, "needs two participants")
    return grid.figure
