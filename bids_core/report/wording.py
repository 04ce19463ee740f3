"""How the pages name things and write numbers."""

import math
import re
from numbers import Real

from bids_core.settings.score_kinds import SCORE_KINDS, USUAL_SCORES

_ALPHA = 0.05

SCORE_TITLES = {name: SCORE_KINDS[name].title for name in USUAL_SCORES}
NOISE_TITLES = {
    "baseline_noise": "Baseline",
    "baseline_noise_lowpass": "Baseline, low-passed",
    "window_noise": "Window",
    "window_noise_lowpass": "Window, low-passed",
}
BEHAVIOR_TITLES = {
    "n_presented": "Presented",
    "n_before_rejection": "Responses",
    "n_after_rejection": "After rejection",
    "mean_rt_before_rejection": "Mean RT (ms)",
    "mean_rt_after_rejection": "After rejection (ms)",
    "accuracy": "Accuracy (%)",
}


def spell_formula(formula: str) -> str:
    """A plain difference in words, and anything longer with signs."""
    is_plain = re.fullmatch(r"[^-+*/]+ - [^-+*/]+", formula)
    return formula.replace(" - ", " minus " if is_plain else " − ")


def uncapitalize(title: str) -> str:
    """A title as it stands within a sentence. A first word such as RMS or N2pc keeps its capitals."""
    if re.match(r"\w+?[A-Z0-9]", title):
        return title
    return title[:1].lower() + title[1:]


def count_decimals(unit: str) -> int:
    return {"ms": 1, "µV·s": 3, "µV/cm²": 3, "µV/cm²·s": 4, "": 3}.get(unit, 2)


def is_missing(value: object) -> bool:
    """NumPy's whole numbers, which a column of whole values is read as, are Real but no int."""
    return not isinstance(value, Real) or math.isnan(value)


def format_number(value: float | None, decimals: int = 2) -> str:
    if value is None or is_missing(value):
        return "n/a"
    return f"{round(value, decimals) + 0.0:.{decimals}f}".replace("-", "−")


def format_p(value: float | None) -> str:
    if value is None or is_missing(value):
        return "n/a"
    if not 0.001 <= value <= 0.999:
        return "< .001" if value < 0.001 else "> .999"
    # So many decimals that it shows on which side of .05 it is.
    texts = (f"{value:.{decimals}f}" for decimals in range(3, 13))
    return next((text for text in texts if float(text) != _ALPHA), f"{value:.3f}").removeprefix("0")


def format_span(window: tuple[float, float]) -> str:
    return f"{window[0]:g} to {window[1]:g}".replace("-", "−")
