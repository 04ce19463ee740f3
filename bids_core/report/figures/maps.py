"""The values and colour limits of the waves' topographies, and the group's figure of them."""

from collections.abc import Iterable, Iterator, Mapping
from functools import partial
from pathlib import Path

from bids_core.derivatives.fif import Averages, read_averages
from bids_core.derivatives.group_provenance import GroupProvenance
from bids_core.erp.arrays import Positions, nearest_window
from bids_core.erp.scores import subtract_baseline
from bids_core.plotting.plot import Plot
from bids_core.plotting.scales import Limits, symmetric_limits
from bids_core.plotting.scalp import MIN_SITES, spread_over_sites
from bids_core.plotting.style import Style
from bids_core.plotting.topography import INTERPOLATION, Topography, plot_topographies
from bids_core.report.figures import windows
from bids_core.report.figures.captions import MIRRORED, Basis, remark_on_absent_sites
from bids_core.report.figures.wave_view import is_difference
from bids_core.report.wording import format_span
from bids_core.settings.component import Component
from bids_core.settings.measurements import Measurement
from bids_core.userfiles.labels import locate_site


def compute_map(
    unfiltered: Averages, wave: str, component: Component, positions: Positions, measurement: Measurement | None = None
) -> dict[str, float]:
    """A wave's mean amplitude at each site of the maps; a pair's value goes to both. Empty if they are too few."""
    if wave not in unfiltered.waves:
        return {}
    baseline = nearest_window(unfiltered.times_ms, windows.map_baseline_ms(component, measurement))
    window = nearest_window(unfiltered.times_ms, windows.map_window_ms(component, measurement))
    means = subtract_baseline(unfiltered.waves[wave].data, baseline)[:, window].mean(axis=1)
    values = spread_over_sites(unfiltered.channels, means, positions)
    if chosen := _list_map_channels(component):
        values = {site: value for site, value in values.items() if locate_site(site, chosen) is not None}
    return values if len(values) >= MIN_SITES else {}


def _list_map_channels(component: Component) -> list[str]:
    return [name for site in component.report.map_channels for name in component.channels.members(site)]


def fit_map_limits(maps: Iterable[Mapping[str, float]]) -> Limits:
    return symmetric_limits([value for values in maps for value in values.values()])


def describe_maps(component: Component, heads: Iterable[Topography]) -> str:
    """For a caption: the interpolation, the chosen sites that are lacking, and what lies off the colour scale."""
    heads = list(heads)
    chosen = _list_map_channels(component)
    absent = [name for name in chosen if locate_site(name, list(heads[0].positions)) is None]
    return INTERPOLATION + remark_on_absent_sites(absent) + remark_on_saturation(heads)


def remark_on_saturation(heads: Iterable[Topography]) -> str:
    beyond = []
    for head in heads:
        low, high = head.limits
        beyond += [value for value in head.values.values() if not low <= value <= high]
    if not beyond:
        return ""
    return f" Values of up to {max(beyond, key=abs):.3g} µV are off the colour scale.".replace("-", "−")


def list_group_maps(root: Path, group: GroupProvenance, basis: Basis) -> Iterator[Plot]:
    component, formulas = group.study, group.study.formulas
    wanted = list(dict.fromkeys(component.report.map_waves or component.main_waves))
    variants = {wave: "Lateralized" if formulas[wave].is_lateralized else "" for wave in wanted if wave in formulas}
    files = {variant: read_averages(root / group.names.average(variant)) for variant in set(variants.values())}
    maps = {}
    for wave, variant in variants.items():
        if values := compute_map(files[variant], wave, component, group.positions):
            maps[wave] = values
    if not maps:
        return

    limits, heads = _choose_limits(component, maps), []
    for wave, values in maps.items():
        title = f"{component.label(wave)} (N = {files[variants[wave]].waves[wave].n})"
        heads.append(Topography(title, values, group.positions, limits[wave]))
    caption = f"Mean amplitude from {format_span(windows.map_window_ms(component))} ms, nose up."
    if any(formulas[wave].is_lateralized for wave in maps):
        caption += MIRRORED
    caption += basis.describe(windows.map_baseline_ms(component), None) + describe_maps(component, heads)
    if absent := [wave for wave in wanted if wave not in maps]:
        caption += f" No trials, or too few placed sites, for {', '.join(absent)}."
    yield Plot("maps", caption, partial(plot_topographies, Style(component.report), heads))


def _choose_limits(component: Component, maps: Mapping[str, Mapping[str, float]]) -> dict[str, Limits]:
    """The differences share one scale and the others another, but for those with limits of their own."""
    report = component.report
    limits: dict[str, Limits] = dict(report.map_limits_by_wave_uv)
    free = [wave for wave in maps if wave not in limits]
    differences = [wave for wave in free if wave == component.scored_wave or is_difference(component, wave)]
    conditions = [wave for wave in free if wave not in differences]
    for waves, chosen in ((differences, report.difference_map_limits_uv), (conditions, report.map_limits_uv)):
        limits |= dict.fromkeys(waves, chosen or fit_map_limits(maps[wave] for wave in waves))
    return limits
