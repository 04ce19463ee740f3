"""The table of ANOVAs: one for each measurement, channel and score, or one over the sites."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from bids_core.derivatives.output_tables.design import ANOVA
from bids_core.erp.arrays import FloatArray, IntArray
from bids_core.erp.statistics.anova import Effect, compute_anova, name_effects
from bids_core.erp.statistics.noise_bias import Noise, find_uneven_effects
from bids_core.group.design.cautions import ALARMING_RATE, UNEQUAL_NOISE, UNSEEN_NOISE, Judgement, remark_on_group_sizes
from bids_core.group.design.models import DesignIndex, JoinedScores, Part, join_sites
from bids_core.group.design.scores import Scores
from bids_core.group.notes import join_notes
from bids_core.settings.sections.design import Factors, list_factors

_NO_OWN_VARIANCE = "not valid: a group is too small to have a variance of its own"
_UNEQUAL_VARIANCES = "the groups' variances differ, so only the robust F can be trusted"


@dataclass(frozen=True)
class _Terms:
    """An ANOVA's factors and covariates, as `compute_anova` takes them."""

    within: dict[str, int]
    between: dict[str, IntArray]
    covariates: dict[str, FloatArray]


def tabulate_anovas(design_index: DesignIndex, scores: Scores) -> pd.DataFrame:
    rows = []
    for joined in join_sites(scores, design_index.design):
        for part in design_index.parts:
            rows += [joined.label._asdict() | row for row in _tabulate_part(joined, part, design_index, scores)]
    return pd.DataFrame(rows, columns=[column.name for column in ANOVA.columns])


def _tabulate_part(
    joined: JoinedScores, part: Part, design_index: DesignIndex, scores: Scores
) -> list[dict[str, object]]:
    """A row for each effect of one ANOVA."""
    people = np.flatnonzero(design_index.find_complete(joined.values, part))
    columns = np.flatnonzero(design_index.cells_of(part))
    n_lacking = np.sum(design_index.is_in(part.groups) & design_index.fills_every_cell) - len(people)
    remark = f"without {n_lacking} who lack a value; see the table of omissions" if n_lacking else ""
    labels = {"within": part.name, "n": len(people)}
    terms = _list_terms(design_index, part, people, joined.site_factors)

    if empty := [group for group in part.groups if not design_index.is_in([group])[people].any()]:
        why = (
            f"no one in the group {empty[0]} has every value"
            if design_index.record.between
            else "no one has every value"
        )
        effects = [Effect(name, note=why) for name in name_effects(terms.within, terms.between, terms.covariates)]
        uneven = []
    else:
        values = joined.values[np.ix_(people, columns)].reshape(len(people), -1)
        effects = compute_anova(values, terms.within, terms.between, terms.covariates)
        uneven = _find_uneven_noise(joined, scores, people, columns, terms)

    for_all = join_notes(
        remark_on_group_sizes(design_index.groups[people]), scores.recall_notes(joined.scores, people, columns)
    )
    rows = []
    for effect in effects:
        caution = join_notes(_UNEQUAL_VARIANCES if effect.false_positive_rate > ALARMING_RATE else "", for_all)
        judgement = Judgement(caution=caution)
        if any(factors <= set(effect.factors) for factors in uneven):
            judgement = Judgement(UNEQUAL_NOISE, caution)
        elif np.isnan(effect.p_robust):
            judgement = Judgement(_NO_OWN_VARIANCE, caution)
        elif joined.scores[0] in scores.biasing_noise and terms.between.keys() & effect.factors:
            judgement = Judgement(caution=join_notes(UNSEEN_NOISE, caution))
        note = join_notes(effect.note, remark)
        rows.append(vars(effect) | labels | judgement.as_columns(effect.p, note))
    return rows


def _list_terms(design_index: DesignIndex, part: Part, people: IntArray, site_factors: Factors) -> _Terms:
    record = design_index.record
    within = {name: levels for name, levels in record.within.items() if name not in part.at} | site_factors
    levels_of_group = list(record.groups.values())
    between = {}
    for name, levels in list_factors({group: record.groups[group] for group in part.groups}).items():
        if len(levels) > 1:
            between[name] = np.array(
                [levels.index(levels_of_group[group][name]) for group in design_index.groups[people]]
            )
    return _Terms(
        within={name: len(levels) for name, levels in within.items() if len(levels) > 1},
        between=between,
        covariates={name: design_index.covariates[name][people] for name in design_index.design.covariates},
    )


def _find_uneven_noise(
    joined: JoinedScores, scores: Scores, people: IntArray, columns: IntArray, terms: _Terms
) -> list[set[str]]:
    """The factors of each effect that noise can bring about in this score."""
    if joined.scores[0] not in scores.biasing_noise:
        return []
    at_sites = [scores.biasing_noise[score].pick(people, columns) for score in joined.scores]
    noise = Noise(
        np.stack([site.from_trials for site in at_sites], axis=-1).reshape(len(people), -1),
        np.stack([site.in_baseline for site in at_sites], axis=-1).reshape(len(people), -1),
    )
    return find_uneven_effects(noise, terms.within, terms.between, terms.covariates)
