"""Differences in the EOG between conditions, which can pass for an effect."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from bids_core.erp.arrays import BoolArray, FloatArray, nearest_window
from bids_core.erp.noise import compute_analytic_sme, split_into_contributions
from bids_core.settings.formulas import Formula

_SMALLEST_DIFFERENCE_UV = 3.2  # in the HEOG, a mean gaze of 0.2°
_SMALLEST_DIFFERENCE_SE = 2.5
_MATTERS_UV = 0.1
_MATTERS_SHARE_OF_SCORE = 0.2
_GAZE_WINDOW_MS = 200
_CLEAR_GAZE_UV = 16
_CLEAR_GAZE_SE = 2.5
_MOST_GAZE_LEFT = 0.4


@dataclass(frozen=True)
class BinContrast:
    """The scored wave's formula and window, to be applied to other signals. These are epochs by samples."""

    formula: Formula
    trials: Mapping[str, BoolArray]
    times_ms: FloatArray
    window_ms: tuple[float, float]

    def score(self, by_side: Mapping[str, FloatArray]) -> float:
        """The mean in the window; NaN if a bin is empty."""
        if not all(self.trials[name].any() for name in self.formula.bins):
            return np.nan
        terms = self.formula.terms
        return float(
            sum(term.weight * by_side[term.side][self.trials[term.bin], self._window].mean() for term in terms)
        )

    def difference(self, eog: FloatArray) -> float:
        """Between the bins; for a lateralized wave, left minus right trials. NaN for a wave of one bin."""
        return self.score(_at_every_side(eog)) if len(self.formula.bins) > 1 else np.nan

    def standard_error(self, eog: FloatArray) -> float:
        groups = split_into_contributions(_at_every_side(eog), self.trials, self.formula)
        return compute_analytic_sme(groups, self._window) if len(self.formula.bins) > 1 else np.nan

    @property
    def _window(self) -> slice:
        return nearest_window(self.times_ms, self.window_ms)


def _at_every_side(eog: FloatArray) -> dict[str, FloatArray]:
    return {"all": eog, "left": -eog, "right": eog}


def is_beyond_chance(difference_uv: float, standard_error_uv: float) -> bool:
    """Whether an EOG difference is both reliable and large enough to be the eyes'."""
    return abs(difference_uv) >= max(_SMALLEST_DIFFERENCE_SE * standard_error_uv, _SMALLEST_DIFFERENCE_UV)


def could_pass_for_effect(difference_uv: float, standard_error_uv: float, at_site_uv: float, score_uv: float) -> bool:
    """Whether an EOG difference is beyond chance, and large against the score once it has spread to the site."""
    is_real = is_beyond_chance(difference_uv, standard_error_uv)
    return is_real and abs(at_site_uv) >= max(_MATTERS_SHARE_OF_SCORE * abs(score_uv), _MATTERS_UV)


def find_gaze_left(contrast: BinContrast, before: FloatArray, after: FloatArray) -> tuple[float, float] | None:
    """The largest HEOG difference anywhere in the epoch, before and after, if it is clear and much of it is left.

    This shows looks to a target that are too small to be found one by one.
    """
    starts = np.arange(contrast.times_ms[0], contrast.times_ms[-1] - _GAZE_WINDOW_MS, _GAZE_WINDOW_MS / 4)
    windows = [replace(contrast, window_ms=(start, start + _GAZE_WINDOW_MS)) for start in starts] or [contrast]
    worst = max(windows, key=lambda window: abs(window.difference(before)))
    size, left = abs(worst.difference(before)), abs(worst.difference(after))
    is_clear = size >= max(_CLEAR_GAZE_SE * worst.standard_error(before), _CLEAR_GAZE_UV)
    return (size, left) if is_clear and left > _MOST_GAZE_LEFT * size else None
