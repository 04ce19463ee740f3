"""A participant's figures of bad channels and of the rejection threshold."""

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from bids_core.plotting import layout
from bids_core.plotting.figure import styled
from bids_core.plotting.scales import fit_limits
from bids_core.plotting.style import BLUE, VERMILION, Look, Style

_GOOD, _BAD = Look("good", BLUE, marker="o"), Look("bad", VERMILION, marker="X")
_LEAST_NOISE_UV, _MOST_NOISE_UV = 0.1, 1000


@styled
def plot_channel_noise(style: Style, channels: pd.DataFrame, ax: layout.GivenAxes = None) -> Figure:
    """`channels` is channels.tsv. A flat channel lies at the bottom. If not all names fit, the bad ones have theirs."""
    shown = channels[channels["amplitude_uv"].notna()]
    noise_uv = shown["own_noise_uv"].where(shown["status_description"] != "flat", 0)
    noise_uv = noise_uv.clip(_LEAST_NOISE_UV, _MOST_NOISE_UV).to_numpy()
    is_bad = (shown["status"] == "bad").to_numpy()

    grid = layout.make_grid(
        style, 1, height=10.5, legend=[_GOOD, _BAD], margins=layout.Margins(title=0.9, bottom=6.5), ax=ax
    )
    (axes,) = grid.axes
    layout.set_log_axis(axes.yaxis, (0.6 * _LEAST_NOISE_UV, 1.6 * _MOST_NOISE_UV), [0.1, 1, 10, 100, 1000])
    layout.set_y_label(axes, "Own noise (µV)")
    axes.set_xlim(-1, len(shown))
    axes.plot(np.flatnonzero(~is_bad), noise_uv[~is_bad], **_GOOD.line_options(markersize=3.5))
    axes.plot(np.flatnonzero(is_bad), noise_uv[is_bad], **_BAD.line_options(markersize=7))
    if np.isnan(noise_uv).all():
        layout.write_note(axes, "too few channels to compare")

    named = np.flatnonzero(is_bad | (len(shown) <= layout.count_upright_names(axes)))
    layout.name_x_ticks(axes, named.tolist(), shown["name"].iloc[named].tolist())
    for label, index in zip(axes.get_xticklabels(), named, strict=True):
        label.set(color=VERMILION if is_bad[index] else style.ink, weight="bold" if is_bad[index] else "normal")
    return grid.figure


@styled
def plot_thresholds(style: Style, sweep: pd.DataFrame, ax: layout.GivenAxes = None) -> Figure:
    """`sweep` is thresholds.tsv."""
    thresholds, used = sweep["threshold_uv"], sweep[sweep["used"]]
    mark = Look(f"used: {used['threshold_uv'].iloc[0]:g} µV", VERMILION, marker="o")
    panels = (
        ("percent_rejected", "Epochs rejected by any detector", "Rejected (%)"),
        ("mean_amplitude_sme", "SME of the mean amplitude", "SME (µV)"),
    )
    grid = layout.make_grid(style, len(panels), height=11.7, legend=[mark], margins=layout.OWN_LABELS, ax=ax)
    for axes, (column, title, label) in zip(grid.axes, panels, strict=True):
        layout.set_title(axes, title)
        layout.set_x_axis(axes, fit_limits(thresholds, include_zero=False), "Peak-to-peak threshold (µV)")
        layout.set_y_axis(axes, fit_limits(sweep[column]), label)
        axes.plot(thresholds.to_numpy(), sweep[column].to_numpy(), **Look(label, style.ink).line_options())
        axes.plot(used["threshold_uv"].to_numpy(), used[column].to_numpy(), **mark.line_options(clip_on=False))
        if sweep[column].isna().all():
            layout.write_note(axes, "too few trials")
    return grid.figure
