"""The methods' facts and results.md, against what is worked out from the samples."""

import json
import re
import shutil
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from markdown_it import MarkdownIt
from scipy import ndimage, stats
from scipy.integrate import trapezoid

from bids_core.analyses.cluster_tests.text import state_clusters
from bids_core.derivatives.design_provenance import read_design_provenances
from bids_core.derivatives.group_provenance import read_group_provenances
from bids_core.derivatives.methods_facts import Demographics, MethodsFacts, pool_methods_facts
from bids_core.erp.exclusion import InclusionMetrics, find_exclusion_reasons
from bids_core.notices.verdict import Verdict
from bids_core.report.group_page import render_group_page
from bids_core.report.markdown import escape
from bids_core.report.methods.cohort import read_cohort, read_cohorts
from bids_core.report.methods.correction import describe_decompositions
from bids_core.report.methods.recording import describe_task
from bids_core.report.methods.sample import describe_bad_channel_counts, describe_exclusions
from bids_core.report.methods.text import write_methods
from bids_core.report.results import apa
from bids_core.report.results.findings import report_effect
from bids_core.report.results.text import compose_results
from bids_core.settings.sections.analysis import Exclusion
from bids_core.settings.sections.correction import Ica
from bids_core.settings.sections.report import Report
from tests.group import two_groups
from tests.group.known_study import (
    INCLUDED,
    ODD,
    SIDE,
    SUBJECTS,
    TIMES,
    WINDOW,
    find_peak,
    make_recording,
    mean_amplitude,
    rebase,
    smooth,
)
from tests.group.two_groups import CHANNELS, FIRST, SECOND
from tests.support import Study

MARKDOWN = MarkdownIt("commonmark").enable(["table", "strikethrough"])
AGES = np.array([21, 35, 28, 44, 30, 52, 61, 25, 39])


def read(study, name):
    return (study.out / "group" / f"{name}.md").read_text(encoding="utf-8").replace("−", "-")


def spell_p(p):
    return "< .001" if p < 0.001 else f"= {p:.3f}".replace("0.", ".")


def spell_test(test):
    low, high = test.confidence_interval()
    return f"95% CI [{low:.2f}, {high:.2f}]", f"= {test.statistic:.2f}, *p* {spell_p(test.pvalue)}"


def spell_row(estimate, test):
    low, high = test.confidence_interval()
    p = spell_p(test.pvalue).removeprefix("= ")
    return f"| {estimate:.2f} | [{low:.2f}, {high:.2f}] | {test.statistic:.2f} | {apa.format_df(test.df)} | {p} |"


def write_results(study, **report):
    """The text with these keys of [report]."""
    cohorts = read_cohorts(study.out, read_group_provenances(study.out))
    for index, cohort in enumerate(cohorts):
        changed = cohort.settings.model_copy(update={"report": Report(**report)})
        cohorts[index] = replace(cohort, settings=changed)
    designs = read_design_provenances(study.out)
    for design in designs:
        design.settings["report"] |= report
    return compose_results(study.out, cohorts, designs).replace("−", "-")


def test_the_test_against_zero_and_the_tables(known):
    assert "latency" not in read(known, "results")
    results = write_results(known, text_scores=["peak_amplitude", "peak_latency", "onset_latency"])
    assert re.search(r"The peak amplitude [^;]*\. It is not tested against zero here", results)
    assert "7 of 9 for Odd" in results
    people = [make_recording(subject) for subject in INCLUDED]
    sizes, rare = (np.array([mean_amplitude(own.at_pz(wave)) for own in people]) for wave in ("difference", "rare"))
    interval, t = spell_test(stats.ttest_1samp(sizes, 0))
    assert (
        f"was {sizes.mean():.2f} µV (*SD* = {sizes.std(ddof=1):.2f}), {interval}; against zero, *t*(6) {t}, "
        f"*d*<sub>z</sub> = {sizes.mean() / sizes.std(ddof=1):.2f}, 95% CI"
    ) in results
    assert f"{rare.mean():.2f} µV (*SD* = {rare.std(ddof=1):.2f}) for rare" in results
    smoothed = [rebase(smooth(own.at_pz())) for own in people]
    peaks = np.array([TIMES[find_peak(wave, WINDOW)] for wave in smoothed])
    assert f"(320 to 480 ms) was {peaks.mean():.1f} ms (*SD* = {peaks.std(ddof=1):.1f})" in results
    kept = np.array([len(own.epochs("rare")) for own in people])
    lost = np.mean([100 * own.binned.query("bin == 'rare'")["has_artifact"].mean() for own in people])
    row = f"| Odd | rare | 7 | {kept.mean():.1f} ({kept.std(ddof=1):.1f}) | {kept.min()} to {kept.max()} | {lost:.1f} |"
    assert row in results
    noise = np.mean([rebase(own.at_pz())[TIMES <= 0].std(ddof=1) for own in people])
    errors = [stats.sem(mean_amplitude(own.epochs(name)[:, 3])) for own in people for name in ("rare", "frequent")]
    halves = [[mean_amplitude(own.at_pz(half=slice(first, None, 2))) for own in people] for first in (0, 1)]
    r, sme = np.corrcoef(halves)[0, 1], np.sqrt(np.sum(np.square(errors)) / 7)
    cells = re.search(r"\| Odd \| Pz \|(.*)\|", results)[1].split("|")
    assert list(map(float, cells[1:])) == pytest.approx([noise, sme, 2 * r / (1 + r)], abs=0.006)
    assert float(cells[0]) == round(100 * 44 / 47, 1)
    assert "THESE DATA WERE SIMULATED" in results
    table = known.table("statistics", None, "Odd").set_index("measure")["value"]
    onset, error = table["jackknife_onset_latency"], table["jackknife_onset_latency_se"]
    assert f"onset latency was {onset:.1f} ms (*SE* = {error:.1f}" in results
    t = stats.ttest_1samp([own.at_pz() for own in people], 0).statistic
    runs, _ = ndimage.label(t > stats.t.ppf(0.975, 6))
    n_clusters = runs.max() + ndimage.label(-t > stats.t.ppf(0.975, 6))[1]
    is_in = runs == runs[np.abs(TIMES - 400).argmin()]
    assert (
        f"was significant (64 permutations; 1 of {n_clusters} clusters, with Σ*t* = {t[is_in].sum():.2f}, "
        "*p* = .016, observed from about "
        f"{TIMES[is_in][0]:.0f} to {TIMES[is_in][-1]:.0f} ms"
    ) in results


def test_a_designs_tests(once):
    results = read(Study(once("two_groups", two_groups.analyse)), "results")
    window = (two_groups.TIMES >= 248) & (two_groups.TIMES <= 352)
    first, second = (
        np.diff(waves[..., window].mean(axis=-1) - waves[..., two_groups.TIMES <= 0].mean(axis=-1))[:, 0]
        for waves in (two_groups.average(group)[:, :, CHANNELS.index("Pz")] for group in (FIRST, SECOND))
    )
    pooled, welch = (stats.ttest_ind(first, second, equal_var=is_equal) for is_equal in (True, False))
    f = pooled.statistic**2
    eta = f"{f / (f + 10):.3f}".removeprefix("0")
    used = welch if "the robust one" in results.partition("### early")[0] else pooled
    assert "The ANOVA included 12 participants." in results
    assert (
        f"group × condition interaction was significant, *F*(1, {apa.format_df(used.df)}) = {used.statistic**2:.2f}, "
        f"*p* {spell_p(used.pvalue)}, η<sub>p</sub>² = {eta},"
    ) in results
    line = next(line for line in results.splitlines() if f"{escape(FIRST)} minus older (difference)" in line)
    assert spell_row(first.mean() - second.mean(), welch) in line
    g = pooled.statistic * np.sqrt(1 / 7 + 1 / 5) * (1 - 3 / 39)
    assert float(re.search(r"\*g\* = ([\d.]+\d)", line)[1]) == pytest.approx(g, abs=0.01)
    assert f"new minus old (older) {spell_row(second.mean(), stats.ttest_1samp(second, 0))}" in results
    assert re.search(r"older \(difference\): the test was significant .* from about [12]\d\d to", results)
    overall = stats.ttest_ind(first, -second, equal_var=False)  # the groups weigh equally; the second smallest p
    holm = spell_p(2 * overall.pvalue).removeprefix("= ")
    assert f"| {overall.df:.2f} | {spell_p(overall.pvalue).removeprefix('= ')} | {holm} (3) |" in results
    new = two_groups.average(SECOND)[:, 1]
    new -= new[..., two_groups.TIMES <= 0].mean(axis=-1, keepdims=True)
    means = new[:, CHANNELS.index("Pz"), window].mean(axis=-1)
    assert f"| older | new | 5 | {means.mean():.2f} ({means.std(ddof=1):.2f}) |" in results
    assert "| Cue | older | new | 5 | 8.0 (0.0) | 8 to 8 | 0.0 |" in results
    assert "no test of when or where" in results
    page = MARKDOWN.render(results)
    assert "&lt;b&gt;$x^$" in page
    assert "<b>" not in page
    assert page.count("<table>") == 6


def test_further_scores_their_count_and_who_has_no_group(once):
    study = Study(once("two_groups", two_groups.analyse))
    methods, results = read(study, "methods"), read(study, "results")
    everyone = [*two_groups.GROUPS, two_groups.WITHOUT_GROUP]
    new = np.array([two_groups.make_trials(subject)[1, :, CHANNELS.index("Cz")].mean(axis=0) for subject in everyone])
    new -= new[:, two_groups.TIMES <= 0].mean(axis=1, keepdims=True)
    sizes = trapezoid(new[:, (two_groups.TIMES >= 96) & (two_groups.TIMES <= 200)], dx=0.008)
    test = stats.ttest_1samp(sizes, 0)
    cohort = read_cohort(study.out, read_group_provenances(study.out)[0])
    alone = compose_results(study.out, [cohort], []).replace("−", "-")
    assert (
        f"| new | 13 | {sizes.mean():.3f} | {sizes.std(ddof=1):.3f} | "
        + "[{:.3f}, {:.3f}] | ".format(*test.confidence_interval())
        + f"{test.statistic:.2f} | {spell_p(test.pvalue)[2:]} | {test.statistic / 13**0.5:.2f} ["
    ) in alone
    assert "The waveform “difference” is new minus old." in results
    n_tests = 1 + study.table("clustertests", None, "Cue")["permutations"].count()
    for kind in ("summary", "anova", "contrasts", "jackknife"):
        n_tests += study.table(kind, None, "Cue")["p"].count()
    n_shown = results.count("*F*(") + results.count("permutations") + len(re.findall(r"\| .* minus .* \|", results))
    assert f"computed {n_tests - n_shown} further tests" in results
    jackknifed = write_results(study, text_scores=["area_latency", "onset_latency"])
    rows = study.table("jackknife", None, "Cue").dropna(subset="model_p")
    assert len(rows) >= 3
    for row in rows.itertuples():
        assert re.search(rf" {row.model_estimate:.1f} .* {row.model_t:.2f}[, ]", jackknifed)
    entries = (study.out / "group/references.bib").read_text(encoding="utf-8")
    assert entries.count("@article") == entries.count("@") == methods.partition("## References")[2].count("\n- ")
    assert re.search(r"they were 7 in .* and 5 in “older” .*; 1 had no group\.", methods)
    assert "The analysis included 12 of 13 participants" in methods
    assert "order 8 over both passes, 48 dB/octave" in methods
    assert "in all, some of which 1 included participant lacked." in methods
    assert "Left out for lack of a group: sub-13." in methods


def test_people_and_sidecars_reach_the_texts_and_outlast_the_raw_data(known_copy):
    study = known_copy
    rows = [f"sub-{s}\t{age}\t{'FM'[int(age > 40)]}\t{'ab'[s > '004']}" for s, age in zip(SUBJECTS, AGES, strict=True)]
    study.write("bids/participants.tsv", "\n".join(["participant_id\tage\tsex\tgroup", *rows]))
    sidecar = study.raw("eeg.json")
    sidecar.write_text(json.dumps(json.loads(sidecar.read_text("utf-8")) | {"Manufacturer": "<i>Amp*"}), "utf-8")
    design = 'design = { between = "group", correlate = "age" }\nstatistics.cluster_sites = []\n'
    options = (*study.config(ODD + design + SIDE), "--component", "Odd")
    assert study.run("participant", *options).count("Odd: computed") == 1
    assert study.record("002", "Odd")["demographics"]["age"] == "35"
    for folder in study.bids.glob("sub-*"):
        shutil.rmtree(folder)
    study.write("bids/participants.tsv", (study.bids / "participants.tsv").read_text("utf-8").replace("sex", "other"))
    study.run("group", *options)

    methods, results = read(study, "methods"), read(study, "results")
    assert f"analysed (aged 21 to 61 years, M = {AGES.mean():.1f}, SD = {AGES.std(ddof=1):.1f}; 6 female" in methods
    assert "4 in “a” (aged 21 to 44 years, M = 32.0, SD = 9.8; 3 female, 1 male; **[FILL IN: handedness]**)" in methods
    assert "&lt;i&gt;Amp* (1 participant) or <strong>[FILL IN: manufacturer for 8 more]" in MARKDOWN.render(methods)
    assert "held 48 events with the conditions' codes, with a median of 1600 ms from one onset" in methods
    is_in = np.array(SUBJECTS) != "003"
    kept = np.array([len(make_recording(subject).epochs("rare")) for subject in SUBJECTS[4:]])
    assert f"| b | rare | 5 | {kept.mean():.1f} ({kept.std(ddof=1):.1f}) | {kept.min()} to {kept.max()} |" in results
    found = stats.pearsonr([mean_amplitude(make_recording(s).at_pz()) for s in np.array(SUBJECTS)[is_in]], AGES[is_in])
    assert "within groups |" in results or "within groups (" in results
    figures = "*r*(6) = {:.2f}, 95% CI [{:.2f}, {:.2f}]".format(found.statistic, *found.confidence_interval())
    assert f"{figures.replace('0.', '.')}, *p* {spell_p(found.pvalue)}, *p*<sub>Holm</sub>" in results


def test_the_group_level_takes_up_new_ages_and_the_page_marks_the_blanks(known_copy):
    known_copy.write("bids/participants.tsv", "participant_id\tage\n" + "".join(f"{s}\t30\n" for s in SUBJECTS))
    known_copy.run("group", "--component", "Odd")
    records = read_group_provenances(known_copy.out)[:1]
    page = render_group_page(known_copy.out, records, write_methods(known_copy.out, records), "key")
    assert "analysed (aged 30 years; <mark>[FILL IN: sex and handedness]</mark>)" in page


def test_rejections_by_kind(known):
    percent = np.array([100 * make_recording(subject).binned["has_artifact"].mean() for subject in SUBJECTS])
    assert (
        f"a mean of {percent.mean():.1f}% of epochs were rejected (range {percent.min():.1f} to {percent.max():.1f}%): "
        f"{percent.mean():.1f}% for a voltage in any monopolar channel"
    ) in read(known, "methods")


@pytest.mark.parametrize(
    ("p", "expected"),
    [
        (0.00096, "< .001"),
        (0.001, "= .001"),
        (0.0494, "= .049"),
        (0.04996, "= .04996"),
        (0.0503, "= .0503"),
        (10 / 200, "= .050 exactly"),
        (1, "> .999"),
        (np.int64(1), "> .999"),  # as a column is read in which every p is 1
    ],
)
def test_p_shows_its_side_of_the_limit(p, expected):
    assert apa.state_p(p) == f"*p* {expected}"


def test_numbers():
    clusters = pd.DataFrame({"p": [0.5, 0.25], "start_ms": [0, 100]})
    assert state_clusters(clusters, 64).endswith("(64 permutations; smallest *p* = .250)")
    assert apa.state_share("η", 0.9996) == "η > .999"
    assert [apa.format_bounded(r) for r in (-0.004, -0.456, 1)] == [".00", "−.46", "1.00"]
    assert apa.format_interval(-0.0004, 10.5, "µV") == "[−0.0004, 10.50]"
    row = {"effect": "a:b", "df1": 1.5, "df2": 46.5, "df1_uncorrected": 2, "epsilon": 0.75, "F": 3.456, "p": 0.0123}
    row |= {"eta2_partial": 0.1, "eta2_generalized": 0.0001, "eta2_partial_ci_low": 0.02, "eta2_partial_ci_high": 0.3}
    row |= {"valid": True, "caution": "", "F_robust": 2, "df1_robust": 1.25, "df2_robust": 9, "p_robust": 0.2}
    usual, robust = (report_effect(row | {"use_robust": is_robust}) for is_robust in (False, True))
    assert usual.sentence == (
        "The a × b interaction was significant, *F*(1.50, 46.50) = 3.46, *p* = .012, ε = .750, η<sub>p</sub>² = .100, "
        "95% CI [.020, .300], η<sub>G</sub>² < .001"
    )
    assert [*usual.cells.values()] == ["a × b", "3.46", "1.50, 46.50", ".750", ".012", ".100 [.020, .300]", "< .001"]
    assert "was not significant, *F*(1.25, 9) = 2.00, *p* = .200, η" in robust.sentence


@pytest.mark.parametrize(
    "text", ["# a", "1. a", "- a", "> a", "a | ~~b~~ `c` [d](e) <i> &amp; *f* _g_ \\", "< a >", "---"]
)
def test_users_text_stays_text(text):
    (inline,) = (
        token for token in MARKDOWN.parse(escape(text)) if token.type not in ("paragraph_open", "paragraph_close")
    )
    assert [(child.type, child.content) for child in inline.children] == [("text", text)]


def test_many_exclusions_are_told_by_rule(known):
    analysis = read_cohort(known.out, read_group_provenances(known.out)[0])
    rules = Exclusion()
    found = [InclusionMetrics(30, 50 + 10 * n, {"rare": 9}, {"rare": 9}, [], None) for n in range(9)]
    verdicts = [Verdict(False, find_exclusion_reasons(evidence, rules)) for evidence in found]
    text = describe_exclusions(replace(analysis, people=analysis.people.assign(included=False, verdict=verdicts)))
    assert "removed 9 participants: 9 for too many rejected epochs (sub-001," in text
    assert "3 for low accuracy (sub-001, sub-002 and sub-003), some for several reasons. That left 0 of 9." in text


@pytest.mark.parametrize(("duration_ms", "expected"), [(200, "lasting 200 ms"), (200_000, "says 200 s, past")])
def test_a_duration_in_the_wrong_unit_is_left_blank(known, duration_ms, expected):
    analysis = read_cohort(known.out, read_group_provenances(known.out)[0])
    durations = dict.fromkeys(("shortest_duration_ms", "longest_duration_ms"), [duration_ms] * 9)
    analysis.record.accounts.figures.update(durations)
    assert expected in describe_task(analysis)


def test_who_remains_and_their_bad_channels(known):
    analysis = read_cohort(known.out, read_group_provenances(known.out)[0])
    ages = {subject: int(age) for subject, age in zip(SUBJECTS, AGES, strict=True)}
    analysis.record.demographics = {f"sub-{subject}": Demographics(age=str(age)) for subject, age in ages.items()}
    people = analysis.people.assign(bad_channels=["F3 F4 Oz"] * 3 + [""] * 6)
    analysis, left = replace(analysis, people=people, absent=["sub-010"]), [ages[subject] for subject in INCLUDED]
    assert (
        f"That left 7 of 9 (aged {min(left)} to {max(left)} years, M = {np.mean(left):.1f}, "
        f"SD = {np.std(left, ddof=1):.1f}). A further 1 had no results (sub-010)"
    ) in describe_exclusions(analysis)
    assert "a mean of 1.0 bad scalp channels (range 0 to 3)" in describe_bad_channel_counts(analysis)


def test_the_sizes_of_ica_are_ranges_over_people(known):
    analysis = read_cohort(known.out, read_group_provenances(known.out)[0])
    sizes = [{"ica_channels": 30 + n % 2, "ica_components": 20 + n, "ica_seconds": 300} for n in range(9)]
    record = analysis.record.model_copy(
        update={"accounts": pool_methods_facts(MethodsFacts(figures=own) for own in sizes)}
    )
    people = analysis.people.assign(removed_components=["1 2 10"] * 6 + [""] * 3)
    settings = analysis.settings.model_copy(update={"ica": Ica()})
    assert describe_decompositions(replace(analysis, record=record, people=people, settings=settings)) == (
        "ICA decomposed 30 to 31 channels into 20 to 28 components, from 300 s of data; a mean of 2.0 components "
        "were removed (range 0 to 3)."
    )
