"""Channels' labels, types and rows in channels.tsv."""

from dataclasses import replace

import mne
import pytest

from bids_core.errors import RecordingError
from bids_core.raw.channel_tables import name_channels, read_channel_table
from bids_core.raw.units import microvolts_per
from bids_core.userfiles.channel_labels import looks_like_eeg
from tests.raw.runs import inspect, make_run


def with_table(folder, labels, rows):
    """Rows are `name type status`."""
    (path := folder / "channels.tsv").write_text("\n".join(["name\ttype\tstatus", *rows]).replace(" ", "\t"))
    run, table = make_run(names=labels), read_channel_table(path, labels)
    return replace(run, signal=replace(run.signal, names=name_channels(run.signal, table)), channel_table=table)


@pytest.mark.parametrize(
    ("factor", "spellings"),
    [
        (1, ["uV", "UV", "\u00b5V", "\u03bcV", "microV", "Microvolts", "uVolt", "[uV]", "Âµv"]),
        (1e3, ["mV", "mv", "milliVolt"]),
        (1e6, ["V", "volts"]),
        (1e-3, ["nV"]),
        (None, ["", "n/a", ".V", "µS", "mmHg", "uV/cm"]),
    ],
)
def test_units(factor, spellings):
    assert [microvolts_per(unit) for unit in spellings] == [factor] * len(spellings)


@pytest.mark.parametrize("kind", ["MISC", "OTHER", "UNKNOWN"])
@pytest.mark.parametrize("sites", [("FP1", "T5", "Pz"), ("E1", "A19", "Pz"), ("O1'", 'CB1"', "Pz"), ("I", "7", "Pz")])
def test_types_that_were_not_filled_in(kind, sites):
    seen, warnings = inspect(make_run(names=(*sites, "ECG", "Photo"), kinds=[kind] * 5))
    assert seen.roles.reference == sites
    assert f"gives 3 electrodes the type {kind}" in warnings
    assert "that these are EEG: Photo." in warnings


@pytest.mark.parametrize("montage", ["spherical_1005", "biosemi256", "GSN-HydroCel-129", "easycap-M10", "mgh70"])
def test_the_labels_of_real_caps_look_like_eeg(montage):
    names = set(mne.channels.make_standard_montage(montage).ch_names)
    assert set(filter(looks_like_eeg, names | {"ACC1", "SpO2", "BIP1", "X", "Erg1"})) == names


def test_types_that_were_filled_in_hold_and_what_they_leave_out_is_named():
    seen, warnings = inspect(make_run(names=("Fz", "Cz", "Pz", "M1", "EXG1"), kinds=["EEG"] * 3 + ["MISC", "EEG"]))
    assert seen.roles.reference == ("Fz", "Cz", "Pz")
    assert "M1 (MISC), EXG1 (EEG)" in warnings


@pytest.mark.parametrize("form", ["EEG {}", "EEG {}-REF", "EEG {}-LE", "{}-A1", "{}..", "EEG_{}"])
def test_prefixed_labels(tmp_path, form):
    run = with_table(tmp_path, [form.format(site) for site in ("Cz", "Pz")], ["Pz EEG good", "Cz EEG bad"])
    seen, _ = inspect(run)
    assert (seen.roles.scalp, list(seen.marked_bad)) == (("Cz", "Pz"), ["Cz"])


def test_labels_stay_where_the_settings_use_them_or_they_are_bipolar():
    measurement = {"channel": "EEG Pz", "window_ms": [300, 500], "polarity": "positive"}
    assert inspect(make_run(names=("EEG Cz", "EEG Pz")), measurement=measurement)[0].roles.scalp == ("EEG Cz", "EEG Pz")
    for names in (("Cz-A1", "Pz-A2"), ("Fz-Cz", "Pz-Oz")):
        with pytest.raises(RecordingError, match="measurement channel Pz"):
            inspect(make_run(names=names))


def test_the_table_may_have_the_new_names(tmp_path):
    run = with_table(tmp_path, ["A1", "A19"], ["Cz EEG bad", "Pz EEG good"])
    assert list(inspect(run, channels={"rename": {"A1": "Cz", "A19": "Pz"}})[0].marked_bad) == ["Cz"]
    with pytest.raises(RecordingError, match="lists Cz, Pz, which"):
        inspect(run)


@pytest.mark.parametrize("rows", [["X EEG good", "X EEG bad"], ["X-0 EEG good", "X-1 EEG bad"]])
def test_repeated_labels_are_numbered(tmp_path, rows):
    run = with_table(tmp_path, ["Cz", "Pz", "X", "X"], ["Cz EEG good", "Pz EEG good", *rows])
    assert list(inspect(run)[0].marked_bad) == ["X-1"]
    assert inspect(run, channels={"ignore": ["X"]})[0].roles.scalp == ("Cz", "Pz")


def test_channels_without_labels_are_named_by_the_table(tmp_path):
    assert with_table(tmp_path, ["", ""], ["Pz EEG good", "Cz EEG good"]).signal.names == ["Pz", "Cz"]
    with pytest.raises(RecordingError, match="no label for any of its 3 channels"):
        with_table(tmp_path, ["", "", ""], ["Pz EEG good", "Cz EEG good"])


def test_a_channel_at_another_rate_is_used_only_if_it_is_named_or_a_site():
    seen, warnings = inspect(make_run(names=("Cz", "Pz", "Oz", "SpO2"), other_rates={2: 500, 3: 1}))
    assert seen.roles.scalp == ("Cz", "Pz", "Oz")
    assert "brought to 1000 Hz: Oz (500 Hz)" in warnings


@pytest.mark.parametrize(
    ("text", "site"),
    [
        ("cz", "Cz"),
        ("single electrode placed on Cz", "Cz"),
        ("Cz (ground at AFz)", "Cz"),
        ("between Cz and Pz", None),
        ("CMS, near Cz", None),
    ],
)
def test_the_reference_in_words(text, site):
    assert inspect(make_run(reference=text))[0].silent_reference == site


def test_an_absent_online_reference_points_to_its_setting(tmp_path):
    assert 'recorded_reference = "FCz"' in inspect(make_run(reference="FCz"))[1]
    with pytest.raises(RecordingError, match='recorded_reference = "Pz"'):
        inspect(make_run(names=("Fz", "Cz")))
    with pytest.raises(RecordingError, match='recorded_reference = "M1"'):
        inspect(make_run(), preprocessing={"reference": ["M1"]})
    listed = with_table(tmp_path, ["Cz", "Pz"], ["Cz EEG good", "Pz EEG good", "FCz EEG good"])
    with pytest.raises(RecordingError, match='recorded_reference = "FCz"'):
        inspect(listed)
    seen, _ = inspect(listed, preprocessing={"reference": "average", "recorded_reference": "FCz"})
    assert seen.roles.implied == "FCz"


def test_a_stored_reference_is_analysed_like_one_that_is_added():
    run = make_run(names=("Fz", "Pz", "Cz"), kinds=["EEG", "EEG", "REF"])
    seen, _ = inspect(run, preprocessing={"reference": "average", "recorded_reference": "Cz"})
    assert seen.roles.reference == ("Fz", "Pz", "Cz")


def test_the_temples_and_the_sources_of_the_eog_are_near_the_eyes():
    names = ("Fp1", "F7", "F8", "F3", "Fz", "T7", "Pz")
    roles = inspect(make_run(names=names), eog={"horizontal": [], "vertical": ["Fz"]})[0].roles
    assert [name for name in names if roles.is_near_eyes(name)] == ["Fp1", "F7", "F8", "Fz"]
