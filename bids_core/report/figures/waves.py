"""The figures of averaged waves, which are the same for a participant and for the group."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from bids_core.derivatives.fif import Averages, read_averages
from bids_core.derivatives.names import ResultNames
from bids_core.erp.arrays import FloatArray, Positions
from bids_core.report.figures.canvas import (
    FULL_WIDTH,
    INK,
    MUTED,
    PALETTE,
    WINDOW,
    Canvas,
    Key,
    Limits,
    Panel,
    fit_limits,
    grid,
)
from bids_core.report.figures.files import Drawing
from bids_core.report.figures.scalp import arrange
from bids_core.settings.component import Component
from bids_core.userfiles.labels import locate_site

TIME, VOLTAGE = "Time (ms)", "Amplitude (µV)"
WINDOW_KEY = Key("measurement window", WINDOW, width=7)


@dataclass(frozen=True)
class WaveView:
    """Low-passed waves, and how to show them."""

    component: Component
    site: str
    positions: Positions
    channels: Averages
    scored: Averages
    """The same as `channels`, or the pairs for a lateralized component."""
    is_group: bool

    @classmethod
    def read(cls, root: Path, names: ResultNames, component: Component, site: str, positions: Positions) -> "WaveView":
        channels = read_averages(root / names.average("Lowpass"))
        scored = read_averages(root / names.average("LateralizedLowpass")) if component.is_lateralized else channels
        return cls(component, site, positions, channels, scored, is_group=names.folder.name == "group")

    def keys(self, waves: Sequence[str] | None = None, counted: bool = True) -> dict[str, Key]:
        """The look of each wave: the scored one is black, and every second other one is dashed."""
        found = self.channels.waves | self.scored.waves
        keys = {}
        for index, name in enumerate(waves or self.component.main_waves):
            n = found[name].n if name in found else 0
            count = f"N = {n}" if self.is_group else f"{n} trial{'s' * (n != 1)}"
            label = self.component.label(name) + f" ({count})" * counted
            is_scored = name == self.component.scored_wave
            dashes = (0, (4, 1.2)) if index % 2 and not is_scored else "-"
            keys[name] = Key(label, INK if is_scored else PALETTE[index % len(PALETTE)], dashes)
        return keys

    def limits(self, values: Sequence[FloatArray | None], is_eog: bool = False) -> Limits:
        """Everyone's fixed scale for a participant; for the group, fitted to the values unless set."""
        report = self.component.report
        if not self.is_group:
            return report.eog_limits_uv if is_eog else report.wave_limits_uv
        fitted = fit_limits(np.concatenate([[-1, 1], *(np.ravel(wave) for wave in values if wave is not None)]))
        return fitted if is_eog else report.group_limits_uv or fitted

    def panel(self, canvas: Canvas, box: tuple[float, float, float, float], limits: Limits) -> Panel:
        """An empty ERP plot, with the measurement window marked."""
        voltage = (limits[1], limits[0]) if self.component.report.negative_up else limits
        panel = Panel(canvas, box, self.component.epochs.window_ms, voltage)
        panel.shade(self.component.measurement.window_ms)
        panel.zero_lines()
        return panel

    def plot(self, panel: Panel, source: Averages, channel: str, keys: dict[str, Key], **style: float) -> None:
        waves = {name: wave for name in keys if (wave := source.at(name, channel)) is not None}
        for name, wave in waves.items():
            panel.line(source.times_ms, wave, keys[name], **style)
        low, high = sorted(panel.y_limits)
        if not waves:
            panel.note("no trials")
        elif any(wave.min() < low or wave.max() > high for wave in waves.values()):
            panel.canvas.text(panel.right, panel.top + 0.05, "off scale", size=6, ha="right", color=MUTED)


def draw_waves(view: WaveView) -> Iterator[Drawing]:
    """The sites of interest, all sites, and the EOG."""
    if not view.channels.waves:
        return
    filtered = f"low-passed at {view.component.lowpass.cutoff_hz:g} Hz"
    if view.scored.waves:
        yield Drawing("sites", f"The sites of interest, {filtered}.", _draw_sites(view))
        where = "All pairs of sites" if view.component.is_lateralized else "All sites, nose up"
        yield Drawing("allsites", f"{where}, {filtered}. The corner gives the scale.", _draw_all_sites(view))
    if canvas := _draw_eog(view):
        yield Drawing("eog", f"The averaged EOG before and after ocular correction, {filtered}.", canvas)


def _draw_panels(
    view: WaveView, source: Averages, titles: dict[str, str], keys: dict[str, Key], is_eog: bool
) -> Canvas:
    columns = min(len(titles), 2 if len(titles) == 4 else 3)
    canvas, boxes = grid(len(titles), columns, 1.35 if len(titles) > columns else 1.9, [*keys.values(), WINDOW_KEY])
    for index, (channel, box) in enumerate(zip(titles, boxes, strict=True)):
        # On the scale of blinks, a residual HEOG of a few µV could not be seen.
        alike = [other for other in titles if not is_eog or other.startswith("HEOG") == channel.startswith("HEOG")]
        limits = view.limits([source.at(name, other) for name in keys for other in alike], is_eog)
        panel = view.panel(canvas, box, limits)
        view.plot(panel, source, channel, keys)
        panel.title(titles[channel])
        is_last_row = index // columns == (len(titles) - 1) // columns
        panel.frame(TIME if is_last_row else None, VOLTAGE if index % columns == 0 else "" if is_eog else None)
    return canvas


def _draw_sites(view: WaveView) -> Canvas:
    rows = (locate_site(name, view.scored.channels) for name in view.component.report.channels)
    sites = [view.scored.channels[row] for row in rows if row is not None]
    titles = {name: name for name in (sites if view.site in sites else [*sites, view.site])}
    return _draw_panels(view, view.scored, titles, view.keys(), is_eog=False)


def _draw_eog(view: WaveView) -> Canvas | None:
    component = view.component
    electrodes = [name for name in reversed(component.eog.vertical) if name.casefold() != "veog"]
    titles = {
        "HEOG_uncorrected": "HEOG, uncorrected",
        "VEOG_uncorrected": "VEOG, uncorrected",
        **{name: f"{name}, corrected" for name in (*electrodes[:1], "HEOG", "VEOG", *electrodes[1:])},
    }
    present = {name.casefold() for name in view.channels.channels}
    titles = {name: title for name, title in titles.items() if name.casefold() in present}
    parents = component.main_bins if component.is_lateralized else component.main_waves[:-1] or component.main_waves
    return _draw_panels(view, view.channels, titles, view.keys(parents), is_eog=True) if titles else None


def _draw_all_sites(view: WaveView) -> Canvas:
    source, keys = view.scored, view.keys()
    names = [name for name in source.channels if view.component.is_lateralized or name in view.positions]
    columns, cells = arrange(names, view.positions)
    limits = view.limits([source.at(wave, name) for wave in keys for name in names])
    rows = 1 + max(row for row, _ in cells.values())
    left, width = 0.5, (FULL_WIDTH - 0.6) / max(columns, 3)
    height = min(0.85 * width, 1.2)
    canvas = Canvas(FULL_WIDTH, rows * height + 0.42, [*keys.values(), WINDOW_KEY])

    def panel_at(row: int, column: int) -> Panel:
        return view.panel(canvas, (left + column * width, 0.17 + row * height, width - 0.08, height - 0.19), limits)

    panels = {cell: panel_at(*cell) for cell in cells.values()}
    for name, panel in zip(cells, panels.values(), strict=True):
        view.plot(panel, source, name, keys, linewidth=0.7)
        panel.title(name, size=7, weight="bold" if name == view.site else "normal")
    scale = panels.get((rows - 1, 0)) or panel_at(rows - 1, 0)
    scale.frame("ms", "µV", {ms: f"{ms:g}".replace("-", "−") for ms in scale.x_limits})
    return canvas
