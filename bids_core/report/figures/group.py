"""The group's figures for one component."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path

import pandas as pd
from matplotlib.figure import Figure

from bids_core.derivatives.analyses.provenance import Source
from bids_core.derivatives.archives import Diagnostics, read_diagnostics
from bids_core.derivatives.fif import Averages, read_averages
from bids_core.derivatives.group_provenance import GroupProvenance
from bids_core.derivatives.names import scored_variant
from bids_core.derivatives.tables import read_table, select_main
from bids_core.plotting.layout import GivenAxes
from bids_core.plotting.plot import Plot
from bids_core.plotting.scales import Limits
from bids_core.plotting.waves import CLUSTER, STANDARD_ERROR, WINDOW, plot_waves
from bids_core.report.analysis_parts import list_significant_spans
from bids_core.report.figures import windows
from bids_core.report.figures.captions import Basis, remark_on_pairs
from bids_core.report.figures.histograms import list_score_histograms, plot_rt_histogram
from bids_core.report.figures.maps import list_group_maps
from bids_core.report.figures.noise import list_noise_plots
from bids_core.report.figures.people import NO_ERRORS, compute_errors, find_included, find_unchanged
from bids_core.report.figures.quality import plot_quality
from bids_core.report.figures.spectra import list_spectrum
from bids_core.report.figures.wave_view import WaveView
from bids_core.report.figures.waves import list_wave_plots


def list_group_plots(root: Path, group: GroupProvenance) -> Iterator[Plot]:
    names, component = group.names, group.study

    def read(kind: str) -> pd.DataFrame:
        return read_table(root / names.file(f"{kind}.tsv"))

    view = WaveView.read(root, names, component, group.site, group.positions)
    if not view.scored.waves:
        return
    n = view.scored.waves[component.scored_wave].n
    view, basis = replace(view, errors=_read_errors(root, group, view)), Basis.of_group(group)

    yield _declare_difference(view, basis, list_significant_spans(root, Source.of_group(group)))
    yield from list_wave_plots(view, basis)
    yield from list_group_maps(root, group, basis)
    measures, site_waves = read("measures"), read("sitewaves")
    yield from list_score_histograms(view, basis, measures)
    if component.behavior.conditions:
        caption = f"Responses that directly follow their stimulus, with no RT window, pooled over N = {n}."
        yield Plot("rts", caption, partial(plot_rt_histogram, view.style, read("rts"), component))

    caption = "Mean amplitude spectrum of the data that ICA learned from, before any correction."
    caption += f" Reference: {basis.reference}."
    yield from list_spectrum(
        view, read("spectrum"), _read_diagnostics(root, group, site_waves), caption, f"mean (N = {n})"
    )
    if (root / names.file("quality.tsv")).exists() and len(quality := read("quality")):
        caption = "The SME of the mean amplitude in windows of 100 ms, as the root mean square over participants."
        quality = quality.rename(columns={"sme_rms_uv": "sme_uv"})
        draw = partial(plot_quality, view.style, quality, component, group.positions)
        yield Plot("quality", caption + basis.of_epochs(), draw, shows_effect=False)
    yield from list_noise_plots(root, group, view, select_main(measures, group.site), site_waves)


def _read_diagnostics(root: Path, group: GroupProvenance, site_waves: pd.DataFrame) -> Iterator[Diagnostics]:
    for names in find_unchanged(root, group, site_waves).values():
        yield read_diagnostics(root / names.file("diagnostics.npz"))


def _read_errors(root: Path, group: GroupProvenance, view: WaveView) -> Averages:
    """The standard error of the scored wave alone."""
    component, wave = view.component, view.component.scored_wave
    variant = f"{scored_variant(component)}Lowpass"
    if windows.has_plot_baseline(component):
        files = [root / result.average(variant) for result in find_included(root, group).values()]
        return compute_errors([(path, {wave: wave}) for path in files], view.scored, component)
    errors = read_averages(root / group.names.average(f"{variant}Sem"))
    return replace(errors, waves={name: error for name, error in errors.waves.items() if name == wave})


def _declare_difference(view: WaveView, basis: Basis, clusters_ms: Sequence[Limits]) -> Plot:
    component, has_plot_baseline = view.component, windows.has_plot_baseline(view.component)
    caption = "Grand averages at the measurement site. The cluster test is on the wave without its low-pass"
    caption += ", and on the epochs’ baseline." if has_plot_baseline else "."
    caption += remark_on_pairs(component) + basis.of_waves() + basis.remark_on_scores()
    has_several = view.scored.waves[component.scored_wave].n > 1
    if has_several and has_plot_baseline and view.error(component.scored_wave, view.site) is None:
        caption += NO_ERRORS
    return Plot("difference", caption, partial(plot_difference, view, clusters_ms))


def plot_difference(view: WaveView, clusters_ms: Sequence[Limits], ax: GivenAxes = None) -> Figure:
    """The parents, and the scored wave with its standard error and a bar under each significant cluster."""
    *conditions, scored = view.panels_at_site()
    legend = list(view.looks().values())
    if view.error(view.component.scored_wave, view.site) is not None:
        legend.append(STANDARD_ERROR)
    legend += [WINDOW, CLUSTER] if clusters_ms else [WINDOW]
    return plot_waves(view.style, [*conditions, replace(scored, clusters_ms=clusters_ms)], legend, ax=ax)
