"""Densities through the command line, against Perrin's formula applied to the raw samples."""

import html
import json
from functools import cache

import mne
import numpy as np
import pytest
from scipy import stats

from bids_core import read_results
from bids_core.analyses.csd import participant
from bids_core.demo.signal import Person
from bids_core.demo.study import start_dataset, write_run
from bids_core.errors import NothingMatchedError
from bids_core.run import reporting
from tests.analyses.csd.perrin import TEN_TWENTY, solve_splines
from tests.support import Study, cli, read_tsv

RATE = 125
OFFSETS = np.arange(-25, 75)
TIMES = OFFSETS * 8.0
BASELINE, WINDOW = TIMES <= 0, (TIMES >= 200) & (TIMES <= 400)
SUBJECTS = ["001", "002", "003", "004"]
WITHOUT_F7 = "004"
BINS = {"1": ["left"] * 5 + ["right"] * 7, "2": ["right"] * 4 + ["left"] * 9}
"""By session, the trials."""
SETTINGS = """
[components.Side]
tasks = ["side"]
preprocessing = { resample_hz = 125, reference = ["Cz"], highpass_hz = 0 }
eog = { horizontal = ["HEOG"], vertical = [] }
ica.method = "none"
bad_channels.detect = false
epochs.window_ms = [-200, 600]
channels = { pairs = [["C3", "C4"], ["P7", "P8"]], clusters.back = ["P3", "Pz", "X1"] }
bins = { left.codes = [1], right.codes = [2] }
waves = { difference = "left - right", lateral = "contra(left, right) - ipsi(left, right)" }
detectors = { extreme_value.threshold_uv = 100, peak_to_peak.enabled = false, heog.enabled = false }
measurement = { channel = "C3", window_ms = [200, 400], polarity = "positive", n_bootstraps = 100 }
measurements.pair = { channels = ["C3/C4"], window_ms = [200, 400], polarity = "negative", scores = ["mean_amplitude"] }
csd = {}

[components.Side.measurements.wide]
channels = ["O1", "back", "Cz", "X1", "HEOG"]
window_ms = [200, 400]
polarity = "positive"
scores = ["mean_amplitude", "integral", "peak_amplitude", "area_latency_50"]
"""
DESIGN = '[components.Side.design]\nbetween = "arm"\ncells = ["left", "right"]\npool_sessions = true\n'


def list_sites(subject):
    return [site for site in TEN_TWENTY if (subject, site) != (WITHOUT_F7, "F7")]


@cache
def make_samples(subject, session):
    """The sites and then X1 and HEOG, in µV; and each trial's time zero. The first trial has an artifact."""
    zeros = 200 + 150 * np.arange(len(BINS[session]))
    samples = np.random.default_rng(int(subject + session)).normal(
        0, 5, (len(list_sites(subject)) + 2, zeros[-1] + 300)
    )
    samples[0, zeros[0] + 20] = 300
    return samples.astype(np.float32), zeros


def compute_trials(subject, sessions, name):
    """By site, the accepted trials' densities."""
    sites = list_sites(subject)
    trials = []
    for session in sessions:
        samples, zeros = make_samples(subject, session)
        for zero, of_bin in zip(zeros[1:], BINS[session][1:], strict=True):
            if of_bin == name:
                trials.append(solve_splines(sites) @ samples[: len(sites), zero + OFFSETS])
    densities = np.array(trials)
    densities -= densities[..., TIMES < 0].mean(axis=-1, keepdims=True)
    return dict(zip(sites, densities.swapaxes(0, 1), strict=True))


def score(trials):
    wave = trials.mean(axis=0)
    return wave[WINDOW].mean() - wave[BASELINE].mean()


def write_recording(root, subject, session):
    samples, zeros = make_samples(subject, session)
    events = [(zero / RATE, 1 if name == "left" else 2) for zero, name in zip(zeros, BINS[session], strict=True)]
    stem = root / f"sub-{subject}/ses-{session}/eeg/sub-{subject}_ses-{session}_task-side"
    write_run(stem, samples, [*list_sites(subject), "X1", "HEOG"], RATE, events)


@pytest.fixture(scope="module")
def pooled(tmp_path_factory):
    """Four people with two sessions each, through both levels."""
    study = Study(tmp_path_factory.mktemp("csd"))
    start_dataset(study.bids, dict.fromkeys(SUBJECTS, Person()))
    for subject in SUBJECTS:
        for session in BINS:
            write_recording(study.bids, subject, session)
    rows = [f"sub-{subject}\t{arm}\n" for subject, arm in zip(SUBJECTS, "aabb", strict=True)]
    (study.bids / "participants.tsv").write_text("participant_id\tarm\n" + "".join(rows))
    config = study.config(SETTINGS + DESIGN)
    study.printed = study.run("participant", *config) + study.run("group", *config)
    return study


@pytest.fixture
def single(tmp_path):
    study = Study(tmp_path)
    start_dataset(study.bids, {"001": Person()})
    write_recording(study.bids, "001", "1")
    return study


def index_measures(table):
    return table.set_index(["measurement", "waveform", "channel", "measure"])


def test_scores_and_errors_are_those_of_the_single_trials_densities(pooled):
    results = read_results(pooled.out, session="1")["Side"]
    table, voltages = results.table("csd", "001"), results.table("measures", "001")
    assert list(table) == list(voltages)
    assert index_measures(table).index.equals(index_measures(voltages).index)
    assert dict(zip(voltages["unit"], table["unit"], strict=True)) == {"µV": "µV/cm²", "µV·s": "µV/cm²·s", "ms": "ms"}

    values = index_measures(table)["value"]
    left, right = (compute_trials("001", "1", name) for name in ("left", "right"))
    errors = [stats.sem(trials["C3"][:, WINDOW].mean(axis=1)) for trials in (left, right)]
    wave = left["O1"].mean(axis=0)
    lateral = (score(left["C4"] - left["C3"]) + score(right["C3"] - right["C4"])) / 2
    expected = {
        ("main", "difference", "C3", "mean_amplitude"): score(left["C3"]) - score(right["C3"]),
        ("main", "difference", "C3", "mean_amplitude_sme"): np.hypot(*errors),
        ("main", "left", "C3", "baseline_noise"): left["C3"].mean(axis=0)[BASELINE].std(ddof=1),
        ("wide", "left", "O1", "integral"): np.trapezoid(wave[WINDOW] - wave[BASELINE].mean(), dx=1 / RATE),
        ("wide", "left", "back", "mean_amplitude"): score(left["P3"] + left["Pz"]) / 2,
        ("wide", "right", "Cz", "mean_amplitude"): score(right["Cz"]),
        ("pair", "lateral", "C3/C4", "mean_amplitude"): lateral,
    }
    assert {place: values[place] for place in expected} == pytest.approx(expected, rel=1e-3, abs=2e-6)


def test_a_site_without_a_density_or_at_the_edge_says_so(pooled):
    table = read_results(pooled.out, session="1")["Side"].table("csd", "001")
    rows = table.query("measurement == 'wide' and waveform == 'left' and measure == 'mean_amplitude'")
    assert rows["value"].isna().tolist() == [False, False, False, True, True]
    assert rows["note"].tolist() == [
        "O1 is at the edge of the cap",
        "X1 has no density, since it has no position; it is the mean of P3 and Pz only",
        "",
        "X1 has no density, since it has no position",
        "HEOG has no density, since it is no scalp site",
    ]
    assert "no current source density at X1, HEOG" in pooled.printed
    assert "only some have F7" in pooled.printed


def test_mne_opens_the_waves_as_densities_in_its_own_unit(pooled):
    results = read_results(pooled.out, session="2")["Side"]
    waves = results.read("csd", "002")
    left, right = (compute_trials("002", "2", name) for name in ("left", "right"))
    assert waves["left"].get_channel_types(["Cz", "O1", "back"]) == ["csd", "csd", "misc"]
    assert set(waves["left"].ch_names) == {*TEN_TWENTY, "back"}
    np.testing.assert_allclose(waves["left"].get_data("O1")[0], 0.01 * left["O1"].mean(axis=0), atol=1e-7)
    lateral = ((left["P8"] - left["P7"]).mean(axis=0) + (right["P7"] - right["P8"]).mean(axis=0)) / 2
    np.testing.assert_allclose(waves["lateral"].get_data("P7/P8")[0], 0.01 * lateral, atol=1e-7)
    with pytest.raises(ValueError, match="CSD already applied"):
        mne.preprocessing.compute_current_source_density(waves["left"])

    everyone = [compute_trials(subject, "2", "left") for subject in SUBJECTS]
    for site in ("Pz", "F7"):
        grand = np.mean([trials[site].mean(axis=0) for trials in everyone if site in trials], axis=0)
        np.testing.assert_allclose(results.read("csd")["left"].get_data(site)[0], 0.01 * grand, atol=1e-7)
    smooth = results.read("csd", lowpass=True)["left"]
    assert np.diff(smooth.data).std() < np.diff(results.read("csd")["left"].data).std() / 2
    smooth_people = [results.read("csd", subject, lowpass=True)["left"].get_data("Pz") for subject in SUBJECTS]
    np.testing.assert_allclose(smooth.get_data("Pz"), np.mean(smooth_people, axis=0), atol=1e-7)
    with pytest.raises(NothingMatchedError, match="Did you mean csd"):
        results.read("cds")


def test_a_cohort_is_tested_against_zero_and_a_design_on_its_pooled_trials(pooled):
    def compute_effects(sessions):
        effects = []
        for subject in SUBJECTS:
            left, right = (score(compute_trials(subject, sessions, name)["C3"]) for name in ("left", "right"))
            effects.append(left - right)
        return effects

    results = read_results(pooled.out)["Side"]
    summary = index_measures(results.table("csdsummary", session="1")).sort_index().loc["main", "difference", "C3"]
    assert summary.loc["mean_amplitude", "t"] == pytest.approx(
        stats.ttest_1samp(compute_effects("1"), 0).statistic, 1e-3
    )
    assert summary.loc[["mean_amplitude", "peak_amplitude"], "valid"].tolist() == [True, False]

    effects = compute_effects("12")
    anova = results.table("csdanova").query("measurement == 'main'").set_index("effect")
    assert anova.loc["arm:condition", "p"] == pytest.approx(stats.ttest_ind(effects[:2], effects[2:]).pvalue, 1e-3)
    assert set(results.table("csdcells")["unit"]) == {"µV/cm²", "µV/cm²·s", "ms"}
    at_o1 = results.table("csdanova").query("channel == 'O1' and effect == 'condition'").set_index("measure")
    assert at_o1.loc["mean_amplitude", "valid"]
    assert "noise biases this score" in at_o1.loc["peak_amplitude", "caution"]  # 13 trials against 10
    assert "for 8 of the scores, O1 is at the edge of the cap" in at_o1.loc["mean_amplitude", "caution"]
    assert "See desc-Side_csdomissions.tsv" in pooled.printed  # HEOG has no density
    assert "See desc-Side_csdanova.tsv" in pooled.printed
    jackknife = results.table("csdjackknife")
    is_flagged = jackknife["caution"].str.contains("O1 is at the edge of the cap")
    assert set(jackknife["channel"][is_flagged]) == {"O1"}
    in_b = np.mean([compute_trials(subject, "12", "right")["C4"].mean(axis=0) for subject in SUBJECTS[2:]], axis=0)
    cells = results.read("csd", by_cell=True)
    np.testing.assert_allclose(cells["b / right"].get_data("C4")[0], 0.01 * in_b, atol=1e-7)


def test_the_figures_and_texts_give_the_unit_the_method_and_the_edge(pooled, monkeypatch):
    results = read_results(pooled.out, session="1")["Side"]
    panels = results.plot("csdwaves", "001", wave_limits_uv=(-50, 50)).axes
    assert [panel.get_title() for panel in panels[:2]] == ["C3", "O1 (edge of the cap)"]
    assert panels[0].get_ylabel() == "Density (µV/cm²)"
    assert max(panels[0].get_ylim()) < 1
    head = results.plot("csdmaps").axes[0]
    (rings,) = (line for line in head.lines if line.get_label() == "_ringed")
    assert len(rings.get_xdata()) >= 10
    assert head.child_axes[0].get_title("left") == "µV/cm²"

    monkeypatch.setattr(reporting, "_update_figures", lambda *_: None)  # they take seconds
    pooled.run("group", "--reports-only", reports=True)
    page = html.unescape((pooled.out / "group.html").read_text(encoding="utf-8"))
    assert page.count("Mean amplitude at C3, 200 to 400 ms (µV/cm²)") == 3
    methods = (pooled.out / "group/methods.md").read_text(encoding="utf-8")
    assert "m = 4, λ = 0.00001, 50 Legendre terms and a head radius of 10 cm" in methods
    assert "positions were the 10-05 system's" in methods
    assert "rested on 18 to 19 scalp sites" in methods
    assert "- Kayser, J." in methods
    text = (pooled.out / "group/results.md").read_text(encoding="utf-8").partition("### Current source density")[2]
    assert "O1 is at the edge of the cap, where the density is poorly determined." in text
    assert "(µV/cm²)" in text
    assert "(µV)" not in text.partition("\n## ")[0]


def test_a_bad_site_spreads_to_no_other_whether_or_not_it_is_interpolated(single, monkeypatch):
    channels = read_tsv(single.raw("channels.tsv"))
    channels["status"] = np.where(channels["name"].isin(["C3", "O1"]), "bad", "good")
    channels.to_csv(single.raw("channels.tsv"), sep="\t", index=False, na_rep="n/a")
    monkeypatch.setattr(participant, "_MOST_BYTES_OF_TRIALS", 0)  # a batch for each site
    assert "bad sites that were not interpolated: C3" in single.run("participant", *single.config(SETTINGS))

    results = read_results(single.out)["Side"]
    rows = index_measures(results.table("csd", "001"))
    at_bad_site = rows.loc["main", "difference", "C3", "mean_amplitude"]
    assert np.isnan(at_bad_site["value"])
    assert at_bad_site["note"] == "C3 has no density, since it is bad, and was not interpolated"
    interpolated = rows.loc["wide", "left", "O1", "mean_amplitude"]
    assert "O1 had to be interpolated" in interpolated["note"]
    sites = [site for site in TEN_TWENTY if site not in ("C3", "Cz")]
    voltages = np.vstack([results.evokeds("001")["left"].get_data(sites, units="uV"), np.zeros(len(TIMES))])
    densities = solve_splines([*sites, "Cz"]) @ voltages
    assert interpolated["value"] == pytest.approx(score(densities[[sites.index("O1")]]), abs=1e-5)


def test_two_reference_electrodes_are_said_to_be_lost(single):
    printed = single.run("participant", *single.config(SETTINGS.replace('["Cz"]', '["T7", "T8"]')))
    assert "leaves out the reference electrodes T7, T8" in printed
    sites = read_results(single.out)["Side"].table("csdsites", "001")
    assert set(sites["name"][sites["used"]]) == set(TEN_TWENTY) - {"T7", "T8"}


def test_a_sparse_cap_is_refused_in_a_dry_run_and_costs_only_the_densities(single):
    config = single.config(SETTINGS.replace("channels = { pairs", 'channels = { ignore = ["Fz", "F3", "F4"], pairs'))
    assert "at least 16 scalp sites" in single.run("participant", *config, "--dry-run", expect=1)
    assert "the recording has 15" in single.run("participant", *config, expect=1)
    assert len(read_results(single.out)["Side"].table("measures", "001"))


@pytest.mark.parametrize(("column", "value"), [("units", "µV/m²"), ("type", "CSD")])
def test_a_recording_that_is_a_density_already_is_refused(single, column, value):
    channels = read_tsv(single.raw("channels.tsv"))
    channels.loc[channels["name"] != "HEOG", column] = value
    channels.to_csv(single.raw("channels.tsv"), sep="\t", index=False, na_rep="n/a")
    for options in (["--dry-run"], []):
        printed = single.run("participant", *single.config(SETTINGS), *options, expect=1)
        assert "is a current source density already" in printed
        assert "analysed and labelled as µV" in printed


def test_with_too_few_pairs_for_a_map_the_bins_are_mapped(single):
    lateralized = SETTINGS.replace('channel = "C3"', 'channel = "C3/C4", wave = "lateral"')
    single.run("participant", *single.config(lateralized))
    heads = read_results(single.out)["Side"].plot("csdmaps", "001").axes
    assert [head.get_title() for head in heads[:2]] == ["left (4 trials)", "right (7 trials)"]


def run_reference(shared, tmp_path, bids, settings, more, *options):
    config = tmp_path / "settings.toml"
    config.write_text((shared / "analyses/csd" / settings).read_text() + more)
    flags = ("--n-cpus", "1", "--skip-bids-validation", "--no-reports", "--config", config)
    cli(shared / bids, tmp_path / "out", "participant", *flags, *options)
    return read_results(tmp_path / "out")["Density"]


def test_the_tutorials_waves_are_the_reference(shared, tmp_path):
    results = run_reference(shared, tmp_path, "eeglab-tutorial", "tutorial.toml", "[components.Density.csd]")
    waves = results.read("csd", "01")
    for name, expected in read_tsv(shared / "analyses/csd/tutorial_waves.tsv").groupby("bin"):
        assert waves[name].ch_names == list(expected)[2:]
        np.testing.assert_allclose(100 * waves[name].data.T, expected.iloc[:, 2:], rtol=0, atol=0.0005)


@pytest.mark.parametrize(("m", "subject"), [(4, "sub-002"), (3, "sub-021")])
def test_the_motor_scores_are_the_reference(shared, tmp_path, m, subject):
    reference = read_tsv(shared / "analyses/csd/motor_scores.tsv")
    expected = (
        reference.query("participant_id == @subject and m == @m and start_ms == 175").set_index("bin").iloc[:, 5:]
    )
    more = (
        f"[components.Density.csd]\nm = {m}\n[components.Density.measurements.early]\n"
        f'channels = {json.dumps(list(expected))}\nwindow_ms = [175, 275]\npolarity = "positive"\n'
        'scores = ["mean_amplitude"]\n'
    )
    results = run_reference(shared, tmp_path, "real/motor", "motor.toml", more, "--participant-label", subject)
    scores = results.table("csd", subject).query("measurement == 'early' and measure == 'mean_amplitude'")
    found = scores.pivot(index="waveform", columns="channel", values="value").loc[expected.index, expected.columns]
    assert found.shape == (2, 64)
    np.testing.assert_allclose(found, expected, rtol=0, atol=0.0005)
