"""One small study with absent peaks, unequal trials, a missing session and behaviour, through both levels."""

import numpy as np
import pytest
from scipy import stats

from bids_core.demo.signal import Person
from bids_core.demo.study import start_dataset, write_run
from tests.support import Study, read_tsv, read_waves

RATE = 125
TIMES = np.arange(-25, 100) * 8.0
CODES = np.array([1] * 12 + [2] * 4)
GROUPS = dict(zip("123456", "001110", strict=True))
WITHOUT_PEAK, WITHOUT_SECOND_SESSION = "1", "6"
COMPONENT = """
[components.C]
tasks = ["t"]
preprocessing = { resample_hz = 125, reference = "as_recorded", highpass_hz = 0 }
eog = { horizontal = [], vertical = [] }
ica.method = "none"
bad_channels.detect = false
bins = { old.codes = [1], new.codes = [2] }
waves.difference = "new - old"
behavior.conditions = { old = { stimuli = [1], responses = [9] }, new = { stimuli = [2], responses = [9] } }
measurement = { channel = "Pz", window_ms = [304, 504], polarity = "positive", n_bootstraps = 100 }
measurements.P3 = { channels = ["Pz"], window_ms = [304, 504], polarity = "positive", scores = ["onset_latency"] }
statistics.n_permutations = 100
design = { between = ["group"], cells = ["old", "new"], sessions = [1, 2], behavior = ["rt"] }
"""


def rt_ms(subject, session, code):
    return 304 + 8 * (int(subject) * code**2 + 3 * session)


def make_trials(subject, session):
    """Shape (n_trials, n_times), less the baseline."""
    hill = np.exp(-0.5 * ((TIMES - 380 - 4 * int(subject) * CODES[:, None]) / 40) ** 2)
    trials = np.random.default_rng([int(subject), session]).normal(0, 0.3, (len(CODES), len(TIMES)))
    trials += (4 + 10 * int(GROUPS[subject]) + 0.1 * int(subject)) * hill * CODES[:, None]
    if subject == WITHOUT_PEAK:
        trials[CODES == 2] -= 20 * (TIMES > 100)
    return trials - trials[:, TIMES <= 0].mean(axis=1, keepdims=True)


def amplitudes(subject, session):
    return make_trials(subject, session)[:, (TIMES >= 304) & (TIMES <= 504)].mean(axis=1)


def write_groups(study, groups):
    rows = "".join(f"sub-{subject}\t{group}\n" for subject, group in zip(GROUPS, groups, strict=True))
    study.write("bids/participants.tsv", f"participant_id\tgroup\n{rows}")


@pytest.fixture(scope="module")
def study(once):
    def make(folder):
        study = Study(folder)
        start_dataset(study.bids, dict.fromkeys(GROUPS, Person()))
        write_groups(study, GROUPS.values())
        for subject in GROUPS:
            for session in (1,) if subject == WITHOUT_SECOND_SESSION else (1, 2):
                events = []
                for index, code in enumerate(CODES.tolist()):
                    events += [(index + 1.2, code), (index + 1.2 + rt_ms(subject, session, code) / 1000, 9)]
                signal = np.pad(make_trials(subject, session).ravel(), RATE, "reflect")
                stem = study.bids / f"sub-{subject}/ses-{session}/eeg/sub-{subject}_ses-{session}_task-t"
                write_run(stem, np.array([signal, -signal]), ["Pz", "Fz"], RATE, events)
        study.run("participant", *study.config(COMPONENT))
        study.run("group")

    return Study(once("misleading", make))


def table(study, kind):
    return study.table(kind, None, "C")


def test_the_onset_of_an_absent_peak_is_left_out_and_biased_tests_are_marked(study):
    omitted = table(study, "omissions").query("participant_id == 'sub-1'")
    assert set(omitted["cell"]) == {"new, 1", "new, 2"}
    assert omitted["reason"].str.contains("wrong sign").all()
    onsets = table(study, "contrasts").query("measure == 'onset_latency' and contrast == 'new - old'")
    assert onsets["caution"][onsets["p"].notna()].str.contains("noise biases").all()
    assert onsets["p"].notna().any()
    summary = read_tsv(study.out / "group/ses-1_desc-C_summary.tsv").query("waveform == 'difference'")
    assert summary.query("valid")["measure"].tolist() == ["mean_amplitude"]
    assert "biases" in summary.set_index("measure")["caution"]["peak_amplitude"]


def test_a_missing_session_drops_a_person_only_from_what_needs_it(study):
    contrasts = table(study, "contrasts").query("measure == 'mean_amplitude' and contrast == 'new - old'")
    contrasts = contrasts.set_index("within")
    change = [amplitudes(subject, 1)[12:].mean() - amplitudes(subject, 1)[:12].mean() for subject in GROUPS]
    assert contrasts["t"]["all, session 1"] == pytest.approx(stats.ttest_1samp(change, 0).statistic, rel=1e-3)
    assert contrasts["n1"][["all, session 1", "all, session 2"]].tolist() == [6, 5]
    assert table(study, "anova")["n"].max() == 5
    assert table(study, "clustertests").query("test == 'paired'")["n1"].max() == 6


def test_reliability_and_the_grand_averages_error_are_within_groups(study):
    halves = {}
    for subject in "12345":
        old, new = np.split(amplitudes(subject, 1), [12])
        halves[subject] = [new[start::2].mean() - old[start::2].mean() for start in (0, 1)]
    groups = [np.array([halves[subject] for subject in members]) for members in ("12", "345")]
    r = np.corrcoef(np.vstack([group - group.mean(axis=0) for group in groups]).T)[0, 1]
    found = table(study, "reliability").set_index(["occasion", "group"])["reliability"]
    assert 1 - found[1, "all"] == pytest.approx(1 - 2 * r / (1 + r), rel=0.01)
    waves = [make_trials(subject, 1)[12:].mean(axis=0) for subject in "345"]
    error = read_waves(study.file("ave.fif", None, "CCellsSem"))["1 / new, 1"]
    np.testing.assert_allclose(error.data[0, 30:120] * 1e6, stats.sem(waves)[30:120], atol=0.02)


def test_response_times_are_an_outcome_and_a_correlate(study):
    old, new = (np.array([rt_ms(subject, 1, code) for subject in GROUPS]) for code in (1, 2))
    row = table(study, "behaviorcontrasts").set_index(["contrast", "within"]).loc["new - old", "all, session 1"]
    assert (row["estimate"], row["p"]) == pytest.approx(((new - old).mean(), stats.ttest_rel(new, old).pvalue))
    text = (study.out / "group/results.md").read_text(encoding="utf-8").partition("### Response time")[2]
    low, high = stats.ttest_1samp(new[:2], 0).confidence_interval()
    assert f"| group 0 | new, session 1 | 2 | {new[:2].mean():.1f} [{low:.1f}, {high:.1f}] |" in text
    correlations = table(study, "correlations").query("measure == 'mean_amplitude' and group == 'all'")
    expected = np.corrcoef(new, [amplitudes(subject, 1)[12:].mean() for subject in GROUPS])[0, 1]
    assert correlations.set_index("cell")["r"]["new, session 1"] == pytest.approx(expected, abs=1e-3)


def test_a_dry_run_names_people_and_groups_and_no_file(study):
    printed = study.run("group", "--dry-run")
    assert "(0: 2, 1: 3;" in printed
    assert "sub-6 (no recording for 2)" in printed
    assert "sample.tsv" not in printed
