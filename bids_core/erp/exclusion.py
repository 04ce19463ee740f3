"""The rules that keep a participant out of a component's group results."""

from dataclasses import dataclass

from bids_core.settings.sections.analysis import Exclusion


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


def find_exclusion_reasons(evidence: InclusionMetrics, rules: Exclusion) -> list[str]:
    reasons = []
    if evidence.percent_rejected >= rules.max_percent_rejected:
        reasons.append(f"{evidence.percent_rejected:.1f}% of epochs rejected (limit {rules.max_percent_rejected:g}%)")
    if evidence.accuracy is not None and evidence.accuracy < rules.min_accuracy_percent:
        reasons.append(f"accuracy {evidence.accuracy:.1f}% (minimum {rules.min_accuracy_percent:g}%)")
    for name, presented in evidence.presented.items():
        accepted = evidence.accepted[name]
        if accepted == 0:
            reasons.append(f"no {name} trials left")
        elif 100 * accepted < rules.min_percent_trials_left * presented:
            reasons.append(f"{accepted} of {presented} {name} trials left (minimum {rules.min_percent_trials_left:g}%)")
    for name, minimum in rules.min_trials.items():
        if evidence.accepted[name] < minimum:
            reasons.append(f"{evidence.accepted[name]} {name} trials (minimum {minimum})")
    if evidence.bad_measurement_channels:
        reasons.append(f"bad measurement channel {', '.join(evidence.bad_measurement_channels)}")
    if rules.exclude_for_heog and (eye_movement := describe_eye_movement(evidence, rules)):
        reasons.append(eye_movement)
    return reasons


def describe_eye_movement(evidence: InclusionMetrics, rules: Exclusion) -> str | None:
    """Say so if the averaged HEOG differs too much between left and right trials."""
    difference, limit = evidence.heog_difference_uv, rules.max_heog_difference_uv
    if difference is None or limit is None or abs(difference) < limit:
        return None
    return f"the corrected HEOG differs by {abs(difference):.1f} µV between left and right trials (limit {limit:g})"
