"""The methods text on a study's design. A test is named only if it has a value."""

from collections.abc import Mapping
from pathlib import Path

import pandas as pd

from bids_core.analyses import ANALYSES
from bids_core.derivatives.analyses.provenance import Source
from bids_core.derivatives.design_provenance import DesignProvenance
from bids_core.derivatives.methods_facts import Demographics
from bids_core.derivatives.tables import read_table
from bids_core.report.analysis_parts import describe_methods
from bids_core.report.methods.cohort import capitalize, count_of, join_words, name_occasion
from bids_core.report.methods.measurement import name_scores
from bids_core.report.methods.people import describe_groups, describe_people
from bids_core.report.methods.sample import name_some
from bids_core.settings.sections.design import Factors, list_factors

_TESTS = {"paired": "within people by paired t tests", "welch": "between groups by Welch's t tests"}
_EFFECT_SIZES = {"paired": "Cohen's dz", "welch": "Hedges' g"}


def describe_design(root: Path, record: DesignProvenance, people: Mapping[str, Demographics]) -> str:
    """A paragraph. `people` are all who were analysed."""
    title = f"Design of {record.component}{name_occasion(record.session)}."
    sentences = [title, _describe_sample(record, people)]
    sentences += [step(root, record) for step in _STEPS]
    sentences += [capitalize(describe_methods(root, Source.of_group(record), analysis)) for analysis in ANALYSES]
    return " ".join(filter(None, sentences))


def _read_tests(root: Path, record: DesignProvenance, kind: str) -> pd.DataFrame:
    """The rows of a table of tests that have a p value."""
    path = record.names.file(f"{kind}.tsv")
    return read_table(root / path).dropna(subset="p") if path.name in record.files else pd.DataFrame()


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
    if who := [person.participant_id for person in left_out if not person.group]:
        text += f" Left out for lack of a group: {name_some(who)}."
    if who := [person.participant_id for person in left_out if person.group]:
        text += f" Left out as excluded above or for lack of a cell's results: {name_some(who)}."
    if record.between and any(describe_people(of_group, with_blanks=False) for of_group in members.values()):
        text += f" There remained {describe_groups(members, with_blanks=False)}."
    return text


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
        terms.append(f"{between} between people")
    if within := _name_factors(record.within | list_factors(design.sites)):
        terms.append(f"{within} within people")
    terms += [f"the centred covariate {name}" for name in design.covariates]

    scores = name_scores(table["measure"])
    sentences = [f"ANOVAs of the {scores} used type III sums of squares, with {join_words(terms)}."]
    if (table["epsilon"] < 1).any():
        sentences.append(
            "Degrees of freedom were corrected by Greenhouse and Geisser's epsilon (Greenhouse & Geisser, 1959)."
        )
    sentences.append(
        "Effect sizes are partial and generalized eta squared (Olejnik & Algina, 2003), with no factor counted as "
        "observed. The ANOVAs were not corrected for their number."
    )
    if (table["note"] != "").any():
        sentences.append("Participants who lacked a score or a covariate were left out of the tests that needed it.")
    return " ".join(sentences)


def _describe_contrasts(root: Path, record: DesignProvenance) -> str:
    table = _read_tests(root, record, "contrasts")
    if table.empty:
        return ""
    ran = [test for test in _TESTS if (table["test"] == test).any()]
    return (
        f"Levels were compared {join_words([_TESTS[test] for test in ran])} (two-sided, with "
        f"{join_words([_EFFECT_SIZES[test] for test in ran])}); p was corrected over the contrasts of each factor on "
        "each score at each channel (Holm, 1979)."
    )


def _describe_jackknife(root: Path, record: DesignProvenance) -> str:
    if _read_tests(root, record, "jackknife").empty:
        return ""
    return (
        "Differences in latency were also tested on leave-one-out grand averages (Miller et al., 1998), by the same "
        "tests on the latencies retrieved from them (Smulders, 2010)."
    )


def _describe_correlations(root: Path, record: DesignProvenance) -> str:
    table = _read_tests(root, record, "correlations")
    if table.empty:
        return ""
    return (
        f"Scores were correlated with {join_words(list(table['covariate'].unique()))} (Pearson's r, corrected over "
        "each covariate's correlations with each score at each channel; Holm, 1979)."
    )


_STEPS = (_describe_sessions, _describe_anovas, _describe_contrasts, _describe_jackknife, _describe_correlations)
"""Each gives whole sentences, or nothing."""
