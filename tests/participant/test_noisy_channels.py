"""Channels that hum, are too large or cause most rejections, and repairing epochs."""

from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from bids_core.settings.decisions import Decisions
from tests.participant.in_memory import TWO_BLOCKS, Recording
from tests.support import QUIET_PERSON

TIMES = np.arange(90 * 256) / 256
SPARSE = ("FP2", "Fz", "Cz", "C3", "C4", "Pz", "Oz", "P9", "P10")
NO_EOG = {"eog": {"horizontal": [], "vertical": []}}


@pytest.fixture(scope="module")
def sound():
    return Recording.simulate(sfreq=256)


def add(recording, **signals):
    recording = recording.copy()
    for name, samples in signals.items():
        recording.at(name=name)[:] += samples
    return recording


def pops(onsets):
    return sum(170 * np.exp(-0.5 * ((TIMES - at - 0.4) / 0.05) ** 2) for at in onsets)


@pytest.mark.parametrize("hz", [50, 60])
def test_channels_that_share_their_hum(sound, hz):
    hum = np.sin(2 * np.pi * hz * TIMES)
    recording = add(sound.copy(data=sound.data + 2000 * hum), C4=150 * hum, O1=110 * hum)
    result = recording.analyse()
    assert result.bad == dict.fromkeys(["O1", "C4"], "full of mains hum")
    assert result.channels["hum_uv"]["C4"] == pytest.approx(150 / np.sqrt(2), rel=0.02)
    assert recording.analyse(preprocessing={"notch_hz": hz}).bad == {}


def test_too_much_gain(sound):
    recording = sound.copy()
    recording.at(name="C4")[:] *= 6
    result = recording.analyse()
    assert list(result.bad) == ["C4"]
    assert result.bad["C4"].startswith("far too large")
    assert result.channels["relative_size"]["C4"] == pytest.approx(
        6 * sound.analyse().channels["relative_size"]["C4"], rel=0.1
    )


def test_slow_noise_under_muscle_on_every_channel(sound):
    rng = np.random.default_rng(0)
    slow = np.convolve(rng.normal(0, 25, len(TIMES)), np.ones(64) / 8, "same")
    muscle = np.diff(rng.normal(0, 10, (len(sound.data), len(TIMES) + 1)))
    assert add(sound.copy(data=sound.data + muscle), C4=slow).analyse().bad == {"C4": "noisy in slow waves"}


@pytest.mark.parametrize("reference", [["P9", "P10"], "average"])
def test_a_channel_that_causes_most_rejections(sound, reference):
    recording, settings = add(sound, C4=pops(TWO_BLOCKS[:9])), {"preprocessing": {"reference": reference}}
    result = recording.analyse(**settings)
    assert (result.bad, result.total["rejected"]) == ({"C4": "the cause of most rejections"}, 0)
    overridden = recording.analyse(Decisions(bad_channels=()), **settings)
    assert overridden.analysis.bad_channels.automatic == ["C4"]
    for kept in (overridden, recording.analyse(bad_channels={"detect": False}, **settings)):
        assert (
            kept.total["rejected"]
            == kept.channels["rejected_alone"]["C4"]
            == kept.channels["rejected_epochs"].sum()
            == 9
        )
        assert "MANY TRIALS LOST: 9 of 40" in kept.warnings
        assert "If C4 looks faulty, mark it as bad on this participant's page: 40 would then be kept." in kept.warnings


def test_the_measurement_site_loses_trials_rather_than_the_person(sound):
    result = add(sound, Pz=pops(TWO_BLOCKS[:9])).analyse(bad_channels={"max_repaired_per_epoch": 3})
    assert (result.bad, result.total["rejected"], result.total["repaired"]) == ({}, 9, 0)
    assert "Pz alone, the measurement site" in result.warnings


def test_blinks_and_alpha_make_no_bad_channel():
    person = replace(QUIET_PERSON, blinks_per_minute=25, saccades_per_minute=0)
    blinking = Recording.simulate(person, sfreq=256, names=SPARSE)
    alpha = 75 * np.sin(2 * np.pi * 10 * TIMES) * (TIMES < 22)
    for name, recording in (("FP2", blinking), ("Oz", add(Recording.simulate(sfreq=256, names=SPARSE), Oz=alpha))):
        result = recording.analyse(**NO_EOG)
        assert result.channels["rejected_alone"][name] > max(5, result.total["rejected"] / 2)
        assert result.bad == {}


def test_repair_of_single_epochs(sound):
    recording = add(sound, C4=pops([8, 11, 14]), O1=pops([11, 14]), F3=pops([14]))
    recording.at(20, 20.5, "P3")[:] = np.nan
    before, clean = recording.analyse(), sound.analyse()
    result = recording.analyse(bad_channels={"max_repaired_per_epoch": 2})
    assert (result.onsets("repaired"), result.onsets("rejected")) == ([8, 11, 20], [14])
    assert result.channels.query("repaired_epochs > 0")["repaired_epochs"].to_dict() == {"P3": 1, "O1": 1, "C4": 2}
    assert (result.total["repaired"], result.total["missing"], before.total["missing"]) == (3, 0, 1)
    assert_allclose(result.epochs[0], recording.analyse(Decisions(bad_channels=("C4",))).epochs[0], atol=1e-3)
    assert_array_equal(np.delete(result.epochs, [0, 2, 8], axis=0), np.delete(before.epochs, [0, 2, 8], axis=0))
    assert "repaired" not in clean.total


def test_a_bad_channel_stays_out_of_an_average_reference(sound):
    recording, average = sound.copy(), {"reference": "average", "drop": []}
    recording.at(name="C4")[:] *= 20
    left_out = recording.analyse(preprocessing=average, bad_channels={"in_average_reference": False})
    assert "C4" not in left_out.analysis.prepared.reference
    good = [row for row, name in enumerate(left_out.analysis.inspection.roles.kept) if name != "C4"]
    assert np.abs(left_out.analysis.prepared.data[good].mean(axis=0)).max() < 1e-3
    assert "BAD REFERENCE CHANNEL: C4" in recording.analyse(preprocessing=average).warnings


@pytest.mark.parametrize(("signs", "bad"), [((1, 1), []), ((1, -1), ["Fz"])], ids=["blinks", "pops"])
def test_the_only_frontal_site_is_not_blamed_for_its_blinks(signs, bad):
    recording = Recording.simulate(sfreq=256, names=("Fz", "C3", "Cz", "C4", "Pz", "O1", "P9", "P10"))
    for index, onset in enumerate(recording.onsets[::7]):
        recording.at(name="Fz")[:] += signs[index % 2] * 160 * np.exp(-0.5 * ((TIMES - onset - 0.4) / 0.06) ** 2)
    assert recording.analyse(**NO_EOG).bad == dict.fromkeys(bad, "the cause of most rejections")
