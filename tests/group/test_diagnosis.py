"""One diagnosis for what many participants share, with lines that can be pasted."""

from dataclasses import asdict, replace

import pytest

from bids_core.erp.exclusion import InclusionMetrics, TriedSettings, find_exclusion_reasons
from bids_core.group.diagnosis import Standing, diagnose_study
from bids_core.notices import make_notice
from bids_core.notices.verdict import Verdict
from bids_core.settings.loading import load_settings
from bids_core.settings.pasting import format_changes
from bids_core.settings.sections.analysis import Exclusion

ADAPTIVE = {"rejection.adaptive_limits": True}
NO_HEOG = {"detectors.heog.enabled": False}
OWN = """
[components.X]
tasks = ["t"]
bins.a.codes = [1]
bins.b.codes = [2]
waves.difference = "b - a"
measurement = { channel = "Pz", window_ms = [300, 500], polarity = "positive" }
"""


def count(n_kept, changes):
    return TriedSettings(changes, n_kept, 100 - n_kept, {"rare": n_kept})


def person(n_kept, *tried, accuracy=None):
    """Of 100 epochs. Each of `tried` is a number kept, and the changes that keep it."""
    metrics = InclusionMetrics(100 - n_kept, accuracy, {"rare": n_kept}, {"rare": 100}, [], None)
    loss = make_notice(
        "many_trials_lost",
        n_rejected=100 - n_kept,
        n_epochs=100,
        cause={"kind": "detector", "name": "peak_to_peak", "n_epochs": 100 - n_kept},
        channels={"Oz": 9},
        bad_channels=[],
        measurement_site=None,
        is_in_eog=False,
        noise=None,
        advice=None,
        what_to_look_at="",
        tried=[asdict(count(*each)) for each in tried],
    )
    reasons = find_exclusion_reasons(metrics, Exclusion())
    return Standing("", Verdict(not reasons, reasons, notices=[loss] if n_kept <= 80 else []), metrics, Exclusion())


def diagnose(*people):
    return diagnose_study("P3", [replace(each, participant_id=f"sub-{n}") for n, each in enumerate(people)], None)


def test_one_diagnosis_says_what_its_lines_would_keep():
    alone = person(30, (100, NO_HEOG), (2, ADAPTIVE), (100, NO_HEOG | ADAPTIVE))
    (found,) = diagnose(
        person(10, (90, ADAPTIVE)), person(20, (94, ADAPTIVE)), person(0, (98, ADAPTIVE)), alone, person(95)
    )
    assert "4 of 5 participants lose a fifth of their epochs or more, and keep 15% on average." in found.text
    assert "The rules exclude 4 of 5" in found.text
    assert "about 71% of the epochs would be kept, and 4 of 5 would be included." in found.text
    assert found.values["lines"] == "[components.P3.rejection]\nadaptive_limits = true"
    assert found.values["covers"] == ["many_trials_lost", "bin_empty", "excluded"]


def test_the_exclusion_rules_are_advised_only_where_they_would_include_more():
    (found,) = diagnose(*[person(60, (62, ADAPTIVE))] * 3)
    assert {key.split(".")[0] for key in found.values["advice"]["changes"]} == {"exclusion"}
    assert found.text.endswith("With them, 3 of 3 would be included.")
    (found,) = diagnose(*[person(1, (2, ADAPTIVE))] * 3)
    assert (found.values["advice"], found.values["lines"]) == (None, "")


def test_trials_that_were_never_recorded_are_not_blamed_on_the_rejection():
    def with_trials(n_accepted, n_presented):
        rules = Exclusion(min_trials_per_bin=4, min_percent_trials_left=0)
        metrics = InclusionMetrics(0, None, {"rare": n_accepted}, {"rare": n_presented}, [], None)
        return Standing("", Verdict(False, find_exclusion_reasons(metrics, rules)), metrics, rules)

    (found,) = diagnose(with_trials(0, 0), with_trials(2, 2), with_trials(3, 3), with_trials(3, 4))
    assert "For 3 of them, the recording has too few trials even before rejection" in found.text
    (found,) = diagnose(*[with_trials(3, 4)] * 3)
    assert "before rejection" not in found.text


def test_many_with_low_accuracy_point_to_the_codes():
    (found,) = diagnose(*[person(100, accuracy=50)] * 3)
    assert "for low accuracy (3)" in found.text
    assert "[behavior.conditions]" in found.text


@pytest.mark.parametrize(("n_losing", "n_others", "n_found"), [(2, 0, 0), (3, 9, 1), (3, 10, 0)])
def test_it_takes_three_people_and_a_quarter(n_losing, n_others, n_found):
    assert len(diagnose(*[person(10, (90, ADAPTIVE))] * n_losing, *[person(99)] * n_others)) == n_found


@pytest.mark.parametrize(
    ("text", "name"),
    [
        ("", "P3"),
        ("[preprocessing]\nnotch_hz = 50\n[exclusion]\nmax_percent_rejected = 30\n" + OWN, "X"),
        (OWN + '[components.X.preprocessing]\nreference = "average"', "X"),
        (OWN + 'preprocessing = { reference = "average" }', "X"),
    ],
)
def test_pasted_lines_take_effect_whatever_sections_the_file_has(tmp_path, text, name):
    config = tmp_path / "settings.toml"
    config.write_text(text, encoding="utf-8")
    lines = format_changes(
        name, ADAPTIVE | {"preprocessing.notch_hz": 60, "exclusion.max_percent_rejected": 100}, config
    )
    config.write_text(f"{text}\n{lines}", encoding="utf-8")
    pasted = load_settings(config)[name]
    assert pasted.rejection.adaptive_limits
    assert (pasted.preprocessing.notch_hz, pasted.exclusion.max_percent_rejected) == (60, 100)


def test_lines_that_cannot_be_added_say_where_they_go(tmp_path):
    config = tmp_path / "settings.toml"
    config.write_text(OWN + "[components.X.preprocessing]\nnotch_hz = 50", encoding="utf-8")
    assert format_changes("X", {"preprocessing.notch_hz": 60}, config).startswith(
        "# Your file has this section already"
    )


def test_only_those_whose_inclusion_is_open_need_a_look():
    doubt, of_setup = make_notice("many_components", n_removed=9), make_notice("channel_names", channels=["C3"])
    verdicts = [
        Verdict(True, notices=[doubt]),
        Verdict(True, notices=[of_setup, make_notice("ica_not_converged")]),
        Verdict(False, notices=[doubt]),
        Verdict(True, override_reason="", notices=[doubt]),
    ]
    assert [verdict.needs_a_look for verdict in verdicts] == [True, False, False, False]
