"""The data quality table as a heat map."""

import math
from collections.abc import Collection

import matplotlib as mpl
import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from bids_core.plotting import layout
from bids_core.plotting.figure import styled
from bids_core.plotting.scales import symmetric_limits
from bids_core.plotting.style import Style
from bids_core.plotting.topography import add_colorbar
from bids_core.settings.component import Component

MOST_BINS = 8


@styled
def plot_quality(
    style: Style, quality: pd.DataFrame, component: Component, scalp: Collection[str], ax: layout.GivenAxes = None
) -> Figure:
    """A strip for each bin, those of the scored wave first, with sites and clusters across and time downwards."""
    channels = [name for name in quality["channel"].unique() if name in (*scalp, *component.channels.clusters)]
    bins = list(dict.fromkeys([*component.main_bins, *component.bins]))[:MOST_BINS]
    table = quality.pivot(index=["bin", "window_start_ms"], columns="channel", values="sme_uv")[channels]
    bottom_ms, top_ms = float(quality["window_end_ms"].max()), float(quality["window_start_ms"].min())
    # One wild channel must not leave all others pale.
    known = table.loc[bins].stack().dropna()
    _, limit_uv = symmetric_limits(known.quantile(0.98) if len(known) else 1)
    colors = mpl.colormaps["YlOrRd"].with_extremes(bad="black")

    margins = layout.Margins(right=6.2, bottom=5.5)
    grid = layout.make_grid(style, len(bins), height=6.8 if len(bins) <= 4 else 4.5, columns=1, margins=margins, ax=ax)
    for index, (name, axes) in enumerate(zip(bins, grid.axes, strict=True)):
        errors = table.loc[name].to_numpy(float)
        extent = (0, len(channels), bottom_ms, top_ms)
        image = axes.imshow(
            errors, colors, vmin=0, vmax=limit_uv, extent=extent, origin="upper", aspect="auto", interpolation="none"
        )
        if np.isnan(errors).all():
            image.set_visible(False)
            layout.write_note(axes, "too few trials")
        layout.set_title(axes, component.label(name))
        layout.set_y_axis(axes, (bottom_ms, top_ms), "ms")
        axes.set_xlim(0, len(channels))
        step = math.ceil(len(channels) / layout.count_upright_names(axes))
        named = range(0, len(channels), step) if grid.is_lowest(index) else range(0)
        layout.name_x_ticks(axes, [column + 0.5 for column in named], [channels[column] for column in named], 4.8)
        if index == 0:
            add_colorbar(image, "SME (µV)", is_open_above=True)
    return grid.figure
