"""A participant's single trials as an image."""

import math
from dataclasses import replace

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from bids_core.derivatives.archives import Diagnostics
from bids_core.erp.arrays import FloatArray
from bids_core.plotting import layout
from bids_core.plotting.figure import styled
from bids_core.plotting.scales import symmetric_limits
from bids_core.plotting.style import MUTED, Look, Style
from bids_core.plotting.topography import add_colorbar, diverging_colors
from bids_core.plotting.waves import TIME
from bids_core.report.figures import windows
from bids_core.report.figures.wave_view import WaveView

_MOST_BINS, _MOST_ROWS, _MOST_COLUMNS = 4, 250, 300
_WINDOW_EDGE = Look("measurement window", MUTED, "dotted", thickness=0.7)


@styled
def plot_trial_images(
    style: Style, view: WaveView, trials: pd.DataFrame, diagnostics: Diagnostics, ax: layout.GivenAxes = None
) -> Figure:
    """A panel for each bin of the scored wave, with the quickest response at the bottom. `trials` is trials.tsv."""
    component, times_ms = view.component, view.channels.times_ms
    bins = [name for name in component.main_bins if (trials["bin"] == name).any()][:_MOST_BINS]
    # An RT that runs from an earlier stimulus puts that stimulus before time zero.
    is_response_locked = component.is_response_locked(bins[0])
    other_event = Look("stimulus" if is_response_locked else "response", style.ink, thickness=0.75)
    legend = [_WINDOW_EDGE, other_event] if trials["rt_ms"].notna().any() else [_WINDOW_EDGE]
    margins = replace(layout.OWN_LABELS, right=5, narrowest_panel=12)
    grid = layout.make_grid(
        style, len(bins), height=15.3, columns=min(len(bins), 2), legend=legend, margins=margins, ax=ax
    )

    low, high = symmetric_limits(component.report.wave_limits_uv)
    on_axis = windows.select_shown(times_ms, component)
    half_sample_ms = (times_ms[1] - times_ms[0]) / 2
    start_ms, end_ms = times_ms[on_axis][0] - half_sample_ms, times_ms[on_axis][-1] + half_sample_ms
    for index, (name, axes) in enumerate(zip(bins, grid.axes, strict=True)):
        rows = trials[trials["bin"] == name].sort_values("rt_ms", kind="stable")
        waves = windows.subtract_plot_baseline(diagnostics.trial_waves[rows.index], times_ms, component)
        image = axes.imshow(
            _smooth_and_thin(waves[:, on_axis]),
            cmap=diverging_colors((low, high)),
            vmin=low,
            vmax=high,
            extent=(start_ms, end_ms, 0, len(rows)),
            origin="lower",
            aspect="auto",
            interpolation="none",
        )
        for edge_ms in component.measurement.window_ms:
            axes.axvline(edge_ms, **_WINDOW_EDGE.line_options())
        events_ms = rows["rt_ms"].to_numpy(float) * (-1 if is_response_locked else 1)
        axes.plot(events_ms, np.arange(len(rows)) + 0.5, **other_event.line_options())

        side = ", contra − ipsi" if component.is_lateralized else ""
        layout.set_title(axes, f"{component.label(name)} at {view.site}{side}", overhang=5)
        layout.set_x_axis(axes, windows.time_limits_ms(component), TIME)
        layout.set_y_axis(axes, (0, len(rows)), "Trial")
        axes.set_yticks([0, len(rows)])
        if index == grid.end_of_first_row:
            add_colorbar(image, "µV")
    return grid.figure


def _smooth_and_thin(waves: FloatArray) -> FloatArray:
    """A running mean over a 25th of the trials, with no more rows and columns than can be seen."""
    from scipy.ndimage import uniform_filter1d

    smooth = uniform_filter1d(waves, max(len(waves) // 25, 1), axis=0)
    n_trials, n_times = smooth.shape
    return smooth[:: math.ceil(n_trials / _MOST_ROWS), :: math.ceil(n_times / _MOST_COLUMNS)]
