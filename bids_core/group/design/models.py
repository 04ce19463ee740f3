"""The people and cells of each ANOVA. Its marginal means and contrasts are of the same people."""

from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass

import numpy as np

from bids_core.derivatives.design_provenance import EVERYONE, DesignProvenance, name_levels
from bids_core.erp.arrays import BoolArray, FloatArray, IntArray
from bids_core.erp.statistics.marginal_means import GroupModel
from bids_core.group.design.scores import Score, Scores
from bids_core.settings.sections.design import Design, Factors, Levels, cross, list_factors


@dataclass(frozen=True)
class Part:
    """Groups and cells that are fully crossed. That is the whole design, unless some were measured once."""

    name: str
    groups: list[str]
    at: Levels


@dataclass(frozen=True)
class Fit:
    """A model, with the rows of its people in the arrays of scores."""

    rows: IntArray
    model: GroupModel


class DesignIndex:
    """Where a design's groups, cells and covariates are in the arrays of scores."""

    def __init__(self, record: DesignProvenance) -> None:
        self.record = record
        self.design = record.study.design
        self.parts = _list_parts(record)
        self._group_names = list(record.groups)
        self._cell_names = list(record.cells)
        people = record.contributing
        self.groups = np.array([self._group_names.index(person.group) for person in people])
        self.fills_every_cell = np.array([not person.reason for person in people])
        self.covariates = {
            name: np.array([person.covariates[name] for person in people], float) for name in self.design.all_covariates
        }

    def people(self, groups: Collection[str]) -> IntArray:
        return np.flatnonzero(self.is_in(groups))

    def is_in(self, groups: Collection[str]) -> BoolArray:
        return np.isin(self.groups, [self._group_names.index(group) for group in groups])

    def cells(self, weights: Mapping[str, float]) -> tuple[IntArray, FloatArray]:
        """The columns of these cells, and their weights."""
        return np.array([self._cell_names.index(cell) for cell in weights]), np.array(list(weights.values()))

    def cells_of(self, part: Part) -> BoolArray:
        return np.array([part.at.items() <= cell.levels.items() for cell in self.record.cells.values()])

    def weigh_groups(self, groups: Collection[str], subtracted: Collection[str] = ()) -> FloatArray:
        """Each group's weight in the unweighted mean of `groups`, less that of `subtracted`."""
        weights = np.zeros(len(self._group_names))
        for sign, side in ((1, groups), (-1, subtracted)):
            for group in side:
                weights[self._group_names.index(group)] = sign / len(side)
        return weights

    def find_complete(self, values: FloatArray, part: Part) -> BoolArray:
        """Who is in a part's ANOVA. `values` has the shape (n_people, n_cells, n_sites)."""
        has_values = np.isfinite(values[:, self.cells_of(part)]).all(axis=(1, 2))
        return has_values & self.fills_every_cell & self.is_in(part.groups) & self.has(self.design.covariates)

    def has(self, covariates: Collection[str]) -> BoolArray:
        has_all = np.ones(len(self.groups), bool)
        for name in covariates:
            has_all &= np.isfinite(self.covariates[name])
        return has_all

    def fit(self, rows: IntArray, covariates: Collection[str]) -> Fit:
        columns = np.array([self.covariates[name][rows] for name in covariates]).reshape(len(covariates), len(rows))
        return Fit(rows, GroupModel(self.groups[rows], len(self._group_names), columns.T))


class Models:
    """The model behind each score's ANOVAs."""

    def __init__(self, design_index: DesignIndex, scores: Scores) -> None:
        self._design_index = design_index
        self._values = {}
        for joined in join_sites(scores, design_index.design):
            for score in joined.scores:
                self._values[score] = joined.values
        self._fits: dict[tuple[bytes, tuple[str, ...]], Fit] = {}

    def find(self, score: Score, groups: Collection[str], columns: IntArray, covariates: tuple[str, ...]) -> Fit:
        """That of the first ANOVA with these groups and cells; if none has them all, one of the whole design."""
        design_index = self._design_index
        whole = Part(EVERYONE, list(design_index.record.groups), {})
        fitting = (part for part in design_index.parts if set(groups) <= set(part.groups))
        part = next((part for part in fitting if design_index.cells_of(part)[columns].all()), whole)
        is_complete = design_index.find_complete(self._values[score], part) & design_index.has(covariates)
        key = (is_complete.tobytes(), covariates)
        if key not in self._fits:
            self._fits[key] = design_index.fit(np.flatnonzero(is_complete), covariates)
        return self._fits[key]


@dataclass(frozen=True)
class JoinedScores:
    """What one ANOVA is of: a score at one channel, or at all sites of the design."""

    scores: list[Score]
    values: FloatArray
    """Shape (n_people, n_cells, n_sites)."""
    site_factors: Factors
    label: Score


def join_sites(scores: Scores, design: Design) -> Iterator[JoinedScores]:
    factors = list_factors(design.sites)
    sites = []
    for levels in cross(factors):
        sites += [site for site, of_site in design.sites.items() if of_site == levels]
    by_spelling = {score._replace(channel=score.channel.casefold()): score for score in scores.values}
    for score, values in scores.values.items():
        at_sites = [by_spelling.get(score._replace(channel=site.casefold())) for site in sites]
        if score not in at_sites or None in at_sites:
            yield JoinedScores([score], values[:, :, None], {}, score)
        elif score == at_sites[0]:
            members = [at_site for at_site in at_sites if at_site]
            stacked = np.stack([scores.values[member] for member in members], axis=-1)
            yield JoinedScores(members, stacked, factors, score._replace(channel=",".join(sites)))


def _list_parts(record: DesignProvenance) -> list[Part]:
    """With groups that were measured once: the others over all sessions, and then everyone at each session."""
    everyone = list(record.groups)
    if not record.measured_once:
        return [Part(EVERYONE, everyone, {})]
    repeated = [group for group in everyone if group not in record.measured_once]
    parts = [Part(" and ".join(repeated), repeated, {})]
    for levels in cross({name: record.within[name] for name in record.session_factors}):
        parts.append(Part(name_levels(levels), everyone, levels))
    return parts
