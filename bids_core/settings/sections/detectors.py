"""The kinds of artifact detector, and a detector's settings."""

from dataclasses import dataclass
from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, WithJsonSchema, model_validator

from bids_core.errors import spelling_hint
from bids_core.settings.base import LowerCase, Model, Names, Number, Positive, Window

TUNABLE_DETECTOR = "peak_to_peak"
"""The detector whose threshold is swept in the report, and may be "auto"."""
SITE_DETECTOR = "measured_site"
"""The copy of that detector which adaptive limits add, so that the measured site has a limit of its own."""


@dataclass(frozen=True)
class DetectorKind:
    """All that the settings, the pages, the overrides table, the advice and the texts know of a kind of detector."""

    function: str
    """The name of the function in `erp/cleaning/artifacts.py` that gives its value in each epoch and channel."""
    rejects: Literal["over", "under", "beyond"]
    """Which values it flags: those `over` the threshold, those at or `under` it, or those at or `beyond` ± it."""
    parameters: tuple[str, ...]
    """The keys of `Detector` that it uses, apart from those that every kind has."""
    finding: str
    """What it finds, as in "3% of epochs were rejected for a step"."""
    sentence: tuple[str, str]
    """The methods text after "Epochs were rejected for", in two halves; components that share the first say it once.

    It may hold {channels}, {threshold} (with its unit), {period} and the parameters.
    """
    advice: str = ""
    """What to look at if it rejects many epochs. Without it, the advice is about large voltages."""

    @property
    def has_window(self) -> bool:
        return "window_ms" in self.parameters

    @property
    def has_step(self) -> bool:
        return "step_ms" in self.parameters


DETECTOR_KINDS = {
    "extreme_value": DetectorKind(
        function="find_extreme_values",
        rejects="beyond",
        parameters=("lower_threshold_uv",),
        finding="a voltage",
        sentence=("a voltage beyond", "{threshold} in {channels}{period}"),
    ),
    "peak_to_peak": DetectorKind(
        function="find_largest_peak_to_peak",
        rejects="over",
        parameters=("window_ms", "step_ms"),
        finding="a peak-to-peak amplitude",
        sentence=(
            "a peak-to-peak amplitude in {channels}, tested every {step_ms:g} ms, of over",
            "{threshold} within {window_ms:g} ms{period}",
        ),
    ),
    "step": DetectorKind(
        function="find_largest_step",
        rejects="over",
        parameters=("window_ms", "step_ms"),
        finding="a step",
        sentence=(
            "a step in {channels}, tested every {step_ms:g} ms, of over",
            "{threshold} within {window_ms:g} ms{period}",
        ),
    ),
    "flat_line": DetectorKind(
        function="find_flattest_extreme",
        rejects="under",
        parameters=("window_ms",),
        finding="a flat line",
        sentence=(
            "a flat line in {channels}, staying within",
            "{threshold} of the maximum or minimum for {window_ms:g} ms{period}",
        ),
        advice="Look for a blocked or dead channel. A reference electrode is always flat: list the others as channels.",
    ),
}


def _check_kind(kind: str) -> str:
    if kind not in DETECTOR_KINDS:
        raise ValueError(f"{kind} is not a kind of detector. {spelling_hint(kind, DETECTOR_KINDS)}")
    return kind


KindName = Annotated[
    str, LowerCase, AfterValidator(_check_kind), WithJsonSchema({"enum": list(DETECTOR_KINDS), "type": "string"})
]


class Detector(Model):
    """A test that flags epochs.

    `flat_line` runs only if you add it, for example with `channels = "scalp"`, `threshold_uv = 1` and `window_ms =
    200`. Like the others it sees filtered, re-referenced and corrected data, in which a blocked channel is no longer
    quite flat, and a single reference electrode always is. Clipped and flat segments of the raw signal are rejected
    without it.

    For the detector named `peak_to_peak`, `threshold_uv = "auto"` tries `auto_range_uv` in steps of 5 µV; the built-in
    components have the authors' ranges. Of the thresholds that reject under 25% of the epochs, it takes the most
    lenient whose SME of the mean amplitude is within 2% of the best. If there is none, it takes the top of the range.
    An SME that was used for choosing is slightly optimistic.
    """

    kind: KindName
    """ERPLAB's simple voltage threshold, moving-window peak-to-peak, step-like artifact, or blocking and flat line
    test: `extreme_value`, `peak_to_peak`, `step` or `flat_line`."""
    channels: Annotated[Literal["scalp", "monopolar", "measured"], LowerCase] | Names
    """`scalp`, `monopolar` (scalp and EOG electrodes), `measured` (the scalp electrodes of the main measurement), or
    names, such as `HEOG` or `VEOG_uncorrected`."""
    threshold_uv: Positive | Annotated[Literal["auto"], LowerCase]
    """The limit. The detector named `peak_to_peak` also takes "auto". For `flat_line` it is the width of the band at
    the maximum and the minimum, so a larger one rejects more."""
    adaptive: bool | None = None
    """Raise this limit for those whose ordinary EEG exceeds it. If not given, as `[rejection] adaptive_limits`."""
    lower_threshold_uv: Number | None = None
    """For `extreme_value`: the lower limit, if it is not minus the upper one."""
    window_ms: Positive = 200
    """Length of the moving window; for `flat_line`, how long the signal must stay in the band."""
    step_ms: Positive = 10
    """Step of the moving window. If you shorten the window to less than an inherited step, this becomes half of the
    window."""
    period_ms: Window | None = None
    """The part of the epoch to test; all of it if not given."""
    auto_range_uv: Window = (50, 250)
    """The thresholds that "auto" chooses from, and that the report compares."""
    enabled: bool = True
    """Whether the detector runs."""

    @property
    def traits(self) -> DetectorKind:
        """Its kind's entry in `DETECTOR_KINDS`."""
        return DETECTOR_KINDS[self.kind]

    @property
    def unused_parameters(self) -> set[str]:
        """The keys that only other kinds use."""
        of_any_kind: set[str] = set()
        for kind in DETECTOR_KINDS.values():
            of_any_kind.update(kind.parameters)
        return of_any_kind - set(self.traits.parameters)

    @property
    def can_adapt(self) -> bool:
        """Whether it has one fixed limit, which flags less as it rises."""
        return self.threshold_uv != "auto" and self.lower_threshold_uv is None and self.traits.rejects != "under"

    @model_validator(mode="after")
    def _check_limits(self) -> Self:
        if self.adaptive and not self.can_adapt:
            raise ValueError("adaptive needs a number as threshold_uv, that is an upper limit, and no lower one")
        lower = self.lower_threshold_uv
        if lower is not None and ("lower_threshold_uv" in self.unused_parameters or lower >= 0):
            raise ValueError("lower_threshold_uv must be negative, and is only for the kind extreme_value")
        if self.auto_range_uv[0] <= 0:
            raise ValueError("auto_range_uv must be above zero")
        if not self.channels:
            raise ValueError("channels is empty; to switch the detector off, set enabled = false")
        return self


class Rejection(Model):
    """What applies to all detectors.

    A limit is never raised if it is a number in the overrides, if it is "auto", or if its detector has `adaptive =
    false`, a `lower_threshold_uv` or the kind `flat_line`. The limits used are on the participant's page, in
    provenance.json and decisions.tsv, and as ranges in the methods text.
    """

    adaptive_limits: bool = False
    """Raise each `threshold_uv`, and "auto" in `[training]`, for those whose ordinary EEG exceeds it. It adds the
    detector `measured_site`: a copy of `peak_to_peak` that tests only the main measurement's electrodes."""


def add_site_detector(table: dict[str, Any]) -> dict[str, Any]:
    """A component's unchecked settings, with the detector that adaptive limits add.

    The limit of the whole cap follows its noisiest channel, and so would let artifacts pass at the measured site.
    """
    try:
        is_adaptive = Rejection.model_validate(table.get("rejection", {})).adaptive_limits
        detectors = table["detectors"]
        of_cap = Detector.model_validate(detectors[TUNABLE_DETECTOR])
        at_site = detectors[TUNABLE_DETECTOR] | {"channels": "measured"} | detectors.get(SITE_DETECTOR, {})
    except (ValueError, KeyError, TypeError):  # there is nothing to copy, or the checks will name the mistake
        return table
    covers_site = of_cap.channels in ("scalp", "monopolar")
    if is_adaptive and covers_site and of_cap.can_adapt and of_cap.adaptive is not False:
        return table | {"detectors": detectors | {SITE_DETECTOR: at_site}}
    return table
