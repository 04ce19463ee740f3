"""A row of a summary over participants, with its test against zero, as words and as the cells of a table."""

from collections.abc import Sequence

from bids_core.report.markdown import escape
from bids_core.report.results import apa
from bids_core.report.results.apa import Row, has
from bids_core.report.wording import format_number, format_p


def count_tests(rows: Sequence[Row]) -> int:
    return sum(has(row["p"]) for row in rows)


def state_finding(row: Row, unit: str, n_included: int) -> str:
    """What follows the score's name in a sentence, to the full stop."""
    if not row["n"]:
        return "could be measured in no participant."
    text = f"was {state_mean(row, unit, n_included)}"
    if has(row["ci_low"]):
        text += f", 95% CI {apa.format_interval(row['ci_low'], row['ci_high'], unit)}"
    if row["valid"]:
        text += f"; against zero, {apa.state_t(row['t'], row['n'] - 1, row['p'])}"
        text += f", {apa.DZ} = {format_number(row['dz'])}"
        if interval := _format_dz_interval(row):
            text += f", 95% CI {interval}"
    return f"{text}{apa.add_note(_recall_notes(row))}."


def state_mean(row: Row, unit: str, n_included: int) -> str:
    details = []
    if has(row["sd"]):
        details.append(f"*SD* = {apa.format_in(row['sd'], unit)}")
    if row["n"] < n_included:
        details.append(f"*n* = {row['n']}")
    mean = apa.add_unit(apa.format_in(row["mean"], unit), unit)
    return f"{mean} ({', '.join(details)})" if details else mean


def remark_on_bias(rows: Sequence[Row]) -> str:
    """A sentence, if any of these tests is left out because it is not valid."""
    if any(has(row["p"]) and not row["valid"] for row in rows):
        return "It is not tested against zero here, since noise alone biases this score away from zero."
    return ""


def explain_table(rows: Sequence[Row]) -> str:
    """The note under a table of these rows."""
    if any(row["valid"] for row in rows):
        return "Each *t* is against zero, with *n* − 1 *df*."
    return remark_on_bias(rows)


def tabulate_row(row: Row, wave_label: str, unit: str, with_site: bool) -> dict[str, str]:
    cells = {
        "Site": escape(row["channel"]) if with_site else "",
        "Waveform": escape(wave_label),
        "*n*": str(row["n"]),
        apa.title_with_unit("*M*", unit): apa.format_in(row["mean"], unit),
        "*SD*": apa.format_in(row["sd"], unit),
        "95% CI": apa.format_interval(row["ci_low"], row["ci_high"], unit) if has(row["ci_low"]) else "",
    }
    dz = f"{format_number(row['dz'])} {_format_dz_interval(row)}".strip()
    test = {"*t*": format_number(row["t"]), "*p*": format_p(row["p"]), f"{apa.DZ} [95% CI]": dz}
    if not row["valid"]:
        test = dict.fromkeys(test, "")
    return cells | test | {"Note": escape(_recall_notes(row))}


def _format_dz_interval(row: Row) -> str:
    """Formats 1 and 2 have none."""
    if not has(row["dz_ci_low"]):
        return ""
    return f"[{format_number(row['dz_ci_low'])}, {format_number(row['dz_ci_high'])}]"


def _recall_notes(row: Row) -> str:
    """The notes on the scores behind a mean. An objection to its test comes first, and is left out with that test."""
    if has(row["p"]) and not row["valid"]:
        return str(row["caution"].partition("; ")[2])
    return str(row["caution"])
