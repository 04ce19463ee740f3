"""The spectrum and the histograms."""

import numpy as np
import pandas as pd

from bids_core.erp.arrays import FloatArray
from bids_core.report.figures.canvas import (
    HALF_WIDTH,
    INK,
    PALETTE,
    Canvas,
    Key,
    Panel,
    fit_limits,
    format_tick,
    grid,
    nice_ticks,
)
from bids_core.report.figures.looks import Box
from bids_core.settings.component import Component

_RT_BIN_MS = 100
_MAX_HZ = 100


def draw_spectrum(spectrum: pd.DataFrame, site: str, label: str) -> Canvas:
    """On logarithmic axes."""
    shown = spectrum[spectrum["frequency_hz"].between(1, _MAX_HZ)]
    amplitudes = np.log10(shown["spectral_amplitude_uv"].clip(lower=1e-4))
    key = Key(label, INK, width=1)
    canvas, (box,) = grid(1, 1, 1.6, [key], HALF_WIDTH)
    # Whole decades, and at least the usual ones, so that people can be compared.
    low, high = int(np.floor(min([-2, *amplitudes.dropna()]))), int(np.ceil(max([1, *amplitudes.dropna()])))
    panel = Panel(canvas, box, (0, np.log10(_MAX_HZ)), (low, high))
    panel.line(np.log10(shown["frequency_hz"]), amplitudes, key)
    if amplitudes.isna().all():
        panel.note("no unbroken 5 s")
    panel.title(f"Spectrum at {site}")
    x_ticks = {np.log10(hz): str(hz) for hz in (1, 2, 5, 10, 20, 50, 100)}
    panel.frame(
        "Frequency (Hz)", "Amplitude (µV)", x_ticks, {power: format_tick(10.0**power) for power in range(low, high + 1)}
    )
    return canvas


def draw_histograms(
    canvas: Canvas, box: Box, values: dict[Key, FloatArray], label: str, as_probabilities: bool = False
) -> Panel:
    """Of participants, laid over each other. Each one's probabilities add up to 1."""
    known = {key: own[~np.isnan(own)] for key, own in values.items()}
    pooled = np.concatenate(list(known.values()))
    n_bins = int(np.clip(2 * np.sqrt(len(pooled) / len(values)), 5, 25))
    edges = np.histogram_bin_edges(pooled, n_bins)
    heights = {
        key: np.histogram(own, edges)[0] / (max(len(own), 1) if as_probabilities else 1) for key, own in known.items()
    }
    panel = Panel(canvas, box, fit_limits(edges, include_zero=False), fit_limits(list(heights.values())))
    for key, own in heights.items():
        panel.histogram(edges, own, key)
    if not len(pooled):
        panel.note("no values")
    ticks = nice_ticks(panel.y_limits, 5, whole=not as_probabilities)
    panel.frame(label, "Probability" if as_probabilities else "Participants", y_ticks=ticks)
    return panel


def draw_rt_histogram(rts: pd.DataFrame, component: Component) -> Canvas:
    """Slower responses than the axis shows are counted in the legend."""
    end = _RT_BIN_MS * np.ceil(1.5 * component.behavior.window_ms[1] / _RT_BIN_MS)
    edges = np.arange(0, end + 1, _RT_BIN_MS)
    shares = {}
    for index, name in enumerate(list(component.behavior.conditions)[:2]):
        values = rts["rt_ms"][rts["condition"] == name].to_numpy(float)
        slower = f", {n} slower" if (n := int(np.sum(values > end))) else ""
        key = Key(f"{component.label(name)} ({len(values)} trials{slower})", PALETTE[index], "--" if index else "-")
        shares[key] = np.histogram(values, edges)[0] / max(len(values), 1)
    canvas, (box,) = grid(1, 1, 1.6, list(shares), HALF_WIDTH)
    panel = Panel(canvas, box, (0, end), fit_limits(list(shares.values())))
    for key, heights in shares.items():
        panel.histogram(edges, heights, key)
    panel.title("Response times")
    panel.frame("RT (ms)", f"Probability per {_RT_BIN_MS} ms")
    return canvas
