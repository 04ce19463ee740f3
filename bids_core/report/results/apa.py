"""Numbers and tests in APA style, as Markdown."""

import math
from collections.abc import Mapping
from typing import Any

from bids_core.derivatives.design_provenance import EVERYONE
from bids_core.erp.statistics.cluster_test import ALPHA
from bids_core.report.markdown import escape
from bids_core.report.wording import count_decimals, format_number, format_p, format_span, uncapitalize
from bids_core.settings.measurements import MAIN, Measurement
from bids_core.settings.score_kinds import score_kind, title_score

Row = Mapping[str, Any]
DZ = "*d*<sub>z</sub>"
HOLM = "*p*<sub>Holm</sub>"
_MOST_DECIMALS = 6


def has(value: float) -> bool:
    return not math.isnan(value)


def state_p(p: float, name: str = "*p*") -> str:
    text = format_p(p)
    if text[0] in "<>":
        return f"{name} {text}"
    if float(p) == ALPHA:  # as a permutation test's can be
        return f"{name} = {text} exactly"
    return f"{name} = {text}"


def format_bounded(value: float, decimals: int = 2) -> str:
    """What cannot exceed 1 has no leading zero."""
    return format_number(value, decimals).replace("0.", ".", 1)


def format_share(value: float) -> str:
    """A share of variance, which is never written as 0 or 1."""
    if not 0.0005 <= value < 0.9995:
        return "< .001" if value < 0.0005 else "> .999"
    return format_bounded(value, 3)


def state_share(name: str, value: float) -> str:
    text = format_share(value)
    return f"{name} {text}" if text[0] in "<>" else f"{name} = {text}"


def format_df(df: float) -> str:
    return f"{df:.0f}" if abs(df - round(df)) < 1e-9 else f"{df:.2f}"


def format_in(value: float, unit: str) -> str:
    """With the decimals that suit the unit."""
    return format_number(value, count_decimals(unit))


def add_unit(number: str, unit: str) -> str:
    return f"{number} {unit}" if unit else number


def title_with_unit(title: str, unit: str) -> str:
    return f"{title} ({unit})" if unit else title


def format_interval(low: float, high: float, unit: str | None = None) -> str:
    """Of a score, or without a unit of a correlation. An end has so many decimals that it shows its side of zero."""

    def format_end(value: float) -> str:
        decimals = 2 if unit is None else count_decimals(unit)
        decimals = next((more for more in range(decimals, _MOST_DECIMALS + 1) if round(value, more)), decimals)
        return format_bounded(value, decimals) if unit is None else format_number(value, decimals)

    return f"[{format_end(low)}, {format_end(high)}]"


def count_estimate_decimals(row: Row) -> int:
    """Two, or so many that the interval's half-width has two digits, as a slope per trial needs."""
    half_width = (row["ci_high"] - row["ci_low"]) / 2
    return max(2, 1 - math.floor(math.log10(half_width))) if 0 < half_width < 1 else 2


def state_t(t: float, df: float, p: float) -> str:
    return f"*t*({format_df(df)}) = {format_number(t)}, {state_p(p)}"


def name_score(measure: str) -> str:
    return escape(uncapitalize(title_score(measure)))


def name_window(measurement: Measurement, measure: str) -> str:
    """Where in time this score is found."""
    key = score_kind(measure).window
    if key == "instant_ms":
        return f"{measurement.instant_ms:g} ms".replace("-", "−")
    return f"{format_span(getattr(measurement, key))} ms"


def title_measurement(measurement: Measurement, measure: str, sites: list[str]) -> str:
    """A heading such as `P2: Mean amplitude at Fz, 140 to 220 ms`."""
    title = f"{title_score(measure)} at {', '.join(sites)}, {name_window(measurement, measure)}"
    return escape(title if measurement.name == MAIN else f"{measurement.name}: {title}")


def add_note(note: str) -> str:
    return f" ({escape(note)})" if note else ""


def name_contrast(row: Row) -> str:
    """From a row with the columns test, contrast and within."""
    within = row["within"]
    if within == EVERYONE:
        within = "overall" if row["test"] == "paired" else "mean over conditions"
    name = f"{row['contrast']} ({within})" if within else row["contrast"]
    return escape(name.replace(" - ", " minus "))
