"""Warnings, hints and the closing summary."""

import logging

import pytest

from bids_core.errors import spelling_hint
from bids_core.notices import make_notice
from bids_core.run.console import print_summary
from bids_core.run.progress import Progress
from bids_core.run.request import InclusionStatus, Outcome, RunSummary


def test_repeats_are_cut_short_but_alarms_never(caplog):
    progress = Progress(32)
    for n in range(32):
        stem = f"sub-{n:02}_task-P3"
        repeated = make_notice("events_repeated", table=f"{stem}_run-{n}_events.tsv", n_rows=n)
        alarm = make_notice("bad_eog_channel", channel="FP2", reason="flat", eog="VEOG")
        progress.add(Outcome(stem, "P3", "computed").with_notices([repeated, alarm]))
    assert (caplog.text.count("rows repeat"), caplog.text.count("BAD EOG")) == (3, 32)


def test_the_summary_counts_who_is_excluded_and_who_needs_a_look(tmp_path, caplog):
    people = [InclusionStatus(f"sub-{n}", included=n > 6, needs_a_look=n == 7) for n in range(9)]
    outcomes = [Outcome(f"{person.name}_task-P3", "P3", "up to date", people=(person,)) for person in people]
    with caplog.at_level(logging.INFO):
        print_summary(RunSummary(tmp_path, outcomes))
    assert "P3: 7 of 9 excluded (sub-0, sub-1, sub-2, sub-3, sub-4 and 2 more); 1 needs a look (sub-7)." in caplog.text


@pytest.mark.parametrize(
    "pair",
    [
        ("lowpass_hz", "highpass_hz"),
        ("min_percent_rejected", "max_percent_rejected"),
        ("period_end_ms", "period_start_ms"),
        ("vertical_eog", "horizontal_eog"),
        ("min_veog_peak_uv", "min_heog_peak_uv"),
    ],
)
def test_a_hint_never_suggests_the_opposite(pair):
    for word, opposite in (pair, pair[::-1]):
        assert "Did you mean" not in spelling_hint(word, [opposite])
        assert spelling_hint(word[:-1], pair) == f"Did you mean {word}?"
