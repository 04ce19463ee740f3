"""The kinds of score. Nothing else may tell one from another by its name."""

import re
from dataclasses import dataclass
from typing import Literal

from bids_core.errors import spelling_hint

WRONG_SIGN = "the peak has the wrong sign"


@dataclass(frozen=True)
class ScoreKind:
    """All that the settings, tables, statistics, pages and texts know of a kind of score."""

    title: str
    unit: str
    function: str
    """The name of the function in `erp/scores.py` that computes it."""
    sentence: str
    """How it is found, for the methods text. Kinds may share one; it is empty if the title says all."""
    title_with_percent: str = ""
    """If it has one, its name may end in a percentage, as `area_latency_25` does."""
    window: Literal["window_ms", "onset_window_ms", "offset_window_ms", "instant_ms"] = "window_ms"
    """The key of a measurement that says where in time it is found."""
    is_lowpassed: bool = False
    """Whether it is of the low-passed wave."""
    is_signed: bool = False
    """Whether it is around zero where there is no effect, so that it can be tested against zero."""
    is_linear: bool = False
    """Whether the difference of two waves' scores is the score of their difference wave. If not, noise biases it."""
    sme: Literal["bootstrap", "analytic"] = "bootstrap"
    """How its standardized measurement error is found. The analytic formula holds only for the window's mean."""
    jackknife: str = ""
    """The name of the function in `erp/statistics/jackknife.py` that finds it between samples, if it is jackknifed."""
    note_if_missing: str = "the score has no value"
    """Why a wave may have no such score. {share} is "half" or, say, "30% of"."""
    note_if_wrong_sign: str = ""
    """For a score that rests on a local peak, whose shortcomings are then noted beside it."""
    needs: Literal["", "a local peak", "a peak of the right sign"] = ""
    """Without this, the value that ERPLAB gives measures nothing, and a design's tests leave it out."""

    @property
    def is_latency(self) -> bool:
        return self.unit == "ms"

    @property
    def takes_percent(self) -> bool:
        return bool(self.title_with_percent)

    @property
    def rests_on_peak(self) -> bool:
        return bool(self.note_if_wrong_sign)


_LOCAL_PEAK = (
    "a local peak was the window's most extreme sample, in the component's direction, that exceeded both of its "
    "neighbours and the mean of the {neighborhood} samples on each side; where there was none, the window's "
    "extreme was taken."
)
_ONSET_AND_OFFSET = (
    "The onset was the first sample, going back from the peak in the onset window, at which the wave had fallen to "
    "the given share of that peak{and_offset}; a wave that did not fall so far had none."
)
_AREA_LATENCY = (
    "An area latency was the time by which the given share of the window's area of that polarity was reached."
)
_TRAPEZOIDS = "Areas and integrals were found by the trapezoid rule, without the low-pass."
_NO_AREA = "no area of the component's polarity in the window"

SCORE_KINDS = {
    "mean_amplitude": ScoreKind(
        title="Mean amplitude",
        unit="µV",
        function="score_mean_amplitude",
        sentence="",
        is_signed=True,
        is_linear=True,
        sme="analytic",
    ),
    "peak_amplitude": ScoreKind(
        title="Peak amplitude",
        unit="µV",
        function="score_peak_amplitude",
        sentence=_LOCAL_PEAK,
        is_lowpassed=True,
        is_signed=True,
        note_if_wrong_sign=WRONG_SIGN,
    ),
    "peak_latency": ScoreKind(
        title="Peak latency",
        unit="ms",
        function="score_peak_latency",
        sentence=_LOCAL_PEAK,
        is_lowpassed=True,
        note_if_wrong_sign=WRONG_SIGN,
        needs="a local peak",
    ),
    "area_latency": ScoreKind(
        title="50% area latency",
        title_with_percent="{percent:g}% area latency",
        unit="ms",
        function="score_area_latency",
        sentence=_AREA_LATENCY,
        jackknife="interpolate_area_latencies",
        note_if_missing=_NO_AREA,
    ),
    "area_latency_erplab8": ScoreKind(
        title="50% area latency, as ERPLAB 8",
        unit="ms",
        function="score_area_latency_as_erplab8",
        sentence=_AREA_LATENCY,
        note_if_missing=_NO_AREA,
    ),
    "onset_latency": ScoreKind(
        title="Onset latency",
        title_with_percent="{percent:g}% onset latency",
        unit="ms",
        function="score_onset_latency",
        sentence=_ONSET_AND_OFFSET,
        window="onset_window_ms",
        is_lowpassed=True,
        jackknife="interpolate_onsets",
        note_if_missing="the wave does not fall to {share} its peak within the onset window",
        note_if_wrong_sign=f"{WRONG_SIGN}, so it is its own onset",
        needs="a peak of the right sign",
    ),
    "offset_latency": ScoreKind(
        title="Offset latency",
        title_with_percent="{percent:g}% offset latency",
        unit="ms",
        function="score_offset_latency",
        sentence=_ONSET_AND_OFFSET,
        window="offset_window_ms",
        is_lowpassed=True,
        note_if_missing="the wave does not fall to {share} its peak within the offset window",
        note_if_wrong_sign=f"{WRONG_SIGN}, so it is its own offset",
        needs="a peak of the right sign",
    ),
    "instantaneous_amplitude": ScoreKind(
        title="Instantaneous amplitude",
        unit="µV",
        function="score_mean_amplitude",  # its window is one sample
        sentence="",
        window="instant_ms",
        is_signed=True,
        is_linear=True,
    ),
    "positive_area": ScoreKind(
        title="Positive area", unit="µV·s", function="score_positive_area", sentence=_TRAPEZOIDS
    ),
    "negative_area": ScoreKind(
        title="Negative area", unit="µV·s", function="score_negative_area", sentence=_TRAPEZOIDS
    ),
    "rectified_area": ScoreKind(
        title="Rectified area", unit="µV·s", function="score_rectified_area", sentence=_TRAPEZOIDS
    ),
    "integral": ScoreKind(
        title="Integral", unit="µV·s", function="score_integral", sentence=_TRAPEZOIDS, is_signed=True, is_linear=True
    ),
}

USUAL_SCORES = (
    "mean_amplitude",
    "peak_amplitude",
    "peak_latency",
    "area_latency",
    "area_latency_erplab8",
    "onset_latency",
)
"""What a measurement takes unless it lists others. The main measurement always has them."""

NOISE_MEASURES = ("baseline_noise", "baseline_noise_lowpass", "window_noise", "window_noise_lowpass")
"""The rows of `measures.tsv` that are neither a score nor its SME."""

_WITH_PERCENT = re.compile(r"(.+)_(\d+(?:\.\d+)?)")


def split_score(score: str) -> tuple[str, float]:
    """The name of a score's kind, and its percentage, which is 50 unless the name ends in another."""
    if score in SCORE_KINDS:
        return score, 50
    found = _WITH_PERCENT.fullmatch(score)
    if found and found[1] in SCORE_KINDS and SCORE_KINDS[found[1]].takes_percent:
        return found[1], float(found[2])
    hint = spelling_hint(score, [*SCORE_KINDS, "area_latency_25", "onset_latency_30", "offset_latency_30"])
    raise ValueError(f"{score} is not a score. {hint}")


def score_kind(score: str) -> ScoreKind:
    """The kind of a score such as `peak_latency` or `onset_latency_30`. An unknown name is a ValueError."""
    name, _ = split_score(score)
    return SCORE_KINDS[name]


def title_score(score: str) -> str:
    """A score's name as a heading."""
    name, percent = split_score(score)
    kind = SCORE_KINDS[name]
    return kind.title if score == name else kind.title_with_percent.format(percent=percent)


def unit_of(measure: str) -> str:
    """The unit of any row of `measures.tsv`: a score, its SME, or the noise."""
    if measure in NOISE_MEASURES:
        return "µV"
    return score_kind(measure.removesuffix("_sme")).unit


def is_signed(measure: str) -> bool:
    """Whether a row of `measures.tsv` can be tested against zero. An SME and the noise cannot."""
    if measure in NOISE_MEASURES or measure.endswith("_sme"):
        return False
    return score_kind(measure).is_signed
