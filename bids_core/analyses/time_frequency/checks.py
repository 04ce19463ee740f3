"""Refusing what the settings, or a recording's headers, show to be impossible. This comes before any work."""

import math
import re

from bids_core.analyses.csd.settings import Csd
from bids_core.analyses.declaration import RecordingFacts
from bids_core.analyses.time_frequency.parameters import (
    BASELINE_DISTANCE,
    SUFFICIENT_REACH,
    Parameters,
    ScoredBand,
    resolve_parameters,
    round_up_ms,
)
from bids_core.analyses.time_frequency.settings import TimeFrequency
from bids_core.errors import RecordingError, spelling_hint
from bids_core.limits import MAX_EPOCH_MS
from bids_core.settings.component import Component

_FEWEST_CYCLES = 1
_LOWEST_CREDIBLE_LOWPASS_HZ = 10
"""A lower number beside the word is more likely an order, or the high-pass."""
_NUMBER = r"(?<![\d.,])(\d+(?:\.\d+)?)(?![\d,.]\d|\d)"
_LOWPASS = r"(?:low[- ]?pass|anti[- ]?alias|high[- ]?cut)"
_STATED_LOWPASSES = (
    # "Lowpass (Hz: 280)", "LowpassFilter (CutoffFrequency: 30)"
    rf"{_LOWPASS}[^;]*?(?:cut[- ]?off|frequency|hz)[a-z() ]*: {_NUMBER}(?! ?(?:k|db))",
    # "low-pass at 30 Hz"
    rf"{_LOWPASS}[a-z:=( ]*{_NUMBER} ?hz(?! ?(?:high|notch))",
    # "30 Hz low-pass"
    rf"{_NUMBER} ?hz {_LOWPASS}",
    # "0.1-30 Hz", "DC to 200 Hz"
    rf"(?:dc|(?<![\d.,])[0-3]?(?:\.\d+)?(?<=\d))(?: ?hz)? ?(?:-|–|to) ?{_NUMBER} ?hz",
)
_ANOTHER_FILTER = re.compile(r"high[- ]?pass|low[- ]?cut|notch|stop|transition")


def check_settings(settings: TimeFrequency, component: Component) -> None:
    """Raise a ValueError that starts with the key."""
    parameters = resolve_parameters(settings, component)
    try:
        _check_frequencies(parameters, component)
        _check_times(parameters, component)
        _check_baseline(parameters)
        for band in parameters.bands:
            _check_band(band, parameters, component)
    except ValueError as error:
        raise ValueError(f"time_frequency.{error}") from None


def check_recording(settings: TimeFrequency, facts: RecordingFacts) -> None:
    """Raise a RecordingError if the recording cannot hold the highest frequency or the epochs, or has no density."""
    if settings.input == "csd":
        Csd().check_recording(facts)
    parameters = resolve_parameters(settings, facts.component)
    _check_recorded_frequencies(parameters.frequencies_hz[-1], facts)
    _check_stored_epochs(parameters, facts)


def _check_recorded_frequencies(highest_hz: float, facts: RecordingFacts) -> None:
    key = "[time_frequency] frequencies_hz"
    for recorded_hz in facts.recorded_hz:
        if highest_hz >= recorded_hz / 2:
            raise RecordingError(
                f"{key} goes up to {highest_hz:g} Hz, but this was recorded at {recorded_hz:g} Hz, and so holds only "
                f"frequencies below half of that sampling rate. End them below {recorded_hz / 2:g} Hz."
            )
    for field in ("HardwareFilters", "SoftwareFilters"):
        for text in facts.sidecar.get(field, []):
            cutoff_hz = find_stated_lowpass(text)
            if cutoff_hz is not None and highest_hz > cutoff_hz:
                raise RecordingError(
                    f"{key} goes up to {highest_hz:g} Hz, but {field} in the recording's eeg.json states a low-pass "
                    f"at {cutoff_hz:g} Hz ({text}). End them at {cutoff_hz:g} Hz or below, or correct that file."
                )


def _check_stored_epochs(parameters: Parameters, facts: RecordingFacts) -> None:
    """Longer epochs cannot be cut from shorter ones. If only their place is wrong, each trial is lost as `edge`."""
    start, end = parameters.choose_epoch_ms(facts.component)
    if facts.stored_epoch_ms is None or (start, end) == facts.component.epochs.window_ms:
        return
    if end - start > facts.stored_epoch_ms:
        margin_ms = math.ceil(SUFFICIENT_REACH * max(parameters.sigmas_ms))
        raise RecordingError(
            f"[time_frequency] needs epochs from {start:g} to {end:g} ms, but the file holds epochs of only "
            f"{facts.stored_epoch_ms:.0f} ms. Use the continuous recording. Or make [epochs] window_ms as long as the "
            f"file allows, and keep [time_frequency] window_ms and baseline_ms {margin_ms} ms inside it; fewer cycles "
            "need less."
        )


def find_stated_lowpass(text: str) -> float | None:
    """The lowest low-pass in Hz that a sidecar's text plainly states. BIDS leaves its form open."""
    cutoffs_hz = []
    for statement in text.casefold().split(";"):
        for pattern in _STATED_LOWPASSES:
            for found in re.finditer(pattern, statement):
                if not _ANOTHER_FILTER.search(found[0]):
                    cutoffs_hz.append(float(found[1]))
    return min((hz for hz in cutoffs_hz if hz >= _LOWEST_CREDIBLE_LOWPASS_HZ), default=None)


def _check_frequencies(parameters: Parameters, component: Component) -> None:
    filters = component.preprocessing
    lowest_hz, highest_hz = parameters.frequencies_hz[0], parameters.frequencies_hz[-1]
    if highest_hz >= filters.resample_hz / 2:
        raise ValueError(
            f"frequencies_hz: {highest_hz:g} Hz is not below half of the sampling rate, {filters.resample_hz:g} Hz. "
            f"End them below {filters.resample_hz / 2:g} Hz, or raise [preprocessing] resample_hz."
        )
    if filters.lowpass_hz and highest_hz > filters.lowpass_hz:
        raise ValueError(
            f"frequencies_hz: {highest_hz:g} Hz is above the low-pass of the continuous data, {filters.lowpass_hz:g} "
            "Hz. End them lower, or raise [preprocessing] lowpass_hz."
        )
    if lowest_hz < filters.highpass_hz:
        raise ValueError(
            f"frequencies_hz: {lowest_hz:g} Hz is below the high-pass, {filters.highpass_hz:g} Hz. Start them higher, "
            "or lower [preprocessing] highpass_hz."
        )
    for hz, cycles in zip(parameters.frequencies_hz, parameters.cycles, strict=True):
        if cycles < _FEWEST_CYCLES:
            raise ValueError(
                f"cycles: the wavelet at {hz:g} Hz would have {cycles:g} cycles, and with less than one it responds "
                "to other frequencies. Give more, as in [3, 10]."
            )


def _check_times(parameters: Parameters, component: Component) -> None:
    sample_ms = 1000 / component.preprocessing.resample_hz
    windows = {"window_ms": parameters.window_ms, "baseline_ms": parameters.baseline_ms}
    for band in parameters.bands:
        windows[f"bands.{band.name}.window_ms"] = band.window_ms
    for key, (start, end) in windows.items():
        if end - start < sample_ms:
            raise ValueError(f"{key}: {start:g} to {end:g} is less than a sample. Times are in milliseconds.")
    start, end = parameters.window_ms
    if end - start < 8 * sample_ms:
        raise ValueError(f"window_ms: it must last at least {8 * sample_ms:.0f} ms. Times are in milliseconds.")
    start, end = parameters.choose_epoch_ms(component)
    if end - start > MAX_EPOCH_MS:
        raise ValueError(
            f"window_ms: with the wavelets' reach, the epochs would last from {start:g} to {end:g} ms, and the limit "
            f"is {MAX_EPOCH_MS} ms. Shorten it, or take fewer cycles."
        )


def _check_baseline(parameters: Parameters) -> None:
    """One that is only a little too near is allowed, with a warning."""
    sigma_ms = max(parameters.sigmas_ms)
    if parameters.baseline_distance_ms >= sigma_ms:
        return
    start, end = parameters.baseline_ms
    hz = parameters.frequencies_hz[parameters.sigmas_ms.index(sigma_ms)]
    raise ValueError(
        f"baseline_ms: {start:g} to {end:g} ms is inside the wavelets' reach of time zero, so the response would leak "
        f"into the baseline. The wavelet at {hz:g} Hz has a standard deviation of {sigma_ms:.0f} ms. End the baseline "
        f"at {-round_up_ms(BASELINE_DISTANCE * sigma_ms)} ms or earlier, or take fewer cycles. It may lie outside "
        "[epochs] window_ms."
    )


def _check_band(band: ScoredBand, parameters: Parameters, component: Component) -> None:
    key = f"bands.{band.name}"
    frequencies_hz = parameters.frequencies_hz
    lowest, highest = band.hz
    computed = f"frequencies_hz, {frequencies_hz[0]:g} to {frequencies_hz[-1]:g} Hz"
    if lowest > highest:
        raise ValueError(f"{key}.hz: write the lower frequency first")
    # A band may end between the last frequency and the one that would have come next.
    next_below = 2 * frequencies_hz[0] - frequencies_hz[1]
    next_above = 2 * frequencies_hz[-1] - frequencies_hz[-2]
    if lowest <= next_below or highest >= next_above:
        raise ValueError(f"{key}.hz: {lowest:g} to {highest:g} Hz reaches outside {computed}. Change the two together.")
    if not parameters.find_rows(band):
        raise ValueError(f"{key}.hz: {lowest:g} to {highest:g} Hz holds none of {computed}. Widen it, or add some.")

    start, end = band.window_ms
    first, last = parameters.window_ms
    if start < first or end > last:
        raise ValueError(
            f"{key}.window_ms: {start:g} to {end:g} reaches outside time_frequency.window_ms, {first:g} to {last:g} "
            "ms. Change the two together."
        )
    for pair in band.pairs:
        if not component.channels.is_pair(pair):
            hint = spelling_hint(pair, component.channels.pair_names)
            raise ValueError(f"{key}.channels: {pair} is not among [channels] pairs. {hint}")
