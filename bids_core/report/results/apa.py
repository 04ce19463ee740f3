"""Numbers and tests in APA style, as Markdown."""

import math
from collections.abc import Mapping
from typing import Any

from bids_core.derivatives.design_provenance import EVERYONE
from bids_core.erp.statistics.cluster_test import ALPHA
from bids_core.report.markdown import escape
from bids_core.report.wording import count_decimals, format_number, format_p, format_span, uncapitalize
from bids_core.settings.measurements import Measurement
from bids_core.settings.score_kinds import score_kind, title_score, unit_of

Row = Mapping[str, Any]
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


def state_share(name: str, value: float) -> str:
    if not 0.0005 <= value < 0.9995:
        return f"{name} < .001" if value < 0.0005 else f"{name} > .999"
    return f"{name} = {format_bounded(value, 3)}"


def format_df(df: float) -> str:
    return f"{df:.0f}" if abs(df - round(df)) < 1e-9 else f"{df:.2f}"


def format_score(value: float, measure: str) -> str:
    return format_number(value, count_decimals(unit_of(measure)))


def state_score(value: float, measure: str) -> str:
    return f"{format_score(value, measure)} {unit_of(measure)}"


def format_interval(row: Row, measure: str | None = None) -> str:
    """Of a score, or else of a correlation. An end has so many decimals that it shows its side of zero."""

    def format_end(value: float) -> str:
        decimals = count_decimals(unit_of(measure)) if measure else 2
        decimals = next((more for more in range(decimals, _MOST_DECIMALS + 1) if round(value, more)), decimals)
        return format_number(value, decimals) if measure else format_bounded(value, decimals)

    return f"[{format_end(row['ci_low'])}, {format_end(row['ci_high'])}]"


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


def add_note(note: str) -> str:
    return f" ({escape(note)})" if note else ""


def name_contrast(row: Row) -> str:
    """From a row with the columns test, contrast and within."""
    within = row["within"]
    if within == EVERYONE:
        within = "overall" if row["test"] == "paired" else "mean over conditions"
    name = f"{row['contrast']} ({within})" if within else row["contrast"]
    return escape(name.replace(" - ", " minus "))
