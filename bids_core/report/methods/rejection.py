"""The methods text on which epochs were rejected, and how many for each reason."""

import re

from bids_core.derivatives.columns import name_column
from bids_core.report.methods.analysis import GroupAnalysis, add_range, count_of, join_words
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


def _count_tested(analysis: GroupAnalysis) -> dict[str, int]:
    """The table of counts has a detector's column only for those for whom it ran."""
    totals = analysis.totals
    enabled = (name for name, detector in analysis.settings.detectors.items() if detector.enabled or name in totals)
    return {name: int(totals[name].count()) if name in totals else 0 for name in enabled}


def list_grounds(analysis: GroupAnalysis) -> list[Ground]:
    grounds, n_all = [], len(analysis.people)
    for name, n in _count_tested(analysis).items():
        subject, limit = _describe_detector(analysis.settings.detectors[name])
        grounds += [(subject, limit + f" (tested in {n} of {n_all} participants)" * (n < n_all))] * bool(n)
    return grounds + [(text, "") for column, text in _OTHER_CAUSES.items() if analysis.count_epochs(column)]


def describe_idle_detectors(analysis: GroupAnalysis) -> str:
    tested = _count_tested(analysis)
    if not any(tested.values()):
        return f"no artifact detector ran{', for lack of channels' * bool(tested)}."
    n_idle = sum(not n and analysis.settings.detectors[name].enabled for name, n in tested.items())
    return f"for lack of channels, {count_of(n_idle, 'detector')} in the settings could not run." * bool(n_idle)


def describe_losses(analysis: GroupAnalysis) -> str:
    """Whole sentences. Each share is the mean of the participants' percentages."""
    detectors, totals, percent = analysis.settings.detectors, analysis.totals, analysis.people["percent_rejected"]
    causes = {name: f"{each.traits.finding} in {_name_channels(each)}" for name, each in detectors.items()}
    causes |= {name_column(name, detectors): text for name, text in _OTHER_CAUSES.items()}
    n_epochs = totals["accepted"] + totals["rejected"]
    shares = [
        f"{_format_share((100 * totals[column].fillna(0) / n_epochs).mean())} for {text}"
        for column, text in causes.items()
        if column in totals and totals[column].sum()
    ]
    text = (
        f"Over the {count_of(len(percent), 'participant')} analysed, a mean of {_format_share(percent.mean())} of "
        f"epochs were rejected{add_range(percent, 1, '%')}: {join_words(shares)}"
        f"{' (an epoch may have several)' * (len(shares) > 1)}."
    )
    n_outside = analysis.count_epochs("edge")
    outside = f" In all, {count_of(n_outside, 'trial')} lay too near an end of the recording for an epoch."
    return (text if percent.any() else "No epoch was rejected.") + outside * bool(n_outside)


def _format_share(percent: float) -> str:
    return "under 0.1%" if percent < 0.05 else f"{percent:.1f}%"


def _name_channels(detector: Detector) -> str:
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
