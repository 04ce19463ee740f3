"""Bad channels and bad stretches."""

from dataclasses import replace

import pytest

from tests.chain import write_signal
from tests.support import QUIET_PERSON, Study, simulate


@pytest.mark.parametrize(
    ("channel", "share", "message"),
    [("Pz", 0.07, "BAD STRETCHES"), ("Pz", 0.2, "bad measurement channel Pz"), ("P9", 0.2, "BAD REFERENCE")],
)
def test_a_channel_that_drops_out_for_a_while(study, channel, share, message):
    data, names = study.take_signal()
    start = data.shape[1] // 3
    data[names.index(channel), start : start + round(share * data.shape[1])] = data[names.index(channel), start]
    write_signal(study.stem, "set", data, names)
    assert message in study.run("participant", *study.config('[ica]\nmethod = "none"'))


def test_large_blinks_stay_in_the_training_data(tmp_path):
    study = Study(tmp_path)
    simulate(study.bids, ["001"], person=replace(QUIET_PERSON, blink_uv=600))
    study.run("participant")
    automatic = study.record()
    study.run("participant", *study.config("[training]\nthreshold_uv = 100000"))
    assert automatic["training_seconds"] == study.record()["training_seconds"]
    assert automatic["training_threshold_uv"] > 600
    assert study.table("components")["removed"][0]


def test_bad_reference_eog_and_measurement_channels(tmp_path):
    study = Study(tmp_path)
    for subject, channel in (("001", "P9"), ("002", "VEOG_lower"), ("003", "Pz")):
        simulate(study.bids, [subject], person=replace(QUIET_PERSON, dead_channels=[channel]))
    printed = study.run("participant")
    assert "sub-001 P3: BAD REFERENCE CHANNEL: P9 is flat" in printed
    assert "sub-002 P3: BAD EOG CHANNEL: VEOG_lower is flat" in printed
    assert not study.table("channels", "003")["interpolated"].any()
    study.run("group")
    people = study.table("participants", None)
    assert people["included"].tolist() == [True, True, False]
    assert people["reason"][2] == "bad measurement channel Pz"


def test_a_reference_of_the_type_ref_is_analysed_once_it_is_named(study):
    study.edit_table("channels.tsv", lambda table: table.assign(type=table["type"].where(table["name"] != "Cz", "REF")))
    settings = 'ica.method = "none"\nchannels.scalp = "all"\npreprocessing.recorded_reference = "Cz"'
    study.run("participant", *study.config(settings))
    assert "Cz" in study.table("channels")["name"].tolist()
