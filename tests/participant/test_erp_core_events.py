"""ERP CORE's real events and layouts. These need BIDS_CORE_SHARED."""

import shutil

import numpy as np
import pytest

from bids_core import load_settings
from bids_core.demo.cli import main as demo_main
from bids_core.derivatives.folders import list_subjects
from bids_core.erp.epochs import cut_epochs
from bids_core.erp.exclusion import InclusionMetrics, find_exclusion_reasons
from bids_core.participant.continuous.inspection import inspect_recording
from bids_core.participant.epoched.behavior import assess_behavior, total_accuracy
from bids_core.raw.dataset import Dataset, read_json
from bids_core.raw.runs import ChannelEntry, OpenRun
from bids_core.raw.signals import Signal
from bids_core.userfiles.tables import read_user_table
from tests.support import Study, cli, read_tsv

BUILT_IN = load_settings()


@pytest.fixture(scope="module")
def all_events(shared):
    """Per component and participant: epochs per bin, and total accuracy, from the events alone."""
    root, found = shared / "erp-core" / "nemar", {}
    dataset, subjects = Dataset(root), list_subjects(root)
    for subject in subjects:
        for recording in dataset.find_recordings(subject, {}):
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
        and find_exclusion_reasons(InclusionMetrics(0, accuracy, counts, {}, [], None), BUILT_IN[key[0]].exclusion)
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
    shares_ica = len(components) > 1
    options = () if shares_ica else study.config('[ica]\nmethod = "none"')
    printed = cli(study.bids, study.out, "participant", "--no-reports", "--n-cpus", "1", *options)
    assert "BIDS validator:" in printed
    study.run("group")
    assert study.log().count("ICA: fitting") == shares_ica
    for component in components:
        assert (study.out / "group" / f"desc-{component}_summary.tsv").exists()
        assert study.table("participants", None, component)["state"].tolist() == ["analysed"]
