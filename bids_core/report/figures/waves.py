"""The figures of averaged waves, which are the same for a participant and for the group."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from bids_core.derivatives.fif import Averages, read_averages
from bids_core.derivatives.names import ResultNames
from bids_core.erp.arrays import FloatArray, Positions, nearest_window
from bids_core.erp.scores import subtract_baseline
from bids_core.report.figures import looks
from bids_core.report.figures.canvas import (
    FAINT,
    FULL_WIDTH,
    INK,
    PALETTE,
    WINDOW,
    Canvas,
    Key,
    Limits,
    Panel,
    fit_limits,
    format_tick,
    grid,
)
from bids_core.report.figures.captions import PAIRS, Basis
from bids_core.report.figures.files import Drawing
from bids_core.report.figures.scalp import arrange, spread_over_sites
from bids_core.settings.component import Component
from bids_core.settings.measurements import Measurement
from bids_core.userfiles.labels import locate_site

TIME, VOLTAGE = "Time (ms)", "Amplitude (µV)"
WINDOW_KEY = Key("measurement window", WINDOW, width=7)
ERROR_KEY = Key("± standard error", FAINT, width=6)


@dataclass(frozen=True)
class WaveView:
    """Low-passed waves on the plots' baseline, and how to show them."""

    component: Component
    site: str
    positions: Positions
    channels: Averages
    scored: Averages
    """The same as `channels`, or the pairs for a lateralized component."""
    is_group: bool
    errors: Averages | None = None
    """The standard error of the scored wave."""

    @classmethod
    def read(cls, root: Path, names: ResultNames, component: Component, site: str, positions: Positions) -> "WaveView":
        def read(variant: str) -> Averages:
            return looks.rebase(read_averages(root / names.average(variant)), component)

        channels = read("Lowpass")
        scored = read("LateralizedLowpass") if component.is_lateralized else channels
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

    def keys_by_scale(self, always_apart: bool = False) -> list[dict[str, Key]]:
        """The parents' and then the scored wave's, if that has a scale of its own; else all in one."""
        keys, scored = self.keys(), self.component.scored_wave
        parents = {name: key for name, key in keys.items() if name != scored}
        is_apart = parents and (always_apart or self._own_scale([scored]))
        return [parents, {scored: keys[scored]}] if is_apart else [keys]

    def _own_scale(self, waves: Sequence[str]) -> Limits | None:
        report = self.component.report
        if not waves or not all(looks.is_difference(self.component, wave) for wave in waves):
            return None
        if self.is_group:
            return report.group_difference_limits_uv
        # A difference between the hemispheres is small beside its parents. For the LRP this is ERP CORE's ±5 µV.
        is_small = self.component.is_lateralized and len(self.component.main_waves) > 1
        reach = (report.wave_limits_uv[1] - report.wave_limits_uv[0]) / 5
        return report.difference_limits_uv or ((-reach, reach) if is_small else None)

    def limits(self, values: Sequence[FloatArray], waves: Sequence[str] = (), is_eog: bool = False) -> Limits:
        """For these waves: everyone's fixed scale for a participant; for the group, fitted to the values unless set."""
        report = self.component.report
        if not self.is_group:
            return report.eog_limits_uv if is_eog else self._own_scale(waves) or report.wave_limits_uv
        fitted = fit_limits(np.concatenate([[-1, 1], *map(np.ravel, values)]))
        return fitted if is_eog else self._own_scale(waves) or report.group_limits_uv or fitted

    def error(self, wave: str, channel: str) -> FloatArray | None:
        error = self.errors.at(wave, channel) if self.errors else None
        return None if error is None or np.isnan(error).any() else error

    def reach(self, wave: str, channel: str, source: Averages | None = None) -> list[FloatArray]:
        """What is seen of a wave on the time axis: of the scored one, with its standard error."""
        values = (source or self.scored).at(wave, channel)
        if values is None:
            return []
        shown = looks.select_shown((source or self.scored).times_ms, self.component)
        error = None if source else self.error(wave, channel)
        return [values[shown]] if error is None else [(values - error)[shown], (values + error)[shown]]

    def panel(self, canvas: Canvas, box: looks.Box, limits: Limits) -> Panel:
        """An empty ERP plot, with the measurement window marked."""
        panel = looks.make_wave_panel(canvas, box, self.component, looks.time_limits_ms(self.component), limits)
        panel.shade(self.component.measurement.window_ms)
        return panel

    def plot(
        self,
        panel: Panel,
        source: Averages,
        channel: str,
        keys: dict[str, Key],
        with_errors: bool = False,
        **style: float,
    ) -> None:
        waves = {name: wave for name in keys if (wave := source.at(name, channel)) is not None}
        if not waves:
            panel.note("no trials")
            return
        drawn = list(waves.values())
        for name, wave in waves.items():
            if with_errors and (error := self.error(name, channel)) is not None:
                panel.band(source.times_ms, wave - error, wave + error, FAINT)
                drawn += [wave - error, wave + error]
            panel.line(source.times_ms, wave, keys[name], **style)
        shown = looks.select_shown(source.times_ms, self.component)
        looks.mark_off_scale(panel, (wave[shown] for wave in drawn))


def map_values(view: WaveView, unfiltered: Averages, wave: str) -> dict[str, float]:
    return compute_map(unfiltered, wave, view.component, view.positions)


def compute_map(
    unfiltered: Averages, wave: str, component: Component, positions: Positions, measurement: Measurement | None = None
) -> dict[str, float]:
    """A wave's mean amplitude at each placed scalp site; a pair's value goes to both of its sites."""
    if wave not in unfiltered.waves:
        return {}
    baseline, window = (
        nearest_window(unfiltered.times_ms, choose(component, measurement))
        for choose in (looks.map_baseline_ms, looks.map_window_ms)
    )
    means = subtract_baseline(unfiltered.waves[wave].data, baseline)[:, window].mean(axis=1)
    return spread_over_sites(unfiltered.channels, means, positions)


def draw_waves(view: WaveView, basis: Basis) -> Iterator[Drawing]:
    """The sites of interest, all sites, and the EOG."""
    if not view.channels.waves:
        return
    component = view.component
    if view.scored.waves:
        details = PAIRS * component.is_lateralized + basis.of_waves()
        has_band = view.error(component.scored_wave, view.site) is not None
        band = " The band is ± one standard error over participants." * has_band
        yield Drawing("sites", f"The sites of interest.{band}{details}", _draw_sites(view, has_band))
        where = "All pairs of sites, at the left one's place" if component.is_lateralized else "All sites"
        yield Drawing("allsites", f"{where}, nose up. The corner gives the scale.{details}", _draw_all_sites(view))
    if canvas := _draw_eog(view):
        sides = {"HEOG": component.eog.horizontal, "VEOG": component.eog.vertical}
        bipolar = "".join(
            f" {name} is {' − '.join(pair)}."
            for name, pair in sides.items()
            if len(pair) == 2 and name in view.channels.channels
        )
        yield Drawing("eog", f"The averaged EOG before and after ocular correction.{bipolar}{basis.of_waves()}", canvas)


def _draw_sites(view: WaveView, has_band: bool) -> Canvas:
    rows = (locate_site(name, view.scored.channels) for name in view.component.report.channels)
    sites = list(dict.fromkeys([*(view.scored.channels[row] for row in rows if row is not None), view.site]))
    parts = view.keys_by_scale(always_apart=view.is_group)
    columns = len(sites) if len(parts) > 1 and len(sites) <= 4 else looks.count_columns(len(sites))
    n_rows = -(-len(sites) // columns)
    legend = [*view.keys().values(), *[ERROR_KEY] * has_band, WINDOW_KEY]
    canvas, boxes = grid(len(parts) * n_rows * columns, columns, 1.35 if len(parts) * n_rows > 1 else 1.9, legend)
    for number, keys in enumerate(parts):
        limits = view.limits([edge for name in keys for site in sites for edge in view.reach(name, site)], list(keys))
        for index, site in enumerate(sites):
            panel = view.panel(canvas, boxes[number * n_rows * columns + index], limits)
            view.plot(panel, view.scored, site, keys, with_errors=True)
            panel.title(site)
            is_last_row = number == len(parts) - 1 and index + columns >= len(sites)
            panel.frame(TIME if is_last_row else None, None if index % columns else VOLTAGE)
    return canvas


def _draw_eog(view: WaveView) -> Canvas | None:
    component, source = view.component, view.channels
    electrodes = [name for name in reversed(component.eog.vertical) if name.casefold() != "veog"]
    titles = {
        "HEOG_uncorrected": "HEOG, uncorrected",
        "VEOG_uncorrected": "VEOG, uncorrected",
        **{name: f"{name}, corrected" for name in (*electrodes[:1], "HEOG", "VEOG", *electrodes[1:])},
    }
    present = {name.casefold() for name in source.channels}
    if not (titles := {name: title for name, title in titles.items() if name.casefold() in present}):
        return None
    parents = component.main_bins if component.is_lateralized else component.main_waves[:-1] or component.main_waves
    keys, columns = view.keys(parents), looks.count_columns(len(titles))
    canvas, boxes = grid(len(titles), columns, 1.35 if len(titles) > columns else 1.9, [*keys.values(), WINDOW_KEY])
    for index, (channel, box) in enumerate(zip(titles, boxes, strict=True)):
        # On the scale of blinks, a residual HEOG of a few µV could not be seen.
        alike = [other for other in titles if other.startswith("HEOG") == channel.startswith("HEOG")]
        reached = [edge for name in keys for other in alike for edge in view.reach(name, other, source)]
        panel = view.panel(canvas, box, view.limits(reached, is_eog=True))
        view.plot(panel, source, channel, keys)
        panel.title(titles[channel])
        is_last_row = index // columns == (len(titles) - 1) // columns
        panel.frame(TIME if is_last_row else None, "" if index % columns else VOLTAGE)
    return canvas


def _draw_all_sites(view: WaveView) -> Canvas:
    """A head for each scale: for pairs, which take half a head, side by side."""
    source, parts = view.scored, view.keys_by_scale(always_apart=view.is_group and view.component.is_lateralized)
    names = [name for name in source.channels if view.component.is_lateralized or name in view.positions]
    columns, places = arrange(names, view.positions)
    across = len(parts) if view.component.is_lateralized else 1
    rows, head_width = 1 + max(row for row, _ in places.values()), FULL_WIDTH / across
    width = (head_width - 0.6) / max(columns, 3)
    height = min(max(0.88 * width, 0.52), 1.2, max(8.8 / rows, 0.42))
    head_height = rows * height + 0.42
    canvas = Canvas(FULL_WIDTH, head_height * len(parts) / across, [*view.keys().values(), WINDOW_KEY])
    # The scale goes on the lowest row's first panel, or on an empty one if there is room to its left.
    first = min(column for row, column in places.values() if row == rows - 1)
    corner = (rows - 1, 0.0 if first >= 1 else first)
    for number, keys in enumerate(parts):
        reached = [edge for wave in keys for name in names for edge in view.reach(wave, name, source)]
        limits = view.limits(reached, list(keys))
        left, top = 0.5 + number % across * head_width, 0.17 + number // across * head_height
        if number % across:
            canvas.line([left - 0.5] * 2, [0.05, head_height - 0.1], Key("", FAINT, width=0.6))
        panels = {
            (row, column): view.panel(
                canvas, (left + column * width, top + row * height, width - 0.07, height - 0.17), limits
            )
            for row, column in dict.fromkeys([*places.values(), corner])
        }
        for name, place in places.items():
            view.plot(panels[place], source, name, keys, linewidth=0.7)
            panels[place].title(name, size=7, weight="bold" if name == view.site else "normal")
        panels[corner].frame("ms", "µV", {ms: format_tick(ms) for ms in panels[corner].x_limits})
    return canvas
