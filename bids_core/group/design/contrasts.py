"""Which differences a design tests: pairs of levels, at each level of the other factors and over all of them."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import combinations
from math import isclose

from bids_core.derivatives.design_provenance import EVERYONE, Contrast, DesignProvenance
from bids_core.errors import SettingsError, list_some
from bids_core.group.design.levels import find_level
from bids_core.settings.component import Component
from bids_core.settings.formulas import Formula
from bids_core.settings.sections.design import Factors, Levels, cross
from bids_core.userfiles.tables import parse_number

Pair = tuple[str, str, str]
"""A factor, a level, and the level that is subtracted."""


@dataclass(frozen=True)
class Quantity:
    """A number that each person has: a cell, a mean of cells, or a difference of those."""

    name: str
    """Empty for the mean of all cells."""
    at: Levels
    weights: dict[str, float]
    pair: Pair | None = None
    name_by_levels: str = ""
    """For a difference. Its `name` may be that of a difference wave, which fits only some scores."""

    def exists_in(self, groups: list[str], record: DesignProvenance) -> bool:
        """Those who were measured once have no difference between sessions, and nothing new at each of them."""
        once = [group in record.measured_once for group in groups]
        compares_sessions = self.pair is not None and self.pair[0] in record.session_factors
        is_at_a_session = not self.at.keys().isdisjoint(record.session_factors)
        return not (any(once) and compares_sessions) and not (all(once) and is_at_a_session)


def plan_contrasts(record: DesignProvenance, component: Component) -> list[Contrast]:
    quantities, contrasts = list_quantities(record, component), []
    for quantity in quantities:
        for people, groups in list_samples(record).items():
            if quantity.pair and quantity.exists_in(groups, record):
                factor, first, second = quantity.pair
                within = _join(people if record.between else "", _name(quantity.at, record))
                name, weights = f"{first} - {second}", quantity.weights
                contrasts.append(
                    Contrast(test="paired", factor=factor, name=name, within=within, weights=weights, groups=groups)
                )
    for pair in _list_pairs(record, record.between, component):
        contrasts += _plan_welch_tests(record, pair, quantities)
    return contrasts


def list_samples(record: DesignProvenance) -> dict[str, list[str]]:
    """Each group, and then all together."""
    alone = {_name(levels, record) or EVERYONE: [group] for group, levels in record.groups.items()}
    return alone | ({EVERYONE: list(record.groups)} if len(record.groups) > 1 else {})


def list_quantities(record: DesignProvenance, component: Component) -> list[Quantity]:
    """Each cell, the mean of all, and the differences within people."""
    only_cell = "" if len(record.cells) > 1 else next(iter(record.cells))
    quantities = [
        Quantity(_name(at, record) or only_cell, at, _weigh(record, at)) for at in _list_slices(record.within)
    ]
    for pair in _list_pairs(record, record.within, component):
        factor, first, second = pair
        for at in _list_slices(record.within, without=factor):
            weights = _subtract(record, pair, at)
            by_levels, place = f"{first} - {second}", _name(at, record)
            name = _find_wave(record, weights, component.formulas) or by_levels
            quantities.append(Quantity(_join(name, place), at, weights, pair, _join(by_levels, place)))
    return quantities


def _plan_welch_tests(record: DesignProvenance, pair: Pair, quantities: list[Quantity]) -> Iterator[Contrast]:
    factor, *levels = pair
    for at in _list_slices(record.between, without=factor):
        first, second = (
            [group for group, own in record.groups.items() if (at | {factor: level}).items() <= own.items()]
            for level in levels
        )
        for quantity in quantities:
            if quantity.exists_in(first + second, record):
                yield Contrast(
                    test="welch",
                    factor=factor,
                    name=" - ".join(levels),
                    within=_join(_name(at, record), quantity.name),
                    weights=quantity.weights,
                    groups=first,
                    other_groups=second,
                    within_by_levels=_join(_name(at, record), quantity.name_by_levels or quantity.name),
                )


def _list_pairs(record: DesignProvenance, factors: Factors, component: Component) -> list[Pair]:
    """By default, a later condition minus an earlier one, and an earlier group minus a later one."""
    if (asked := component.design.contrasts) is None:
        pairs = [(name, first, second) for name, levels in factors.items() for first, second in combinations(levels, 2)]
        return [pair if pair[0] in record.between else _orient(record, pair, component) for pair in pairs]
    everything = record.between | record.within
    for text in asked:
        if not _read_pair(text, everything):
            known = list_some(f"{name} ({list_some(levels)})" for name, levels in everything.items()) or "none"
            raise SettingsError(f'design.contrasts: "{text}" is not two levels of one factor. The factors: {known}.')
    return list(dict.fromkeys(pair for text in asked for pair in _read_pair(text, factors)))


def _orient(record: DesignProvenance, pair: Pair, component: Component) -> Pair:
    """The later level comes first, unless only the other way round is one of the user's difference waves."""
    factor, earlier, later = pair
    turned, slices = (factor, later, earlier), _list_slices(record.within, without=factor)

    def is_a_wave(candidate: Pair) -> bool:
        return any(_find_wave(record, _subtract(record, candidate, at), component.formulas) for at in slices)

    return pair if is_a_wave(pair) and not is_a_wave(turned) else turned


def _subtract(record: DesignProvenance, pair: Pair, at: Levels) -> dict[str, float]:
    factor, *levels = pair
    plus, minus = (_weigh(record, at | {factor: level}) for level in levels)
    return plus | {cell: -weight for cell, weight in minus.items()}


def _read_pair(text: str, factors: Factors) -> list[Pair]:
    found = {name: [find_level(part.strip(), own) for part in text.split(" - ")] for name, own in factors.items()}
    return [(name, first, second) for name, (first, second) in found.items() if first and second and first != second]


def _list_slices(factors: Factors, without: str = "") -> list[Levels]:
    """Each combination of the factors' levels, and then none, which stands for all of them."""
    varied = {name: levels for name, levels in factors.items() if name != without and len(levels) > 1}
    return [*cross(varied), {}] if varied else [{}]


def _weigh(record: DesignProvenance, at: Levels) -> dict[str, float]:
    cells = [name for name, cell in record.cells.items() if at.items() <= cell.levels.items()]
    return dict.fromkeys(cells, 1 / len(cells))


def _find_wave(record: DesignProvenance, weights: dict[str, float], formulas: dict[str, Formula]) -> str | None:
    """The user's own name for this difference of cells, if it is one of the derived waves."""
    terms: dict[tuple[str, str], float] = {}
    for cell, weight in weights.items():
        for term in formulas[record.cells[cell].wave].terms:
            terms[term.bin, term.side] = terms.get((term.bin, term.side), 0) + weight * term.weight
    for name, formula in formulas.items():
        own = {(term.bin, term.side): term.weight for term in formula.terms}
        if all(isclose(own.get(key, 0), terms.get(key, 0), abs_tol=1e-9) for key in own | terms):
            return name
    return None


def _name(levels: Levels, record: DesignProvenance) -> str:
    """The levels, with their factor's name where they would not be understood alone."""
    every = [EVERYONE, *(level for own in (record.between | record.within).values() for level in own)]
    return ", ".join(
        f"{factor} {level}" if every.count(level) > 1 or parse_number(level) is not None else level
        for factor, level in levels.items()
    )


def _join(*parts: str) -> str:
    return ", ".join(filter(None, parts)) or EVERYONE
