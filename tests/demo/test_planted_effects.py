"""Simulations with known truth, through both levels; and the form of what comes out."""

import json

import mne
import numpy as np
import pytest

from bids_core.demo.effects import EFFECTS
from bids_core.demo.signal import Person
from bids_core.demo.tasks import TASKS
from bids_core.raw.validator import run_validator
from tests.support import Study, read_tsv, read_waves, simulate

SITES = {"N170": "PO8", "MMN": "FCz", "N2pc": "PO7/PO8", "N400": "CPz", "P3": "Pz", "LRP": "C3/C4", "ERN": "FCz"}
PEOPLE = dict.fromkeys([*TASKS, *SITES], ("001",)) | dict.fromkeys(("P3", "N2pc"), ("001", "002"))


@pytest.fixture(scope="module")
def clear_study(tmp_path_factory):
    """People with blinks, eye movements, errors and a bad channel, but little noise."""
    study = Study(tmp_path_factory.mktemp("clear"))
    person = Person(brain_uv=0.7, alpha_uv=0.5, drift_uv=2, movements_per_minute=0, noisy_channels=["F7"], noisy_uv=20)
    for task in TASKS:
        simulate(study.bids, PEOPLE[task], task, 400 if task in ("MMN", "N170") else 140, person, sfreq=512)
    study.run("participant")
    study.run("group")
    return study


@pytest.mark.parametrize("name", SITES)
def test_planted_effect_is_recovered_in_sign_site_and_size(clear_study, name):
    effect = EFFECTS[name]
    for subject in PEOPLE[name]:
        assert clear_study.scores(subject, name)["mean_amplitude"] == pytest.approx(effect.size_uv, rel=0.2)
        assert clear_study.record(subject, name)["used"]["bad_channels"] == ["F7"]
    summary = clear_study.table("summary", None, name).set_index(["waveform", "measure"]).loc["difference"]
    assert summary["n"]["mean_amplitude"] == len(PEOPLE[name])
    assert summary["mean"]["mean_amplitude"] == pytest.approx(effect.size_uv, rel=0.15)
    assert summary["mean"]["peak_latency"] == pytest.approx(effect.peak_ms, abs=effect.width_ms / 3)
    grand = read_waves(clear_study.file("ave.fif", None, name + "Lateralized" * ("/" in SITES[name])))["difference"]
    means = grand.copy().crop(*np.divide(effect.window_ms, 1000)).get_data("eeg").mean(axis=1)
    assert grand.ch_names[np.argmax(means * np.sign(effect.size_uv))] == SITES[name]


def test_grand_average_and_its_error_are_those_of_the_participants(clear_study):
    people = np.array([read_waves(clear_study.file("ave.fif", s, "P3Lowpass"))["rare"].data for s in ("001", "002")])
    grand, error = (
        read_waves(clear_study.file("ave.fif", None, f"P3Lowpass{ending}"))["rare"] for ending in ("", "Sem")
    )
    np.testing.assert_allclose(grand.data, people.mean(axis=0), rtol=0, atol=1e-10)
    np.testing.assert_allclose(error.data, np.abs(people[0] - people[1]) / 2, rtol=0, atol=1e-10)
    assert grand.nave == 2


def test_mne_applies_the_saved_ica_as_we_did(clear_study):
    ica = mne.preprocessing.read_ica(clear_study.file("ica.fif"), verbose="error")
    with np.load(clear_study.file("decomposition.npz")) as saved:
        rows = [saved["channels"].tolist().index(name) for name in ica.ch_names]
        removal = saved["mixing"][np.ix_(rows, ica.exclude)] @ saved["unmixing"][np.ix_(ica.exclude, rows)]
    assert [number + 1 for number in ica.exclude] == clear_study.record()["used"]["removed_components"] != []
    data = np.random.default_rng(0).normal(0, 2e-5, (len(rows), 100))
    applied = ica.apply(mne.io.RawArray(data.copy(), ica.info, verbose="error"), verbose="error").get_data()
    np.testing.assert_allclose(applied, data - removal @ data, rtol=0, atol=1e-10)


def test_output_is_valid_bids_and_opens_with_mne_and_pandas(demo, tmp_path):
    for dataset in ("bids", "results"):
        (scratch := tmp_path / dataset).mkdir()
        assert [issue for issue in run_validator(demo / dataset, scratch) if issue["severity"] == "error"] == []
    results = demo / "results"
    description = json.loads((results / "dataset_description.json").read_text(encoding="utf-8"))
    assert (description["GeneratedBy"][0]["Name"], description["BidsCoreFormatVersion"]) == ("bids-core", 3)
    assert description["DatasetLinks"] == {"raw": (demo / "bids").resolve().as_uri()}
    files = [
        path for top in ("sub-001/eeg", "group") for path in (results / top).glob("*desc-*") if path.suffix != ".json"
    ]
    assert len(files) > 2 * 7 * 15
    for path in files:
        sidecar = json.loads(path.with_suffix(".json").read_text(encoding="utf-8"))
        assert sidecar["Sources"]
        for source in sidecar["Sources"]:
            _, dataset, name = source.split(":")
            assert ({"raw": demo / "bids", "": results}[dataset] / name).exists()
        if path.suffix == ".tsv":
            assert set(read_tsv(path)) - set(sidecar) <= {"name", "type", "units", "status", "status_description"}
        elif path.name.endswith("_ave.fif"):
            assert all(np.isfinite(wave.data).all() for wave in read_waves(path).values())
        elif path.name.endswith("_epo.fif"):
            epochs = mne.read_epochs(path, verbose="error")
            assert len(epochs.metadata) == len(epochs) > len(epochs.metadata.query("rejected"))
