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
    """A difference spelt out. Its `name` may be that of a difference wave, which fits only some scores."""

    def exists_in(self, groups: list[str], record: DesignProvenance) -> bool:
        """Those who were measured once have no difference between sessions, and nothing new at each of them."""
        once = [group in record.measured_once for group in groups]
        compares_sessions = self.pair is not None and self.pair[0] in record.session_factors
        is_at_a_session = not self.at.keys().isdisjoint(record.session_factors)
        return not (any(once) and compares_sessions) and not (all(once) and is_at_a_session)


def plan_contrasts(record: DesignProvenance, component: Component) -> list[Contrast]:
    """The paired tests, and then the tests between groups."""
    quantities = list_quantities(record, component)
    chosen = _list_pairs(record, record.within, component)
    contrasts: list[Contrast] = []
    for quantity in quantities:
        if quantity.pair in chosen:
            contrasts += _plan_paired_tests(record, quantity)
    for pair in _list_pairs(record, record.between, component):
        contrasts += _plan_welch_tests(record, pair, quantities)
    return contrasts


def list_samples(record: DesignProvenance) -> dict[str, list[str]]:
    """By name, the groups of each sample: each group alone, and then all together."""
    samples = {name_place(levels, record) or EVERYONE: [group] for group, levels in record.groups.items()}
    if len(record.groups) > 1:
        samples[EVERYONE] = list(record.groups)
    return samples


def list_quantities(record: DesignProvenance, component: Component) -> list[Quantity]:
    """Each cell, the mean of all, and the differences within subjects."""
    only_cell = "" if len(record.cells) > 1 else next(iter(record.cells))
    quantities = []
    for at in _list_slices(record.within):
        quantities.append(Quantity(name_place(at, record) or only_cell, at, weigh_cells(record, at)))
    for pair in _list_differences(record, component):
        factor, first, second = pair
        by_levels = f"{first} - {second}"
        for at in _list_slices(record.within, without=factor):
            weights = _subtract(record, pair, at)
            place = name_place(at, record)
            name = _find_wave(record, weights, component.formulas) or by_levels
            quantities.append(Quantity(_join(name, place), at, weights, pair, _join(by_levels, place)))
    return quantities


def _plan_paired_tests(record: DesignProvenance, quantity: Quantity) -> Iterator[Contrast]:
    if quantity.pair is None:
        return
    factor, first, second = quantity.pair
    for sample, groups in list_samples(record).items():
        if quantity.exists_in(groups, record):
            yield Contrast(
                test="paired",
                factor=factor,
                name=f"{first} - {second}",
                within=_join(sample if record.between else "", name_place(quantity.at, record)),
                weights=quantity.weights,
                groups=groups,
            )


def _plan_welch_tests(record: DesignProvenance, pair: Pair, quantities: list[Quantity]) -> Iterator[Contrast]:
    factor, first, second = pair
    for at in _list_slices(record.between, without=factor):
        groups = find_groups(record, at | {factor: first})
        other_groups = find_groups(record, at | {factor: second})
        for quantity in quantities:
            if quantity.exists_in(groups + other_groups, record):
                yield Contrast(
                    test="welch",
                    factor=factor,
                    name=f"{first} - {second}",
                    within=_join(name_place(at, record), quantity.name),
                    weights=quantity.weights,
                    groups=groups,
                    other_groups=other_groups,
                    within_by_levels=_join(name_place(at, record), quantity.name_by_levels or quantity.name),
                )


def find_groups(record: DesignProvenance, at: Levels) -> list[str]:
    return [group for group, levels in record.groups.items() if at.items() <= levels.items()]


def _list_differences(record: DesignProvenance, component: Component) -> list[Pair]:
    """The chosen pairs of within-person levels, and all pairs of a factor of which none is chosen."""
    chosen = _list_pairs(record, record.within, component)
    named = {factor for factor, _, _ in chosen}
    others = {factor: levels for factor, levels in record.within.items() if factor not in named}
    return chosen + _list_all_pairs(record, others, component)


def _list_all_pairs(record: DesignProvenance, factors: Factors, component: Component) -> list[Pair]:
    """A later condition minus an earlier one, and an earlier group minus a later one."""
    pairs = []
    for factor, levels in factors.items():
        for earlier, later in combinations(levels, 2):
            pair = (factor, earlier, later)
            pairs.append(pair if factor in record.between else _orient(record, pair, component))
    return pairs


def _list_pairs(record: DesignProvenance, factors: Factors, component: Component) -> list[Pair]:
    """Those of these factors that design.contrasts chooses."""
    asked = component.design.contrasts
    if asked is None:
        return _list_all_pairs(record, factors, component)
    pairs = []
    all_factors = record.between | record.within
    for text in asked:
        if not _read_pair(text, all_factors):
            known = list_some(f"{name} ({list_some(levels)})" for name, levels in all_factors.items()) or "none"
            raise SettingsError(f'design.contrasts: "{text}" is not two levels of one factor. The factors: {known}.')
        pairs += _read_pair(text, factors)
    return list(dict.fromkeys(pairs))


def _orient(record: DesignProvenance, pair: Pair, component: Component) -> Pair:
    """The later level comes first, unless only the other way round is one of the user's difference waves."""
    factor, earlier, later = pair
    turned = (factor, later, earlier)
    slices = _list_slices(record.within, without=factor)

    def is_a_wave(candidate: Pair) -> bool:
        return any(_find_wave(record, _subtract(record, candidate, at), component.formulas) for at in slices)

    return pair if is_a_wave(pair) and not is_a_wave(turned) else turned


def _subtract(record: DesignProvenance, pair: Pair, at: Levels) -> dict[str, float]:
    """By cell, the weights of the pair's first level minus its second."""
    factor, first, second = pair
    weights = weigh_cells(record, at | {factor: first})
    for cell, weight in weigh_cells(record, at | {factor: second}).items():
        weights[cell] = -weight
    return weights


def _read_pair(text: str, factors: Factors) -> list[Pair]:
    """What a text such as `novel - standard` can mean: a pair for each factor that has both levels."""
    pairs = []
    for factor, levels in factors.items():
        first, second = (find_level(part.strip(), levels) for part in text.split(" - "))
        if first and second and first != second:
            pairs.append((factor, first, second))
    return pairs


def _list_slices(factors: Factors, without: str = "") -> list[Levels]:
    """Each combination of the factors' levels, and then none, which stands for all of them."""
    varied = {name: levels for name, levels in factors.items() if name != without and len(levels) > 1}
    return [*cross(varied), {}] if varied else [{}]


def weigh_cells(record: DesignProvenance, at: Levels) -> dict[str, float]:
    cells = [name for name, cell in record.cells.items() if at.items() <= cell.levels.items()]
    return dict.fromkeys(cells, 1 / len(cells))


def _find_wave(record: DesignProvenance, weights: dict[str, float], formulas: dict[str, Formula]) -> str | None:
    """The user's name for this difference of cells, if it is one of the derived waves."""
    terms: dict[tuple[str, str], float] = {}
    for cell, weight in weights.items():
        for term in formulas[record.cells[cell].wave].terms:
            terms[term.bin, term.side] = terms.get((term.bin, term.side), 0) + weight * term.weight
    for name, formula in formulas.items():
        of_wave = {(term.bin, term.side): term.weight for term in formula.terms}
        if all(isclose(of_wave.get(key, 0), terms.get(key, 0), abs_tol=1e-9) for key in of_wave | terms):
            return name
    return None


def name_place(levels: Levels, record: DesignProvenance) -> str:
    """The levels, with their factor's name where they would not be understood alone."""
    all_levels = [EVERYONE]
    for of_factor in (record.between | record.within).values():
        all_levels += of_factor
    names = []
    for factor, level in levels.items():
        is_unclear = all_levels.count(level) > 1 or parse_number(level) is not None
        names.append(f"{factor} {level}" if is_unclear else level)
    return ", ".join(names)


def _join(*parts: str) -> str:
    return ", ".join(filter(None, parts)) or EVERYONE
