"""The data of the waves that show their values under the pointer. `templates/explorer.js` draws them."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from bids_core.derivatives.design_provenance import DesignProvenance, name_average
from bids_core.derivatives.fif import Averages, read_averages
from bids_core.derivatives.names import ResultNames, scored_variant
from bids_core.erp.arrays import Positions
from bids_core.plotting.scalp import MIN_SITES, flatten, spread_over_sites
from bids_core.report.embedding import pack
from bids_core.report.figures.captions import Basis
from bids_core.report.figures.design_labels import MOST_LINES, label_cells, label_groups
from bids_core.report.figures.windows import rebase, select_shown
from bids_core.settings.component import Component
from bids_core.userfiles.labels import locate_site

# At two bytes and at one, in base64, these come to 0.19 MB.
_MOST_IN_LINES, _MOST_IN_MAPS = 45_000, 45_000


def pack_main_waves(
    root: Path, names: ResultNames, component: Component, site: str, positions: Positions
) -> dict[str, Any] | None:
    """The explorer's data for a participant or a cohort: the scored wave and its conditions."""
    averages = read_averages(root / names.average(f"{scored_variant(component)}Lowpass"))
    labels = {name: component.label(name) for name in component.main_waves}
    return pack_averages(averages, labels, component, site, positions)


def pack_design_waves(root: Path, record: DesignProvenance) -> dict[str, Any] | None:
    """Each group's cells."""
    averages = read_averages(root / record.names.average(f"Cells{record.variant}Lowpass"))
    labels = {
        name_average(group, cell): f"{of_group}: {of_cell}"
        for group, of_group in label_groups(record).items()
        for cell, of_cell in label_cells(record).items()
    }
    return pack_averages(averages, labels, record.study, record.study.site, record.positions)


def pack_averages(
    averages: Averages, labels: Mapping[str, str], component: Component, site: str, positions: Positions
) -> dict[str, Any] | None:
    """On the figures' baseline and time axis. Where not all fits, lines have fewer sites, and maps fewer times."""
    present = [name for name in labels if name in averages.waves]
    if not present:
        return None
    shown = present[:MOST_LINES]
    waves, on_axis = rebase(averages, component).waves, select_shown(averages.times_ms, component)
    data = np.array([waves[name].data[:, on_axis] for name in shown])
    rows = _choose_rows(averages.channels, component, site, max(1, _MOST_IN_LINES // data[:, 0].size))
    return {
        "times": pack(averages.times_ms[on_axis], 32),
        "labels": [labels[name] for name in shown],
        "nWaves": len(present),
        "scored": shown.index(component.scored_wave) if component.scored_wave in shown else None,
        "sites": [averages.channels[row] for row in sorted(rows)],
        "site": sorted(rows).index(rows[0]),
        "lines": pack(data[:, sorted(rows)]),
        "maps": _pack_maps(data, averages.channels, positions),
        "basis": Basis(component).of_waves().strip(),
        "window": component.measurement.window_ms,
        "negativeUp": component.report.negative_up,
    }


def _choose_rows(channels: list[str], component: Component, site: str, most: int) -> list[int]:
    """The measurement site first, then the other sites of interest."""
    measured = [name for measurement in component.all_measurements.values() for name in measurement.channels]
    wanted = [locate_site(name, channels) for name in (site, *measured, *component.report.channels)]
    return [row for row in dict.fromkeys([*wanted, *range(len(channels))]) if row is not None][:most]


def _pack_maps(data: np.ndarray, channels: list[str], positions: Positions) -> dict[str, Any] | None:
    is_whole = np.isfinite(data).all(axis=(0, 2))
    rows = spread_over_sites(channels, np.where(is_whole, np.arange(len(channels)), np.nan), positions)
    if len(rows) < MIN_SITES:
        return None
    flat, values = flatten(positions), data[:, np.array(list(rows.values()), int)]
    step = -(-values.size // _MOST_IN_MAPS)
    places = np.round([flat[name] for name in rows], 3)
    return {"places": places, "step": step, "values": pack(values[..., ::step], 8)}
