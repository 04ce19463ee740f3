"""The results of a design's tests: for each score its means, ANOVA, contrasts and correlations."""

from collections import Counter, defaultdict
from collections.abc import Callable
from pathlib import Path

from bids_core.derivatives.design_provenance import EVERYONE, DesignProvenance
from bids_core.report.design_tables import read_design_table
from bids_core.report.markdown import escape
from bids_core.report.methods.cohort import count_of
from bids_core.report.results import apa
from bids_core.report.results.apa import Row, has
from bids_core.report.wording import format_number, spell_formula
from bids_core.settings.measurements import MAIN
from bids_core.settings.score_kinds import title_score

_EFFECT_SIZES = {"paired": "*d*<sub>z</sub>", "welch": "*g*"}
_POOLED = "A contrast is over all levels of the factors that it does not name."
_TESTS = {"paired": "paired", "welch": "Welch's"}


def describe_design(root: Path, record: DesignProvenance) -> list[str]:
    """Headings, paragraphs and lists."""
    rows_of: dict[tuple[str, str, str], dict[str, list[Row]]] = defaultdict(lambda: defaultdict(list))
    for kind in _PARTS:
        for row in read_design_table(root, record, kind).to_dict("records"):
            if kind == "cells" and row["group"] in record.measured_once:
                row["cell"] = record.name_as_recorded(row["group"], record.cells[row["cell"]].levels) or EVERYONE
            rows_of[row["measurement"], row["channel"], row["measure"]][kind].append(row)

    blocks = [_introduce(record)]
    measurements = record.study.all_measurements
    order = list(measurements)
    for score in sorted(rows_of, key=lambda score: order.index(score[0])):
        measurement, channel, measure = score
        window = apa.name_window(measurements[measurement], measure)
        heading = f"{title_score(measure)} at {channel.replace(',', ', ')}, {window}"
        if measurement != MAIN:
            heading = f"{measurement}: {heading}"
        blocks.append(f"### {escape(heading)}")
        blocks += [_PARTS[kind](rows) for kind, rows in rows_of[score].items()]
    return blocks


def _introduce(record: DesignProvenance) -> str:
    """Who was tested, and the derived waves after which cells and contrasts are named."""
    people = count_of(len(record.tested), "participant")
    if record.between:
        sizes = Counter(person.group for person in record.tested)
        by_group = "; ".join(f"{escape(group)}: {sizes[group]}" for group in record.groups)
        people += f" ({by_group})"
    sentences = [f"The design's tests included {people}."]
    if len(record.between | record.within) > 1:
        sentences.append(_POOLED)

    names = [*record.cells, *(contrast.within for contrast in record.contrasts)]
    used = {part for name in names for part in name.split(", ")}
    meanings = [f"“{name}” is {spell_formula(formula)}" for name, formula in record.study.waves.items() if name in used]
    if meanings:
        sentences.append(f"The wave {escape('; '.join(meanings))}.")
    return " ".join(sentences)


def uses_holm(root: Path, record: DesignProvenance) -> bool:
    """Whether the text gives a p that is corrected over a family of tests."""
    tables = [read_design_table(root, record, kind) for kind in ("contrasts", "jackknife", "correlations")]
    return any((table["p"].notna() & (table["family_size"] > 1)).any() for table in tables if len(table))


def uses_epsilon(root: Path, record: DesignProvenance) -> bool:
    """Whether the text gives an effect with the Greenhouse-Geisser correction."""
    anova = read_design_table(root, record, "anova")
    return len(anova) > 0 and bool((anova["p"].notna() & (anova["df1_uncorrected"] > anova["df1"])).any())


def _state_means(rows: list[Row]) -> str:
    means = []
    for row in rows:
        place = ", ".join(name for name in (row["group"], row["cell"]) if name != EVERYONE) or "everyone"
        details = f"*n* = {row['n']}"
        if has(row["sd"]):
            details = f"*SD* = {apa.format_score(row['sd'], row['measure'])}, {details}"
        mean = f"{apa.state_score(row['mean'], row['measure'])} ({details})" if row["n"] else "missing"
        means.append(f"{mean} for {escape(place)}")
    return f"The mean was {'; '.join(dict.fromkeys(means))}."


def _state_anovas(rows: list[Row]) -> str:
    """One score's ANOVA. A design with a group that was measured once has several."""
    parts = defaultdict(list)
    for row in rows:
        parts[row["within"]].append(row)
    paragraphs = []
    for within, effects in parts.items():
        notes = {row["note"] for row in effects}
        shared = notes.pop() if len(notes) == 1 else ""
        details = [f"*N* = {effects[0]['n']}"]
        if within != EVERYONE:
            details.insert(0, f"within {escape(within)}")
        if shared:
            details.append(escape(shared.removesuffix("; see the table of omissions")))
            stated = [state_effect(row) for row in effects]
        else:
            stated = [state_effect(row) + apa.add_note(row["note"]) for row in effects]
        paragraphs.append(f"In the ANOVA ({'; '.join(details)}), the effects were: {'; '.join(stated)}.")
    return " ".join(paragraphs)


def state_effect(row: Row) -> str:
    name = escape(row["effect"].replace(":", " × "))
    if not has(row["p"]):
        return f"{name}, no test"
    is_corrected = row["df1_uncorrected"] > row["df1"]
    epsilon = f", ε = {apa.format_bounded(row['epsilon'], 3)}" if is_corrected else ""
    return (
        f"{name}, *F*({apa.format_df(row['df1'])}, {apa.format_df(row['df2'])}) = {format_number(row['F'])}, "
        f"{apa.state_p(row['p'])}{epsilon}, {apa.state_share('η<sub>p</sub>²', row['eta2_partial'])}, "
        f"{apa.state_share('η<sub>G</sub>²', row['eta2_generalized'])}"
    )


def _state_correction(row: Row) -> str:
    """Holm's p, to follow the uncorrected one; nothing for a family of one."""
    if row["family_size"] <= 1:
        return ""
    return f", {apa.state_p(row['p_holm'], '*p*<sub>Holm</sub>')} (of {row['family_size']} tests)"


def _state_difference(row: Row) -> str:
    if not has(row["p"]):
        return f"- {apa.name_contrast(row)}: no test{apa.add_note(row['note'])}."
    size = f", {_EFFECT_SIZES[row['test']]} = {format_number(row['effect_size'])}" if "effect_size" in row else ""
    return (
        f"- {apa.name_contrast(row)}: {apa.state_score(row['estimate'], row['measure'])}, 95% CI "
        f"{apa.format_interval(row, row['measure'])}, {_TESTS[row['test']]} "
        f"{apa.state_t(row['t'], row['df'], row['p'])}{_state_correction(row)}{size}{apa.add_note(row['note'])}."
    )


def _state_correlation(row: Row) -> str:
    score = "the mean over conditions" if row["cell"] == EVERYONE else row["cell"].replace(" - ", " minus ")
    if row["group"] != EVERYONE:
        score += f" ({row['group']})"
    name = escape(f"{row['covariate']} with {score}")
    if not has(row["p"]):
        return f"- {name}: no test{apa.add_note(row['note'])}."
    return (
        f"- {name}: *r*({row['n'] - 2}) = {apa.format_bounded(row['r'])}, 95% CI {apa.format_interval(row)}, "
        f"{apa.state_p(row['p'])}{_state_correction(row)}{apa.add_note(row['note'])}."
    )


def _list(lead: str, state: Callable[[Row], str]) -> Callable[[list[Row]], str]:
    return lambda rows: f"{lead}\n\n" + "\n".join(map(state, rows))


_PARTS = {
    "cells": _state_means,
    "anova": _state_anovas,
    "contrasts": _list("The contrasts were:", _state_difference),
    "jackknife": _list("By jackknife, the contrasts were:", _state_difference),
    "correlations": _list("The correlations were:", _state_correlation),
}
"""By the kind of table, what puts one score's rows into words."""
