"""The sentences of formats 1 and 2 get their codes."""

import pytest

from bids_core.notices.earlier_formats import add_notices, recognize_verdict, recognize_warning

BLINKS = "BLINKS LEFT: the correction leaves 19% of the blinks' power. Look at the page."
OF_THE_SCORE = "EOG DIFFERENCE: they make 1.5 µV of the score's 2.0. Look at the page."
LEFT_OUT = "FPZ: bad, but too few positions are known to interpolate; left out."


@pytest.mark.parametrize(
    ("text", "code", "severity"),
    [
        (BLINKS, "blinks_left", "alarm"),
        (LEFT_OUT, "bad_channel_left_out", "warning"),
        ("This is a selection: the labels and filters leave out sub-01_task-P3.", "selection", "warning"),
        ("9 of 30 scalp channels are bad.", "many_bad_channels", "alarm"),
        ("AFZ: something that no release said.", "other", "warning"),
    ],
)
def test_a_sentence_keeps_its_words_and_gains_a_code(text, code, severity):
    (notice,) = add_notices({"warnings": [text]})["notices"]
    assert (notice.code, notice.severity, notice.text) == (code, severity, text)


def test_only_the_eog_difference_reveals_the_effect():
    assert [recognize_warning(text).reveals_effect for text in (BLINKS, OF_THE_SCORE)] == [False, True]


def read_row(reason="", included=False, **cells):
    usual = {"state": "analysed", "included": included, "reason": reason, "warnings": "", "overridden": ""}
    return recognize_verdict(usual | cells)


def test_a_cell_of_warnings_is_cut_around_its_alarms():
    texts = [BLINKS, LEFT_OUT, OF_THE_SCORE]
    assert read_row(warnings=" ".join(texts), alarms=f"{BLINKS} {OF_THE_SCORE}").warnings == texts


@pytest.mark.parametrize(
    ("reason", "codes", "by_hand"),
    [
        ("", [], None),
        (
            "38.0% of epochs rejected (limit 25%); accuracy 61.5% (minimum 75%); no rare trials left",
            ["too_many_rejected", "low_accuracy", "no_trials"],
            None,
        ),
        (
            "3 of 40 rare trials left (minimum 50%); 3 rare trials (minimum 6); bad measurement channel PO7, PO8",
            ["small_share_of_trials", "too_few_trials", "bad_measurement_channel"],
            None,
        ),
        ("the corrected HEOG differs by 4.1 µV between left and right trials (limit 3.2)", ["eye_movements"], None),
        ("excluded by override: slept (twice); accuracy 5%", [], "slept (twice); accuracy 5%"),
        ("included by override: pilot (despite: accuracy 61.5% (minimum 75%))", ["low_accuracy"], "pilot"),
        ("excluded by override:  (also: no rare trials left)", ["no_trials"], ""),
    ],
)
def test_a_reason_is_parsed_and_worded_as_it_was(reason, codes, by_hand):
    verdict = read_row(reason, included=reason.startswith("included"))
    assert ([found.code for found in verdict.exclusions], verdict.override_reason) == (codes, by_hand)
    assert verdict.reason == reason


def test_what_was_overridden_is_parsed():
    cell = "training.threshold_uv = 300.0; bad channels: F3 F4 (in place of none); excluded"
    changes = read_row(overridden=cell).overridden
    assert [change.code for change in changes] == [
        "setting_overridden",
        "bad_channels_overridden",
        "inclusion_overridden",
    ]
    assert changes[0].values == {"key": "training.threshold_uv", "value": "300.0"}
