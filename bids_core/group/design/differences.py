"""The tables of contrasts, of jackknife tests of latencies, and of correlations."""

from collections.abc import Mapping
from dataclasses import asdict, fields, replace
from itertools import product

import numpy as np
import pandas as pd

from bids_core.derivatives.design_provenance import EVERYONE, Contrast, DesignProvenance
from bids_core.erp.arrays import FloatArray, IntArray
from bids_core.erp.statistics.differences import (
    Correlation,
    Difference,
    compare_between,
    compare_within,
    correct_by_holm,
    correlate,
)
from bids_core.group.design.contrasts import list_quantities, list_samples
from bids_core.group.design.scores import Score, Scores
from bids_core.group.design.selection import list_tested_sites
from bids_core.group.design.waves import SiteWaves
from bids_core.group.jackknife import Jackknife
from bids_core.group.notes import join_notes
from bids_core.settings.score_kinds import score_kind

_LABELS = ("test", "factor", "contrast", "within")


class _Selector:
    """Where groups and cells are in the arrays of scores."""

    def __init__(self, record: DesignProvenance) -> None:
        self._groups = np.array([person.group for person in record.tested])
        self._cells = list(record.cells)

    def people(self, groups: list[str]) -> IntArray:
        return np.flatnonzero(np.isin(self._groups, groups))

    def cells(self, weights: Mapping[str, float]) -> tuple[IntArray, FloatArray]:
        return np.array([self._cells.index(cell) for cell in weights]), np.array(list(weights.values()))


def tabulate_contrasts(record: DesignProvenance, scores: Scores) -> pd.DataFrame:
    select = _Selector(record)
    rows = []
    for contrast in record.contrasts:
        columns, weights = select.cells(contrast.weights)
        sides = [np.ix_(select.people(groups), columns) for groups in contrast.sides]
        for score, values in scores.values.items():
            rows.append(_as_row(score, contrast, _compare([values[side] for side in sides], weights)))
    return _tabulate_differences(rows, list(scores.values))


def tabulate_jackknife(record: DesignProvenance, waves: SiteWaves) -> pd.DataFrame:
    component = record.study
    select = _Selector(record)
    rows = []
    order = []
    for measurement, site in list_tested_sites(component):
        wanted = component.design.measures or measurement.scores
        for measure in measurement.scores:
            if measure not in wanted or not score_kind(measure).jackknife:
                continue
            score = Score(measurement.name, site, measure)
            order.append(score)
            jackknife = Jackknife(waves.at[site], waves.times_ms, measurement, measure)
            for contrast in record.contrasts:
                rows.append(_as_row(score, contrast, _test_by_jackknife(jackknife, contrast, select)))
    return _tabulate_differences(rows, order).drop(columns="effect_size")


def tabulate_correlations(record: DesignProvenance, scores: Scores) -> pd.DataFrame:
    component = record.study
    select = _Selector(record)
    samples = list_samples(record)
    quantities = list_quantities(record, component)
    rows = []
    for name, quantity, sample in product(component.design.all_covariates, quantities, samples):
        if not quantity.exists_in(samples[sample], record):
            continue
        people = select.people(samples[sample])
        columns, weights = select.cells(quantity.weights)
        covariate = np.array([person.covariates[name] for person in record.tested], float)[people]
        for score, values in scores.values.items():
            correlation = correlate(values[np.ix_(people, columns)], weights, covariate)
            cell = _choose_name(score, quantity.name, quantity.name_by_levels) or EVERYONE
            rows.append(score._asdict() | {"covariate": name, "cell": cell, "group": sample} | asdict(correlation))
    names = [*Score._fields, "covariate", "cell", "group", *(field.name for field in fields(Correlation))]
    return _correct(pd.DataFrame(rows, columns=names), list(scores.values), "covariate")


def _test_by_jackknife(jackknife: Jackknife, contrast: Contrast, select: _Selector) -> Difference:
    columns, weights = select.cells(contrast.weights)
    sides = []
    first_remark = ""
    n_lacking = 0
    for groups in contrast.sides:
        people = select.people(groups).tolist()
        latencies, remark = jackknife.retrieve_latencies(people, columns.tolist())
        sides.append(latencies)
        first_remark = first_remark or remark
        n_lacking += len(people) - len(latencies)

    if all(np.isfinite(side).all() for side in sides):
        difference = _compare(sides, weights)
    else:
        difference = Difference(len(sides[0]), len(sides[1]) if contrast.other_groups else np.nan)
    lacking = f"without {n_lacking} who lack a wave" if n_lacking else ""
    return replace(difference, note=join_notes(difference.note or first_remark, lacking))


def _compare(sides: list[FloatArray], weights: FloatArray) -> Difference:
    return compare_within(sides[0], weights) if len(sides) == 1 else compare_between(sides[0], sides[1], weights)


def _choose_name(score: Score, by_wave: str, by_levels: str) -> str:
    """Only for a linear score is the difference of two waves' scores also the score of their difference wave."""
    if score_kind(score.measure).is_linear:
        return by_wave
    return by_levels or by_wave


def _as_row(score: Score, contrast: Contrast, difference: Difference) -> dict[str, object]:
    within = _choose_name(score, contrast.within, contrast.within_by_levels)
    labels = (contrast.test, contrast.factor, contrast.name, within)
    return score._asdict() | dict(zip(_LABELS, labels, strict=True)) | vars(difference)


def _tabulate_differences(rows: list[dict[str, object]], order: list[Score]) -> pd.DataFrame:
    columns = [*Score._fields, *_LABELS, *(field.name for field in fields(Difference))]
    return _correct(pd.DataFrame(rows, columns=columns), order, "factor")


def _correct(table: pd.DataFrame, order: list[Score], varied: str) -> pd.DataFrame:
    """Sort by score, and add Holm's p. A family is the tests of one factor or covariate on one score."""
    rank = {score: place for place, score in enumerate(order)}
    places = [rank[Score(*row)] for row in table[list(Score._fields)].itertuples(index=False)]
    table = table.iloc[np.argsort(places, kind="stable")].reset_index(drop=True)
    p = table["p"].to_numpy(float)
    adjusted = np.full(len(table), np.nan)
    sizes = np.zeros(len(table), int)
    for family in table.groupby([*Score._fields, varied]).indices.values():
        adjusted[family] = correct_by_holm(p[family])
        sizes[family] = np.isfinite(p[family]).sum()
    after_p = list(table.columns).index("p") + 1
    table.insert(after_p, "p_holm", adjusted)
    table.insert(after_p + 1, "family_size", sizes)
    return table
