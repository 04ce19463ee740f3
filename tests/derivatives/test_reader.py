"""`read_results` gives what the files hold: ERPLAB's waves, the authors' counts, and earlier releases' tables."""

import json
import shutil

import mne
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from bids_core import BidsCoreError, read_results
from tests.chain import ChainStudy, unpack_chain
from tests.support import ROOT, read_tsv, snapshot

LRP_BINS = ["left", "right", "left_compatible", "left_incompatible", "right_compatible", "right_incompatible"]


@pytest.fixture(scope="module")
def lrp(tmp_path_factory):
    """The reference recording whose bins overlap, with the participant level done."""
    folder = tmp_path_factory.mktemp("lrp")
    unpack_chain("LRP", folder)
    study = ChainStudy(folder)
    study.replay()
    return study


def unpack(version, folder):
    shutil.unpack_archive(ROOT / "tests" / "data" / f"format-{version}" / "results.zip", folder)
    return folder


def test_every_bin_selects_the_epochs_that_erplab_accepted(lrp):
    results = read_results(lrp.out)["LRP"]
    epochs, evokeds = results.epochs("001"), results.evokeds("001")
    events = read_tsv(lrp.folder / "expected" / "events.tsv", dtype={"bins": str}).dropna(subset="bins")
    for number, name in enumerate(LRP_BINS, 1):
        in_bin = events[[str(number) in cell.replace(",", " ").split() for cell in events["bins"]]]
        accepted = in_bin[(in_bin["epoch"] > 0) & (in_bin["rejected"] == 0)]
        assert epochs[name].metadata["epoch"].tolist() == accepted["epoch"].tolist()
        assert_allclose(epochs[name].average("all").data, evokeds[name].data, atol=1e-11)
    assert len(results.epochs("001", rejected=True)) == (events["epoch"] > 0).sum() > len(epochs)


def test_evokeds_hold_the_lateralized_waves_too(lrp):
    results = read_results(lrp.out)["lrp"]
    difference = results.evokeds(1)["difference"].copy().crop(-0.1, 0, include_tmax=True)
    expected = lrp.expected["measurements"]["mean_amplitude"]
    assert difference.get_data("C3/C4").mean() * 1e6 == pytest.approx(expected, abs=0.1)
    smooth = results.evokeds("sub-001", lowpass=True)["difference"]
    assert smooth.info["lowpass"] == 20 < difference.info["lowpass"]


def test_the_ica_excludes_the_authors_components(lrp):
    params = json.loads((ROOT / "tests/data/erplab/chain/LRP/params.json").read_text(encoding="utf-8"))
    ica = read_results(lrp.out)["LRP"].ica("001")
    assert isinstance(ica, mne.preprocessing.ICA)
    assert [number + 1 for number in ica.exclude] == params["remove_components"]


def test_before_the_group_level_there_are_verdicts_and_no_group_tables(lrp):
    results = read_results(lrp.out)["LRP"]
    assert results.participants[["participant_id", "state"]].to_numpy().tolist() == [["sub-001", "analysed"]]
    assert results.settings.site == "C3/C4"
    with pytest.raises(BidsCoreError, match="Run the group level first"):
        results.table("measures")


@pytest.mark.parametrize(("version", "component"), [(1, "P3"), (2, "Own")])
def test_every_table_of_a_released_format_opens_whole(tmp_path, version, component):
    # The folders above the results look like entities, which must not be taken for the results' own.
    root = unpack(version, tmp_path / "sub-x_ses-y" / "figures")
    before = snapshot(root, with_times=True)
    results = read_results(root)[component]
    paths = list(root.rglob(f"*desc-{component}_*.tsv"))
    assert len(paths) > 20
    for path in paths:
        participant = None if path.parent.name == "group" else path.name.split("_")[0]
        table = results.table(path.stem.rpartition("_")[2], participant)
        saved = pd.read_csv(path, sep="\t")
        assert set(saved.columns) <= set(table.columns)
        numbers = saved.select_dtypes(float).dropna(axis="columns", how="all")
        numbers = numbers.drop(columns="removed_components", errors="ignore")
        assert_allclose(table[numbers.columns].head(len(saved)).to_numpy(float), numbers, err_msg=path.name)

    people = results.participants
    included = people["participant_id"][people["included"]]
    waves = [results.evokeds(person)["difference"].get_data("Pz") for person in included]
    assert_allclose(results.evokeds()["difference"].get_data("Pz"), np.mean(waves, axis=0), atol=1e-11)
    assert results.ica("001").n_components_ > 0
    assert snapshot(root, with_times=True) == before


def test_a_design_has_its_averages_by_group_and_cell(tmp_path):
    results = read_results(unpack(2, tmp_path))["Own"]
    sample = results.table("sample")
    for group, people in sample[sample["included"]].groupby("group")["participant_id"]:
        waves = [results.evokeds(person)["rare"].get_data("Pz") for person in people]
        grand = results.evokeds(by_cell=True)[f"{group} / rare"]
        assert_allclose(grand.get_data("Pz"), np.mean(waves, axis=0), atol=1e-11)
    assert "fell asleep" in results.participants.set_index("participant_id")["reason"]["sub-005"]


def test_what_is_not_there_is_named_with_the_choices(tmp_path):
    root = unpack(1, tmp_path / "results")
    results = read_results(root)
    assert (list(results), "N170" in results, results.get("N170")) == (["P3"], False, None)
    p3 = results["P3"]
    for ask, words in (
        (lambda: results["N170"], "no results for N170. It has: P3"),
        (lambda: p3.table("measure"), "no table measure for the group.*measures"),
        (lambda: p3.table("summary", "001"), "no table summary for sub-001.*channels"),
        (lambda: p3.evokeds("003"), "no results for sub-003.*001, 002"),
        (lambda: p3.epochs("001"), "epo.fif is missing"),
        (lambda: p3.evokeds(by_cell=True), r"Set \[design\]"),
        (lambda: read_results(root, session="2"), "no results for ses-2"),
        (lambda: read_results(root / "logs" / "none"), "no folder"),
        (lambda: read_results(root / "sub-001"), "holds no results"),
    ):
        with pytest.raises(BidsCoreError, match=words):
            ask()


def test_a_result_whose_last_run_failed_or_that_was_edited_is_not_given_out(tmp_path):
    folder = unpack(1, tmp_path) / "sub-001" / "eeg"
    failure = {"component": "P3", "stem": "sub-001_task-P3", "message": "the file is cut short"}
    (folder / "sub-001_task-P3_desc-P3_failure.json").write_text(json.dumps(failure), encoding="utf-8")
    (tmp_path / "group" / "desc-P3_measures.tsv").write_text("value\n1\n", encoding="utf-8")
    p3 = read_results(tmp_path)["P3"]
    with pytest.raises(BidsCoreError, match="cut short"):
        p3.table("measures", "001")
    with pytest.raises(BidsCoreError, match="missing or changed"):
        p3.table("measures")


def test_sessions_are_chosen_by_keyword(tmp_path):
    old = unpack(1, tmp_path / "old")
    for session, subject in (("pre", "001"), ("post", "002")):  # two people's results, as one person's two sessions
        folder = tmp_path / "new" / "sub-001" / f"ses-{session}" / "eeg"
        folder.mkdir(parents=True)
        for path in (old / f"sub-{subject}" / "eeg").iterdir():
            stems = f"sub-{subject}_task", f"sub-001_ses-{session}_task"
            content = path.read_bytes()
            if path.name.endswith("provenance.json"):
                content = content.replace(*(stem.encode() for stem in stems))
            (folder / path.name.replace(*stems)).write_bytes(content)

    p3 = read_results(tmp_path / "new")["P3"]
    assert p3.participants["session"].tolist() == ["post", "pre"]
    with pytest.raises(BidsCoreError, match="Give session="):
        p3.table("measures", "001")
    expected = read_results(old)["P3"].table("measures", "002")
    pd.testing.assert_frame_equal(p3.table("measures", "001", session="post"), expected)
    post = read_results(tmp_path / "new", session="ses-post")["P3"]
    pd.testing.assert_frame_equal(post.table("measures", "001"), expected)
