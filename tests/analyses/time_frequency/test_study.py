"""Both levels through the command line, against MNE's transform of the samples that were written.

Two groups have two sessions each. After a rare target, a 10 Hz rhythm at C4 fades; the ERP's epoch is too short.
"""

import shutil
from functools import cache

import mne
import numpy as np
import pandas as pd
import pytest
from scipy import ndimage, stats

import bids_core
from bids_core.analyses.time_frequency import ANALYSIS
from bids_core.analyses.time_frequency.scores import check_balance
from bids_core.demo.signal import Person
from bids_core.demo.study import start_dataset, write_run
from bids_core.derivatives.analyses.data import GroupData
from bids_core.derivatives.analyses.provenance import AnalysisProvenance, Source
from bids_core.report import analysis_parts
from tests.analyses.time_frequency import by_mne
from tests.support import Study

RATE = 250
CHANNELS = ["C3", "C4", "Pz"]
FREQUENCIES_HZ = [8, 10, 12, 20]
OFFSETS = np.arange(-200, 250)
TIMES_MS = OFFSETS * 4.0
BASELINE, WINDOW, REPORTED = (
    (start <= TIMES_MS) & (end >= TIMES_MS) for start, end in [(-400, -200), (200, 500), (-400, 600)]
)
GROUPS = {"01": "young", "02": "young", "03": "young", "04": "old", "05": "old", "06": "old", "07": "old"}
SESSIONS = {subject: ["a"] if subject == "07" else ["a", "b"] for subject in GROUPS}
WITH_FEW, WITH_ARTIFACT = ("06", "b"), ("01", "a")
SETTINGS = """
[components.Mu]
tasks = ["move"]
preprocessing = { resample_hz = 250, reference = "as_recorded", highpass_hz = 0 }
eog = { horizontal = [], vertical = [] }
ica.method = "none"
bad_channels.detect = false
epochs.window_ms = [-200, 400]
channels = { pairs = [["C3", "C4"]], clusters.both = ["C3", "Pz"] }
bins = { rare.codes = [1], frequent.codes = [2] }
waves.difference = "rare - frequent"
waves.lateral = "contra(rare, frequent) - ipsi(rare, frequent)"
measurement = { channel = "C4", window_ms = [200, 400], polarity = "positive", n_bootstraps = 100 }
statistics = { n_permutations = 100, cluster_sites = [] }
mixed_models.trials.formula = "Mu_power_C4 ~ bin + (1 | participant_id)"

[components.Mu.time_frequency]
frequencies_hz = [8, 10, 12, 20]
cycles = 3
window_ms = [-400, 600]
baseline_ms = [-400, -200]
bands.Mu = { hz = [8, 12], window_ms = [200, 500], channels = ["C4", "C3", "both", "Oz"] }

[components.Mu.design]
measures = ["mean_amplitude"]
between = ["age"]
cells = ["rare", "frequent"]
sessions = ["a", "b"]
"""


@cache
def simulate(subject, session):
    """The signal, and each trial's sample and bin. The first trial is too early for the longer epoch."""
    rng = np.random.default_rng([int(subject), ord(session)])
    n_rare = 3 if (subject, session) == WITH_FEW else 6 if session == "a" else 8
    bins = ["frequent", "frequent", *rng.permutation(["rare"] * n_rare + ["frequent"] * 12)]
    samples = 100 + 400 * np.arange(len(bins))
    signal = rng.normal(0, 6, (3, samples[-1] + 400))
    rhythm = 8 * np.sin(2 * np.pi * 10.3 * np.arange(signal.shape[1]) / RATE)
    for sample, name in zip(samples, bins, strict=True):
        if name == "rare":
            rhythm[sample + 20 : sample + 160] *= 0.3
    signal[1] += rhythm
    signal[2] *= 2
    if (subject, session) == WITH_ARTIFACT:
        signal[0, samples[1] + 170 : samples[1] + 180] += 400
    return signal.astype(np.float32), samples, np.array(bins)


@cache
def transform(subject, session):
    """The usable trials' coefficients, and their bins."""
    signal, samples, bins = simulate(subject, session)
    first = 2 if (subject, session) == WITH_ARTIFACT else 1
    trials = [signal[:, sample + OFFSETS] for sample in samples[first:]]
    return by_mne.transform(trials, RATE, FREQUENCIES_HZ, 3), bins[first:]


def select(subject, session, bin_name, channels):
    coefficients, bins = transform(subject, session)
    return coefficients[bins == bin_name][:, [CHANNELS.index(name) for name in channels]]


@cache
def expect_maps(subject, session, bin_name, *channels):
    return by_mne.measure_all(select(subject, session, bin_name, channels), BASELINE)


def expect_band(*arguments):
    return pd.Series({name: values[:3, WINDOW].mean() for name, values in expect_maps(*arguments).items()})


def expect_effect(subject, session):
    """Rare minus frequent at C4, as it is tested."""
    rare, frequent = (expect_maps(subject, session, name, "C4")["db_corrected"] for name in ("rare", "frequent"))
    return rare - frequent


def analyse(folder):
    study = Study(folder)
    start_dataset(study.bids, dict.fromkeys(GROUPS, Person()))
    rows = [f"sub-{subject}\t{group}\n" for subject, group in GROUPS.items()]
    (study.bids / "participants.tsv").write_text("".join(["participant_id\tage\n", *rows]), encoding="utf-8")
    for subject, sessions in SESSIONS.items():
        for session in sessions:
            signal, samples, bins = simulate(subject, session)
            events = [(sample / RATE, 1 if name == "rare" else 2) for sample, name in zip(samples, bins, strict=True)]
            stem = study.bids / f"sub-{subject}/ses-{session}/eeg/sub-{subject}_ses-{session}_task-move"
            write_run(stem, signal, CHANNELS, RATE, events)
    study.write("printed.txt", study.run("participant", *study.config(SETTINGS)))
    study.run("group", *study.config(SETTINGS))


@pytest.fixture(scope="module")
def study(once):
    return Study(once("time_frequency", analyse))


@pytest.fixture(scope="module")
def results(study):
    return bids_core.read_results(study.out)["Mu"]


def test_bands_of_bins_clusters_differences_and_pairs(results):
    bands = results.table("bands", "01", session="a").set_index(["waveform", "channel"])
    at = {(name, site): expect_band("01", "a", name, site) for name in ("rare", "frequent") for site in ("C3", "C4")}
    expected = at | {
        ("rare", "both"): expect_band("01", "a", "rare", "C3", "Pz"),
        ("difference", "C4"): (at["rare", "C4"] - at["frequent", "C4"]).drop("itc"),
        ("lateral", "C3/C4"): (at["rare", "C4"] - at["rare", "C3"] + at["frequent", "C3"] - at["frequent", "C4"]) / 2,
    }
    for place, values in expected.items():
        assert bands.loc[place, values.index].tolist() == pytest.approx(values.tolist(), abs=1e-4), place
    assert bands.loc[("rare", "C4"), "db"] < -5
    assert np.isnan(bands.loc[("difference", "C4"), "itc"])
    assert bands.xs("C4", level="channel")["n_trials"].tolist() == [6, 12, 18]


def test_what_is_lost_or_lacking_has_its_reason(study, results):
    counts = results.table("tfcounts", "01", session="a").set_index("bin")
    assert counts.loc["frequent"].tolist() == [14, 12, 2, "edge (1), extreme_value (1)"]
    assert results.table("bandtrials", "01", session="a")["lost"].tolist()[:3] == ["edge", "extreme_value", ""]

    bands = results.table("bands", "06", session="b").set_index(["waveform", "channel"])
    assert bands.xs("C4", level="channel")["db"].isna().tolist() == [True, False, True]
    assert bands.loc[("difference", "C4"), "note"] == "too few trials: rare has 3, and min_trials is 5"
    assert np.isnan(bands.loc[("frequent", "Oz"), "db"])
    assert "lack Oz" in bands.loc[("frequent", "Oz"), "note"]
    printed = (study.folder / "printed.txt").read_text(encoding="utf-8")
    assert all(code in printed for code in ("too_few_trials_for_power", "band_site_needs_care", "longer_epochs_lose"))


def test_single_trials_reach_the_mixed_model(results):
    coefficients, bins = transform("02", "a")
    power = np.abs(coefficients[:, :, :3]) ** 2
    in_window, in_baseline = (10 * np.log10(power[..., part].mean(axis=(2, 3))) for part in (WINDOW, BASELINE))
    trials = results.table("bandtrials", "02", session="a").iloc[1:]
    assert trials["Mu_power_C4"].to_numpy() == pytest.approx(in_window[:, 1], abs=1e-4)
    assert trials["Mu_baseline_C3"].to_numpy() == pytest.approx(in_baseline[:, 0], abs=1e-4)
    of_cluster = 10 * np.log10(power[:, [0, 2]][..., WINDOW].mean(axis=(1, 2, 3)))
    assert trials["Mu_power_both"].to_numpy() == pytest.approx(of_cluster, abs=1e-4)
    contra_minus_ipsi = np.where(bins == "rare", 1, -1) * (in_window[:, 1] - in_window[:, 0])
    assert trials["Mu_power_C3_C4"].to_numpy() == pytest.approx(contra_minus_ipsi, abs=1e-4)

    (effect,) = results.table("mixedmodels").itertuples()
    assert (effect.contrast, effect.p < 1e-6, effect.estimate < -5) == ("rare - frequent", True, True)


def test_maps_open_in_mne_for_people_cohorts_and_cells(study, results):
    saved = REPORTED & (OFFSETS % 2 == 0)
    path = next(study.out.glob("sub-02/ses-a/eeg/*_desc-MuPower_tfr.h5"))
    rare, _ = mne.time_frequency.read_tfrs(path, verbose="error")
    assert (rare.comment, rare.nave, rare.ch_names, rare.sfreq) == ("rare", 6, [*CHANNELS, "both"], 125)
    assert rare.times * 1000 == pytest.approx(TIMES_MS[saved])
    power_uv = np.mean(np.abs(select("02", "a", "rare", CHANNELS)) ** 2, axis=0)
    np.testing.assert_allclose(rare.data[:3] * 1e12, power_uv[..., saved], rtol=1e-4)

    def expect(measure, subjects):
        return np.mean([expect_maps(subject, "b", "rare", "C4")[measure][:, saved] for subject in subjects], axis=0)

    grand = results.read("time_frequency", session="b", measure="itc")["rare"]
    assert grand.nave == 5
    np.testing.assert_allclose(grand.data[1], expect("itc", ["01", "02", "03", "04", "05"]), atol=1e-4)
    cell = results.read("time_frequency", by_cell=True)["old / rare, b"]
    np.testing.assert_allclose(cell.data[1], expect("db", ["04", "05"]), atol=1e-4)


def test_a_cohort_tests_corrected_power_against_zero_and_coherence_only_in_differences(results):
    summary = results.table("bandsummary", session="a").set_index(["waveform", "channel", "measure"])
    effects = [expect_effect(subject, "a")[:3, WINDOW].mean() for subject in GROUPS]
    assert summary.loc[("difference", "C4", "db_corrected"), "t"] == pytest.approx(
        stats.ttest_1samp(effects, 0)[0], 1e-3
    )
    assert set(summary.index.get_level_values("measure")) == {"db_corrected", "induced_db_corrected", "ppc"}
    assert summary.xs(("C4", "ppc"), level=[1, 2])["p"].isna().tolist() == [True, True, False]


def test_power_is_left_as_it_is_where_the_trials_are_about_equal(results):
    design = results.design
    frequent = {name: cell for name, cell in design.cells.items() if cell.wave == "frequent"}
    for cells, n_notices in ((design.cells, 1), (frequent, 0)):
        source = Source.of_group(design.model_copy(update={"cells": cells}))
        data = GroupData(results.root, ANALYSIS, source, AnalysisProvenance(analysis=ANALYSIS.name))
        assert len(check_balance(data)) == n_notices


def test_the_cluster_of_the_planted_effect(results):
    tested = (TIMES_MS > -200) & (TIMES_MS <= 600) & (OFFSETS % 2 == 0)
    t = stats.ttest_1samp([expect_effect(subject, "a")[:, tested] for subject in GROUPS], 0).statistic
    numbers, _ = ndimage.label(t < stats.t.ppf(0.025, 6))
    inside = numbers == numbers[1, TIMES_MS[tested] == 352]
    (cluster,) = results.table("tfclusters", session="a").query("contrast == 'difference' and p < 0.05").itertuples()
    assert cluster.t_sum == pytest.approx(t[inside].sum(), rel=1e-3)
    assert [cluster.start_ms, cluster.end_ms] == TIMES_MS[tested][inside.any(axis=0)][[0, -1]].tolist()
    assert [cluster.lowest_hz, cluster.highest_hz] == np.array(FREQUENCIES_HZ)[inside.any(axis=1)][[0, -1]].tolist()


def test_the_design_uses_those_who_have_the_cells(results):
    complete = ["01", "02", "03", "04", "05"]
    effects = [np.mean([expect_effect(subject, session)[:3, WINDOW] for session in "ab"]) for subject in complete]
    contrasts = results.table("bandcontrasts").query("measure == 'db_corrected' and channel == 'C4'")
    overall = contrasts.query("contrast == 'rare - frequent' and within == 'all'").iloc[0]
    assert overall["t"] == pytest.approx(stats.ttest_1samp(effects, 0).statistic, rel=1e-3)

    tests = results.table("tfcontrasttests").set_index(["contrast", "within"])
    assert tests.loc[("rare - frequent", "all"), "n1"] == 5
    assert "without sub-06, sub-07" in tests.loc[("rare - frequent", "all"), "note"]


def test_the_map_of_a_test_between_groups_is_their_difference(results):
    tests = results.table("tfcontrasttests")
    (test,) = tests.query("test == 'welch' and within == 'rare, a'").itertuples()
    with np.load(results.root / "group/desc-MuCellsClusters_sitemaps.npz") as saved:
        found = saved["values"][saved["keys"].tolist().index([str(test.cluster_test), "C4", "mean"])]
        tested = np.isin(TIMES_MS, saved["times_ms"])

    maps = {"young": [], "old": []}
    for subject, group in GROUPS.items():
        maps[group].append(expect_maps(subject, "a", "rare", "C4")["db_corrected"][:, tested])
    first, second = (np.mean(maps[group], axis=0) for group in test.contrast.split(" - "))
    np.testing.assert_allclose(found, first - second, atol=1e-3)


def test_pooled_sessions_count_by_their_trials(study, tmp_path):
    pooled = Study(shutil.copytree(study.folder, tmp_path / "pooled"))
    settings = pooled.config(SETTINGS.replace('sessions = ["a", "b"]', "pool_sessions = true"))
    pooled.run("group", *settings)
    results = bids_core.read_results(pooled.out)["Mu"]
    scores = results.table("bandscores").query("measure == 'db_corrected' and channel == 'C4' and cell == 'rare'")
    values = scores.set_index("participant_id")["value"]
    sessions = [expect_band("02", session, "rare", "C4")["db_corrected"] for session in "ab"]
    assert values["sub-02"] == pytest.approx(np.average(sessions, weights=[6, 8]), abs=1e-4)
    assert values["sub-06"] == pytest.approx(expect_band("06", "a", "rare", "C4")["db_corrected"], abs=1e-4)

    young = [
        np.average([expect_maps(subject, session, "rare", "C4")["db"] for session in "ab"], 0, [6, 8])
        for subject in ("01", "02", "03")
    ]
    expected = np.mean(young, axis=0)[:, REPORTED & (OFFSETS % 2 == 0)]
    np.testing.assert_allclose(
        results.read("time_frequency", by_cell=True)["young / rare"].data[1], expected, atol=1e-4
    )
    panel = next(
        ax for ax in results.plot("tfpower").axes if ax.get_title() == "rare" and "young" in ax.texts[0].get_text()
    )
    np.testing.assert_allclose(panel.images[0].get_array(), expected, atol=1e-4)


def test_what_changes_only_the_longer_epochs_is_not_left_stale(tmp_path):
    """The artifact of this recording lies outside the ERP's epoch."""
    study = Study(tmp_path)
    start_dataset(study.bids, {"01": Person()})
    signal, samples, bins = simulate(*WITH_ARTIFACT)
    events = [(sample / RATE, 1 if name == "rare" else 2) for sample, name in zip(samples, bins, strict=True)]
    settings = study.config(SETTINGS.partition("[components.Mu.design]")[0])

    def count_lost(signal, *options):
        write_run(study.bids / "sub-01/eeg/sub-01_task-move", signal, CHANNELS, RATE, events)
        study.run("participant", *settings, *options)
        return study.table("tfcounts", "01", "Mu")["reasons"].iloc[-1]

    assert count_lost(signal) == "edge (1), extreme_value (1)"
    higher = study.write("higher.tsv", "participant_id\tcomponent\textreme_value_threshold_uv\n01\tMu\t900\n")
    assert count_lost(signal, "--overrides", higher) == "edge (1), peak_to_peak (1)"
    assert count_lost(np.where(signal > 200, 0, signal), "--overrides", higher) == "edge (1)"

    study.run("group", *settings)
    methods = (study.out / "group/methods.md").read_text(encoding="utf-8").partition("## Time-frequency")[2]
    assert "Morlet" in methods
    assert "tested" not in methods  # one person cannot be


def test_the_pages_and_texts_give_the_tables_numbers(study, results):
    cohort = Source.of_group(results.select(session="a").group)
    design = Source.of_group(results.design)
    person = Source.of_participant(
        results.select(session="a").locate("01"), results.select(session="a").provenance("01")
    )
    pages = []
    for source in (person, cohort, design):
        (section,) = [
            each for each in analysis_parts.render_sections(study.out, source) if each.title == ANALYSIS.title
        ]
        assert not section.failure
        assert "effect" in section.html.partition(">")[0]  # the blind view hides it whole
        pages.append(section.html)
    assert f"−{-expect_band('01', 'a', 'rare', 'C4')['db']:.2f}" in pages[0]
    assert "negative, 8 to 20 Hz" in pages[1]
    assert "Corrected total power" in pages[2]

    methods = analysis_parts.describe_methods(study.out, cohort, ANALYSIS)
    assert "(3 cycles; σ = 60 to 24 ms and 2.7 to 6.7 Hz)" in methods
    assert "cost 8 of 140" in methods
    assert "were tested against zero" in methods
    assert "at all frequencies and every 8 ms from −192 to 600 ms" in methods
    assert "Quenouille, 1956" in analysis_parts.describe_methods(study.out, design, ANALYSIS)
    blocks = [block for text in analysis_parts.describe_results(study.out, design) for block in text.blocks]
    mean = np.mean([expect_band(subject, "a", "rare", "C4")["db_corrected"] for subject in ("01", "02", "03")])
    assert f"| young | rare, a | 3 | −{-mean:.2f} (" in "".join(blocks)


def test_the_figures_show_the_band_and_the_cluster(results):
    cohort = results.select(session="a")
    plots = {
        plot.name: plot for plot in analysis_parts.list_figures(results.root, Source.of_group(cohort.group), ANALYSIS)
    }
    rare = np.mean([expect_maps(subject, "a", "rare", "C4")["db"] for subject in GROUPS], axis=0)
    course = plots["tfcourses"].draw().axes[0].lines[0].get_ydata()
    assert course == pytest.approx(rare[:3, REPORTED & (OFFSETS % 2 == 0)].mean(axis=0), abs=1e-4)
    panels = plots["tfclusters"].draw().axes
    assert {ax.get_title(): len(ax.collections) for ax in panels}["difference"] == 1
