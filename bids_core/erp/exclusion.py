"""The rules that keep a participant out of a component's group results."""

from dataclasses import dataclass
from typing import Any

from bids_core.notices import Notice, make_notice
from bids_core.settings.component import Component
from bids_core.settings.sections.analysis import Exclusion

FEW_TRIALS = 6
"""An average of fewer is in doubt under any settings. It is the least that ERP CORE accepts, for the very large ERN."""
LEAST_GAIN_PERCENT = 10
"""A percentage of all epochs. Other settings that gain less are not worth a run."""


@dataclass(frozen=True)
class InclusionMetrics:
    """The figures that the rules look at, and those that the group's table shows beside them."""

    percent_rejected: float
    accuracy: float | None
    accepted: dict[str, int]
    """Per bin."""
    presented: dict[str, int]
    """Per bin of the scored wave."""
    bad_measurement_channels: list[str]
    heog_difference_uv: float | None
    blinks_left_percent: float | None = None
    saccades_left_percent: float | None = None
    eog_at_site_uv: float | None = None

    @property
    def fewest_trials(self) -> int:
        """Accepted in the scored wave's smallest bin."""
        return min(self.accepted[name] for name in self.presented)


@dataclass(frozen=True)
class TriedSettings:
    """What one recording would keep with other settings."""

    changes: dict[str, Any]
    """The settings, under dotted keys."""
    n_kept: int
    percent_rejected: float
    accepted: dict[str, int]
    """Per bin."""


def find_exclusion_reasons(metrics: InclusionMetrics, rules: Exclusion) -> list[Notice]:
    reasons = []
    if metrics.percent_rejected >= rules.max_percent_rejected:
        limit = rules.max_percent_rejected
        reasons.append(make_notice("too_many_rejected", percent=metrics.percent_rejected, limit_percent=limit))
    if metrics.accuracy is not None and metrics.accuracy < rules.min_accuracy_percent:
        reasons.append(make_notice("low_accuracy", percent=metrics.accuracy, limit_percent=rules.min_accuracy_percent))
    reasons += _judge_trial_counts(metrics, rules)
    if metrics.bad_measurement_channels:
        reasons.append(make_notice("bad_measurement_channel", channels=metrics.bad_measurement_channels))
    if rules.exclude_for_heog and (difference_uv := _find_excess_heog(metrics, rules)) is not None:
        reasons.append(make_notice("eye_movements", difference_uv=difference_uv, limit_uv=rules.max_heog_difference_uv))
    return reasons


def warn_of_gaze(metrics: InclusionMetrics, rules: Exclusion) -> list[Notice]:
    """The alarm for eye movements, where the rules do not exclude for them."""
    difference_uv = _find_excess_heog(metrics, rules)
    if rules.exclude_for_heog or difference_uv is None:
        return []
    return [make_notice("gaze", difference_uv=difference_uv, limit_uv=rules.max_heog_difference_uv)]


def warn_of_few_trials(metrics: InclusionMetrics, component: Component) -> list[Notice]:
    """The alarm for very few trials in a bin that the group tests, where the rules do not exclude for trial counts."""
    if _judge_trial_counts(metrics, component.exclusion):
        return []
    tested = list(metrics.presented)
    for wave in component.design.cells:
        tested += component.formulas[wave].bins
    # An empty cell gives no score, and has a warning of its own.
    counts = {name: metrics.accepted[name] for name in tested if metrics.accepted.get(name)}
    smallest = min(counts, key=lambda name: counts[name])
    if counts[smallest] >= FEW_TRIALS:
        return []
    return [make_notice("few_trials", bin=smallest, n_accepted=counts[smallest])]


def _judge_trial_counts(metrics: InclusionMetrics, rules: Exclusion) -> list[Notice]:
    reasons = []
    for name, presented in metrics.presented.items():
        accepted = metrics.accepted[name]
        if accepted == 0:
            reasons.append(make_notice("no_trials", bin=name))
        elif 100 * accepted < rules.min_percent_trials_left * presented:
            reasons.append(
                make_notice(
                    "small_share_of_trials",
                    bin=name,
                    n_accepted=accepted,
                    n_presented=presented,
                    limit_percent=rules.min_percent_trials_left,
                )
            )
        elif accepted < rules.min_trials_per_bin and name not in rules.min_trials:
            minimum = rules.min_trials_per_bin
            reasons.append(make_notice("too_few_trials", bin=name, n_accepted=accepted, minimum=minimum))
    for name, minimum in rules.min_trials.items():
        if metrics.accepted[name] < minimum:
            reasons.append(make_notice("too_few_trials", bin=name, n_accepted=metrics.accepted[name], minimum=minimum))
    return reasons


def _find_excess_heog(metrics: InclusionMetrics, rules: Exclusion) -> float | None:
    """How much the averaged HEOG differs between left and right trials, in µV, if that is too much."""
    difference, limit = metrics.heog_difference_uv, rules.max_heog_difference_uv
    if difference is None or limit is None or abs(difference) < limit:
        return None
    return abs(difference)
