"""Boundaries and bad spans, in the spellings of amplifiers, EEGLAB, MNE and MNE-BIDS."""

import pytest

from bids_core.raw.formats.base import Mark
from tests.raw.runs import inspect, make_run

TRIALS = [{"onset": onset, "duration": 0, "value": 1, "trial_type": "stimulus"} for onset in (10.001, 30.002, 50.003)]
CUTS = [
    "boundary",
    "Boundary",
    "BAD boundary",
    "EDGE boundary",
    "EDGE",
    "Comment/boundary",
    "Comment/BAD boundary",
    "New Segment",
    "New Segment/",
    "new_segment",
    "New Segment/LostSamples: 12",
    "DC Correction/",
    "Comment/Buffer Overflow",
    "BAD_ACQ_SKIP",
    "epoc",
]
BAD = ["BAD_blink", "BAD_", "BAD", "bad_segment", "BadSegment", "Bad Interval/Userdefined", "Comment/BAD_muscle"]
BAD += ["BADSEGMENT", "badsegment", "badspan"]


def with_row(label, column="trial_type", onset=20, duration=0):
    return make_run([*TRIALS, {"onset": onset, "duration": duration, "value": 7} | {column: label}])


def with_mark(label, length=0):
    return make_run(TRIALS, marks=[Mark(label, 20_000, length)])


@pytest.mark.parametrize("label", CUTS)
def test_every_mark_of_an_interruption_is_a_boundary(label):
    for run in (with_mark(label), *(with_row(label, column) for column in ("value", "trial_type", "event_type"))):
        seen, _ = inspect(run)
        assert (seen.segments, seen.bad_spans) == ([(0, 5000), (5000, 25_000)], [])


def test_the_duration_of_a_boundary_is_what_was_removed():
    seen, _ = inspect(with_row("boundary", duration=226))
    assert (seen.segments, seen.bad_spans) == ([(0, 5000), (5000, 25_000)], [])


@pytest.mark.parametrize("run", [with_row("BAD_ACQ_SKIP", duration=2), with_mark("Comment/BAD_ACQ_SKIP", 2000)])
def test_filling_is_cut_off_at_both_ends_and_is_bad(run):
    seen, _ = inspect(run)
    assert (seen.segments, seen.bad_spans) == ([(0, 5000), (5000, 5500), (5500, 25_000)], [(5000, 5500)])


@pytest.mark.parametrize("label", BAD)
def test_bad_spans(label):
    rows = (with_row(label, column, duration=2) for column in ("value", "trial_type", "event_type"))
    for run in (with_mark(label, 2000), *rows):
        seen, warnings = inspect(run)
        assert (seen.segments, seen.bad_spans) == ([(0, 25_000)], [(5000, 5500)])
        assert "2.0 s of eeg.edf are marked" in warnings


def test_bad_spans_are_clipped_joined_and_follow_their_run():
    spans = ((-1, 2), (20, 2), (21, 3.001), (60, "n/a"), (99, 50), (120, 1))
    marked = make_run([*TRIALS, *({"onset": at, "duration": length, "value": "BAD_x"} for at, length in spans)])
    seen, _ = inspect(make_run(TRIALS, sfreq=500), marked)
    expected = [(0, 250), (5000, 6001), (15_000, 15_001), (24_750, 25_000)]
    assert seen.bad_spans == [(start + 25_000, stop + 25_000) for start, stop in expected]


@pytest.mark.parametrize(
    ("rows", "settings"),
    [
        ([{"value": "badge"}, {"value": "BADGER"}, {"value": "edge"}], {}),
        ([{"value": 7, "word": "bad"}, {"value": 7, "word": "boundary"}, {"value": 7, "rt": -99}], {}),
        ([{"value": "BAD_word"}], {"bins": {"one": {"codes": [1, "BAD_word"]}}}),
        ([{"value": "EDGE_left"}], {"bins": {"one": {"codes": [1, "EDGE_left"]}}}),
        ([{"value": 2, "trial_type": "BAD_word"}], {"bins": {"one": {"codes": [1, 2]}}}),
        ([{"value": 1, "trial_type": "bad_word"}], {}),
        ([{"value": 7, "trial_type": "bad outcome"}, {"value": 8, "trial_type": "good outcome"}], {}),
        ([{"value": "bad_response", "duration": 0}], {}),
        ([{"value": "BAD_blink"}], {"events": {"bad_spans": []}}),
    ],
)
def test_conditions_are_no_marks(rows, settings):
    run = make_run([*TRIALS, *({"onset": 20 + i, "duration": 0.5} | row for i, row in enumerate(rows))])
    seen, _ = inspect(run, **settings)
    assert (seen.segments, seen.bad_spans, len(seen.events)) == ([(0, 25_000)], [], 3 + len(rows))


def test_a_condition_in_the_signal_file_is_no_mark():
    seen, warnings = inspect(make_run(TRIALS, marks=[Mark("bad_word", 10_001, 500), Mark("bad_word", 30_002, 500)]))
    assert seen.bad_spans == []
    assert "bad_word was taken for a condition" in warnings


def test_a_mark_in_capitals_on_a_trial_needs_no_duration():
    seen, _ = inspect(make_run([*TRIALS, {"onset": 10, "duration": 0, "value": "BAD_trial"}]))
    assert len(seen.bad_spans) == 1


@pytest.mark.parametrize("run", [with_row("badstuff", duration=2), with_mark("BADSTUFF", 2000)])
def test_another_span_that_mne_would_reject_is_named(run):
    seen, warnings = inspect(run)
    assert seen.bad_spans == []
    assert "badstuff reject nothing" in warnings.lower()


def test_a_trial_that_is_marked_bad_stays_a_trial():
    seen, _ = inspect(make_run([*TRIALS, {"onset": 20, "duration": 1, "value": 1, "trial_type": "BAD_trial"}]))
    assert (seen.bad_spans, len(seen.bins["one"].events)) == ([(5000, 5250)], 4)


def test_the_settings_can_name_the_labels():
    seen, _ = inspect(with_row("Sneeze", "note", duration=2), events={"bad_spans": ["sneeze"]})
    assert seen.bad_spans == [(5000, 5500)]


def test_a_span_does_not_part_a_stimulus_from_its_response():
    run = make_run([*TRIALS, {"onset": 10.1, "duration": 0.1, "value": "BAD_blink"}, {"onset": 10.5, "value": 9}])
    seen, _ = inspect(run, bins={"one": {"codes": [1], "next": {"codes": [9]}}})
    assert seen.bins["one"].events.tolist() == [0]


def test_a_boundary_in_both_places_counts_once_though_the_table_is_coarse():
    rows = [{"onset": round(1.13 * n, 2), "value": 1} for n in range(1, 12)] + [{"onset": 20.0, "value": "boundary"}]
    seen, _ = inspect(make_run(rows, marks=[Mark("boundary", 20_003.5)]))
    assert seen.segments == [(0, 5001), (5001, 25_000)]


def test_stimuli_that_the_delay_drops_are_named():
    run = make_run([*TRIALS, {"onset": 30.01, "value": "boundary"}, {"onset": 99.99, "value": 1}])
    seen, warnings = inspect(run, events={"stimuli": [1], "delay_ms": 26})
    assert len(seen.bins["one"].events) == 2
    assert "1 at 30.002 s, 1 at 99.990 s" in warnings
