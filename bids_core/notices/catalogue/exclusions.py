"""The reasons for which a rule excludes a participant."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from bids_core.notices.notice import Kind, Notice, Severity, fill_in


@dataclass(frozen=True, kw_only=True)
class ExclusionKind(Kind):
    """Its `wording` states the participant's figure, and is no whole sentence."""

    limit: str = ""
    """The template of what follows in brackets."""
    ground: str
    """What the methods text counts it under, as in `3 for low accuracy`."""

    def word(self, values: Mapping[str, Any]) -> str:
        figure = self.word_figure(values)
        return f"{figure} ({fill_in(self.limit, values)})" if self.limit else figure

    def word_figure(self, values: Mapping[str, Any]) -> str:
        return super().word(values)


KINDS = (
    ExclusionKind(
        "too_many_rejected",
        Severity.EXCLUSION,
        "{percent:.1f}% of epochs rejected",
        limit="limit {limit_percent:g}%",
        ground="too many rejected epochs",
        cause="The share of rejected epochs reaches [exclusion] max_percent_rejected.",
        remedy="See what rejects them on the participant's page.",
    ),
    ExclusionKind(
        "low_accuracy",
        Severity.EXCLUSION,
        "accuracy {percent:.1f}%",
        limit="minimum {limit_percent:g}%",
        ground="low accuracy",
        cause="The accuracy is under [exclusion] min_accuracy_percent.",
        remedy="If it is so for many, check the codes in [behavior.conditions].",
    ),
    ExclusionKind(
        "no_trials",
        Severity.EXCLUSION,
        "no {bin} trials left",
        ground="too few trials",
        cause="A bin of the scored wave is empty, so there is no score.",
        remedy="Check the bin's codes and the rejections.",
    ),
    ExclusionKind(
        "small_share_of_trials",
        Severity.EXCLUSION,
        "{n_accepted} of {n_presented} {bin} trials left",
        limit="minimum {limit_percent:g}%",
        ground="too few trials",
        cause="A bin keeps less than [exclusion] min_percent_trials_left of the presented trials.",
        remedy="Check the responses and the rejections.",
    ),
    ExclusionKind(
        "too_few_trials",
        Severity.EXCLUSION,
        "{n_accepted} {bin} trials",
        limit="minimum {minimum}",
        ground="too few trials",
        cause="A bin has fewer accepted trials than [exclusion] min_trials or min_trials_per_bin.",
        remedy="Check the responses and the rejections.",
    ),
    ExclusionKind(
        "bad_measurement_channel",
        Severity.EXCLUSION,
        "bad measurement channel {channels:all}",
        ground="a bad measurement channel",
        cause="The measurement site is bad, and it is never interpolated as a whole.",
        remedy="If it looks sound, edit the cell interpolate of the overrides.",
    ),
    ExclusionKind(
        "eye_movements",
        Severity.EXCLUSION,
        "the corrected HEOG differs by {difference_uv:.1f} µV between left and right trials",
        limit="limit {limit_uv:g}",
        ground="eye movements",
        cause="The participant looked towards the targets, and [exclusion] exclude_for_heog is set.",
        remedy="Check the removed components.",
    ),
)


def find_exclusion_kind(reason: Notice) -> ExclusionKind:
    return {kind.code: kind for kind in KINDS}[reason.code]
