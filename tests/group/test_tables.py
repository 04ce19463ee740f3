"""Every table of the group, against a calculation from the raw samples."""

import itertools

import numpy as np
import pandas as pd
import pytest
from scipy import ndimage, stats

from tests.group import known_study as truth
from tests.group.known_study import BY_HAND, BY_RULE, INCLUDED, SUBJECTS, TIMES, make_recording, mean_amplitude, smooth

PEOPLE = [make_recording(subject) for subject in INCLUDED]
WAVES = np.array([person.at_pz() for person in PEOPLE])
IDS = [f"sub-{subject}" for subject in INCLUDED]


def close(values):
    return pytest.approx(np.asarray(values, float), abs=2e-5)


def table(known, kind, component="Odd"):
    return known.table(kind, None, component)


def measure(known, name, wave="difference", component="Odd"):
    rows = table(known, "measures", component).query("waveform == @wave and measure == @name")
    assert rows["participant_id"].tolist() == IDS
    return rows["value"].to_numpy()


def statistic(known, name):
    return table(known, "statistics").query("waveform == 'difference'").set_index("measure").loc[name]


def sme(person):
    return np.hypot(*(stats.sem(person.epochs(name)[:, 3, truth.WINDOW].mean(axis=1)) for name in truth.CODES))


def accuracy(trials):
    return 100 * (trials["response"] == truth.CORRECT).sum() / (trials["response"] != 0).sum()


def test_participants(known):
    people = table(known, "participants").set_index("participant_id")
    assert people.index[people["included"]].tolist() == IDS
    assert "of epochs rejected" in people["reason"][f"sub-{BY_RULE}"]
    assert people["reason"][f"sub-{BY_HAND}"] == "excluded by override: fell asleep"
    for subject in SUBJECTS:
        person = make_recording(subject)
        kept = person.accepted["bin"].value_counts()
        expected = {
            "percent_rejected": 100 * person.binned["has_artifact"].mean(),
            "accuracy": np.mean([accuracy(trials) for _, trials in person.trials.groupby("bin")]),
            "fewest_trials": kept.min(),
            "percent_trials_left": 100 * (kept / person.trials["bin"].value_counts()).min(),
            "mean_amplitude": mean_amplitude(person.at_pz()),
            "mean_amplitude_sme": sme(person),
            "baseline_noise": person.at_pz()[truth.BASELINE].std(ddof=1),
        }
        assert people.loc[f"sub-{subject}", list(expected)].to_dict() == pytest.approx(expected, abs=2e-5)


def test_counts(known):
    counts = table(known, "counts")
    assert len(counts) == 3 * len(SUBJECTS)
    for row in counts.itertuples():
        binned = make_recording(row.participant_id[4:]).binned
        lost = binned["has_artifact"][(binned["bin"] == row.bin) | (row.bin == "total")]
        assert (row.accepted, row.rejected, row.extreme_value) == ((~lost).sum(), lost.sum(), lost.sum())
        assert row.percent_rejected == pytest.approx(100 * lost.mean())
        assert row.included == (row.participant_id in IDS)


@pytest.mark.parametrize("wave", ["rare", "frequent", "difference"])
def test_amplitudes_and_noise(known, wave):
    waves, noise = np.array([(person.at_pz(wave), person.plus_minus(wave)) for person in PEOPLE]).swapaxes(0, 1)
    assert measure(known, "mean_amplitude", wave) == close(mean_amplitude(waves))
    for name, rows, period in (("baseline_noise", waves, truth.BASELINE), ("window_noise", noise, truth.WINDOW)):
        assert measure(known, name, wave) == close(rows[:, period].std(axis=1, ddof=1))
        assert measure(known, f"{name}_lowpass", wave) == close(smooth(rows)[:, period].std(axis=1, ddof=1))


def test_lateralized_amplitude(known):
    expected = [mean_amplitude(person.contra_minus_ipsi()) for person in PEOPLE]
    assert measure(known, "mean_amplitude", component="Side") == close(expected)


def test_peaks_and_latencies(known):
    waves = truth.rebase(smooth(WAVES))
    peaks = [truth.find_peak(wave, truth.WINDOW) for wave in waves]
    assert measure(known, "peak_amplitude") == close(waves[range(len(waves)), peaks])
    assert measure(known, "peak_latency") == close(TIMES[peaks])
    assert measure(known, "onset_latency") == close([truth.find_onset(wave)[0] for wave in waves])
    positive = truth.rebase(WAVES)[:, truth.WINDOW].clip(0)
    areas = np.cumsum(positive[:, 1:] + positive[:, :-1], axis=1)
    halfway = [np.interp(area[-1] / 2, area, TIMES[truth.WINDOW][1:]) for area in areas]
    assert measure(known, "area_latency") == pytest.approx(halfway, abs=8)  # the score is one of the two samples


def test_measurement_errors(known):
    assert measure(known, "mean_amplitude_sme") == close([sme(person) for person in PEOPLE])
    rng, expected = np.random.default_rng(1), []
    for person in PEOPLE:
        rare, frequent = (rng.choice(own := person.epochs(name)[:, 3], (600, len(own))) for name in truth.CODES)
        waves = truth.rebase(smooth(rare.mean(axis=1) - frequent.mean(axis=1)))
        expected.append(np.std([wave[truth.find_peak(wave, truth.WINDOW)] for wave in waves]))
    assert measure(known, "peak_amplitude_sme") == pytest.approx(expected, rel=0.12)


def test_summary(known):
    summary = table(known, "summary")
    assert len(summary) == len(table(known, "measures")) / len(INCLUDED)
    for row in summary.itertuples():
        values = pd.Series(measure(known, row.measure, row.waveform)).dropna()
        test = stats.ttest_1samp(values, 0)
        assert [row.n, row.mean, row.sd] == close([len(values), values.mean(), values.std()])
        assert [row.ci_low, row.ci_high] == close(test.confidence_interval())
        if row.measure in ("mean_amplitude", "peak_amplitude"):
            assert [row.t, row.dz] == close([test.statistic, values.mean() / values.std()])
            assert row.p == pytest.approx(test.pvalue, rel=1e-4)
        else:
            assert np.isnan([row.t, row.dz, row.p]).all()


def test_rms_of_the_sme(known):
    assert statistic(known, "mean_amplitude_sme_rms")["value"] == close(np.sqrt(np.mean([sme(p) ** 2 for p in PEOPLE])))
    rows = table(known, "statistics").query("measure.str.endswith('_rms')")
    assert len(rows) == 8
    for row in rows.itertuples():
        errors = measure(known, row.measure.removesuffix("_rms"), row.waveform)
        assert [row.value, row.n] == close([np.linalg.norm(errors) / np.sqrt(len(errors)), len(errors)])


def test_split_half_reliability(known):
    odd, even = ([mean_amplitude(person.at_pz(half=slice(first, None, 2))) for person in PEOPLE] for first in (0, 1))
    r = stats.pearsonr(odd, even).statistic
    assert 0.5 < r < 0.99
    assert statistic(known, "split_half_reliability")["value"] == close(2 * r / (1 + r))


def test_jackknife(known):
    n = len(WAVES)
    averages = [np.delete(WAVES, left_out, axis=0).mean(axis=0) for left_out in range(n)]
    onsets = np.array([truth.find_onset(truth.rebase(smooth(wave)))[1] for wave in averages])
    error = np.sqrt((n - 1) / n * np.sum((onsets - onsets.mean()) ** 2))
    found = [statistic(known, f"jackknife_onset_latency{ending}")["value"] for ending in ("", "_se")]
    assert found == pytest.approx([onsets.mean(), error], abs=1e-3)


def test_clusters(known):
    def find(waves):
        t, limit = waves.mean(axis=0) / waves.std(axis=0, ddof=1) * np.sqrt(len(waves)), stats.t.isf(0.025, 6)
        spans = [span for sign in (1, -1) for (span,) in ndimage.find_objects(ndimage.label(sign * t > limit)[0])]
        return sorted((TIMES[span][0], TIMES[span][-1], t[span].sum()) for span in spans)

    flips = itertools.product((1, -1), repeat=len(WAVES))
    largest = np.array([max((abs(c[2]) for c in find(WAVES * np.c_[list(signs)])), default=0) for signs in flips])
    expected = np.array([(*cluster, np.mean(largest >= abs(cluster[2]) - 1e-9)) for cluster in find(WAVES)])
    found = table(known, "clusters")[["start_ms", "end_ms", "t_sum", "p"]].to_numpy()
    assert found == pytest.approx(expected, rel=1e-5)
    assert statistic(known, "significant_clusters")["value"] == np.sum(expected[:, 3] < 0.05) == 1
    assert statistic(known, "cluster_permutations")["value"] == 64


def test_spectrum(known):
    own = np.array([known.table("spectrum", subject, "Odd")["spectral_amplitude_uv"] for subject in INCLUDED])
    spectrum = table(known, "spectrum")
    assert spectrum["frequency_hz"].to_numpy() == close(np.arange(313) / 5)
    assert spectrum["spectral_amplitude_uv"].to_numpy() == close(own.mean(axis=0))
    assert spectrum["standard_error_uv"].to_numpy() == close(stats.sem(own))
    assert set(spectrum["n"]) == {len(INCLUDED)}


def test_sitewaves(known):
    groups = table(known, "sitewaves").groupby(["participant_id", "waveform"])
    assert set(groups.groups) == set(itertools.product(IDS, ["rare", "frequent", "difference"]))
    for (participant_id, name), rows in groups:
        person = make_recording(participant_id[4:])
        wave, noise = person.at_pz(name), person.plus_minus(name)
        columns = ["time_ms", "wave_uv", "wave_lowpass_uv", "plus_minus_uv", "plus_minus_lowpass_uv"]
        assert rows[columns].to_numpy() == close(np.c_[TIMES, wave, smooth(wave), noise, smooth(noise)])


def test_trials_and_rts(known):
    trials, rts = table(known, "trials"), table(known, "rts")
    assert trials["participant_id"].unique().tolist() == rts["participant_id"].unique().tolist() == IDS
    for participant_id, person in zip(IDS, PEOPLE, strict=True):
        own = trials[trials["participant_id"] == participant_id]
        assert own["bin"].tolist() == person.accepted["bin"].tolist()
        assert own["mean_amplitude"].to_numpy() == close(mean_amplitude(person.epochs()[:, 3]))
        answered = rts[rts["participant_id"] == participant_id].sort_values("onset")
        assert answered["condition"].tolist() == person.binned["bin"].tolist()
        for found, expected in ((own, person.accepted), (answered, person.binned)):
            assert found["onset"].to_numpy() == close(expected["sample"] / truth.RATE)
            assert found["rt_ms"].to_numpy() == pytest.approx(expected["rt_ms"], abs=0.01)


def test_behavior(known):
    behavior = table(known, "behavior").set_index(["participant_id", "condition", "measure"])["value"].sort_index()
    assert behavior.index.unique(0).tolist() == IDS
    for participant_id, person in zip(IDS, PEOPLE, strict=True):
        for name, trials in person.trials.groupby("bin"):
            before, after = (own["rt_ms"][own["bin"] == name] for own in (person.binned, person.accepted))
            errors = trials["rt_ms"][trials["response"] == truth.WRONG]
            expected = {
                "n_presented": len(trials),
                "n_before_rejection": len(before),
                "n_after_rejection": len(after),
                "mean_rt_before_rejection": before.mean(),
                "mean_rt_after_rejection": after.mean(),
                "n_errors": len(errors),
                "n_errors_after_rejection": len(errors),  # they are in no bin, so none has an epoch to reject
                "mean_error_rt_before_rejection": errors.mean(),
                "mean_error_rt_after_rejection": errors.mean(),
                "accuracy": accuracy(trials),
            }
            assert behavior[participant_id, name].to_dict() == pytest.approx(expected, abs=0.01, nan_ok=True)
