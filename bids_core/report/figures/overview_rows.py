"""The rows of the overview: each component's waves and map at its site, for everyone or for each group."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from bids_core.derivatives.design_provenance import DesignProvenance
from bids_core.derivatives.fif import Averages, read_averages
from bids_core.derivatives.group_provenance import GroupProvenance
from bids_core.derivatives.names import scored_variant
from bids_core.derivatives.tables import read_table
from bids_core.erp.arrays import FloatArray
from bids_core.erp.averages import Wave
from bids_core.plotting.style import Look
from bids_core.report.figures import windows
from bids_core.report.figures.maps import compute_map
from bids_core.report.figures.people import SAME_UV, average_people, find_included
from bids_core.report.figures.wave_view import WaveView
from bids_core.settings.component import Component


@dataclass(frozen=True)
class Row:
    cohort: GroupProvenance
    group: str
    view: WaveView
    """At the measurement site alone."""
    map: dict[str, float]
    """The scored wave's mean amplitude by site; empty if there is no map."""
    looks: dict[str, Look]
    """The looks of the conditions, and last that of the scored wave."""

    @property
    def n(self) -> int:
        return self.view.scored.waves[self.view.component.scored_wave].n


def read_rows(root: Path, cohort: GroupProvenance, designs: Sequence[DesignProvenance]) -> Iterator[Row]:
    """There is none if no one is included."""
    component, wave = cohort.study, cohort.study.scored_wave
    grand = read_averages(root / cohort.names.average(scored_variant(component)))
    if wave not in grand.waves:
        return
    table = read_table(root / cohort.names.file("sitewaves.tsv")).dropna(subset="wave_uv")
    design = _find_groups(cohort, designs)
    for group, people in _divide(cohort, design).items():
        rows = table if people is None else table[table["participant_id"].isin(people)]
        smooth = _split_by_wave(rows, "wave_lowpass_uv", grand.times_ms, component)
        if wave not in smooth:
            continue
        view = _view_site(cohort, smooth, grand.times_ms)
        at_site = _split_by_wave(rows, "wave_uv", grand.times_ms, component)[wave].mean(axis=0)
        source = grand if people is None else _average_group(root, cohort, people, grand, at_site)
        values = compute_map(source, wave, component, cohort.positions) if source else {}
        yield Row(cohort, group, view, values, _choose_looks(view, design))


def _split_by_wave(
    rows: pd.DataFrame, column: str, times_ms: FloatArray, component: Component
) -> dict[str, FloatArray]:
    """Each wave on the plots' baseline, with the shape (n_people, n_times)."""
    waves = {}
    for name, of_wave in rows.groupby("waveform", sort=False):
        people = of_wave[column].to_numpy(float).reshape(-1, len(times_ms))
        waves[str(name)] = windows.subtract_plot_baseline(people, times_ms, component)
    return waves


def _find_groups(cohort: GroupProvenance, designs: Sequence[DesignProvenance]) -> DesignProvenance | None:
    """The design that divides these people into groups, if there is one."""
    for design in designs:
        is_theirs = design.component == cohort.component and design.session in (None, cohort.session)
        if is_theirs and design.between and design.tested:
            return design
    return None


def _divide(cohort: GroupProvenance, design: DesignProvenance | None) -> dict[str, set[str] | None]:
    """By group, the people whom the design tests; None for everyone."""
    if design is None:
        return {"all groups together" if cohort.study.design.between else "": None}
    return {
        group: {person.participant_id for person in design.tested if person.group == group} for group in design.groups
    }


def _choose_looks(view: WaveView, design: DesignProvenance | None) -> dict[str, Look]:
    """Where the parents are a design's cells, they keep the colours that they have in its figures."""
    *conditions, scored = view.component.main_waves
    cells = [cell.wave for cell in design.cells.values()] if design else []
    return view.looks([*(cells if sorted(cells) == sorted(conditions) else conditions), scored], counted=False)


def _view_site(cohort: GroupProvenance, everyone: dict[str, FloatArray], times_ms: FloatArray) -> WaveView:
    """`everyone` holds each wave with the shape (n_people, n_times)."""
    means, errors = {}, {}
    for name, people in everyone.items():
        means[name] = Wave(people.mean(axis=0)[None], len(people))
        if len(people) > 1 and name == cohort.study.scored_wave:
            errors[name] = Wave(people.std(axis=0, ddof=1)[None] / np.sqrt(len(people)), len(people))
    waves, spread = Averages(means, [cohort.site], times_ms), Averages(errors, [cohort.site], times_ms)
    return WaveView(cohort.study, cohort.site, cohort.positions, waves, waves, is_group=True, errors=spread)


def _average_group(
    root: Path, cohort: GroupProvenance, people: set[str], like: Averages, at_site: FloatArray
) -> Averages | None:
    """The scored wave at all sites; None if the people's files no longer give what the group level found."""
    component, wave = cohort.study, cohort.study.scored_wave
    results = [result for name, result in find_included(root, cohort).items() if name in people]
    sources = [(root / result.average(scored_variant(component)), {wave: wave}) for result in results]
    waves = {name: Wave(grand.mean, grand.n) for name, grand in average_people(sources, like, component).items()}
    averages = Averages(waves, like.channels, like.times_ms)
    found = averages.at(wave, cohort.site)
    return averages if found is not None and np.allclose(found, at_site, atol=SAME_UV) else None
