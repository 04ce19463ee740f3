"""Settings that depend on others follow them, or are refused."""

import pytest

from bids_core import BidsCoreError, load_settings
from bids_core.settings.component import flatten
from bids_core.settings.loading import format_settings, read_settings

NEW_CODES = "[components.P3.bins]\nrare = { codes = [1], next = { codes = [7] } }\nfrequent.codes = [2]"
LATE = "[components.P3.bins]\nrare.next.within_ms = [100, 1500]\n"
FOLLOWERS = [
    ("N170", "[components.N170.measurement]\nwindow_ms = [160, 220]", {"onset": (60, 220)}),
    ("N170", "[measurement]\nonset_window_ms = [10, 220]\n[components.N170.measurement]\nwindow_ms = [160, 220]",
     {"onset": (10, 220)}),
    ("Late", '[components.Late]\nbased_on = "P3"\nmeasurement.window_ms = [600, 750]', {"onset": (500, 750)}),
    ("P3", "[components.P3.detectors.peak_to_peak]\nwindow_ms = 40", {"detectors.peak_to_peak.step_ms": 20}),
    ("P3", LATE + "frequent.next.within_ms = [100, 1500]", {"behavior.window_ms": [100, 1500]}),
    ("P3", LATE, {"behavior.window_ms": [200, 1000]}),
    (
        "P3",
        NEW_CODES,
        {
            "behavior.conditions.rare.stimuli": [1],
            "behavior.conditions.rare.responses": [7],
            "behavior.conditions.rare.errors": [],
            "behavior.conditions.frequent.stimuli": [2],
            "behavior.conditions.frequent.errors": [202],
        },
    ),
    ("P3", "[components.P3.bins]\nrare.next.codes = [202]", {"behavior.conditions.rare.responses": [201]}),
    (
        "ERN",
        "[components.ERN.bins]\ncorrect.codes = [7]\nincorrect.codes = [9]",
        {"behavior.conditions.correct.responses": [7], "behavior.conditions.correct.errors": [9]},
    ),
    ("MMN", "[components.MMN.bins]\ndeviant.codes = [5]", {"events.stimuli": [70, 80, 180, 5]}),
    ("N170", '[components.N170.measurement]\nchannel = "P10"', {"preprocessing.drop": []}),
    ("P3", '[preprocessing]\nreference = "average"', {"preprocessing.drop": ["P9", "P10"]}),
    ("P3", '[components.P3]\nmeasurement.wave = "rare"', {"description": ""}),
    ("P3", "[components.P3]\ndetectors.blink = false\nbins.rare.next = false", {"bins.rare.next.codes": None}),
]  # fmt: skip


@pytest.fixture
def config(tmp_path):
    def write(text):
        (tmp_path / "study.toml").write_text(text, encoding="utf-8")
        return tmp_path / "study.toml"

    return write


@pytest.mark.parametrize(("name", "text", "expected"), FOLLOWERS)
def test_inherited_values_follow_and_the_shown_settings_give_the_same(config, name, text, expected):
    component = load_settings(config(text))[name]
    values = flatten(component.as_dict()) | {"onset": component.onset_window_ms}
    assert {key: values.get(key) for key in expected} == expected
    assert load_settings(config(format_settings(name, component)))[name] == component


def test_a_file_that_changes_nothing_moves_nothing(config):
    settings = read_settings(config("[ica]\nseed = 0"))
    assert settings.components == load_settings()
    assert not any(settings.doubts.values())


def test_an_onset_window_that_was_left_behind_in_shown_settings_is_refused(config):
    shown = format_settings("N170", load_settings()["N170"])
    with pytest.raises(BidsCoreError, match="onset_window_ms: 10 to 150 lies outside window_ms, 160 to 220"):
        load_settings(config(shown.replace("110.0,\n    150.0", "160.0,\n    220.0")))


@pytest.mark.parametrize(
    ("text", "doubt"),
    [
        (LATE, "Set [behavior] window_ms"),
        (NEW_CODES, "there is no accuracy"),
        ("[components.P3.measurement]\nwindow_ms = [-100, 50]", "overlaps the measurement window"),
        ("[components.P3.measurement]\nwindow_ms = [400, 750]\nonset_window_ms = [200, 600]", "only up to 600"),
    ],
)
def test_what_cannot_follow_is_named(config, text, doubt):
    (found,) = read_settings(config(text)).doubts["P3"]
    assert doubt in found
