"""Notices on the trials that are lost."""

from bids_core.errors import list_some
from bids_core.notices.notice import Kind, Severity


def _word_signal_loss(n_rejected: int, n_epochs: int, losses: list[str], channels: list[str], n_recorded: int) -> str:
    where = "most channels" if 2 * len(channels) > n_recorded else list_some(channels, 8)
    return f"{n_rejected} of {n_epochs} epochs are rejected since the signal is {' or '.join(losses)} at {where}."


KINDS = (
    Kind(
        "many_trials_lost",
        Severity.ALARM,
        "{n_rejected} of {n_epochs} epochs are rejected; {cause}",
        cause="A fifth of the epochs or more are rejected.",
        remedy="Follow the advice in the text.",
    ),
    Kind(
        "bad_stretches",
        Severity.ALARM,
        _word_signal_loss,
        cause="Channels are flat, clipped or missing in 2% of the epochs or more.",
        remedy="If it is one channel, mark it as bad.",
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
        cause="The recording lacks the detector's channels.",
        remedy="Name others in [eog] or for the detector, or switch it off.",
    ),
    Kind(
        "few_trials",
        Severity.ALARM,
        "the bin {bin} has only {n_accepted} accepted, so the score and its SME are unreliable. To exclude for that, "
        "raise [exclusion] min_trials_per_bin.",
        cause="A bin of the scored wave has under six accepted trials, and no rule excludes for that.",
        remedy="Set [exclusion] min_trials_per_bin, or exclude the participant.",
    ),
    Kind(
        "bin_empty",
        Severity.WARNING,
        "No accepted trials in {bins:all}: the waves and scores that need them are absent.",
        cause="A bin's trials never occur, or all are rejected.",
        remedy="Check the bin's codes and the rejections.",
    ),
)
