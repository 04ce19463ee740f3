"""The tables of contrasts, and of jackknife tests of latencies."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from bids_core.derivatives.design_provenance import Contrast
from bids_core.derivatives.output_tables.design import CONTRASTS, JACKKNIFE, MODEL_FIGURES
from bids_core.erp.arrays import FloatArray, IntArray
from bids_core.erp.statistics.differences import Difference, compare_between, compare_within
from bids_core.erp.statistics.noise_bias import differs_between, differs_within
from bids_core.group.design.cautions import (
    UNEQUAL_NOISE,
    UNSEEN_NOISE,
    Judgement,
    remark_on_group_sizes,
    remark_on_jackknifed_groups,
)
from bids_core.group.design.families import tabulate_families
from bids_core.group.design.models import DesignIndex, Models
from bids_core.group.design.scores import Score, Scores
from bids_core.group.design.selection import list_tested_sites
from bids_core.group.design.waves import SiteWaves
from bids_core.group.jackknife import Jackknife
from bids_core.group.notes import join_notes
from bids_core.settings.score_kinds import score_kind

Row = dict[str, object]


def tabulate_contrasts(design_index: DesignIndex, scores: Scores) -> pd.DataFrame:
    models = Models(design_index, scores)
    rows = []
    for score in scores.values:
        rows += [
            _test_contrast(score, contrast, design_index, scores, models) for contrast in design_index.record.contrasts
        ]
    return tabulate_families(rows, CONTRASTS, varied="factor")


def _test_contrast(score: Score, contrast: Contrast, design_index: DesignIndex, scores: Scores, models: Models) -> Row:
    """The plain test, of all who have the cells; and the model's, of those who are in the ANOVA."""
    columns, weights = design_index.cells(contrast.weights)
    cells = scores.values[score][:, columns]
    has_cells = np.isfinite(cells).all(axis=1)
    sides = [np.flatnonzero(design_index.is_in(groups) & has_cells) for groups in contrast.sides]
    if len(sides) == 1:
        plain = compare_within(cells[sides[0]], weights)
    else:
        plain = compare_between(cells[sides[0]], cells[sides[1]], weights)

    fit = models.find(score, contrast.groups + contrast.other_groups, columns, design_index.design.covariates)
    group_weights = design_index.weigh_groups(contrast.groups, contrast.other_groups)
    modelled = fit.model.estimate_mean(cells[fit.rows], weights, group_weights)

    people = np.concatenate(sides)
    caution = join_notes(
        remark_on_group_sizes(design_index.groups[people]), scores.recall_notes([score], people, columns)
    )
    judgement = Judgement(caution=caution)
    if _has_unequal_noise(score, scores, sides, columns, weights):
        judgement = Judgement(UNEQUAL_NOISE, caution)
    elif score in scores.biasing_noise and contrast.other_groups:
        judgement = Judgement(caution=join_notes(UNSEEN_NOISE, caution))
    note = join_notes(plain.note, _explain_model(plain, modelled, len(people), design_index))
    row = _label(score, contrast, is_linear=score not in scores.biasing_noise) | vars(plain)
    row |= _name_as_models(modelled) | judgement.as_columns(np.fmin(plain.p, modelled.p), note)
    # The model's test is the one to report, but a caution also concerns a plain test that stands alone.
    return row | {"valid": row["valid"] and bool(np.isfinite(modelled.p))}


def _has_unequal_noise(
    score: Score, scores: Scores, sides: Sequence[IntArray], columns: IntArray, weights: FloatArray
) -> bool:
    if score not in scores.biasing_noise:
        return False
    of_sides = [scores.biasing_noise[score].pick(people, columns) for people in sides]
    if len(of_sides) == 2 and differs_between(of_sides[0], of_sides[1]):
        return True
    return any(differs_within(noise, weights) for noise in of_sides)


def _explain_model(plain: Difference, modelled: Difference, n_plain: int, design_index: DesignIndex) -> str:
    """Why the model's figures are not the plain ones."""
    if np.isnan(modelled.p):
        return "" if plain.note else f"the model has no test: {modelled.note}"
    reasons = []
    if design_index.design.covariates:
        reasons.append(f"is adjusted for {' and '.join(design_index.design.covariates)}")
    if modelled.n1 != n_plain:
        reasons.append(f"is of the {modelled.n1} who have every value")
    if not reasons and not np.isclose(plain.estimate, modelled.estimate):
        reasons.append("weighs the groups equally")
    return f"the model {' and '.join(reasons)}, unlike the plain test" if reasons else ""


def tabulate_jackknife(design_index: DesignIndex, waves: SiteWaves) -> pd.DataFrame:
    rows = []
    for measurement, site in list_tested_sites(design_index.record.study):
        wanted = design_index.design.measures or measurement.scores
        for measure in measurement.scores:
            if measure not in wanted or not score_kind(measure).jackknife:
                continue
            score = Score(measurement.name, site, measure)
            jackknife = Jackknife(waves.at[site], waves.times_ms, measurement, measure)
            for contrast in design_index.record.contrasts:
                rows.append(
                    _label(score, contrast, is_linear=False) | _test_by_jackknife(jackknife, contrast, design_index)
                )
    return tabulate_families(rows, JACKKNIFE, varied="factor")


def _test_by_jackknife(jackknife: Jackknife, contrast: Contrast, design_index: DesignIndex) -> Row:
    """Each group is jackknifed on its own: the latency of an average over groups is not the mean of theirs."""
    columns, weights = design_index.cells(contrast.weights)
    groups = contrast.groups + contrast.other_groups
    has_waves = jackknife.has_waves(columns)
    latencies = np.full((len(has_waves), len(columns)), np.nan)
    remarks = []
    for group in groups:
        members = np.flatnonzero(design_index.is_in([group]) & has_waves)
        latencies[members], remark = jackknife.retrieve_latencies(members.tolist(), columns.tolist())
        remarks.append(remark)
    first_remark = next(filter(None, remarks), "")

    is_used = design_index.is_in(groups) & has_waves
    group_weights = design_index.weigh_groups(contrast.groups, contrast.other_groups)

    def estimate(covariates: tuple[str, ...]) -> Difference:
        people = np.flatnonzero(is_used & design_index.has(covariates))
        if np.isnan(latencies[people]).any():
            return Difference(len(people), note=first_remark)
        return design_index.fit(people, covariates).model.estimate_mean(latencies[people], weights, group_weights)

    plain = estimate(())
    modelled = estimate(design_index.design.covariates) if design_index.design.covariates else plain
    n_lacking = np.sum(design_index.is_in(groups) & ~has_waves)
    lacking = f"without {n_lacking} who lack a wave" if n_lacking else ""
    note = join_notes(plain.note or first_remark, lacking, _explain_model(plain, modelled, plain.n1, design_index))
    if contrast.other_groups:
        n_first = int(np.sum(is_used & design_index.is_in(contrast.groups)))
        plain = replace(plain, n1=n_first, n2=plain.n1 - n_first)
    judgement = Judgement(caution=join_notes(remark_on_jackknifed_groups(design_index.groups[is_used]), first_remark))
    return vars(plain) | _name_as_models(modelled) | judgement.as_columns(modelled.p, note)


def _label(score: Score, contrast: Contrast, is_linear: bool) -> Row:
    """Only for a linear score is the difference of two waves' scores also the score of their difference wave."""
    within = contrast.within if is_linear else contrast.within_by_levels or contrast.within
    labels = {"test": contrast.test, "factor": contrast.factor, "contrast": contrast.name, "within": within}
    return {**score._asdict(), **labels}


def _name_as_models(modelled: Difference) -> Row:
    return {"model_n": modelled.n1} | {f"model_{name}": getattr(modelled, name) for name in MODEL_FIGURES}
