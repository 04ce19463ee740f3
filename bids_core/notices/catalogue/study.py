"""Diagnoses of a whole study, each of which stands for many participants' notices."""

from collections.abc import Iterable
from typing import Any

from bids_core.errors import list_some
from bids_core.notices.notice import Kind, Notice, Severity

HOW_TO_PASTE = (
    "Paste these lines at the end of your settings file, or into a new one, and run the participant level again with "
    "it as --config:"
)

_EFFECTS_OF_SETTINGS = {
    "preprocessing.notch_hz": "filter out the line noise",
    "preprocessing.lowpass_hz": "filter out the fast noise",
    "preprocessing.highpass_hz": "filter out the drift",
    "rejection.adaptive_limits": "raise the limits to fit each person's EEG",
}


def join_lines(diagnoses: Iterable[Notice]) -> str:
    """The lines to paste. A component's sessions share their settings, so the one that needs most speaks for all."""
    by_component: dict[str, str] = {}
    for diagnosis in diagnoses:
        if lines := diagnosis.values.get("lines"):
            component = diagnosis.values["component"]
            by_component[component] = max(by_component.get(component, ""), lines, key=len)
    return "\n\n".join(by_component.values())


def _word_losses(
    n_participants: int,
    n_losing: int,
    percent_kept: float,
    causes: dict[str, int],
    n_excluded: int,
    grounds: dict[str, int],
    advice: dict[str, Any] | None,
    remedy: str,
    **_: Any,
) -> str:
    sentences = []
    if n_losing:
        sentences.append(
            f"{n_losing} of {n_participants} participants lose a fifth of their epochs or more, and keep "
            f"{percent_kept:.0f}% on average."
        )
    if causes:
        counts = ", ".join(f"{cause} ({n})" for cause, n in causes.items())
        sentences.append(f"What rejects most, by number of people: {counts}.")
    if n_excluded:
        counts = ", ".join(f"{ground} ({n})" for ground, n in grounds.items())
        sentences.append(f"The rules exclude {n_excluded} of {n_participants}, for {counts}.")
    if advice is None:
        sentences.append(remedy)
        return " ".join(sentences)

    effects = list(dict.fromkeys(map(_word_effect, advice["changes"])))
    listed = effects[0] if len(effects) == 1 else f"{', '.join(effects[:-1])}, and {effects[-1]}"
    sentences.append(f"The lines below {listed}.")
    included = f"{advice['n_included']} of {n_participants} would be included"
    if advice["percent_kept"] > percent_kept:
        sentences.append(
            f"They were tried on those recordings: about {advice['percent_kept']:.0f}% of the epochs would be kept, "
            f"and {included}."
        )
    else:
        sentences.append(f"With them, {included}.")
    return " ".join(sentences)


def _word_effect(key: str) -> str:
    section, *rest = key.split(".")
    if section == "bad_channels":
        return "repair single channels within an epoch"
    if section == "exclusion":
        return "exclude for too few trials rather than for a share of them"
    if section == "detectors":
        return f"switch off the detector {rest[0]} (its channel is bad)"
    return _EFFECTS_OF_SETTINGS.get(key, f"set {key}")


def _word_shared(participants: list[str], n_participants: int, example: str, is_alike: bool, **_: Any) -> str:
    if len(participants) == n_participants:
        who = f"All {n_participants} participants"
    else:
        who = f"{len(participants)} of {n_participants} participants ({list_some(participants, 8)})"
    if is_alike:
        return f"{who} have this warning: {example}"
    return f"{who} have a warning like this one of {participants[0]}: {example}"


KINDS = (
    Kind(
        "study_loses_data",
        Severity.ALARM,
        _word_losses,
        cause="A quarter of the participants or more lose many trials, or are excluded by a rule. Then the settings "
        "probably do not suit your recordings: the default limits are those of ERP CORE's quiet lab.",
        remedy="If lines follow it, paste them into your settings file, and run both levels again. They were tried on "
        "your recordings. Otherwise open Rejected epochs on a few people's pages, and see what they have in common.",
        concerns_inclusion=False,
    ),
    Kind(
        "shared_notice",
        Severity.WARNING,
        _word_shared,
        cause="Several participants have a warning of one kind, which is given once for all of them.",
        remedy="Look up that warning. `-v` lists each person's.",
    ),
)
