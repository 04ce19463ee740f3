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
        cause="The share of rejected epochs reaches `[exclusion] max_percent_rejected`.",
        remedy="Open Rejected epochs on the participant's page. If one channel causes most, mark it as bad. If many "
        "people are excluded so, try `[rejection] adaptive_limits = true`.",
    ),
    ExclusionKind(
        "low_accuracy",
        Severity.EXCLUSION,
        "accuracy {percent:.1f}%",
        limit="minimum {limit_percent:g}%",
        ground="low accuracy",
        cause="The accuracy is under `[exclusion] min_accuracy_percent`.",
        remedy="If it is so for many, check the codes in `[behavior.conditions]`, or lower the minimum for a hard "
        "task. For one person with an accuracy near 0, the buttons may have been swapped: recode them in "
        "`[[exceptions]]`.",
    ),
    ExclusionKind(
        "no_trials",
        Severity.EXCLUSION,
        "no {bin} trials left",
        ground="too few trials",
        cause="A bin of the measured wave is empty, so there is no score.",
        remedy="Look at the counts on the participant's page. If the bin had no trials, compare its `codes` and rules "
        "with events.tsv. If all were rejected, see why under Rejected epochs.",
    ),
    ExclusionKind(
        "small_share_of_trials",
        Severity.EXCLUSION,
        "{n_accepted} of {n_presented} {bin} trials left",
        limit="minimum {limit_percent:g}%",
        ground="too few trials",
        cause="A bin keeps less than `[exclusion] min_percent_trials_left` of the presented trials. Errors and missed "
        "responses count as lost, as well as rejections.",
        remedy="See on the participant's page which of those it is. If a bin is meant to hold few of its stimuli, "
        "lower that minimum, and set `[exclusion] min_trials_per_bin` instead.",
    ),
    ExclusionKind(
        "too_few_trials",
        Severity.EXCLUSION,
        "{n_accepted} {bin} trials",
        limit="minimum {minimum}",
        ground="too few trials",
        cause="A bin has fewer accepted trials than `[exclusion] min_trials` or `min_trials_per_bin`.",
        remedy="See on the participant's page whether they were rejected or never occurred. If a bad channel rejected "
        "them, mark it. Otherwise the exclusion is right.",
    ),
    ExclusionKind(
        "bad_measurement_channel",
        Severity.EXCLUSION,
        "bad measurement channel {channels:all}",
        ground="a bad measurement channel",
        cause="The measurement site is bad, or more than half of its cluster is. Its score would rest on "
        "interpolation.",
        remedy="Look at it under Bad channels on the participant's page. If it is sound, clear its mark, save, and "
        "run again with `--overrides`.",
    ),
    ExclusionKind(
        "eye_movements",
        Severity.EXCLUSION,
        "the corrected HEOG differs by {difference_uv:.1f} µV between left and right trials",
        limit="limit {limit_uv:g}",
        ground="eye movements",
        cause="The participant looked towards the targets, and `[exclusion] exclude_for_heog` is set.",
        remedy="Check under Ocular correction on the participant's page that the component of the saccades was "
        "removed. If so, the exclusion is right.",
    ),
)


def find_exclusion_kind(reason: Notice) -> ExclusionKind:
    return {kind.code: kind for kind in KINDS}[reason.code]
