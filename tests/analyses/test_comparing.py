"""`[compare]` through both levels, against SciPy by hand and the main run; and what happens as it changes."""

import html
import re
import shutil
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy import signal

from bids_core.analyses.compare.compute import compare_cleanings, compare_filters
from bids_core.derivatives.analyses.provenance import Source
from bids_core.derivatives.comparison_archive import Comparison, Tried
from bids_core.derivatives.group_provenance import read_group_provenances
from bids_core.errors import SettingsError
from bids_core.report.analysis_parts import render_sections
from bids_core.settings.loading import load_settings
from tests.group import known_study as known
from tests.raw import test_epoched as epoched
from tests.support import Study, snapshot

SUBJECTS = ["001", "002", known.BY_RULE, "004"]
PLAIN = known.ODD + "measurement.n_bootstraps = 100\n"
COMPARE = "compare = { highpass_hz = [0.1, 2], lowpass_hz = [0, 8] }\n"
CUTOFFS = ["highpass_hz", "lowpass_hz"]


@pytest.fixture
def compared(once, tmp_path):
    def make(folder):
        known.write_study(folder / "bids", {subject: known.make_recording(subject) for subject in SUBJECTS})
        for level in ("participant", "group"):
            Study(folder).run(level, *Study(folder).config(PLAIN + COMPARE))

    return Study(shutil.copytree(once("compared", make), tmp_path / "compared"))


def read_section(study):
    (record,) = read_group_provenances(study.out)
    sections = render_sections(study.out, Source.of_group(record))
    (section,) = (section for section in sections if section.title.startswith("Comparison"))
    return html.unescape(" ".join([*(notice.text for notice in section.notices), section.html]))


def filter_by_hand(subject, highpass_hz, lowpass_hz):
    recording = known.make_recording(subject)
    data = signal.filtfilt(
        *signal.butter(1, highpass_hz, "highpass", fs=known.RATE), recording.data.astype(float), padlen=3
    )
    if lowpass_hz:
        data = signal.filtfilt(*signal.butter(4, lowpass_hz, fs=known.RATE), data, padlen=12)
    return replace(recording, data=data)


def test_the_table_against_scipy(compared):
    table = compared.table("comparison", None, "Odd")
    assert list(table) == [*CUTOFFS, "measure", "mean", "sme_rms", "snr", "distortion_percent"]
    assert table["snr"].isna().tolist() == table["measure"].str.contains("latency").tolist()
    table = table.set_index([*CUTOFFS, "measure"])
    assert len(table) == 5 * 6
    for cutoffs in ((0.1, 0), (0.1, 8), (2, 0), (2, 8)):
        people = [filter_by_hand(subject, *cutoffs) for subject in SUBJECTS if subject != known.BY_RULE]
        waves = np.array([person.at_pz() for person in people])
        amplitudes = [[own.epochs(name)[:, 3, known.WINDOW].mean(axis=1) for name in known.CODES] for own in people]
        sme_rms = np.sqrt(np.mean([sum(trials.var(ddof=1) / len(trials) for trials in own) for own in amplitudes]))
        mean = known.mean_amplitude(waves).mean()
        row = table.loc[(*cutoffs, "mean_amplitude"), ["mean", "sme_rms", "snr"]]
        assert row.tolist() == pytest.approx([mean, sme_rms, mean / sme_rms], abs=1e-4)
        *peaks, grand_peak = (
            wave[known.find_peak(wave, known.WINDOW)]
            for wave in known.rebase(known.smooth([*waves, waves.mean(axis=0)]))
        )
        row = table.loc[(*cutoffs, "peak_amplitude")]
        assert [row["mean"], row["snr"] * row["sme_rms"]] == pytest.approx([np.mean(peaks), grand_peak], abs=1e-4)
    # The planted bump, high-passed at 2 Hz. People's latencies vary, which widens the grand average a little.
    times = np.arange(-2000, 2000) * 8.0
    bump = signal.filtfilt(*signal.butter(1, 2, "highpass", fs=known.RATE), np.exp(-0.5 * ((times - 400) / 72) ** 2))
    bump -= bump[(times >= -200) & (times <= 0)].mean()
    assert table.loc[(2, 0, "mean_amplitude"), "distortion_percent"] == pytest.approx(
        -100 * bump.min() / bump.max(), abs=3
    )


def test_the_methods_disclose_the_search(compared):
    methods = (compared.out / "group/methods.md").read_text(encoding="utf-8")
    assert "under 5 filter settings (high-pass: none, 0.1 Hz or 2 Hz; low-pass: none or 8 Hz)" in methods
    assert "FILL IN: whether the settings above were chosen from this comparison" in methods


def test_the_own_filter_and_the_own_cleaning_are_the_main_run(compared):
    summary, statistics = (
        compared.table(kind, None, "Odd").query("waveform == 'difference'").set_index("measure")
        for kind in ("summary", "statistics")
    )
    cleaning = compared.table("cleaning", None, "Odd")
    for own in (
        compared.table("comparison", None, "Odd").query("highpass_hz == 0"),
        cleaning.query("cleaning == 'both'"),
    ):
        assert len(own) == 6
        assert own["mean"].tolist() == pytest.approx(summary["mean"][own["measure"]].tolist(), abs=1.1e-6)
        assert own["sme_rms"].tolist() == statistics["value"][own["measure"] + "_sme_rms"].tolist()
    people = [known.make_recording(subject) for subject in SUBJECTS if subject != known.BY_RULE]
    kept = cleaning.groupby("cleaning")["trials_kept"].first()
    assert kept[["none", "rejection"]].tolist() == pytest.approx([44, np.mean([len(own.accepted) for own in people])])


def test_the_lines_on_the_page_give_the_best_row(compared):
    page = read_section(compared)
    assert "report that you made it so, or keep it for the next study" in page
    table = compared.table("comparison", None, "Odd").query("measure == 'mean_amplitude' and distortion_percent <= 5")
    best = table.loc[table["snr"].idxmax()]
    assert best["highpass_hz"] == 0.1
    lines = re.search("<pre>(.*?)</pre>", page, re.DOTALL)[1]
    settings = re.sub("preprocessing = .*\n", "", PLAIN) + lines + 'resample_hz = 125\nreference = "as_recorded"\n'
    for level in ("participant", "group"):
        compared.run(level, *compared.config(settings))
    summary = compared.table("summary", None, "Odd").set_index(["waveform", "measure"])
    assert summary["mean"]["difference", "mean_amplitude"] == pytest.approx(best["mean"], abs=1e-4)
    assert list(compared.out.rglob("*_comparison*")) == []


def test_adding_changing_and_removing_it_touches_nothing_else_and_equals_force(trio):
    def run(settings, *options):
        return trio.run("participant", "--participant-label", "001", *trio.config(settings), *options)

    def others():
        found = snapshot(trio.out / "sub-001", with_times=True)
        return {name: file for name, file in found.items() if not re.search("_comparison|_provenance", name)}

    small = "[compare]\nhighpass_hz = 0.5\nlowpass_hz = 10\n"
    before, record = others(), trio.record()
    assert "compare" not in record["settings"]
    assert "to compare filters" in run(small, "--dry-run")
    assert "1 computed" in run(small)
    assert "1 up to date" in run(small)
    assert len(np.load(trio.file("comparison.npz"))["cutoffs_hz"]) == 2
    run("")
    assert (others(), trio.record()) == (before, record)
    assert list(trio.out.rglob("*_comparison*")) == []
    run(small)
    changed = small + "[measurement]\nlowpass = 8\n"
    run(changed)
    assert trio.log().count("ICA: fitting") == 1
    rerun = trio.file("comparison.npz").read_bytes(), trio.record()["files"]
    run(changed, "--force")
    assert (trio.file("comparison.npz").read_bytes(), trio.record()["files"]) == rerun


@pytest.mark.parametrize("with_config", [True, False])
def test_those_who_lack_it_are_named_and_stay_in_the_results(compared, with_config):
    summary = compared.table("summary", None, "Odd")
    compared.file("comparison.npz", "002", "Odd").unlink()
    compared.run("participant", "--participant-label", "001", *compared.config(PLAIN))
    printed = compared.run("group", *compared.config(PLAIN + COMPARE) * with_config)
    for text in (printed, read_section(compared)):
        assert "were not compared for sub-001 and sub-002" in text.replace(", ", " and ")
    pd.testing.assert_frame_equal(compared.table("summary", None, "Odd"), summary)
    assert set(compared.table("comparisondetails", None, "Odd")["n"]) == {1}


def test_the_group_level_takes_a_part_of_the_grid_but_no_more(compared):
    whole = compared.table("comparison", None, "Odd")
    compared.run("group", *compared.config(PLAIN + COMPARE.replace("0.1, 2", "2")))
    part = whole.query("highpass_hz != 0.1").reset_index(drop=True)
    pd.testing.assert_frame_equal(compared.table("comparison", None, "Odd"), part, check_dtype=False)
    printed = compared.run("group", *compared.config(PLAIN + COMPARE.replace("0.1, 2", "1")))
    assert "other filters than these were compared for sub-001" in printed
    assert not (compared.out / "group" / "desc-Odd_comparison.tsv").exists()


def test_another_grid_at_both_levels_leaves_the_cohort_alone(compared):
    before = compared.file("summary.tsv", None, "Odd").stat().st_mtime_ns
    for level in ("participant", "group"):
        compared.run(level, *compared.config(PLAIN + COMPARE.replace("0.1, 2", "1")))
    assert set(compared.table("comparison", None, "Odd")["highpass_hz"]) == {0, 1}
    assert compared.file("summary.tsv", None, "Odd").stat().st_mtime_ns == before


def test_stored_epochs_have_cleanings_but_no_filters(tmp_path):
    study = Study(tmp_path)
    epoched.write(study.bids)
    config = study.config(
        '[components.X]\ntasks = ["test"]\nbins.one.codes = [1]\nica.method = "none"\ncompare = {}\n'
        'preprocessing.reference = "as_recorded"\neog = { horizontal = [], vertical = [] }\n'
        'measurement = { channel = "Pz", window_ms = [150, 250], polarity = "positive", n_bootstraps = 100 }\n'
    )
    study.run("participant", *config)
    for text in (study.run("group", *config), read_section(study)):
        assert "filters cannot be compared for sub-1, since only epochs were stored" in text
    assert set(study.table("cleaning", None, "X")["trials_kept"]) == {epoched.N}
    assert not (study.out / "group" / "desc-X_comparison.tsv").exists()


def make_people(smes, polarity=1):
    """By person, the SME of every score under the filters 0.1 (their own), 0.2, 0.25 and 5 Hz."""
    times = np.arange(-51, 205) * 1000 / 256
    waves = np.tile(polarity * np.exp(-0.5 * ((times - 450) / 60) ** 2), (4, 1))
    cutoffs, people = np.array([[0.1, 0], [0.2, 0], [0.25, 0], [5, 0]]), {}
    for name, own in smes.items():
        tried = Tried(np.ones((4, 6)), np.outer(own, np.ones(6)), waves)
        people[name] = Comparison(times, cutoffs, tried, tried, np.outer(own, np.ones(4)))
    return people


@pytest.fixture
def load(tmp_path):
    def load(text):
        (tmp_path / "settings.toml").write_text(text)
        return load_settings(tmp_path / "settings.toml")["P3"]

    return load


def test_a_filter_gains_nothing_by_losing_the_noisiest_or_by_distorting(load):
    component = load("[compare]\nhighpass_hz = [0.2, 0.25, 5]\nlowpass_hz = 0")
    people = make_people({"sub-1": [3, 4, 2, 0.1], "sub-2": [9, np.nan, 9, 0.1], "sub-3": [3, 4, 2, np.nan]})
    table = compare_filters(people, component)[0]
    assert table.query("best")["highpass_hz"].tolist() == [0.25] * 6
    latency = table.query("measure == 'peak_latency'")
    assert latency["sme_rms"].tolist() == pytest.approx([33**0.5, 4, (89 / 3) ** 0.5, 0.1])
    assert latency["shared_sme_rms"].tolist() == pytest.approx([3, 4, 2, np.nan], nan_ok=True)
    assert (latency["n"].tolist(), set(latency["left_out"])) == ([3, 2, 3, 2], {"sub-2"})
    cleanings = compare_cleanings(people, component).query("measure == 'mean_amplitude'")
    assert cleanings["veog_difference_uv"].tolist() == cleanings["shared_sme_rms"].round(9).tolist() == [3, 4, 2, 0.1]


def test_a_tie_goes_to_the_own_filter_and_no_model_to_none(load):
    component = load("[compare]\nhighpass_hz = [0.1, 0.25]\nlowpass_hz = 0\n[preprocessing]\nhighpass_hz = 0.2")
    table = compare_filters(make_people({"sub-1": [2] * 4}), component)[0]
    assert table.query("best")["highpass_hz"].tolist() == [0.2] * 6
    table = compare_filters(make_people({"sub-1": [2] * 4}, polarity=-1), component)[0]
    assert table["distortion_percent"].isna().all()
    assert table["snr"][0] > 0
    assert not table["best"].any()


def test_a_score_of_the_wrong_sign_is_never_the_best(load):
    people = make_people({"sub-1": [3, 2, 1, 1]})
    people["sub-1"].filters.values[2] = -1
    best = compare_filters(people, load("[compare]\nhighpass_hz = [0.2, 0.25]\nlowpass_hz = 0"))[0].query("best")
    assert best["highpass_hz"].tolist() == [0.25 if "latency" in name else 0.2 for name in best["measure"]]


def test_the_wrong_sign_of_a_negative_component_is_the_positive_one(load):
    people = make_people({"sub-1": [3, 2, 1, 1]}, polarity=-1)
    people["sub-1"].filters.values[:2] = -1
    settings = (
        '[compare]\nhighpass_hz = [0.2, 0.25]\nlowpass_hz = 0\n[components.P3.measurement]\npolarity = "negative"'
    )
    amplitudes = compare_filters(people, load(settings))[0].query("measure == 'mean_amplitude'")
    assert amplitudes["wrong_sign"].tolist() == [False, False, True]


def test_the_grid(load):
    assert len(load("[compare]").compared_cutoffs) == 25
    assert load("[compare]\n[components.P3]\ncompare = false").compare is None
    own = load("[compare]\nhighpass_hz = [5, 1, 1]\n[components.P3.compare]\nlowpass_hz = [5, 0]")
    assert own.compared_cutoffs == [(0.1, 0), (1, 0), (1, 5), (5, 0)]


@pytest.mark.parametrize(
    ("lines", "said"),
    [
        ("lowpass_hz = [20, 128]", "compare.lowpass_hz: 128 is not below half of resample_hz"),
        ("highpass_hz = 8\n[lowpass]\ncutoff_hz = 8", "not below the averages' low-pass"),
        ("highpass_hz = [5, 10]\nlowpass_hz = [0.1, 1]", "swapped"),
        ("highpass_hz = []", "compare.highpass_hz"),
        ("highpass_hz = [-1]", "compare.highpass_hz"),
        ("highpas_hz = [1]", "highpass_hz"),
    ],
)
def test_a_grid_that_could_not_be_run_is_refused(load, lines, said):
    with pytest.raises(SettingsError, match=said):
        load(f"[compare]\n{lines}")
