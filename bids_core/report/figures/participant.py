"""One participant's figures for one component."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from pathlib import Path

import pandas as pd
from matplotlib.figure import Figure

from bids_core.derivatives.archives import Diagnostics, read_decomposition, read_diagnostics
from bids_core.derivatives.fif import read_averages
from bids_core.derivatives.names import ResultNames
from bids_core.derivatives.provenance import Provenance
from bids_core.derivatives.tables import read_table, select_main
from bids_core.plotting.layout import GivenAxes
from bids_core.plotting.plot import Plot
from bids_core.plotting.style import ONE_COLUMN
from bids_core.plotting.topography import INTERPOLATION
from bids_core.plotting.waves import WINDOW, plot_waves
from bids_core.report.figures import cleaning, ica, windows
from bids_core.report.figures.captions import Basis
from bids_core.report.figures.histograms import plot_rt_histogram
from bids_core.report.figures.measurements import declare_scores, list_further_measurements
from bids_core.report.figures.quality import MOST_BINS, plot_quality
from bids_core.report.figures.spectra import list_spectrum
from bids_core.report.figures.trial_images import plot_trial_images
from bids_core.report.figures.wave_view import WaveView
from bids_core.report.figures.waves import list_wave_plots


def list_participant_plots(root: Path, names: ResultNames, provenance: Provenance) -> Iterator[Plot]:
    def read(kind: str) -> pd.DataFrame:
        return read_table(root / names.file(f"{kind}.tsv"))

    def has(suffix: str) -> bool:
        return names.file(suffix).name in provenance.files

    component = provenance.own_settings
    view = WaveView.read(root, names, component, provenance.site, provenance.positions)
    style, basis = view.style, Basis(component, [provenance.reference])
    diagnostics = read_diagnostics(root / names.file("diagnostics.npz"))

    yield declare_scores(root, names, view, basis, select_main(read("measures"), provenance.site))
    yield from list_wave_plots(view, basis)
    yield from list_further_measurements(root, names, view, basis)
    if has("quality.tsv") and len(quality := read("quality")):
        caption = "Data quality: the SME of each channel's mean amplitude, in windows of 100 ms. Darker is noisier."
        caption += basis.of_epochs()
        if len(component.bins) > MOST_BINS:
            caption += f" The first {MOST_BINS} bins; quality.tsv has all."
        draw = partial(plot_quality, style, quality, component, provenance.positions)
        yield Plot("quality", caption, draw, shows_effect=False)

    if len(diagnostics.locked_averages):
        caption = "The recording averaged around its blinks and saccades, before and after the correction."
        caption += f" Reference: {basis.reference}."
        yield Plot(
            "eyes", caption, partial(ica.plot_eye_events, style, diagnostics, read("ocular")), shows_effect=False
        )
    if has("decomposition.npz"):
        yield from _list_ica_plots(
            root / names.file("decomposition.npz"), provenance, view, read("components"), diagnostics
        )

    caption = "Each channel's own noise, before re-referencing: what the most similar channels cannot predict."
    yield Plot("channels", caption, partial(cleaning.plot_channel_noise, style, read("channels")), shows_effect=False)
    if has("thresholds.tsv"):
        caption = "What other peak-to-peak thresholds would do. A lower SME is a more precise score."
        draw = partial(cleaning.plot_thresholds, style, read("thresholds"))
        yield Plot("thresholds", caption, draw, shows_effect=False)
    if (trials := read("trials"))["bin"].isin(component.main_bins).any():
        caption = "Accepted trials, sorted by RT where there is one and smoothed over neighbouring trials."
        caption += " Values beyond the colour scale have its last colour."
        caption += basis.describe(windows.plot_baseline_ms(component), None)
        yield Plot("trials", caption, partial(plot_trial_images, style, view, trials, diagnostics))

    caption = (
        f"Amplitude spectrum of the data that ICA learned from, before any correction. Reference: {basis.reference}."
    )
    yield from list_spectrum(
        view, read("spectrum"), [diagnostics], caption, f"{provenance.training_seconds:.0f} s of data"
    )
    if has("rts.tsv"):
        caption = "Responses that directly follow their stimulus, with no RT window."
        yield Plot("rts", caption, partial(plot_rt_histogram, style, read("rts"), component))
    caption = "Half the difference between odd and even trials. The ERP cancels, and the noise remains."
    draw = partial(plot_plus_minus, view, root / names.average("PlusMinus"))
    yield Plot("plusminus", caption + basis.of_epochs(), draw, shows_effect=False)


def _list_ica_plots(
    path: Path, provenance: Provenance, view: WaveView, components: pd.DataFrame, diagnostics: Diagnostics
) -> Iterator[Plot]:
    decomposition, channels = read_decomposition(path)
    maps = ica.ComponentMaps(decomposition.mixing, channels, provenance.positions, provenance.used.bad_channels)
    interpolation = INTERPOLATION if maps.can_draw else ""
    if maps.can_draw:
        caption = f"Every component's topography, nose up, each scaled to its own largest value.{interpolation}"
        yield Plot("ica", caption, partial(ica.plot_component_maps, view.style, maps, components), shows_effect=False)
    if provenance.used.removed_components or len(diagnostics.excerpt_eog):
        caption = "The removed components, and the continuous EOG before and after, in a segment with much to correct."
        draw = partial(ica.plot_correction, view.style, maps, components, diagnostics)
        yield Plot("correction", caption + interpolation, draw, shows_effect=False)


def plot_plus_minus(view: WaveView, path: Path, ax: GivenAxes = None) -> Figure:
    looks = view.looks()
    thin = {name: replace(look, thickness=0.6) for name, look in looks.items()}
    low, high = view.component.report.wave_limits_uv
    reach = (high - low) / 4
    traces = view.traces(view.site, thin, read_averages(path))
    panel = view.panel(f"Plus-minus average at {view.site}", traces, (-reach, reach))
    return plot_waves(view.style, [panel], [*looks.values(), WINDOW], usual_width=ONE_COLUMN, ax=ax)
