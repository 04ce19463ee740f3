"""Every export reads back equal, with readers that are not ours."""

import json

import mne
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy.io import loadmat

from bids_core.exchange.event_list import EventList
from bids_core.exchange.exports import write_brainvision
from bids_core.raw.validator import run_validator
from tests.chain import ChainStudy, unpack_chain
from tests.group import known_study
from tests.support import Study, read_waves


@pytest.fixture(scope="module")
def exported(tmp_path_factory):
    study = ChainStudy(tmp_path_factory.mktemp("export"))
    unpack_chain("LRP", study.folder)
    study.replay("--export", "erplab", "eeglab", "brainvision")
    study.epochs = mne.read_epochs(study.file("epo.fif", desc="LRP"), verbose="error")
    return study


@pytest.mark.parametrize("desc", ["LRP", "LRPLateralized"])
def test_erplab_averages(exported, desc):
    erp, waves = (
        loadmat(exported.file("ave.erp", desc=desc), simplify_cells=True)["ERP"],
        read_waves(exported.file("ave.fif", desc=desc)),
    )
    first = next(iter(waves.values()))
    assert erp["bindescr"].tolist() == list(waves)
    assert [channel["labels"] for channel in erp["chanlocs"]] == first.ch_names
    assert erp["ntrials"]["accepted"].tolist() == [wave.nave for wave in waves.values()]
    assert_allclose(erp["times"], first.times * 1000, atol=1e-4)
    assert_allclose(erp["bindata"], np.stack([wave.data for wave in waves.values()], axis=-1) * 1e6, atol=1e-4)


def describe(value):
    """The fields of a MATLAB value, all the way down, and the kind of each."""
    if value.dtype.names:
        return [(name, describe(value.flat[0][name])) for name in value.dtype.names]
    return {"U": "text", "O": "cell"}.get(value.dtype.kind, value.dtype.name)


def test_erp_has_the_fields_and_positions_of_a_real_one(exported, shared):
    paths = (shared / "erp-core/1_MMN_avg.erp", exported.file("ave.erp", desc="LRP"))
    real, ours = (dict(describe(loadmat(path, mat_dtype=True)["ERP"])) for path in paths)
    assert list(ours) == list(real)
    for fields in (real, ours):
        del fields["dataquality"]
        fields["EVENTLIST"] = [
            (name, [field for field, _ in kind] if name == "bdf" else kind) for name, kind in fields["EVENTLIST"]
        ]
    assert ours == real
    real, ours = (loadmat(path, simplify_cells=True)["ERP"] for path in paths)
    for field in ("theta", "radius", "X", "Y", "Z", "sph_theta", "sph_phi"):
        assert ours["chanlocs"][1][field] == pytest.approx(real["chanlocs"][1][field], abs=1e-3)


def test_an_event_list_is_rebuilt_as_erplab_made_it(shared):
    real = loadmat(shared / "erp-core/1_MMN_avg.erp", simplify_cells=True)["ERP"]
    items, names = pd.DataFrame(real["EVENTLIST"]["eventinfo"]), {1: "deviant", 2: "standard"}
    table = pd.DataFrame(
        {
            "onset": (items["spoint"] - 1) / 256,
            "duration": 0,
            "value": items["code"].astype(str),
            "bins": items["bini"].map(names).fillna(""),
            "epoch": items["bepoch"].where(items["bepoch"] > 0),
            "first_detector": items["flag"] == 2,
        }
    )
    ours = EventList(table, list(names.values()), ["first_detector"], 256)
    for field in items:
        assert np.hstack([item[field] for item in ours.items]).tolist() == items[field].tolist(), field
    assert ours.as_structure("")["trialsperbin"].tolist() == real["EVENTLIST"]["trialsperbin"].tolist()
    assert [ours.count_flags([name]).tolist() for name in names.values()] == real["ntrials"]["arflags"].tolist()


def test_boundaries_and_text_codes_get_erplabs_numbers():
    table = pd.DataFrame({"value": ["boundary", "tone"], "bins": ["", "b,c"], "epoch": [None, 1]})
    items = EventList(table.assign(onset=1.0, duration=0), ["a", "b", "c"], [], 256).items
    assert [(item["code"], item["codelabel"], item["binlabel"]) for item in items] == [
        (-99, "boundary", '""'),
        (-88, "tone", "B2,3(tone)"),
    ]


def test_each_cause_of_rejection_has_its_flag():
    causes = ["first", "third", "flat", "boundary", "marked_bad", "flat_", "edge"]
    table = pd.DataFrame(np.eye(7, dtype=bool), columns=causes).assign(rejected=[True] * 6 + [False])
    table = table.assign(value="1", bins="a", epoch=1, onset=1.0, duration=0)
    items = EventList(table, ["a"], ["first", "did_not_run", "third", "flat"], 256, ["marked_bad", "flat_"]).items
    assert [item["flag"] for item in items] == [3, 9, 17, 129, 129, 129, 0]


def test_the_continuous_export_states_its_filters_and_the_erp_its_reference(trio):
    settings = '[preprocessing]\nlowpass_hz = 30\nnotch_hz = 60\nreference = "average"\n[ica]\nmethod = "none"'
    trio.run("participant", "--participant-label", "001", "--export", "brainvision", "erplab", *trio.config(settings))
    assert json.loads(trio.file("eeg.json").read_text(encoding="utf-8"))["SoftwareFilters"] == {
        "HighPass": {"HalfAmplitudeCutOffHz": 0.1, "Order": 2},
        "LowPass": {"HalfAmplitudeCutOffHz": 30, "Order": 8},
        "Notch": {"AtMultiplesOfHz": 60, "WidthHz": 4},
    }
    assert loadmat(trio.file("ave.erp"), simplify_cells=True)["ERP"]["ref"] == "average"


def test_erp_counts_rejections_and_claims_no_data_quality(exported):
    plain, pairs = (
        loadmat(exported.file("ave.erp", desc=desc), simplify_cells=True)["ERP"] for desc in ("LRP", "LRPLateralized")
    )
    rejected = exported.expected["rejected"]
    assert any(rejected)
    assert plain["ntrials"]["rejected"].tolist() == rejected
    sums = [rejected[left] + rejected[right] for left, right in ((0, 1), (2, 4), (3, 5))]
    assert pairs["ntrials"]["rejected"].tolist() == np.repeat(sums, 3).tolist()
    for erp in (plain, pairs):
        assert erp["ntrials"]["arflags"][:, -1].tolist() == erp["ntrials"]["rejected"].tolist()
        quality = erp["dataquality"]
        assert (quality["type"], quality["times"].size, quality["data"].size) == ("empty", 0, 0)


def test_averaging_the_set_by_its_bins_and_flags_gives_the_erp(exported):
    eeg = loadmat(exported.file("epo.set", desc="LRP"), simplify_cells=True)["EEG"]
    erp = loadmat(exported.file("ave.erp", desc="LRP"), simplify_cells=True)["ERP"]
    event_list = eeg["EVENTLIST"]
    assert [entry["description"] for entry in event_list["bdf"]] == erp["bindescr"].tolist()
    for number, (epoch, event) in enumerate(zip(eeg["epoch"], eeg["event"], strict=True), 1):
        item = event_list["eventinfo"][int(epoch["eventitem"]) - 1]
        assert (epoch["eventlatency"], epoch["eventbepoch"], item["bepoch"]) == (0, number, number)
        assert epoch["eventflag"] == event["flag"] == item["flag"]
        assert bool(item["flag"]) == item["flag"] % 2 == eeg["reject"]["rejmanual"][number - 1]
    for number in range(1, int(event_list["nbin"]) + 1):
        good = [number in np.atleast_1d(epoch["eventbini"]) and not epoch["eventflag"] for epoch in eeg["epoch"]]
        assert sum(good) == exported.expected["accepted"][number - 1]
        assert_allclose(eeg["data"][..., good].mean(axis=-1), erp["bindata"][..., number - 1], atol=1e-4)


def test_eeglab_epochs(exported):
    path = exported.file("epo.set", desc="LRP")
    epochs = mne.read_epochs_eeglab(path, verbose="error")
    assert epochs.ch_names == exported.epochs.ch_names
    assert_allclose(epochs.times, exported.epochs.times, atol=1e-9)
    assert_allclose(epochs.get_data(), exported.epochs.get_data(), atol=1e-10)
    assert len(epochs["left"]) == len(exported.epochs["left"])
    assert (
        loadmat(path, simplify_cells=True)["EEG"]["reject"]["rejmanual"].tolist()
        == exported.epochs.metadata["rejected"].tolist()
    )


def test_the_sets_event_fields_are_cells(exported):
    epoch = loadmat(exported.file("epo.set", desc="LRP"))["EEG"]["epoch"][0, 0].ravel()[0]
    assert {epoch[name].dtype for name in epoch.dtype.names if name != "event"} == {np.dtype(object)}


def test_epochs_without_time_zero_give_no_set(tmp_path):
    known_study.write_study(tmp_path / "bids", {"001": known_study.make_recording("001")})
    study = Study(tmp_path)
    late = known_study.ODD + "epochs = { window_ms = [100, 700], baseline_ms = [100, 200] }\n"
    assert "ERPLAB would shift" in study.run("participant", *study.config(late), "--export", "eeglab")
    assert not list(study.out.rglob("*.set"))


def test_a_boundary_is_a_new_segment(tmp_path):
    events = pd.DataFrame({"sample": [10, 49, 60], "value": ["1", "boundary", "left"]})
    write_brainvision(tmp_path / "x.vhdr", np.zeros((1, 100)), 100, ["Cz"], events)
    marks = mne.io.read_raw_brainvision(tmp_path / "x.vhdr", verbose="error").annotations
    assert list(marks.description) == ["Stimulus/S  1", "New Segment/", "Comment/left"]
    assert_allclose(marks.onset, [0.1, 0.5, 0.6])


def test_brainvision_gives_the_same_epochs_and_is_valid_bids(exported, tmp_path):
    raw = mne.io.read_raw_brainvision(exported.file("eeg.vhdr", desc="LRP"), verbose="error")
    events = exported.table("events", desc="LRP")
    markers = mne.events_from_annotations(raw, verbose="error")[0]
    assert markers[:, [0, 2]].tolist() == events[["sample", "value"]].to_numpy().tolist()
    epochs = mne.Epochs(
        raw,
        markers[events["epoch"].notna()],
        tmin=-205 / 256,
        tmax=50 / 256,
        baseline=(None, -155 / 256),
        verbose="error",
    )
    assert_allclose(epochs.get_data(verbose="error"), exported.epochs.get_data(), atol=1e-9)
    assert [issue for issue in run_validator(exported.out, tmp_path) if issue["severity"] == "error"] == []
