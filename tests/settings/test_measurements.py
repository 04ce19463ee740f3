"""Further measurements, clusters, and components that are based on one's own."""

import pytest

from bids_core import BidsCoreError, load_settings
from bids_core.settings.component import differ_only_in_measuring
from bids_core.settings.loading import format_settings

MINE = """
[components.Mine]
tasks = ["a"]
bins = { Old = { codes = [1] }, New = { codes = [2] } }
waves = { effect = "New - Old" }
measurements.N1 = { channel = "Cz", window_ms = [80, 140], polarity = "negative", lowpass_hz = 30 }
"""
LATE = '[components.P3.measurements.Late]\nwindow_ms = [500, 750]\npolarity = "positive"\n'


@pytest.fixture
def load(tmp_path):
    def from_text(text):
        (tmp_path / "study.toml").write_text(text, encoding="utf-8")
        return load_settings(tmp_path / "study.toml")

    return from_text


def test_what_a_measurement_leaves_open(load):
    measurement = load(f'channels.clusters.Mid = ["Cz", "Pz"]\n{LATE}channels = ["mid", "Fz"]')["P3"].all_measurements[
        "Late"
    ]
    assert (measurement.channels, measurement.waves) == (("Mid", "Fz"), ("rare", "frequent", "difference"))
    assert (measurement.onset_window_ms, measurement.offset_window_ms, measurement.instant_ms) == (
        (400, 750),
        (500, 800),
        625,
    )
    assert (measurement.baseline_ms, measurement.lowpass.cutoff_hz, len(measurement.scores)) == ((-200, 0), 20, 6)


def test_the_first_measurement_serves_as_the_main_one(load):
    mine = load(MINE)["Mine"]
    main = mine.all_measurements["main"]
    assert (mine.site, mine.scored_wave, main.window_ms, main.lowpass.cutoff_hz) == ("Cz", "effect", (80, 140), 30)
    assert load(format_settings("Mine", mine))["Mine"] == mine


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (f'{LATE}channels = "Pz"\nscores = ["positive_aera"]', r"Late\.scores: .*positive_area"),
        (f'{LATE}channels = "Pz"\nscores = ["onset_latency_100"]', "from 1 to 99"),
        (f'{LATE}channels = "Pz"\nwaves = ["rarer"]', r"Late\.waves: rarer is not"),
        (f'{LATE}channels = "Pz"\ninstant_ms = 900', r"Late\.instant_ms"),
        (f'{LATE}channels = "Pz"\nlowpass = 200', r"Late\.lowpass: must be"),
        (f'{LATE}channels = "Pz"\noffset_window_ms = [0, 100]', "another wave's"),
        (f'{LATE}channels = "Pz"\nchannel = "Cz"', "mean the same"),
        (f'{LATE}channels = "C3/C4"', "not in channels.pairs"),
        (f'{LATE.replace("Late", "main")}channels = "Pz"', "kept for"),
        ('channels.clusters.a = ["Cz", "cz"]', "twice"),
        ('channels.clusters.a = ["Cz", "C3/C4"]', "only sites, or only pairs"),
        ('channels.clusters = { a = ["Cz"], b = ["a"] }', "a cluster's name"),
        ('components.N2pc.channels.clusters.a = ["PO8/PO7"]', "other way round"),
        (MINE.replace("[80, 140]", "[80, 900]"), r"measurements\.N1\.window_ms"),
        (MINE.replace("negative", "down"), r"^[^\n]*measurements\.N1\.polarity[^\n]*$"),
        ('components.A.based_on = "B"\ncomponents.B.based_on = "a"', r"circle \(A, B, A\)"),
        (f'components.A.based_on = "Mien"\n{MINE}', r"A\.based_on: .*Mine"),
    ],
)
def test_mistakes_are_named(load, text, message):
    with pytest.raises(BidsCoreError, match=message):
        load(text)


def test_own_components_are_inherited_in_any_order(load):
    settings = load(
        "preprocessing.highpass_hz = 0.5\n"
        '[components.C]\nbased_on = "b"\nmeasurements.N1.window_ms = [90, 150]\n'
        'design.cells = { effect = { x = "e" }, New = { x = "n" } }\n'
        '[components.B]\nbased_on = "Mine"\ntasks = ["b"]\ndetectors.heog = false\n'
        f'{MINE}preprocessing.highpass_hz = 0.2\ndesign.cells = {{ Old = {{ x = "o" }}, New = {{ x = "n" }} }}'
    )
    last = settings["C"]
    assert (last.tasks, last.preprocessing.highpass_hz, last.measurement.window_ms) == (("b",), 0.2, (90, 150))
    assert ("heog" in last.detectors, "heog" in settings["Mine"].detectors) == (False, True)
    assert list(last.design.cells) == ["effect", "New"]
    assert list(settings)[-3:] == ["C", "B", "Mine"]


@pytest.mark.parametrize(
    ("change", "only_measuring"),
    [
        ('measurement.scores = ["integral"]', True),
        ('channels.clusters.other = ["Cz"]', True),
        ('waves.sum = "rare + frequent"', True),
        ('waves.difference = "frequent - rare"', False),
        ("measurement.window_ms = [300, 500]", False),
        ('measurement.channel = "Cz"', False),
        ('channels.clusters.tested = ["Fz", "F3"]', False),
        ("epochs.baseline_ms = [-100, 0]", False),
    ],
)
def test_which_changes_need_only_the_saved_epochs(load, change, only_measuring):
    start = 'channels.clusters.tested = ["Fz"]\n[components.P3]\ndetectors.heog.channels = ["tested"]\n'
    assert differ_only_in_measuring(load(start)["P3"], load(start + change)["P3"]) == only_measuring
