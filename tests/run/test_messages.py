"""Warnings, hints and the closing summary."""

import logging

import pytest

from bids_core.errors import spelling_hint
from bids_core.notices import make_notice
from bids_core.run.closing import log_closing_warnings
from bids_core.run.console import print_summary
from bids_core.run.request import InclusionStatus, Outcome, RunSummary


@pytest.mark.parametrize(("level", "n_repeats"), [(logging.INFO, 1), (logging.DEBUG, 33)])
def test_what_many_share_is_said_once_and_a_rare_alarm_for_each(tmp_path, caplog, level, n_repeats):
    outcomes = []
    for n in range(32):
        stem = f"sub-{n:02}_task-P3"
        notices = [make_notice("events_repeated", table=f"{stem}_events.tsv", n_rows=n)]
        if n < 8:
            notices.append(make_notice("many_components", n_removed=5 + n))
        if n < 7:
            notices.append(make_notice("bad_eog_channel", channel="FP2", reason="flat", eog="VEOG"))
        outcomes.append(Outcome(stem, "P3", "computed").with_notices(notices))
    with caplog.at_level(level, "bids_core"):
        log_closing_warnings(RunSummary(tmp_path, outcomes), None)
    assert caplog.messages[0].startswith("P3: 8 of 32 participants (sub-00, ")
    assert (caplog.text.count("rows repeat"), caplog.text.count("BAD EOG")) == (n_repeats, 7)
    assert ("-v lists them" in caplog.text) == (level == logging.INFO)


def test_a_cause_of_failure_that_many_share_is_given_once(tmp_path, caplog):
    outcomes = [Outcome(f"sub-{n}_task-P3", "P3", "failed", "no Pz" if n else "no file") for n in range(4)]
    print_summary(RunSummary(tmp_path, outcomes))
    errors = [record.message for record in caplog.records if record.levelno == logging.ERROR]
    assert errors == ["sub-0 P3: no file", "sub-1 P3, sub-2 P3, sub-3 P3: no Pz"]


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
