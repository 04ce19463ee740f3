"""Giving codes to the sentences in results of formats 1 and 2, as they are read.

This is the only place that goes by a message's spelling. The spellings are those of 0.1.0 and 0.2.0, so they stay as
they are when the catalogue's wording changes.
"""

import re
from collections.abc import Mapping
from typing import Any

from bids_core.notices.catalogue import find_kind, make_notice
from bids_core.notices.notice import Notice
from bids_core.notices.verdict import Verdict

_TAGS = (
    "BAD EOG CHANNEL", "BAD REFERENCE CHANNEL", "BAD SITE", "BAD STRETCHES", "BLINKS LEFT", "BLINKS UNCHECKED",
    "BRAIN REMOVED", "CHANNEL NAMES", "EOG DIFFERENCE", "EPOCHS NOT FOUND", "FLAT CHANNEL", "GAZE", "MANY BAD CHANNELS",
    "MANY COMPONENTS", "MANY TRIALS LOST", "MISSING SITE", "NO OCULAR CORRECTION", "POSITIONS IN DOUBT",
    "POSITIONS NOT USED", "POSITIONS UNCHECKED", "RULE BEYOND THE EPOCH", "SACCADES LEFT",
    "TRIALS OUTSIDE THEIR EPOCHS", "UNCHECKED JOIN", "UNCLEAR EVENT TIMES", "UNCLEAR TIME ZERO",
)  # fmt: skip
_BEFORE_TAG = re.compile(rf"(?<=\.) (?=(?:{'|'.join(_TAGS)}): )")

_PHRASES = {
    "not_utf8": "is not UTF-8",
    "sampling_rate_differs": "Hz, but the file's own",
    "duration_differs": "gives a RecordingDuration of",
    "uncounted_records": "records, though its header counts",
    "marker_file_missing": "so pauses in the recording are known only",
    "units_ignored": "The units in channels.tsv cannot be right",
    "channels_unlisted": " does not list ",
    "channels_resampled": "Stored at another rate",
    "standard_cap": "By the labels and the sidecar the cap is",
    "positions_adjusted": "electrodes.tsv: ",
    "onsets_rounded": "every onset is a multiple of",
    "events_without_onset": "events with no onset or a negative one",
    "events_repeated": "rows repeat an event at the same sample",
    "codes_differ_in_case": "; only the first counts.",
    "cells_not_numbers": "has cells that are no numbers",
    "mark_without_onset": "a boundary or bad span with no onset",
    "bad_label_is_condition": "was taken for a condition",
    "bad_label_ignored": ": the spans labelled ",
    "spans_marked_bad": "which rejects the trials there",
    "run_without_trials": " no trials. Found in the column",
    "stimuli_lost_by_delay": ": the monitor delay moves",
    "bin_not_delayed": "gets no monitor delay",
    "joined_in_part": "and was joined without",
    "join_adds_nothing": "[events.join] adds nothing",
    "column_in_both_tables": "has it too. For the latter's",
    "condition_never_occurs": "No RT or accuracy for",
    "no_responses": "No stimulus has its response in time",
    "accuracy_value_unknown": "is neither correct nor an error",
    "stored_as_epochs": "The recording was stored as epochs of",
    "sidecar_says_epoched": "epoched, but neither the file nor its events",
    "onsets_matched_to_epochs": ": the onsets ",
    "neighbours_are_no_trials": "another trial's epoch as its neighbours",
    "epoch_shortened": "The default epoch does not fit",
    "rule_needs_other_epoch": "only an event of another epoch would meet",
    "labels_simplified": "Labels such as",
    "channels_read_as": "Read under the settings' names",
    "channel_types_guessed": "Going by their names, they were taken for EEG",
    "channel_types_unclear": "Neither type nor name says",
    "channels_absent": "The recording lacks",
    "channels_unused": "Not analysed: ",
    "channels_not_eeg": "Not analysed, since the name or the type",
    "channels_without_position": "are neither mapped nor interpolated",
    "online_reference_absent": "as the online reference, and the file has no",
    "channel_all_zero": "is exactly zero throughout",
    "too_few_channels_to_check": "too few channels to tell noisy ones",
    "bad_channel_in_average": "is part of the average reference",
    "noisy_channel": " alone caused ",
    "bad_channel_left_out": "too few positions are known to interpolate",
    "site_interpolated": "had to be interpolated",
    "ica_short_training": "ICA had only",
    "ica_not_converged": "ICA did not converge",
    "channels_uncorrected": "which stay uncorrected",
    "brief_signal_loss": "epochs are rejected since the signal is",
    "detector_idle": "did not run, since there is no",
    "bin_empty": "No accepted trials in",
    "authors_row_absent": "; the default applies.",
    "authors_components_absent": "their list of components is absent",
    "authors_weights_absent": "their component numbers do not apply",
    "selection": "This is a selection",
    "not_in_raw_data": "had results but no folder in the raw data",
    "inputs_changed": "were made from other files or runs",
    "mixed_recordings": "Different recordings are put together",
    "fewer_channels": "lack some channels, whose grand average",
    "simulated_and_recorded": "Simulated and recorded data are mixed",
    "several_versions": "come from several versions of bids-core",
    "settings_not_followed": "did not follow the settings that were changed",
    "comparison_lacking": "[compare]: ",
    "measurement_untested": "so the design does not test it",
    "sites_tested_alone": "lacks some of design.sites",
    "participants_untested": "are in no test of the design",
    "sessions_unused": "Not every session is used for",
    "covariate_missing": "participants.tsv gives no",
    "groups_recalled": "are as the last run read them",
    "factor_has_one_level": "has only the level",
    "no_one_testable": "No one fills every cell",
    "group_empty": "No one in the group",
    "group_of_one": "Only one person in the group",
    "few_trials_in_cell": "Few trials are left in a cell",
    "scores_missing": "in a cell, and are left out of the tests",
    "effects_untested": "effects could not be tested",
    # 0.1.0 gave these no tag.
    "unclear_event_times": "the column sample disagrees with onset",
    "many_components": "components were removed; the ERP CORE authors",
    "many_bad_channels": "scalp channels are bad.",
    "gaze": "Residual eye movement: ",
    "blinks_unchecked": "There is no EOG, so no component is chosen",
}
"""By code, words that only its sentence has."""

_EXCLUSIONS = {
    "too_many_rejected": r"(?P<percent>\S+)% of epochs rejected \(limit (?P<limit_percent>\S+)%\)",
    "low_accuracy": r"accuracy (?P<percent>\S+)% \(minimum (?P<limit_percent>\S+)%\)",
    "no_trials": r"no (?P<bin>\S+) trials left",
    "small_share_of_trials": (
        r"(?P<n_accepted>\d+) of (?P<n_presented>\d+) (?P<bin>\S+) trials left \(minimum (?P<limit_percent>\S+)%\)"
    ),
    "too_few_trials": r"(?P<n_accepted>\d+) (?P<bin>\S+) trials \(minimum (?P<minimum>\d+)\)",
    "bad_measurement_channel": r"bad measurement channel (?P<channels>.+)",
    "eye_movements": r"the corrected HEOG differs by (?P<difference_uv>\S+) µV .* \(limit (?P<limit_uv>\S+)\)",
}
_OVERRIDES = {
    "bad_channels_overridden": r"bad channels: (?P<used>.+) \(in place of (?P<automatic>.+)\)",
    "components_overridden": r"components removed: (?P<used>.+) \(in place of (?P<automatic>.+)\)",
    "inclusion_overridden": r"(?P<case>included|excluded)",
    "setting_overridden": r"(?P<key>[\w.]+) = (?P<value>.+)",
}
_BY_HAND = re.compile(r"(?:in|ex)cluded by override: ?(?P<reason>.*?)(?: ?\((?:despite|also): (?P<rules>.*)\))?")


def add_notices(content: Any) -> Any:
    """A participant's, a group's or a design's saved provenance, with `notices` for its `warnings`."""
    if not isinstance(content, dict) or "notices" in content or "warnings" not in content:
        return content
    added: dict[str, Any] = {"notices": [recognize_warning(text) for text in content["warnings"]]}
    if "site_warnings" in content:
        added["site_notices"] = [recognize_warning(text) for text in content["site_warnings"]]
    if authors := content.get("authors"):
        added["authors"] = authors | {"notices": [recognize_warning(text) for text in authors.get("notes", [])]}
    return content | added


def recognize_warning(text: str) -> Notice:
    """The notice keeps its words, and has no values."""
    tag = text.partition(": ")[0]
    if tag in _TAGS:
        code = tag.lower().replace(" ", "_")
    else:
        code = next((code for code, phrase in _PHRASES.items() if phrase in text), "other")
    kind = find_kind(code)
    return Notice(code, kind.severity, text, reveals_effect=kind.reveals_effect, doubts_inclusion=kind.doubts_inclusion)


def recognize_verdict(row: Mapping[Any, Any]) -> Verdict:
    """From a row of a group's participants.tsv."""
    if row["state"] != "analysed":
        return Verdict(included=False)
    rules, override_reason = row["reason"], None
    if by_hand := _BY_HAND.fullmatch(row["reason"]):
        rules, override_reason = by_hand["rules"] or "", by_hand["reason"]
    return Verdict(
        included=bool(row["included"]),
        exclusions=_parse_clauses(rules, _EXCLUSIONS),
        override_reason=override_reason,
        notices=[recognize_warning(text) for text in _split_warnings(row["warnings"], row.get("alarms", ""))],
        overridden=_parse_clauses(row["overridden"], _OVERRIDES),
    )


def _split_warnings(joined: str, joined_alarms: str) -> list[str]:
    """Cut a table's cell around each alarm. Other warnings in a row cannot be told apart, and stay together."""
    alarms = _BEFORE_TAG.split(joined_alarms)
    texts = []
    for piece in _BEFORE_TAG.split(joined):
        alarm = next((alarm for alarm in alarms if alarm and piece.startswith(alarm)), "")
        texts += [alarm, piece.removeprefix(alarm).strip()]
    return [text for text in texts if text]


def _parse_clauses(cell: str, patterns: dict[str, str]) -> list[Notice]:
    notices = []
    for clause in cell.split("; "):
        for code, pattern in patterns.items():
            if match := re.fullmatch(pattern, clause):
                values = {name: _parse_value(name, text) for name, text in match.groupdict().items()}
                notices.append(make_notice(code, **values))
                break
    return notices


def _parse_value(name: str, text: str) -> object:
    if name in ("n_accepted", "n_presented", "minimum"):
        return int(text)
    if name in ("percent", "limit_percent", "difference_uv", "limit_uv"):
        return float(text)
    return text.split(", ") if name == "channels" else text
