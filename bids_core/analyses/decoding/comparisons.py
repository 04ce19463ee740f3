"""Which tests a design has for a decoding: against chance, between sessions or tasks, and between groups."""

from dataclasses import dataclass

from bids_core.analyses.decoding.tables import AGAINST_CHANCE
from bids_core.derivatives.design_provenance import EVERYONE, Contrast, DesignProvenance
from bids_core.group.design.contrasts import list_samples, name_place
from bids_core.settings.sections.design import Levels


@dataclass(frozen=True)
class Comparison:
    test: str
    """`chance`, `paired` or `welch`."""
    contrast: str
    """Such as `adult - child`; empty against chance."""
    within: str
    weights: dict[str, float]
    """By occasion, which is the levels of the session and task factors."""
    sides: list[list[str]]
    """The groups of the one or two sets of people."""


def list_comparisons(design: DesignProvenance) -> list[Comparison]:
    comparisons = _list_tests_against_chance(design)
    for contrast in design.contrasts:
        if not contrast.factor:  # a cohort's scored wave against zero
            continue
        if comparison := _adopt_contrast(contrast, design):
            comparisons.append(comparison)
    return comparisons


def _list_tests_against_chance(design: DesignProvenance) -> list[Comparison]:
    """Each group and then all together, at each occasion."""
    comparisons: dict[str, Comparison] = {}
    for sample, groups in list_samples(design).items():
        were_measured_once = set(groups) <= set(design.measured_once)
        for occasion, levels in _list_occasions(design).items():
            if were_measured_once:  # their one session stands at every level, and is tested once
                levels = {factor: level for factor, level in levels.items() if factor not in design.session_factors}
            names = [sample if design.between else "", name_place(levels, design)]
            within = ", ".join(filter(None, names)) or EVERYONE
            comparisons.setdefault(within, Comparison(AGAINST_CHANCE, "", within, {occasion: 1}, [groups]))
    return list(comparisons.values())


def _list_occasions(design: DesignProvenance) -> dict[str, Levels]:
    """Each with its levels of the session and task factors."""
    of_waves = {factor for levels in design.study.design.cells.values() for factor in levels}
    occasions = {}
    for cell in design.cells.values():
        occasions[cell.occasion] = {factor: level for factor, level in cell.levels.items() if factor not in of_waves}
    return occasions


def _adopt_contrast(contrast: Contrast, design: DesignProvenance) -> Comparison | None:
    """None for a contrast that tells the waves of one occasion apart, since an occasion has only one decoding."""
    weights = {}
    for occasion in _list_occasions(design):
        cells = [name for name, cell in design.cells.items() if cell.occasion == occasion]
        of_cells = [contrast.weights.get(name, 0) for name in cells]
        if len(set(of_cells)) > 1:
            return None
        if any(of_cells):
            weights[occasion] = sum(of_cells)

    within = contrast.within
    if len(design.cells) == 1:  # it is then named after the scored wave, which is not what was decoded
        (wave,) = design.cells
        within = within.removesuffix(wave).removesuffix(", ") or EVERYONE
    return Comparison(contrast.test, contrast.name, within, weights, contrast.sides)
