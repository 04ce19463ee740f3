"""Checking that a component's windows fit into its epoch, and its low-passes into its band."""

from collections.abc import Mapping, Sequence

from bids_core.limits import MAX_EPOCH_MS
from bids_core.settings.measurements import Measurement
from bids_core.settings.sections.analysis import EpochSettings
from bids_core.settings.sections.detectors import Detector
from bids_core.settings.sections.measurement import Lowpass
from bids_core.settings.sections.preparation import Preprocessing


def check_times(
    epochs: EpochSettings, measurements: Sequence[Measurement], detectors: Mapping[str, Detector], sample_ms: float
) -> None:
    start, end = epochs.window_ms
    if not 32 * sample_ms <= end - start <= MAX_EPOCH_MS:
        raise ValueError(
            f"epochs.window_ms: an epoch must last from {32 * sample_ms:.0f} to {MAX_EPOCH_MS} ms. "
            "Times are in milliseconds."
        )
    windows = {"epochs.baseline_ms": epochs.baseline_ms}
    for measurement in measurements:
        keys = ("window_ms", "onset_window_ms", "offset_window_ms", "baseline_ms")
        windows |= {f"{measurement.key}.{key}": getattr(measurement, key) for key in keys}
    windows |= {
        f"detectors.{name}.period_ms": d.period_ms for name, d in detectors.items() if d.enabled and d.period_ms
    }
    for key, (first, last) in windows.items():
        if first < start or last > end:
            raise ValueError(
                f"{key}: {first:g} to {last:g} reaches outside the epoch, {start:g} to {end:g} ms. "
                "Change the two together."
            )
        if last - first < sample_ms:
            raise ValueError(f"{key}: {first:g} to {last:g} is less than a sample. Times are in milliseconds.")
    for measurement in measurements:
        if not start <= measurement.instant_ms <= end:
            raise ValueError(
                f"{measurement.key}.instant_ms: {measurement.instant_ms:g} is outside the epoch, "
                f"{start:g} to {end:g} ms"
            )
    for name, detector in detectors.items():
        first, last = detector.period_ms or (start, end)
        has_window = detector.enabled and detector.traits.has_window
        if has_window and not 2 * sample_ms <= detector.window_ms <= last - first:
            raise ValueError(
                f"detectors.{name}.window_ms: must be from two samples ({2 * sample_ms:.1f} ms) to the "
                f"length of the tested period ({last - first:g} ms)"
            )


def check_lowpasses(usual: Lowpass, measurements: Sequence[Measurement], preprocessing: Preprocessing) -> None:
    filters = {"lowpass.cutoff_hz": usual} | {
        f"{measurement.key}.lowpass": measurement.lowpass for measurement in measurements if measurement.lowpass
    }
    for key, lowpass in filters.items():
        if not preprocessing.highpass_hz < lowpass.cutoff_hz < preprocessing.resample_hz / 2:
            raise ValueError(f"{key}: must be above highpass_hz and below half of resample_hz")
