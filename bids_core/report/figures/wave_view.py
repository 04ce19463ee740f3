"""A participant's or a group's averages, as the panels and traces that `plot_waves` draws."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Self

import numpy as np

from bids_core.derivatives.fif import Averages, read_averages
from bids_core.derivatives.names import GROUP, ResultNames
from bids_core.erp.arrays import FloatArray, Positions
from bids_core.plotting.scales import Limits
from bids_core.plotting.style import Look, Style
from bids_core.plotting.waves import Trace, WavePanel, fit_wave_limits
from bids_core.report.figures import windows
from bids_core.settings.component import Component


def is_difference(component: Component, wave: str) -> bool:
    return abs(sum(term.weight for term in component.formulas[wave].terms)) < 1e-9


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
    def read(cls, root: Path, names: ResultNames, component: Component, site: str, positions: Positions) -> Self:
        def read(variant: str) -> Averages:
            return windows.rebase(read_averages(root / names.average(variant)), component)

        channels = read("Lowpass")
        scored = read("LateralizedLowpass") if component.is_lateralized else channels
        return cls(component, site, positions, channels, scored, is_group=names.folder == GROUP)

    @cached_property
    def style(self) -> Style:
        return Style(self.component.report)

    def looks(self, waves: Sequence[str] = (), counted: bool = True) -> dict[str, Look]:
        """Of these waves, or else of the parents and the scored wave, which is black."""
        report, labels = self.component.report, {}
        for name in waves or self.component.main_waves:
            label = self.component.label(name)
            labels[name] = f"{label} ({self._count(name)})" if counted else label
        return self.style.choose_looks(labels, report.colors, report.line_styles, in_ink=self.component.scored_wave)

    def _count(self, wave: str) -> str:
        found = self.scored.waves.get(wave) or self.channels.waves.get(wave)
        n = found.n if found else 0
        if self.is_group:
            return f"N = {n}"
        return "1 trial" if n == 1 else f"{n} trials"

    def looks_by_scale(self, always_apart: bool = False) -> list[dict[str, Look]]:
        """The parents' and then the scored wave's, if that has a scale of its own; else all in one."""
        looks, scored = self.looks(), self.component.scored_wave
        conditions = {name: look for name, look in looks.items() if name != scored}
        if conditions and (always_apart or self._difference_limits([scored])):
            return [conditions, {scored: looks[scored]}]
        return [looks]

    def _difference_limits(self, waves: Sequence[str]) -> Limits | None:
        """The scale of their own that these waves get, if all are differences."""
        component, report = self.component, self.component.report
        if not waves or not all(is_difference(component, wave) for wave in waves):
            return None
        if self.is_group:
            return report.group_difference_limits_uv
        if report.difference_limits_uv or not component.is_lateralized or len(component.main_waves) == 1:
            return report.difference_limits_uv
        # A difference between the hemispheres is small beside its parents. For the LRP this is ERP CORE's ±5 µV.
        reach = (report.wave_limits_uv[1] - report.wave_limits_uv[0]) / 5
        return -reach, reach

    def limits(self, waves: Sequence[str], traces: Sequence[Trace]) -> Limits:
        """For these waves: everyone's fixed scale for a participant; for the group, fitted to the traces unless set."""
        report = self.component.report
        usual = report.group_limits_uv if self.is_group else report.wave_limits_uv
        return self._difference_limits(waves) or usual or self.fit_limits(traces)

    def fit_limits(self, traces: Sequence[Trace]) -> Limits:
        return fit_wave_limits(traces, windows.time_limits_ms(self.component))

    def error(self, wave: str, site: str) -> FloatArray | None:
        error = self.errors.at(wave, site) if self.errors else None
        return None if error is None or np.isnan(error).any() else error

    def traces(self, site: str, looks: Mapping[str, Look], source: Averages | None = None) -> list[Trace]:
        """Those of the waves that exist: from `source`, or else from `scored` and with the standard error."""
        averages, traces = source or self.scored, []
        for name, look in looks.items():
            if (values := averages.at(name, site)) is not None:
                traces.append(Trace(look, averages.times_ms, values, None if source else self.error(name, site)))
        return traces

    def panel(self, title: str, traces: Sequence[Trace], limits_uv: Limits) -> WavePanel:
        """With the measurement window marked."""
        time_limits_ms = windows.time_limits_ms(self.component)
        return WavePanel(title, traces, time_limits_ms, limits_uv, [self.component.measurement.window_ms])

    def panels_at_site(self) -> list[WavePanel]:
        """The parents, if there are any, and the scored wave."""
        panels = []
        for looks in self.looks_by_scale(always_apart=True):
            traces = self.traces(self.site, looks)
            subject = "Measured wave" if self.component.scored_wave in looks else "Conditions"
            panels.append(self.panel(f"{subject} at {self.site}", traces, self.limits(list(looks), traces)))
        return panels
