"""The methods text on a study's design. A test is named only if it has a value."""

from collections.abc import Mapping
from pathlib import Path

import pandas as pd

from bids_core.analyses import ANALYSES
from bids_core.derivatives.analyses.provenance import Source
from bids_core.derivatives.design_provenance import DesignProvenance, Person
from bids_core.derivatives.methods_facts import Demographics
from bids_core.report.analysis_parts import describe_methods
from bids_core.report.design_tables import read_design_table
from bids_core.report.methods.cohort import capitalize, count_of, join_words, name_occasion
from bids_core.report.methods.measurement import name_scores
from bids_core.report.methods.people import describe_groups, describe_people
from bids_core.report.methods.sample import name_some
from bids_core.settings.score_kinds import score_kind
from bids_core.settings.sections.design import Factors, list_factors

_TESTS = {"paired": "within subjects by paired t tests", "welch": "between groups by Welch's t tests"}
_EFFECT_SIZES = {"paired": "Cohen's dz", "welch": "Hedges' g"}
_BEHAVIOR = {"rt": "the mean time of correct responses (before artifact rejection)", "accuracy": "accuracy"}


def describe_design(root: Path, record: DesignProvenance, people: Mapping[str, Demographics]) -> str:
    """A paragraph. `people` are all who were analysed."""
    title = f"Design of {record.component}{name_occasion(record.session)}."
    sentences = [title, _describe_sample(record, people)]
    sentences += [step(root, record) for step in _STEPS]
    for analysis in ANALYSES:
        if not analysis.has_own_methods:
            sentences.append(capitalize(describe_methods(root, Source.of_group(record), analysis)))
    return " ".join(filter(None, sentences))


def _read_tests(root: Path, record: DesignProvenance, kind: str) -> pd.DataFrame:
    """The rows of a table of tests that have a p value."""
    return read_design_table(root, record, kind).dropna(subset="p") if _has_table(record, kind) else pd.DataFrame()


def _name_factors(factors: Factors) -> str:
    return join_words([f"{name} ({', '.join(levels)})" for name, levels in factors.items() if len(levels) > 1])


def _describe_sample(record: DesignProvenance, people: Mapping[str, Demographics]) -> str:
    members: dict[str, list[Demographics]] = {group: [] for group in record.groups}
    for person in record.tested:
        members[person.group].append(people.get(person.participant_id, Demographics()))
    text = f"The analysis included {len(record.tested)} of {count_of(len(record.people), 'participant')}"
    if record.between:
        sizes = "; ".join(f"{group}: {len(of_group)}" for group, of_group in members.items())
        text += f" ({sizes})"
    text += "."

    left_out = [person for person in record.people if person.reason]
    if not left_out:
        return text
    names_by_cause: dict[str, list[str]] = {}
    for person in left_out:
        names_by_cause.setdefault(_explain_absence(person), []).append(person.participant_id)
    for cause, who in names_by_cause.items():
        text += f" {cause}: {name_some(who)}."
    if record.between and any(describe_people(of_group, with_blanks=False) for of_group in members.values()):
        text += f" There remained {describe_groups(members, with_blanks=False)}."
    return text


def _explain_absence(person: Person) -> str:
    if person.is_in_unused_group:
        return "Left out since their group was not part of the design"
    if not person.group:
        return "Left out for lack of a group"
    if person.results:
        return "Left out of the ANOVAs for lack of a session or task, but kept in other tests that did not need it"
    return "Left out as excluded above or for lack of a condition's results"


def _has_table(record: DesignProvenance, kind: str) -> bool:
    return record.names.file(f"{kind}.tsv").name in record.files


def _has_models(record: DesignProvenance) -> bool:
    """Formats 1 and 2 have plain tests only."""
    return _has_table(record, "marginalmeans")


def _describe_sessions(_: Path, record: DesignProvenance) -> str:
    if record.study.design.pool_sessions:
        return (
            "Each session was cleaned and judged for inclusion on its own; the accepted trials of a participant's "
            "included sessions were then averaged together and scored."
        )
    if not record.measured_once:
        return ""
    return (
        f"The group {join_words(record.measured_once)} was recorded once, so {join_words(record.session_factors)} was "
        "tested without it, and it was compared with the others at each level."
    )


def _describe_anovas(root: Path, record: DesignProvenance) -> str:
    table = _read_tests(root, record, "anova")
    if table.empty:
        return ""
    design = record.study.design
    terms = []
    if between := _name_factors(record.between):
        terms.append(f"{between} between subjects")
    if within := _name_factors(record.within | list_factors(design.sites)):
        terms.append(f"{within} within subjects")
    terms += [f"the centred covariate {name}" for name in design.covariates]

    scores = name_scores(table["measure"])
    sentences = [f"ANOVAs of the {scores} used type III sums of squares, with {join_words(terms)}."]
    is_robust = table["use_robust"].astype(bool)
    if (table["epsilon"][~is_robust] < 1).any():
        sentences.append(
            "Degrees of freedom were corrected by Greenhouse and Geisser's epsilon (Greenhouse & Geisser, 1959)."
        )
    if is_robust.any():
        sentences.append(
            "Where the usual F's false-positive rate, estimated from the groups' variances, was outside 4 to 6% for "
            "any effect, that ANOVA is reported with a robust F, which does not assume equal variances (Brown & "
            "Forsythe, 1974, extended to repeated measures)."
        )
    sentences.append(
        "Effect sizes are partial and generalized eta squared (Olejnik & Algina, 2003), with no factor counted as "
        "observed. The ANOVAs were not corrected for their number."
    )
    return " ".join(sentences)


def _describe_omissions(root: Path, record: DesignProvenance) -> str:
    sentences = []
    omissions = read_design_table(root, record, "omissions")
    if len(omissions):
        sentences.append("Participants who lacked a score or a covariate were left out of the tests that needed it.")
    if not _has_models(record):
        return " ".join(sentences)
    kinds = [score_kind(score) for score in read_design_table(root, record, "cells")["measure"].unique()]
    if any(kind.needs for kind in kinds):
        sentences.append(
            "A peak latency without a local peak, and an onset or offset of a peak of the wrong sign, counted as "
            "missing."
        )
    if not all(kind.is_linear for kind in kinds):
        sentences.append(
            "Since noise biases peaks, latencies and one-sided or rectified areas, their tests were not taken as valid "
            "between averages that differed in their numbers of trials or in their baseline noise."
        )
    return " ".join(sentences)


def _describe_behavior(root: Path, record: DesignProvenance) -> str:
    if _read_tests(root, record, "behavioranova").empty and _read_tests(root, record, "behaviorcontrasts").empty:
        return ""
    measures = join_words([_BEHAVIOR[name] for name in record.study.design.behavior])
    return f"The same tests, without any factor of sites, were made on {measures}."


def _describe_contrasts(root: Path, record: DesignProvenance) -> str:
    table = _read_tests(root, record, "contrasts")
    if table.empty:
        return ""
    ran = [test for test in _TESTS if (table["test"] == test).any()]
    sizes = join_words([_EFFECT_SIZES[test] for test in ran])
    covariates = join_words(record.study.design.covariates)
    if _has_models(record) and (record.between or covariates):
        details = ["groups weighed equally, each with its own variance"] if record.between else []
        if covariates:
            details.append(f"the means were adjusted for {covariates}")
        how = (
            f"by two-sided t tests on the ANOVA's estimated marginal means, with {sizes} ({'; '.join(details)}). "
            "That is the paired t test within one group, and Welch's between two, where there is no covariate"
        )
    else:
        how = f"{join_words([_TESTS[test] for test in ran])} (two-sided, with {sizes})"
        if covariates:
            how += f", which were not adjusted for {covariates}"
    return (
        f"Levels were compared {how}. The p values were corrected over the contrasts of each factor on each score at "
        "each channel (Holm, 1979)."
    )


def _describe_jackknife(root: Path, record: DesignProvenance) -> str:
    if _read_tests(root, record, "jackknife").empty:
        return ""
    whose = "each group's " if record.between and _has_models(record) else ""
    return (
        f"Differences in latency were also tested on {whose}leave-one-out grand averages (Miller et al., 1998), by the "
        "same tests on the latencies retrieved from them (Smulders, 2010)."
    )


def _describe_correlations(root: Path, record: DesignProvenance) -> str:
    table = _read_tests(root, record, "correlations")
    if table.empty:
        return ""
    return (
        f"Scores were correlated with {join_words(list(table['covariate'].unique()))} (Pearson's r, corrected over "
        "each covariate's correlations with each score at each channel; Holm, 1979)."
    )


def _describe_slopes(root: Path, record: DesignProvenance) -> str:
    table = _read_tests(root, record, "slopes")
    if table.empty:
        return ""
    where = " within groups" if record.between else ""
    return (
        f"Their slopes on {join_words(list(table['covariate'].unique()))} were estimated{where} in the ANOVA's model."
    )


_STEPS = (
    _describe_sessions,
    _describe_anovas,
    _describe_contrasts,
    _describe_behavior,
    _describe_jackknife,
    _describe_correlations,
    _describe_slopes,
    _describe_omissions,
)
"""Each gives whole sentences, or nothing."""
