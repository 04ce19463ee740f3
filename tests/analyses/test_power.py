"""The planning tables of whole runs, against figures worked out from the samples."""

import re

import numpy as np
import pytest
from scipy import stats

from bids_core.derivatives.analyses.provenance import Source
from bids_core.derivatives.group_provenance import read_group_provenances
from bids_core.report.analysis_parts import render_sections
from tests.group import two_groups
from tests.group.known_study import CODES, INCLUDED, ODD, SIDE, WINDOW, make_recording, mean_amplitude
from tests.support import Study


def power_by_scipy(shift, df, alpha):
    critical = stats.t.isf(alpha / 2, df)
    return stats.nct.sf(critical, df, shift) + stats.nct.sf(critical, df, -shift)


def test_variance_reliability_and_power_against_zero(known_copy):
    trials = [[make_recording(who).epochs(name)[:, -1, WINDOW].mean(axis=1) for name in CODES] for who in INCLUDED]
    scores = np.array([mean_amplitude(make_recording(who).at_pz()) for who in INCLUDED])
    error = np.mean([stats.sem(rare) ** 2 + stats.sem(frequent) ** 2 for rare, frequent in trials])
    true, present = scores.var(ddof=1) - error, np.mean([len(rare) for rare, _ in trials])

    planning = "[planning]\neffect_uv = -1.5\nparticipants = 25\ntrials = [3]\nalpha = 0.01\n"
    overrides = ("--overrides", known_copy.folder / "overrides.csv")
    known_copy.run("group", *known_copy.config(planning + ODD + SIDE), *overrides, "--component", "Odd")
    split = known_copy.table("variance", None, "Odd").query("waveform == 'difference' and measure == 'mean_amplitude'")
    expected = [len(INCLUDED), true + error, true, error, true / (true + error)]
    columns = ["n", "total_variance", "true_variance", "measurement_variance", "reliability"]
    assert split[columns].to_numpy()[0] == pytest.approx(expected, rel=1e-4)

    table = known_copy.table("planning", None, "Odd").set_index(["effect", "participants"])
    assert table.loc["observed", "effect_uv"].to_numpy() == pytest.approx(scores.mean(), abs=1e-4)
    named = table.sort_index().loc["named", 25]
    assert named["trials"].tolist() == pytest.approx([3, present], abs=1e-5)
    variances = true + error * np.array([present / 3, 1])
    assert named["reliability"].tolist() == pytest.approx(true / variances, abs=1e-4)
    assert named["power"].tolist() == pytest.approx(power_by_scipy(1.5 * np.sqrt(25 / variances), 24, 0.01), abs=1e-4)

    (record,) = (own for own in read_group_provenances(known_copy.out) if own.component == "Odd")
    section = render_sections(known_copy.out, Source.of_group(record))[-1]
    text = " ".join(re.sub("<.*?>", " ", section.html).split())
    assert f"Mean amplitude (µV²) 7 {true + error:.2f} {error:.2f} {true:.2f} {true / (true + error):.2f} [" in text
    sizes = np.arange(2, 100)
    power = dict(zip(sizes, power_by_scipy(1.5 * np.sqrt(sizes / variances[0]), sizes - 1, 0.01), strict=True))
    needed = min(n for n in sizes if power[n] >= 0.8)
    assert f"] {power[7]:.2f} {power[25]:.2f} {needed} as now: {present:.0f} " in text.partition("(named)")[2]


def test_groups_are_compared_by_their_variance_within(once):
    window, pz = (two_groups.TIMES >= 248) & (two_groups.TIMES <= 352), two_groups.CHANNELS.index("Pz")
    scores, errors = {}, {}
    for who, group in two_groups.GROUPS.items():
        trials = two_groups.make_trials(who)[:, :, pz]
        old, new = trials[..., window].mean(axis=-1)
        baselines = trials[..., two_groups.TIMES <= 0].mean(axis=(1, 2))
        scores.setdefault(group, []).append(new.mean() - old.mean() - (baselines[1] - baselines[0]))
        errors.setdefault(group, []).append(stats.sem(new) ** 2 + stats.sem(old) ** 2)
    first, second = (scores[group] for group in (two_groups.FIRST, two_groups.SECOND))
    total = (6 * np.var(first, ddof=1) + 4 * np.var(second, ddof=1)) / 10
    error = (6 * np.mean(errors[two_groups.FIRST]) + 4 * np.mean(errors[two_groups.SECOND])) / 10

    table = Study(once("two_groups", two_groups.analyse)).table("groupplanning", None, "Cue")
    row = table.query("trial_factor == 0.25 and participants == 6").iloc[0]
    effect, variance = np.mean(second) - np.mean(first), max(total - error, 0) + 4 * error
    assert row["effect"] == f"observed: {two_groups.SECOND} - {two_groups.FIRST}"
    assert row[["effect_uv", "trials", "measurement_variance", "true_variance", "power"]].tolist() == pytest.approx(
        [effect, 2, 4 * error, variance - 4 * error, power_by_scipy(effect * np.sqrt(3 / variance), 10, 0.05)], abs=1e-4
    )
