"""The amplitude spectrum of a participant or of the group."""

from collections.abc import Iterable, Iterator
from functools import partial

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from bids_core.derivatives.archives import Diagnostics
from bids_core.plotting import layout
from bids_core.plotting.figure import styled
from bids_core.plotting.plot import Plot
from bids_core.plotting.style import ONE_COLUMN, Look, Style
from bids_core.report.figures.wave_view import WaveView
from bids_core.userfiles.labels import locate_site

_LOWEST_HZ, _HIGHEST_HZ = 1, 100
_LEAST_AMPLITUDE_UV = 1e-4
_AMPLITUDE = "spectral_amplitude_uv"


def list_spectrum(
    view: WaveView, at_site: pd.DataFrame, people: Iterable[Diagnostics], caption: str, amount: str
) -> Iterator[Plot]:
    """`at_site` is spectrum.tsv, and `amount` says what it rests on. `people` is read only for other sites."""
    if at_site[_AMPLITUDE].isna().all():
        return
    at_site = at_site.assign(channel=view.site)
    sites = _list_sites(view)
    others = [site for site in sites if site != view.site]
    if not others:
        looks = {view.site: Look(amount, view.style.ink, thickness=0.8)}
        draw = partial(plot_spectra, view.style, at_site, looks, f"Spectrum at {view.site}")
        yield Plot("spectrum", caption, draw, shows_effect=False)
        return

    spectra = _average_spectra(people, others)
    if view.site in sites or spectra.empty:
        at_site = at_site.assign(n=at_site.get("n", 1))[["channel", "frequency_hz", _AMPLITUDE, "n"]]
        spectra = at_site if spectra.empty else pd.concat([at_site, spectra], ignore_index=True)
    n_people = spectra.groupby("channel")["n"].max()
    shown = [site for site in dict.fromkeys([*sites, view.site]) if site in n_people]
    labels = {site: f"{site} (N = {n_people[site]})" if view.is_group else site for site in shown}
    if absent := [site for site in others if site not in shown]:
        caption += (
            f" There is none for {', '.join(absent)}: a channel must be recorded and good, and results from before "
            "release 0.3.0 need the participant level again."
        )
    looks = view.style.choose_looks(labels, {}, {}, in_ink=view.site)
    draw = partial(plot_spectra, view.style, spectra, looks, "Spectra" if view.is_group else f"Spectra of {amount}")
    yield Plot("spectrum", caption, draw, shows_effect=False, table=spectra)


def _list_sites(view: WaveView) -> list[str]:
    """The measurement site stays whole. Another pair or cluster gives its electrodes."""
    channels = view.component.channels
    sites: list[str] = []
    for site in view.component.report.spectrum_channels:
        is_measured = locate_site(channels.spell(site), [view.site]) is not None
        sites += [view.site] if is_measured else channels.members(site)
    return list(dict.fromkeys(sites))


def _average_spectra(people: Iterable[Diagnostics], sites: list[str]) -> pd.DataFrame:
    """By channel and frequency: the mean over the people who have it, and their number `n`."""
    tables = []
    for person in people:
        for site in sites:
            row = locate_site(site, list(person.spectrum_channels))
            if row is not None and np.isfinite(person.spectra[row]).all():
                spectrum = {
                    "frequency_hz": person.spectrum_frequencies_hz,
                    _AMPLITUDE: person.spectra[row].astype(float),
                }
                tables.append(pd.DataFrame({"channel": site, **spectrum}))
    if not tables:
        return pd.DataFrame()
    amplitudes = pd.concat(tables).round({"frequency_hz": 6}).groupby(["channel", "frequency_hz"])[_AMPLITUDE]
    return amplitudes.agg(**{_AMPLITUDE: "mean", "n": "count"}).reset_index()


@styled
def plot_spectra(
    style: Style, spectra: pd.DataFrame, looks: dict[str, Look], title: str, ax: layout.GivenAxes = None
) -> Figure:
    """A line for each channel in `looks`, on logarithmic axes in Hz and µV."""
    shown = spectra[spectra["frequency_hz"].between(_LOWEST_HZ, _HIGHEST_HZ)]
    amplitudes = shown[_AMPLITUDE].clip(lower=_LEAST_AMPLITUDE_UV)
    # Whole decades, and at least the usual ones, so that people can be compared.
    powers = np.log10(amplitudes.dropna().to_numpy())
    decades = 10.0 ** np.arange(np.floor(powers.min(initial=-2)), np.ceil(powers.max(initial=1)) + 1)

    grid = layout.make_grid(style, 1, height=14.4, legend=list(looks.values()), usual_width=ONE_COLUMN, ax=ax)
    (axes,) = grid.axes
    layout.set_title(axes, title)
    layout.set_log_axis(axes.xaxis, (_LOWEST_HZ, _HIGHEST_HZ), [1, 2, 5, 10, 20, 50, 100])
    layout.set_log_axis(axes.yaxis, (decades[0], decades[-1]), decades.tolist())
    layout.set_x_label(axes, "Frequency (Hz)")
    layout.set_y_label(axes, "Amplitude (µV)")
    for channel, look in looks.items():
        rows = shown["channel"] == channel
        axes.plot(shown["frequency_hz"][rows].to_numpy(), amplitudes[rows].to_numpy(), **look.line_options())
    return grid.figure
