"""ERP CORE's real events, layouts and workbooks, and a real recording. These need BIDS_CORE_SHARED."""

import shutil

import mne
import numpy as np
import pytest

from bids_core import load_settings
from bids_core.demo.cli import main as demo_main
from bids_core.erp.epochs import cut_epochs
from bids_core.erp.exclusion import Evidence, find_exclusion_reasons
from bids_core.erp.statistics import summarize
from bids_core.io.bin_descriptors import read_bin_descriptors
from bids_core.io.dataset import Dataset, list_subjects, read_json
from bids_core.io.erp_core_files import ErpCoreFiles
from bids_core.io.runs import ChannelEntry, OpenRun
from bids_core.io.signals import Signal
from bids_core.io.user_tables import read_user_table
from bids_core.report.published import find_published
from bids_core.workflow.inspection import inspect_recording
from bids_core.workflow.tabulating import assess_behavior, total_accuracy
from tests.support import ROOT, Study, cli, read_tsv

BUILT_IN = load_settings()


@pytest.fixture(scope="module")
def all_events(shared):
    """Per component and participant: epochs per bin, and total accuracy, from the events alone."""
    root, found = shared / "erp-core" / "nemar", {}
    for subject in list_subjects(root):
        for recording in Dataset(root).find_recordings(subject, {}):
            (run,) = recording.runs
            names = read_user_table(run.channels, "name", ValueError).columns["name"]
            n_samples = round(read_json(run.sidecars[-1])["RecordingDuration"] * 1024)
            signal = Signal(run.events, (), names, 1024, n_samples, [], [], None)
            opened = OpenRun(signal, [ChannelEntry()] * 33, read_user_table(run.events, "onset", ValueError), "")
            for name, component in BUILT_IN.items():
                if recording.has_task(component.tasks):
                    seen = inspect_recording([opened], component)
                    binned = {bin_name: matches.events for bin_name, matches in seen.bins.items()}
                    binned["total"] = np.unique(np.concatenate(list(binned.values())))
                    blank, windows = (
                        np.zeros((1, seen.n_samples)),
                        (component.epochs.window_ms, component.epochs.baseline_ms),
                    )
                    counts = {
                        key: len(cut_epochs(blank, seen.events, events, 256, *windows).events)
                        for key, events in binned.items()
                    }
                    found[name, f"sub-{subject}"] = (
                        counts,
                        total_accuracy(assess_behavior(seen.events, component), component),
                    )
    return found


def test_trial_counts_are_the_authors(all_events, shared):
    assert len(all_events) == 7 * 40
    published = read_tsv(shared / "erp-core/published/trial_counts.tsv")
    assert len(published) == 35
    for row in published.itertuples():
        assert (
            all_events[row.component, row.participant_id][0][row.bin.removesuffix("_all")]
            == row.accepted + row.rejected
        ), row
    assert all_events["ERN", "sub-005"][0]["incorrect"] == 2


def test_accuracy_excludes_the_authors_people(all_events):
    excluded = [
        key
        for key, (counts, accuracy) in all_events.items()
        if key[0] in ("P3", "N2pc")
        and find_exclusion_reasons(Evidence(0, accuracy, counts, {}, [], None), BUILT_IN[key[0]].exclusion)
    ]
    assert sorted(excluded) == [("N2pc", "sub-010"), ("N2pc", "sub-012"), ("P3", "sub-006"), ("P3", "sub-010")]


@pytest.mark.parametrize(
    ("layout", "task", "components"),
    [("nemar", "flankers", ["LRP", "ERN"]), ("osf-combined", "ERN", ["ERN"]), ("osf-per-component/P3", "P3", ["P3"])],
)
def test_published_layouts_run_as_they_are(shared, tmp_path, layout, task, components):
    source, study = shared / "erp-core" / layout, Study(tmp_path)
    assert (
        demo_main(
            [
                str(tmp_path),
                "--events-from",
                str(source),
                "--participants",
                "1",
                "--task-label",
                task,
                "--simulate-only",
            ]
        )
        == 0
    )
    # All that is wrong with the real release comes along.
    (study.bids / "dataset_description.json").unlink()
    for path in (*source.glob("*.*"), *source.glob(f"sub-001/**/*{task}_[ec][lo]*")):
        shutil.copyfile(path, study.bids / path.relative_to(source))
    printed = cli(study.bids, study.out, "participant", "--no-reports", "--n-cpus", "1")
    assert "BIDS validator:" in printed
    study.run("group")
    assert study.log().count("ICA: fitting") == 1
    for component in components:
        assert (study.out / "group" / f"desc-{component}_summary.tsv").exists()
        assert study.table("participants", None, component)["state"].tolist() == ["analysed"]


def test_all_workbooks_load(shared):
    folder = shared / "erp-core" / "files"
    assert len(list(folder.rglob("*.xlsx"))) == 50
    files = ErpCoreFiles(folder)
    decisions = {
        (name, n): files.find_decisions(name, f"{n:03d}", c.detectors)
        for name, c in BUILT_IN.items()
        for n in range(1, 41)
    }
    settings = {key: found.apply_to(BUILT_IN[key[0]]) for key, found in decisions.items()}
    # The ranges are those that the procedure's description gives for the authors' thresholds.
    ranges = {
        "N170": (85, 175),
        "MMN": (85, 200),
        "N2pc": (65, 175),
        "N400": (70, 160),
        "P3": (65, 180),
        "LRP": (40, 250),
        "ERN": (50, 200),
    }
    for name, expected in ranges.items():
        thresholds = [settings[name, n].detectors["peak_to_peak"].threshold_uv for n in range(1, 41)]
        assert (min(thresholds), max(thresholds)) == expected
    assert sum(not found.bad_channels for found in decisions.values()) == 182
    assert decisions["P3", 31].bad_channels == ("F3", "C4")
    assert decisions["ERN", 36].bad_channels == ("Oz", "PO8")
    assert sum(own.training.threshold_uv == 400 for own in settings.values()) == 153
    assert sum(own.detectors["heog"].threshold_uv == 64 for own in settings.values()) == 258
    visual = [own.detectors for own in settings.values() if "blink" in own.detectors]
    assert (
        sum(own["blink"].threshold_uv == 150 for own in visual)
        == sum(own["heog_stimulus"].threshold_uv == 32 for own in visual)
        == 146
    )
    assert {(own["blink"].channels, own["heog_stimulus"].channels) for own in visual} == {
        (("VEOG_uncorrected",), ("HEOG_uncorrected",))
    }
    assert {own.detectors["extreme_value"].threshold_uv for own in settings.values()} == {200}
    assert all(own.ocular.remove is None for own in settings.values())
    assert all("weights" in found.notes[0] for found in decisions.values())


def test_all_bin_descriptor_files_load_and_equal_our_bins(shared):
    paths = sorted((shared / "erp-core" / "files").rglob("BDF_*.txt"))
    assert len(paths) == 19
    loaded = {path.stem: list(read_bin_descriptors(path).values()) for path in paths}

    def meaning(rule):
        return [
            part and (set(part.codes), getattr(part, "within_ms", None)) for part in (rule.previous, rule, rule.next)
        ]

    for name, component in BUILT_IN.items():
        assert list(map(meaning, loaded[f"BDF_{name}"])) == list(map(meaning, component.bins.values()))
        behavior, timed = component.behavior, list(map(meaning, loaded.get(f"BDF_{name}_RTs", [])))
        for condition in behavior.conditions.values():
            for responses in filter(None, (condition.responses, condition.errors)):
                assert [None, (set(condition.stimuli), None), (set(responses), behavior.window_ms)] in timed
        histogram = [
            [None, (set(c.stimuli), None), (set(c.responses), None)] for c in list(behavior.conditions.values())[:2]
        ]
        assert list(map(meaning, loaded.get(f"BDF_Histo_RTs_{name}", []))) == histogram


@pytest.mark.parametrize("name", ["N170", "P3"])
def test_summary_reproduces_table_3(shared, name):
    scores = read_tsv(shared / f"erp-core/published/{name}_measures.tsv")
    paper = read_tsv(shared / "erp-core/published/table3_measures.tsv").set_index("component").loc[name]
    for column, mean, sd in (
        ("mean_amp_diff_uv", "mean_amp_uv", "mean_amp_sd"),
        ("peak_latency_ms", "peak_latency_ms", "peak_latency_sd"),
        ("area_latency_50_ms", "area_latency_50_ms", "area_latency_50_sd"),
    ):
        summary = summarize(scores[column].to_numpy(), against_zero=True)
        assert (summary.mean, summary.sd) == pytest.approx((paper[mean], paper[sd]), abs=0.005)
    assert abs(summarize(scores["mean_amp_diff_uv"].to_numpy(), True).dz) == pytest.approx(
        paper["mean_amp_dz"], abs=0.005
    )


def test_the_pages_quote_the_paper_correctly(shared):
    table = read_tsv(shared / "erp-core/published/table3_measures.tsv").set_index("component")
    parameters = read_tsv(shared / "erp-core/published/table1_2_parameters.tsv").set_index("component")
    for name, component in BUILT_IN.items():
        quoted, own = find_published(name, component), parameters.loc[name]
        assert (
            np.ravel(list(quoted.scores.values())).tolist()
            == table.loc[name].drop(["mean_amp_dz", "peak_amp_dz"]).tolist()
        )
        assert (quoted.n, quoted.dz, quoted.differences) == (own["n"], table["mean_amp_dz"][name], [])
        assert quoted.significant_ms == pytest.approx((own["significant_start_ms"], own["significant_end_ms"]), abs=0.5)
        assert (component.measurement.channel, *component.measurement.window_ms) == (
            own["site"],
            own["window_start_ms"],
            own["window_end_ms"],
        )


def test_tutorial_recording(shared, tmp_path):
    study, example = Study(tmp_path), ROOT / "docs/examples/eeglab-tutorial.toml"
    study.bids = shared / "eeglab-tutorial"

    def removed_signal():
        epochs = mne.read_epochs(study.file("epo.fif", "01", "Attention"), verbose="error")
        with np.load(study.file("decomposition.npz", "01", "Attention")) as saved:
            (row,) = np.subtract(study.record("01", "Attention")["used"]["removed_components"], 1)
            channels, removal = (saved["channels"].tolist(), np.outer(saved["mixing"][:, row], saved["unmixing"][row]))
        raw = mne.io.read_raw_eeglab(next(study.bids.rglob("*.set")), preload=True, verbose="error").filter(
            0.1, None, verbose="error"
        )
        return epochs, removal @ raw.get_data(channels)

    study.run("participant", "--config", example)
    study.run("group", "--config", example)
    scores = study.scores("01", "Attention", "target")
    assert scores["mean_amplitude"] == pytest.approx(16, abs=1.5)
    assert scores["peak_latency"] == pytest.approx(430, abs=8)
    assert study.table("summary", None, "Attention")["mean"][0] == scores["mean_amplitude"]
    assert study.record("01", "Attention")["used"]["bad_channels"] == []
    epochs, fast = removed_signal()
    assert epochs.get_data("VEOG").std() < 0.6 * epochs.get_data("VEOG_uncorrected").std()

    study.run("participant", *study.config(example.read_text(encoding="utf-8") + '[ica]\nmethod = "infomax"\n'))
    assert study.record("01", "Attention")["warnings"] == []
    converged = removed_signal()[1]
    assert np.linalg.norm(fast - converged) < 0.1 * np.linalg.norm(converged)
