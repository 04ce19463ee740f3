"""Codes from the levels of a trigger channel."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from bids_core.raw.sources.triggers import as_whole_numbers, find_triggers


def codes_in(*runs, mask=None):
    """`runs` are levels and their lengths, at 1,000 Hz."""
    found = find_triggers(np.repeat(*np.transpose(runs)), 1000, mask)
    return list(zip(found.samples.tolist(), found.codes.tolist(), strict=True))


@settings(max_examples=30)
@given(
    st.lists(st.tuples(st.integers(1, 254), st.integers(2, 30), st.integers(200, 900)), min_size=3, max_size=20),
    st.sampled_from([(0, 0), (0xFF00, 0xFF00), (255, 0), (0x4000, 0x4000)]),
)
def test_pulses_on_any_resting_level(trials, levels):
    rest, added = levels
    runs = [run for code, length, pause in trials for run in ((code | added, length), (rest, pause))]
    starts = np.cumsum([0, *(length + pause for _, length, pause in trials)])
    assert codes_in(*runs) == [(start, trial[0]) for start, trial in zip(starts, trials, strict=False)]


@pytest.mark.parametrize(
    ("runs", "expected"),
    [
        pytest.param([(0, 500), (11, 5), (3, 5), (200, 5), (0, 500)], [(500, 11), (505, 3), (510, 200)], id="in a row"),
        pytest.param([(0, 500), (3, 1), (1, 1), (0, 500)], [(500, 3), (501, 1)], id="one sample each"),
        pytest.param(
            [(0, 9), (11, 400), (201, 900), (13, 400), (201, 900)],
            [(9, 11), (409, 201), (1309, 13), (1709, 201)],
            id="held",
        ),
        pytest.param([(0, 500), (8, 1), (11, 9), (2, 1), (0, 99), (4, 9), (0, 9)], [(501, 11), (610, 4)], id="half on"),
        pytest.param([(0xFF00, 300), (0xFF05, 700), (0xFF00, 300), (0xFF06, 700)], [(300, 5), (1300, 6)], id="long"),
        pytest.param([(0, 10), (0xFF00, 500), (0xFF05, 5), (0xFF00, 500)], [(510, 5)], id="port switched on"),
        pytest.param([(0, 500), (257, 5), (0, 500), (258, 5), (0, 9)], [(500, 257), (1005, 258)], id="16 bits"),
        pytest.param(
            [(0, 100), (256, 300), (0, 100), (257, 300), (0, 100), (256, 300)],
            [(100, 256), (500, 257), (900, 256)],
            id="long 16 bits",
        ),
        pytest.param(
            [(0, 500), (256, 5), (0, 500), (256, 5), (257, 5), (0, 9)], [(500, 256), (1005, 256), (1010, 257)], id="256"
        ),
        pytest.param(
            [(0, 95), (256, 5)] * 3 + [(0, 95), (257, 5)], [(95, 256), (195, 256), (295, 256), (395, 257)], id="often"
        ),
        pytest.param([(255, 900)], [], id="none"),
        pytest.param([(255, 500), (15, 1), (11, 9), (255, 500), (4, 9), (255, 500)], [(501, 11), (1010, 4)], id="high"),
        pytest.param([(0, 9), (11, 400), (15, 1), (4, 400)], [(9, 11), (410, 4)], id="from code to code"),
    ],
)
def test_sequences(runs, expected):
    assert codes_in(*runs) == expected


def test_a_mask_keeps_a_button_from_splitting_a_code():
    assert codes_in((0, 500), (11, 5), (267, 5), (256, 50), (0, 500), mask=255) == [(500, 11)]


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("width", [1, 8])
@pytest.mark.parametrize(("rest", "button"), [(0, 256), (0, 0x8000), (0xFF00, 512), (0xFC00, 256)])
def test_a_button_on_an_upper_line_leaves_the_codes_alone(seed, width, rest, button):
    """The line goes up or down as the button is pressed: before a code, during one, or between two."""
    rng = np.random.default_rng(seed)
    levels, expected = np.full(31_000, rest), []
    for onset in range(1000, 31_000, 1000):
        code, press = int(rng.integers(1, 256)), onset + int(rng.choice([-300, -50, -3, 3, 400]))
        levels[onset : onset + width] |= code
        levels[press : press + 120] ^= button
        expected += [(onset, code), (press, button)]
    found = find_triggers(levels, 1000)
    assert list(zip(found.samples.tolist(), found.codes.tolist(), strict=True)) == sorted(expected)
    assert found.has_buttons


def test_a_button_that_is_down_at_every_code():
    trial = [(0, 500), (256, 100), (259, 5), (256, 100)]
    assert codes_in(*trial, *trial, (0, 9)) == [(500, 256), (600, 3), (1205, 256), (1305, 3)]


def test_sixteen_bit_codes_that_come_half_on_are_no_buttons():
    runs = [(0, 500), (3, 5), (0, 500), (256, 1), (259, 5), (0, 500), (515, 5), (512, 1), (0, 9)]
    assert codes_in(*runs) == [(500, 3), (1006, 259), (1511, 515)]


def test_a_rare_sixteen_bit_code_among_others_stays_whole():
    runs = [(300, 5), (0, 95), *[(256, 5), (0, 95), (1, 5), (0, 95)] * 9]
    assert [code for _, code in codes_in(*runs)] == [300, *[256, 1] * 9]


def test_held_codes_that_differ_in_an_upper_line_stay_and_are_pointed_out():
    runs = [(0, 9), *[(1, 400), (257, 900)] * 5]
    assert [code for _, code in codes_in(*runs)] == [1, 257] * 5
    assert find_triggers(np.repeat(*np.transpose(runs)), 1000).overlaps == ((257, 1),)


def test_a_button_among_the_codes_own_lines_is_pointed_out():
    runs = [(0, 500), (1, 5), (0, 500), (128, 50), (129, 5), (128, 50), (0, 500), (2, 5), (3, 5), (0, 500), (3, 5)]
    assert find_triggers(np.repeat(*np.transpose(runs)), 1000).overlaps == ((129, 128),)
    held = [(0, 9), *[(1, 400), (3, 900)] * 5]
    assert find_triggers(np.repeat(*np.transpose(held)), 1000).overlaps == ()


def test_codes_that_were_scaled_as_voltages():
    levels = np.repeat([0, 11, 0, 201.0], 9)
    for factor in (1e-6, 1, 1e6):
        assert as_whole_numbers(levels * factor).tolist() == levels.tolist()
    noise = np.random.default_rng(0).normal(0, 5, 100)
    assert as_whole_numbers(np.repeat(noise, 9)) is None
    assert as_whole_numbers(noise.round()) is None
