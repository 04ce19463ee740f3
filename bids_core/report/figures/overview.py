"""The figure that opens the group's page: every component's waves and map, a row for each component and group."""

import textwrap
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from bids_core.derivatives.design_provenance import DesignProvenance
from bids_core.derivatives.fif import Averages, read_averages
from bids_core.derivatives.group_provenance import GroupProvenance
from bids_core.derivatives.names import scored_variant
from bids_core.derivatives.tables import read_table
from bids_core.erp.arrays import FloatArray
from bids_core.erp.averages import Wave
from bids_core.report.figures import looks
from bids_core.report.figures.canvas import FULL_WIDTH, MUTED, Canvas, Key, Limits, shorten, symmetric_limits
from bids_core.report.figures.captions import MIRRORED, PAIRS, Basis, remark_on_saturation
from bids_core.report.figures.files import Drawing
from bids_core.report.figures.people import SAME_UV, average_people, find_included
from bids_core.report.figures.scalp import MIN_SITES, draw_map, flatten
from bids_core.report.figures.waves import TIME, WaveView, map_values
from bids_core.report.methods.analysis import join_words
from bids_core.report.wording import format_span
from bids_core.settings.component import Component

_LEFT, _GAP, _MAP_WIDTH = 1.38, 0.42, 1.65
_LINE, _BELOW, _EMPTY_ROW = 0.135, 0.27, 0.45
_LETTERS_IN_MARGIN = 14


@dataclass(frozen=True)
class _Row:
    group: str
    view: WaveView
    """At the measurement site alone."""
    map: dict[str, float]
    keys: dict[str, Key]

    @property
    def n(self) -> int:
        return self.view.scored.waves[self.view.component.scored_wave].n


@dataclass(frozen=True)
class _Block:
    """A cohort's rows. There is none if no one is included."""

    record: GroupProvenance
    rows: list[_Row]
    peers: list[_Row]
    """The component's rows in all sessions and tasks, which share their scales."""

    def limits(self, waves: Sequence[str]) -> Limits:
        reached = [edge for row in self.peers for name in waves for edge in row.view.reach(name, row.view.site)]
        return self.rows[0].view.limits(reached, waves)

    @property
    def map_limits(self) -> Limits:
        values = [value for row in self.peers for value in row.map.values()]
        return self.record.study.report.difference_map_limits_uv or symmetric_limits(values)


def draw_overview(
    root: Path, records: Sequence[GroupProvenance], designs: Sequence[DesignProvenance]
) -> Iterator[Drawing]:
    blocks, peers = [], defaultdict[str, list[_Row]](list)
    for record in records:
        rows = list(_read_rows(root, record, designs))
        peers[record.component] += rows
        blocks.append(_Block(record, rows, peers[record.component]))
    if shown := [block for block in blocks if block.rows]:
        yield Drawing("overview", _write_caption(shown), _draw(blocks))


def _find_groups(record: GroupProvenance, designs: Sequence[DesignProvenance]) -> DesignProvenance | None:
    """The design that divides these people into groups, if there is one."""
    for design in designs:
        is_own = design.component == record.component and design.session in (None, record.session)
        if is_own and design.between and design.tested:
            return design
    return None


def _divide(record: GroupProvenance, design: DesignProvenance | None) -> dict[str, set[str] | None]:
    """By group, the people whom the design tests; None for everyone."""
    if design is None:
        return {"all groups together" * bool(record.study.design.between): None}
    return {group: {own.participant_id for own in design.tested if own.group == group} for group in design.groups}


def _choose_keys(view: WaveView, design: DesignProvenance | None) -> dict[str, Key]:
    """Where the parents are a design's cells, they keep the colours that they have in its figures."""
    *parents, scored = view.component.main_waves
    cells = [cell.wave for cell in design.cells.values()] if design else []
    return view.keys([*(cells if sorted(cells) == sorted(parents) else parents), scored], counted=False)


def _read_rows(root: Path, record: GroupProvenance, designs: Sequence[DesignProvenance]) -> Iterator[_Row]:
    component, variant = record.study, scored_variant(record.study)
    grand = read_averages(root / record.names.average(variant))
    if component.scored_wave not in grand.waves:
        return
    table = read_table(root / record.names.file("sitewaves.tsv")).dropna(subset="wave_uv")
    design = _find_groups(record, designs)
    for group, people in _divide(record, design).items():
        own = table if people is None else table[table["participant_id"].isin(people)]
        unfiltered, smooth = (
            {
                str(name): looks.subtract_plot_baseline(
                    rows[column].to_numpy(float).reshape(-1, len(grand.times_ms)), grand.times_ms, component
                )
                for name, rows in own.groupby("waveform", sort=False)
            }
            for column in ("wave_uv", "wave_lowpass_uv")
        )
        if component.scored_wave not in smooth:
            continue
        view = _view_site(record, smooth, grand.times_ms)
        mean = unfiltered[component.scored_wave].mean(axis=0)
        source = grand if people is None else _average_group(root, record, people, grand, mean)
        values = map_values(view, source, component.scored_wave) if source else {}
        yield _Row(group, view, values if len(values) >= MIN_SITES else {}, _choose_keys(view, design))


def _view_site(record: GroupProvenance, everyone: dict[str, FloatArray], times_ms: FloatArray) -> WaveView:
    """`everyone` holds people by samples, for each wave."""
    means = {name: Wave(rows.mean(axis=0)[None], len(rows)) for name, rows in everyone.items()}
    errors = {
        name: Wave(rows.std(axis=0, ddof=1)[None] / np.sqrt(len(rows)), len(rows))
        for name, rows in everyone.items()
        if len(rows) > 1 and name == record.study.scored_wave
    }
    waves, spread = (Averages(each, [record.site], times_ms) for each in (means, errors))
    return WaveView(record.study, record.site, record.positions, waves, waves, is_group=True, errors=spread)


def _average_group(
    root: Path, record: GroupProvenance, people: set[str], like: Averages, at_site: FloatArray
) -> Averages | None:
    """The scored wave at all sites; None if the people's files no longer give what the group level found."""
    component, wave = record.study, record.study.scored_wave
    results = [result for name, result in find_included(root, record).items() if name in people]
    sources = [(root / result.average(scored_variant(component)), {wave: wave}) for result in results]
    waves = {name: Wave(own.mean, own.n) for name, own in average_people(sources, like, component).items()}
    averages = Averages(waves, like.channels, like.times_ms)
    found = averages.at(wave, record.site)
    return averages if found is not None and np.allclose(found, at_site, atol=SAME_UV) else None


def _draw(blocks: list[_Block]) -> Canvas:
    rows = [row for block in blocks for row in block.rows]
    has_maps = any(row.map for row in rows)
    height = float(np.clip(5.6 / len(rows), 0.8, 1.5))
    width = (FULL_WIDTH - _LEFT - _GAP - (_MAP_WIDTH if has_maps else 0.2)) / 2
    headers = [0.1 + _LINE * _count_key_lines(row, width) for row in rows]
    n_empty = sum(not block.rows for block in blocks)
    canvas = Canvas(FULL_WIDTH, sum(headers) + len(rows) * (height + _BELOW) + n_empty * _EMPTY_ROW + 0.2)
    top = 0.03
    for block in blocks:
        if not block.rows:
            _write_margin(canvas, top + 0.22, block.record.label, [], 2)
            canvas.text(_LEFT, top + 0.22, "no one is included", ha="left", color=MUTED)
            top += _EMPTY_ROW
        for row in block.rows:
            top += headers.pop(0)
            _draw_row(canvas, block, row, (_LEFT, top, width, height), is_last=row is rows[-1])
            if has_maps:
                _draw_map(canvas, block, row, top, height)
            top += height + _BELOW + 0.15 * (row is rows[-1])
    return canvas


def _draw_row(canvas: Canvas, block: _Block, row: _Row, box: looks.Box, is_last: bool) -> None:
    view, component = row.view, row.view.component
    left, top, width, height = box
    keys = dict(row.keys)
    scored = {component.scored_wave: replace(keys.pop(component.scored_wave), label=_name_scored_wave(component))}
    details = [row.group, view.site, f"N = {row.n}"]
    details += ["0 ms: response"] * component.is_response_locked(component.main_bins[0])
    _write_margin(canvas, top - 0.04, block.record.label, details, int((height + _BELOW) / _LINE))
    canvas.text(left - 0.37, top + height / 2, "µV", rotation=90)
    parts = [(keys, box), (scored, (left + width + _GAP, top, width, height))]
    for own, place in parts if keys else [(scored, (left, top, 2 * width + _GAP, height))]:
        panel = view.panel(canvas, place, block.limits(list(own)))
        view.plot(panel, view.scored, view.site, own, with_errors=True)
        panel.frame(TIME if is_last else "", "")
        places = _flow(list(own.values()), width)
        for key, (x, line) in zip(own.values(), places, strict=True):
            y = top - 0.1 - _LINE * (places[-1][1] - line)
            canvas.line([panel.left + x, panel.left + x + 0.17], [y, y], key)
            canvas.text(panel.left + x + 0.21, y, shorten(key.label, 1.15 * place[2]), size=7, ha="left")


def _name_scored_wave(component: Component) -> str:
    """`rare − frequent` says more than `difference`."""
    *parents, scored = component.main_waves
    is_plain = scored == "difference" and "".join(component.waves.get(scored, "").split()) == "-".join(parents)
    return " − ".join(map(component.label, parents)) if is_plain and parents else component.label(scored)


def _flow(keys: list[Key], width: float) -> list[tuple[float, int]]:
    """Each key's x and line, above a panel."""
    places: list[tuple[float, int]] = []
    x, line = 0.0, 0
    for key in keys:
        needed = 0.3 + 0.052 * len(key.label)
        if places and x + needed > width + 0.25:
            x, line = 0, line + 1
        places.append((x, line))
        x += needed
    return places


def _count_key_lines(row: _Row, width: float) -> int:
    places = _flow(list(row.keys.values())[:-1], width)
    return 1 + (places[-1][1] if places else 0)


def _write_margin(canvas: Canvas, y: float, title: str, details: list[str], most_lines: int) -> None:
    """The title in bold, and under it the details. Long names give way, so that the last details stay."""
    spare = max(most_lines - 1 - sum(map(bool, details)), 0)
    for text, is_title in [(title, True), *((text, False) for text in details if text)]:
        letters = _LETTERS_IN_MARGIN - 3 * is_title
        lines = textwrap.wrap(text, letters)
        if len(lines) > 1 + spare:  # the end stays, since it tells sessions and groups apart
            lines = [*lines[:spare], f"…{text[1 - letters :]}"]
        spare -= len(lines) - 1
        for line in lines:
            canvas.text(0.06, y, line, 9 if is_title else 7, ha="left", weight="bold" if is_title else "normal")
            y += _LINE + 0.02 * is_title


def _draw_map(canvas: Canvas, block: _Block, row: _Row, top: float, height: float) -> None:
    radius = min(0.53 * height, 0.46)
    centre = (FULL_WIDTH - _MAP_WIDTH + 0.66, top + height / 2 + 0.1)
    if not row.map:
        canvas.text(*centre, "no map", size=7, color=MUTED)
        return
    flat, values = flatten(row.view.positions), np.array(list(row.map.values()))
    draw_map(canvas, centre, radius, [flat[site] for site in row.map], values, block.map_limits, show_sites=True)
    window = format_span(looks.map_window_ms(row.view.component))
    canvas.text(centre[0], centre[1] - 1.15 * radius - 0.11, f"{window} ms", size=7)
    canvas.colorbar(FULL_WIDTH - 0.44, centre[1] - 0.27, 0.6, block.map_limits, "µV")


def _write_caption(blocks: list[_Block]) -> str:
    def by_component(title: str, texts: list[str]) -> str:
        """The commonest last, so that only the others need their names."""
        owners: dict[str, list[str]] = {}
        for block, text in zip(blocks, texts, strict=True):
            owners.setdefault(text, []).append(block.record.label)
        *others, usual = sorted(owners, key=lambda text: len(owners[text]))
        exceptions = "".join(f"for {join_words(owners[text])}, {text}; " for text in others)
        return f" {title}: {exceptions}{'otherwise ' * bool(others)}{usual}."

    rows, bases = [row for block in blocks for row in block.rows], [Basis.of_group(block.record) for block in blocks]
    components, mapped = [basis.component for basis in bases], [row for row in rows if row.map]
    drawn_on = [looks.plot_baseline_ms(component) for component in components]
    mapped_on = [looks.map_baseline_ms(component) for component in components]
    baselines = [
        f"{format_span(waves)} ms" + f" (maps and scores: {format_span(maps)} ms)" * (waves != maps)
        for waves, maps in zip(drawn_on, mapped_on, strict=True)
    ]
    return (
        "Simulated data. " * any(block.record.simulated for block in blocks)
        + "Grand averages at the measurement site: "
        + "the conditions, and " * any(len(component.main_waves) > 1 for component in components)
        + "the scored wave"
        + " with ± one standard error over participants" * any(row.n > 1 for row in rows)
        + ". The measurement window is shaded."
        + " Negative is up." * all(component.report.negative_up for component in components)
        + " Maps show the scored wave's mean amplitude, without the waves' low-pass, nose up." * bool(mapped)
        + f" A map needs {MIN_SITES} placed sites{', and for a group its people’s files' * any(r.group for r in rows)}."
        * (len(mapped) < len(rows))
        + PAIRS * any(component.is_lateralized for component in components)
        + MIRRORED * any(row.view.component.is_lateralized for row in mapped)
        + by_component("Reference", [basis.reference for basis in bases])
        + by_component("Baseline", baselines)
        + by_component("Low-pass", [basis.name_lowpass(basis.component.lowpass) for basis in bases])
        + remark_on_saturation(*((row.map.values(), block.map_limits) for block in blocks for row in block.rows))
    )
