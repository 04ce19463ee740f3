"""Bad input gets a message that names the file and the cause, and costs only its own recording."""

import os
import shutil

import numpy as np
import pytest
from scipy.io import savemat

from tests.chain import write_signal
from tests.support import cli, snapshot


def rewrite(form="set-fdt", change=lambda data, names: (data, names), with_table=False):
    def damage(study):
        data, names = change(*study.take_signal())
        write_signal(study.stem, form, data, names)
        if with_table:
            study.write_channels(names)

    return damage


def then(first, second):
    return lambda study: (first(study), second(study))


def truncate(suffix, n_bytes):
    return lambda study: os.truncate(study.raw(suffix), n_bytes)


def without(channel):
    return lambda data, names: (
        np.delete(data, names.index(channel), axis=0),
        [name for name in names if name != channel],
    )


def unfetch(study):
    path = study.raw("eeg.edf")
    path.unlink()
    try:
        path.symlink_to("../../.git/annex/objects/xx/MD5E-s1--0.edf")
    except OSError:  # DataLad leaves a pointer file where there are no links
        path.write_text("/annex/objects/MD5E-s1--0.edf")


def events(change):
    return lambda study: study.edit_table("events.tsv", change)


def header(**fields):
    def damage(study):
        study.take_signal()
        eeg = {
            "nbchan": 33,
            "pnts": 1000,
            "trials": 1,
            "srate": 1024,
            "data": "x.fdt",
            "chanlocs": {"labels": "Cz"},
        } | fields
        savemat(f"{study.stem}_eeg.set", {"EEG": eeg}, appendmat=False)

    return damage


def shorten(study):
    rewrite(change=lambda data, names: (data[:, : 15 * 1024], names))(study)
    study.edit_sidecar(RecordingDuration=15)
    study.edit_table("events.tsv", lambda table: table[table["onset"].astype(float) < 14])


# The damage, what the message must say, and whether the headers alone show it.
CASES = {
    "truncated EDF": (truncate("eeg.edf", 3_000_000), "_eeg.edf is truncated", True),
    "truncated fdt": (then(rewrite(), truncate("eeg.fdt", 33 * 4 * 50_000)), "_eeg.fdt has 6,600,000 bytes", True),
    "truncated set": (then(rewrite("set"), truncate("eeg.set", 1_000_000)), "_eeg.set cannot be read", True),
    "truncated set, field by field": (
        then(rewrite("set-flat"), truncate("eeg.set", 1_000_000)),
        "_eeg.set cannot be read",
        False,
    ),
    "truncated BrainVision": (then(rewrite("vhdr"), truncate("eeg.eeg", 1_000_001)), "_eeg.eeg is truncated", True),
    "BrainVision cut between samples": (
        then(rewrite("vhdr"), truncate("eeg.eeg", 33 * 4 * 50_000)),
        "RecordingDuration",
        True,
    ),
    "empty file": (truncate("eeg.edf", 0), "_eeg.edf cannot be read", True),
    "missing signal": (lambda study: study.raw("eeg.edf").unlink(), "_eeg.set/.vhdr/.edf/.bdf is missing", True),
    "missing fdt": (then(rewrite(), lambda study: study.raw("eeg.fdt").unlink()), "_eeg.fdt is missing", True),
    "unfetched": (unfetch, "datalad get", True),
    "no events file": (lambda study: study.raw("events.tsv").unlink(), "_events.tsv is missing", True),
    "no events": (events(lambda table: table[:0]), "_events.tsv has no events", True),
    "other codes": (events(lambda table: table.assign(value="7")), "Found in the column value: 7 (", True),
    "codes elsewhere": (
        events(lambda table: table.assign(trigger=table["value"], value="x")),
        'column = "trigger"',
        True,
    ),
    "no responses": (events(lambda table: table[table["trial_type"] == "stimulus"]), "meets a bin's whole rule", True),
    "onsets in ms": (
        events(lambda table: table.assign(onset=table["onset"].astype(float) * 1000)),
        "past the end",
        True,
    ),
    "onset as text": (events(lambda table: table.replace("4.5996", "4.5s")), "line 3: the onset '4.5s'", True),
    "two decimal marks": (events(lambda table: table.replace("4.5996", "4,599")), "both points and commas", True),
    "volts as µV": (rewrite(change=lambda data, names: (data * 1e-6, names)), "implausible amplitudes", False),
    "µV as volts": (rewrite("vhdr", lambda data, names: (data * 1e6, names)), "implausible amplitudes", False),
    "no reference": (
        rewrite(change=without("P10"), with_table=True),
        "reference channel P10 is not in the recording (nearest:",
        True,
    ),
    "no site": (rewrite(change=without("Pz"), with_table=True), "measurement channel Pz is not in the recording", True),
    "no EOG": (rewrite(change=without("HEOG_left"), with_table=True), "[eog] horizontal", True),
    "channels contradict": (rewrite(change=without("O1")), "_channels.tsv lists O1", True),
    "rate contradicts": (
        lambda study: study.edit_sidecar(SamplingFrequency=1000),
        "SamplingFrequency of 1000 Hz",
        True,
    ),
    "broken sidecar": (lambda study: study.raw("eeg.json").write_text("{"), "_eeg.json is not valid JSON", True),
    "too short": (shorten, "too little data for ICA", True),
    "too many channels": (header(nbchan=5000), "5000 channels; the limit is 512", True),
    "too long": (header(pnts=1024 * 3600 * 13), "13.0 hours; the limit is 12", True),
    "too many events": (
        lambda study: study.raw("events.tsv").write_text("onset\tvalue\n" + "1\t11\n" * 200_001),
        "the limit is 200,000",
        True,
    ),
}


@pytest.mark.parametrize(("damage", "message", "in_headers"), CASES.values(), ids=list(CASES))
def test_message_and_exit_code(study, damage, message, in_headers):
    damage(study)
    assert (message in study.run("participant", "--dry-run", expect=int(in_headers))) == in_headers
    assert not study.out.exists()
    printed = study.run("participant", expect=1)
    assert "Error: sub-001 P3: " in printed
    assert message in printed
    assert "Traceback" in study.log()
    assert [path.name for path in study.out.glob("sub-001/eeg/*")] == ["sub-001_task-P3_desc-P3_failure.json"]


def test_the_others_finish_and_the_group_lists_the_failure(trio):
    shutil.rmtree(trio.out)
    intact = trio.raw("eeg.fdt", "002").read_bytes()
    os.truncate(trio.raw("eeg.fdt", "002"), 1000)
    assert "2 computed, 1 failed" in trio.run("participant", expect=1)
    assert ["Traceback" in trio.log(subject) for subject in ("001", "002", "003")] == [False, True, False]
    assert "The participant level failed for sub-002" in trio.run("group", reports=True)
    assert trio.table("participants", None)["state"].tolist() == ["analysed", "failed", "analysed"]
    assert "it is truncated" in (trio.out / "group.html").read_text(encoding="utf-8")

    trio.raw("eeg.fdt", "002").write_bytes(intact)
    assert "1 computed, 2 up to date" in trio.run("participant")
    assert not list(trio.out.rglob("*failure*"))


def test_an_earlier_result_outlives_a_failure_but_is_kept_out_of_the_group(trio):
    before = snapshot(trio.out / "sub-002")
    trio.raw("events.tsv", "002").write_text("onset\tvalue\n")
    trio.run("participant", expect=1)
    assert snapshot(trio.out / "sub-002").items() >= before.items()
    trio.run("group")
    assert trio.table("summary", None)["n"][0] == 2


def test_validator_sees_only_the_selected_participants_and_never_blocks(trio):
    (trio.bids / "sub-002" / "eeg" / "notes.txt").write_text("not BIDS")
    arguments = (trio.bids, trio.out, "participant", "--force", "--dry-run", "--participant-label")
    assert "BIDS validator: 0 kinds of error" in cli(*arguments, "001")
    assert "NOT_INCLUDED in notes.txt" in cli(*arguments, "002")


def test_where_output_may_go(study):
    before = snapshot(study.bids)
    for inside in (study.bids, study.bids / "results", study.bids / "derivatives" / ".." / "sub-001"):
        assert "inside the raw data" in cli(study.bids, inside, "participant", expect=64)
    assert snapshot(study.bids) == before
    cli(study.bids, study.bids / "derivatives" / "bids-core", "participant", "--dry-run", "--skip-bids-validation")
    other = shutil.copytree(study.bids, study.folder / "other")
    assert "holds another data set" in cli(study.bids, other, "participant", expect=64)
    assert "Cannot write to" in cli(study.bids, study.write("file", "") / "out", "participant", expect=73)
