"""The methods text on which epochs were rejected, and how many for each reason."""

import re

from bids_core.derivatives.columns import name_column
from bids_core.erp.cleaning.adaptive_limits import AT_MEASURED_SITE, BREAK_EVEN, ELSEWHERE, TOLERANCE
from bids_core.report.methods.cohort import CohortResults, add_range, count_of, format_range, join_words
from bids_core.report.methods.merging import Ground
from bids_core.report.wording import format_span
from bids_core.settings.sections.detectors import Detector

_OTHER_CAUSES = {
    "boundary": "a cut in the recording",
    "marked_bad": "a span marked as bad",
    "missing": "missing samples",
    "clipped": "a clipped signal",
    "flat": "a flat signal",
    "disturbed": "a gross disturbance",
}
"""By their column in the table of counts."""


def _count_tested(cohort: CohortResults) -> dict[str, int]:
    """The table of counts has a detector's column only for those for whom it ran."""
    totals = cohort.totals
    enabled = (name for name, detector in cohort.settings.detectors.items() if detector.enabled or name in totals)
    return {name: int(totals[name].count()) if name in totals else 0 for name in enabled}


def list_grounds(cohort: CohortResults) -> list[Ground]:
    grounds = []
    n_all = len(cohort.people)
    for name, n in _count_tested(cohort).items():
        if not n:
            continue
        subject, limit = _describe_detector(cohort.settings.detectors[name])
        if n < n_all:
            limit += f" (tested in {n} of {n_all} participants)"
        grounds.append((subject, limit))
    return grounds + [(text, "") for column, text in _OTHER_CAUSES.items() if cohort.count_epochs(column)]


def describe_idle_detectors(cohort: CohortResults) -> str:
    tested = _count_tested(cohort)
    if not tested:
        return "no artifact detector ran."
    if not any(tested.values()):
        return "no artifact detector ran, for lack of channels."
    idle = [name for name, n in tested.items() if n == 0 and cohort.settings.detectors[name].enabled]
    if not idle:
        return ""
    return f"for lack of channels, {count_of(len(idle), 'detector')} in the settings could not run."


def describe_adaptive_rule(cohort: CohortResults) -> str:
    """How the limits were fitted to each participant, if any were."""
    settings = cohort.settings
    enabled = [name for name, detector in settings.detectors.items() if detector.enabled]
    ran = [name for name in enabled if name not in cohort.record.idle_detectors]
    adaptive = [name for name in ran if settings.is_adaptive(name)]
    if not adaptive:
        return ""
    which = "these limits"
    if adaptive != ran:
        which = f"the limits for {join_words([_name_finding(settings.detectors[name]) for name in adaptive])}"
    raised = f"{ELSEWHERE.times_ordinary:g} times that value, up to {ELSEWHERE.most_times_fixed:g} times the limit"
    if any(settings.detectors[name].channels == "measured" for name in adaptive):
        raised += f" ({AT_MEASURED_SITE.times_ordinary:.3g} and {AT_MEASURED_SITE.most_times_fixed:g} times"
        raised += " at the measurement site)"
    return (
        f"{which} were minima, and were adapted to each participant without regard to conditions or scores. A test's "
        "ordinary value was the root mean square of its values in the n quietest epochs, for the largest n at which "
        f"that value divided by √n was within {TOLERANCE:.0%} of its minimum. A limit under {BREAK_EVEN:.3g} times the "
        f"ordinary value was raised to {raised}."
    )


def describe_adaptive_limits(cohort: CohortResults) -> str:
    """A whole sentence on the range of the adaptive limits."""
    if not cohort.record.adaptive_limits_uv:
        return ""
    ranges = []
    for name, limits_uv in cohort.record.adaptive_limits_uv.items():
        detector = cohort.settings.detectors[name]
        text = f"{format_range(limits_uv)} µV for {_name_finding(detector)}"
        if n_raised := sum(limit != detector.threshold_uv for limit in limits_uv):
            text += f" (raised for {count_of(n_raised, 'participant')})"
        ranges.append(text)
    return f"The adapted limits were {join_words(ranges)}."


def describe_losses(cohort: CohortResults) -> str:
    """Whole sentences on how many epochs were rejected, and for what."""
    percent = cohort.people["percent_rejected"]
    if percent.any():
        shares = _list_shares(cohort)
        text = (
            f"Over the {count_of(len(percent), 'participant')} analysed, a mean of {_format_share(percent.mean())} of "
            f"epochs were rejected{add_range(percent, 1, '%')}: {join_words(shares)}"
        )
        text += " (an epoch may have several)." if len(shares) > 1 else "."
    else:
        text = "No epoch was rejected."
    if n_outside := cohort.count_epochs("edge"):
        text += f" In all, {count_of(n_outside, 'trial')} lay too near an end of the recording for an epoch."
    return text


def _list_shares(cohort: CohortResults) -> list[str]:
    """For each cause of rejection that occurred, the mean of the participants' percentages."""
    detectors = cohort.settings.detectors
    totals = cohort.totals
    causes = {name: _name_finding(detector) for name, detector in detectors.items()}
    causes |= {name_column(name, detectors): text for name, text in _OTHER_CAUSES.items()}
    n_epochs = totals["accepted"] + totals["rejected"]
    shares = []
    for column, cause in causes.items():
        if column in totals and totals[column].sum():
            percent = (100 * totals[column].fillna(0) / n_epochs).mean()
            shares.append(f"{_format_share(percent)} for {cause}")
    return shares


def _format_share(percent: float) -> str:
    return "under 0.1%" if percent < 0.05 else f"{percent:.1f}%"


def _name_finding(detector: Detector) -> str:
    return f"{detector.traits.finding} in {_name_channels(detector)}"


def _name_channels(detector: Detector) -> str:
    if detector.channels == "measured":
        return "any electrode of the measurement site"
    if isinstance(detector.channels, str):
        return f"any {detector.channels} channel"
    return re.sub(r"(\w+)_uncorrected", r"the uncorrected \1", join_words(detector.channels, "or"))


def _describe_detector(detector: Detector) -> Ground:
    blanks = detector.model_dump(include=set(detector.traits.parameters))
    blanks["channels"] = _name_channels(detector)
    blanks["threshold"] = _describe_threshold(detector)
    blanks["period"] = f" from {format_span(detector.period_ms)} ms" if detector.period_ms else ""
    subject, limit = detector.traits.sentence
    return subject.format(**blanks), limit.format(**blanks)


def _describe_threshold(detector: Detector) -> str:
    if detector.threshold_uv == "auto":
        limit = f"a threshold ({format_span(detector.auto_range_uv)} µV) chosen per participant by the SME"
    else:
        limit = f"{detector.threshold_uv:g} µV"
    if detector.traits.rejects != "beyond":
        return limit
    if detector.lower_threshold_uv is None:
        return f"±{limit}"
    return f"−{-detector.lower_threshold_uv:g} or {limit}"
