"""Notices on the trials that are lost."""

import json
from typing import Any

from bids_core.errors import list_some
from bids_core.notices.notice import Kind, Severity

_CAUSES = {
    "detector": "the detector {name} flags {n_epochs}",
    "signal loss": "{n_epochs} touch a {name} stretch",
    "marked": "{n_epochs} touch a span that the data set marks as bad",
    "boundary": "{n_epochs} hold a boundary",
}
_CHECKS = {"marked": "Check those marks.", "boundary": "Check [events] boundaries."}
"""For the causes that no cleaning can help."""


def _word_many_lost(
    n_rejected: int,
    n_epochs: int,
    cause: dict[str, Any],
    channels: dict[str, int],
    bad_channels: list[str],
    measurement_site: str | None,
    is_in_eog: bool,
    noise: str | None,
    advice: dict[str, Any] | None,
    tried: list[dict[str, Any]],
    what_to_look_at: str,
) -> str:
    sentences = [f"{n_rejected} of {n_epochs} epochs are rejected; {_CAUSES[cause['kind']].format(**cause)}."]
    if cause["kind"] in _CHECKS:
        return f"{sentences[0]} {_CHECKS[cause['kind']]}"
    if bad_channels:
        sentences.append(f"It depends on the bad channel {list_some(bad_channels)}.")
    elif what_to_look_at:
        sentences.append(what_to_look_at)
    elif is_in_eog:
        sentences.append("These are blinks or eye movements, unless the EOG is noisy.")
    elif noise:
        sentences.append(f"That is mostly {noise}.")
    elif measurement_site:
        sentences.append(f"Most are due to {measurement_site} alone, the measurement site.")
    else:
        counts = ", ".join(f"{name} ({n})" for name, n in channels.items())
        sentences.append(f"The channels most often involved: {counts}.")

    if advice and advice["changes"]:
        sentences.append(f"With {_word_changes(advice['changes'])}, about {advice['n_kept']} would be kept.")
    elif advice:
        sentences.append(
            f"If {advice['channel']} looks faulty, mark it as bad on this participant's page: {advice['n_kept']} "
            "would then be kept."
        )
    elif tried:
        sentences.append("Other settings were tried, and keep hardly more.")
    return " ".join(sentences)


def _word_changes(changes: dict[str, Any]) -> str:
    """As in `[preprocessing] notch_hz = 60, lowpass_hz = 30 and [rejection] adaptive_limits = true`."""
    by_section: dict[str, list[str]] = {}
    for dotted, value in changes.items():
        section, _, key = dotted.rpartition(".")
        by_section.setdefault(section, []).append(f"{key} = {json.dumps(value)}")
    return " and ".join(f"[{section}] {', '.join(entries)}" for section, entries in by_section.items())


def _word_signal_loss(n_rejected: int, n_epochs: int, losses: list[str], channels: list[str], n_recorded: int) -> str:
    where = "most channels" if 2 * len(channels) > n_recorded else list_some(channels, 8)
    return f"{n_rejected} of {n_epochs} epochs are rejected since the signal is {' or '.join(losses)} at {where}."


KINDS = (
    Kind(
        "many_trials_lost",
        Severity.ALARM,
        _word_many_lost,
        cause="A fifth of the epochs or more are rejected, so the averages are noisier and the person may be "
        "excluded. The text names the main cause.",
        remedy="Open Rejected epochs on the participant's page, and see whether they are truly bad. If one channel "
        "causes most, mark it as bad. If the text names settings, they were tried on this recording: put them into "
        "the settings file, for everyone.",
    ),
    Kind(
        "bad_stretches",
        Severity.ALARM,
        _word_signal_loss,
        cause="Channels are flat, clipped or missing in 2% of the epochs or more, as when an electrode comes loose or "
        "the amplifier saturates. Those epochs are rejected.",
        remedy="If it is one channel, mark it under Bad channels on the participant's page, save, and run again with "
        "`--overrides`: it is interpolated, and the trials return. If it is most channels, the trials cannot be saved.",
        concerns_inclusion=False,
    ),
    Kind(
        "brief_signal_loss",
        Severity.WARNING,
        _word_signal_loss,
        cause="Channels are flat, clipped or missing in a few epochs.",
        remedy="None is needed.",
    ),
    Kind(
        "detector_idle",
        Severity.WARNING,
        "The detector {detector} did not run, since there is no {wanted}.",
        cause="The recording lacks the detector's channels, so the artifacts that it looks for are not rejected by it.",
        remedy="Name your electrodes in `[eog]`, or in the detector's `channels`. If you do not need it, give it "
        "`enabled = false`.",
    ),
    Kind(
        "few_trials",
        Severity.ALARM,
        "the bin {bin} keeps only {n_accepted}, so its scores and their SME are unreliable. To exclude for that, set "
        "[exclusion] min_trials_per_bin, or min_trials for this bin.",
        cause="A bin of the measured wave or of a design's cell has under six accepted trials, and no rule excludes "
        "for that. Its average is mostly noise.",
        remedy="See on the participant's page whether the trials were rejected or never occurred. Set one minimum for "
        "everyone with `[exclusion] min_trials_per_bin`.",
    ),
    Kind(
        "bin_empty",
        Severity.WARNING,
        "No accepted trials in {bins:all}: the waves and scores that need them are absent.",
        cause="A bin's trials never occur, or all are rejected.",
        remedy="Look at the counts on the participant's page. If the bin had no trials, compare its `codes` and rules "
        "with events.tsv. If all were rejected, see why under Rejected epochs.",
    ),
)
