"""How much a filter distorts a component, judged on a smooth model of it, which has no noise to hide that.

After Zhang, Garrett and Luck (2024), "Optimal filters for ERP research", I and II.
"""

from collections.abc import Sequence
from dataclasses import astuple, dataclass

import numpy as np
from scipy import optimize, signal, special

from bids_core.erp.arrays import FloatArray, nearest_window, true_spans
from bids_core.erp.filters import design_filter, lowpass
from bids_core.erp.scores import Windows, subtract_baseline
from bids_core.settings.sections.measurement import Lowpass
from bids_core.settings.sections.preparation import Preprocessing

LIMIT_PERCENT = 5
GOOD_FIT = 0.9
_PADDING_S = 30
_PADDING_IN_FIT_S = 4
_LEAST_MARGIN_MS = 100
_FEWEST_SAMPLES = 5
_MOST_IN_BASELINE = 0.01
_MISFIT_FOR_A_TAIL = 0.005


@dataclass(frozen=True)
class Shape:
    """A Gaussian or, with a tail, an ex-Gaussian."""

    centre_ms: float
    sd_ms: float
    tail_ms: float = 0
    """Negative for a tail before the peak, as the LRP has."""

    def draw(self, times_ms: FloatArray) -> FloatArray:
        """With a peak of 1."""
        z = (times_ms - self.centre_ms) / self.sd_ms
        if self.tail_ms:
            rate, z = self.sd_ms / abs(self.tail_ms), z * np.sign(self.tail_ms)
            logarithm = special.log_ndtr(z - rate) - rate * z
        else:
            logarithm = -(z**2) / 2
        return np.exp(logarithm - logarithm.max())


@dataclass(frozen=True)
class Fit:
    shape: Shape | None
    r_squared: float = np.nan
    note: str = ""
    """Why there is no shape, or why it needs care."""


def design_filters(settings: Preprocessing, of_averages: Lowpass | None = None) -> list[FloatArray]:
    """The continuous data's high-pass and low-pass, and then one for the averages."""
    wanted = [
        ("highpass", settings.highpass_hz, settings.highpass_order),
        ("lowpass", settings.lowpass_hz, settings.lowpass_order),
        *([("lowpass", of_averages.cutoff_hz, of_averages.order)] if of_averages else []),
    ]
    return [design_filter(kind, settings.resample_hz, hz, order) for kind, hz, order in wanted if hz]


def compute_distortion(
    shape: Shape, filters: Sequence[FloatArray], sfreq: float, baseline_ms: tuple[float, float]
) -> float:
    """The largest opposite-going peak after baseline correction, as a percentage of the filtered model's true peak.

    A model that reaches into the baseline lies below zero far from its peak, without any filter. What is left of that
    after filtering is not the filter's doing.
    """
    times_ms = _lengthen(np.array([*baseline_ms, shape.centre_ms]), sfreq, _PADDING_S)
    model, baseline = shape.draw(times_ms), nearest_window(times_ms, baseline_ms)
    before, after = (subtract_baseline(wave, baseline) for wave in (model, _filter(model, filters)))
    floor = min(max(before[0] / before.max(), after[0] / after.max()), 0)
    return float(100 * max(floor - after.min() / after.max(), 0))


def fit_shape(
    wave: FloatArray, times_ms: FloatArray, windows: Windows, study_filters: Preprocessing, smoothing: Lowpass
) -> Fit:
    """The shape that, after the study's own filters, looks most like the measured deflection of this grand average."""
    sfreq = study_filters.resample_hz
    smooth = lowpass(wave, sfreq, smoothing.cutoff_hz, smoothing.order)
    smooth = windows.sign * subtract_baseline(smooth, nearest_window(times_ms, windows.baseline_ms))
    lobe = _find_lobe(smooth, times_ms, windows.window_ms)
    if lobe.stop - lobe.start < _FEWEST_SAMPLES:
        polarity = "positive" if windows.sign > 0 else "negative"
        return Fit(None, note=f"the grand average has no {polarity} deflection in the measurement window")
    target, lobe_ms = smooth[lobe] / smooth[lobe].max(), times_ms[lobe]
    long_ms, filters = _lengthen(times_ms, sfreq, _PADDING_IN_FIT_S), design_filters(study_filters, smoothing)
    baseline, epoch = (nearest_window(long_ms, ms) for ms in (windows.baseline_ms, (times_ms[0], times_ms[-1])))
    ceiling, spread = np.maximum(smooth, 0) / smooth[lobe].max(), max(len(target) * target.var(), 1e-12)

    def find_errors(parameters: FloatArray) -> FloatArray:
        """Beside the deflection are other components, so there only a model that rises above the wave is wrong."""
        model = subtract_baseline(_filter(Shape(*parameters).draw(long_ms), filters), baseline)[epoch]
        model *= max(model[lobe] @ target, 0) / max(model[lobe] @ model[lobe], 1e-12)
        errors = np.maximum(model - ceiling, 0)
        errors[lobe] = model[lobe] - target
        return errors

    def fit(*parameters: tuple[float, float, float]) -> tuple[float, Shape]:
        """The misfit and the shape. Each parameter has its start, its lowest and its highest value."""
        start, lowest, highest = np.transpose(parameters)
        found = optimize.least_squares(find_errors, np.clip(start, lowest, highest), bounds=(lowest, highest))
        return np.sum(found.fun**2) / spread, Shape(*found.x.tolist())

    sample_ms, length_ms = 1000 / sfreq, times_ms[-1] - times_ms[0]
    half_width_ms = np.sum(target > 0.5) * sample_ms / 2
    centre, sd = (lobe_ms[target.argmax()], times_ms[0], times_ms[-1]), (half_width_ms, sample_ms, length_ms)
    misfit, shape = fit(centre, sd)
    if misfit > _MISFIT_FOR_A_TAIL:
        tails = ((half_width_ms, sample_ms, length_ms), (-half_width_ms, -length_ms, -sample_ms))
        skewed_misfit, skewed = min((fit(centre, sd, tail) for tail in tails), key=lambda found: found[0])
        shape = skewed if skewed_misfit < misfit / 2 else shape
    r_squared = 1 - np.sum(find_errors(np.array(astuple(shape)))[lobe] ** 2) / spread
    model = shape.draw(long_ms)
    remarks = _remark_on_fit(r_squared, long_ms[model.argmax()], model[baseline].mean(), target, windows.window_ms)
    return Fit(shape, r_squared, remarks)


def _find_lobe(wave: FloatArray, times_ms: FloatArray, window_ms: tuple[float, float]) -> slice:
    """The positive segment around the window's maximum. It may leave the window by the window's length."""
    (start, end), window = window_ms, nearest_window(times_ms, window_ms)
    margin = max(end - start, _LEAST_MARGIN_MS)
    near, peak = nearest_window(times_ms, (start - margin, end + margin)), window.start + wave[window].argmax()
    first, stop = next((span for span in true_spans(wave > 0) if span[0] <= peak < span[1]), (0, 0))
    return slice(max(first, near.start), min(stop, near.stop))


def _remark_on_fit(
    r_squared: float, peak_ms: float, in_baseline: float, target: FloatArray, window_ms: tuple[float, float]
) -> str:
    remarks = []
    if r_squared < GOOD_FIT:
        remarks.append(f"the model explains only {100 * max(r_squared, 0):.0f}% of the deflection")
    if not window_ms[0] <= peak_ms <= window_ms[1]:
        remarks.append(f"the model peaks at {peak_ms:.0f} ms, outside the measurement window")
    if in_baseline > _MOST_IN_BASELINE:
        remarks.append("the model reaches into the baseline, whose correction hides some of the distortion")
    if max(target[0], target[-1]) > 0.5:
        remarks.append("the deflection does not fall to half its peak on both sides, so its width is a guess")
    return "; ".join(remarks)


def _lengthen(times_ms: FloatArray, sfreq: float, padding_s: float) -> FloatArray:
    """The samples' times in an epoch so long that the filters' edges do not reach the component."""
    first, last = (round(sfreq * s) for s in (times_ms.min() / 1000 - padding_s, times_ms.max() / 1000 + padding_s))
    return np.arange(first, last + 1) * 1000 / sfreq


def _filter(wave: FloatArray, filters: Sequence[FloatArray]) -> FloatArray:
    for sections in filters:
        wave = signal.sosfiltfilt(sections, wave, padlen=0)
    return wave
