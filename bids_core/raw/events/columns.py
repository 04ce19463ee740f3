"""The columns that the settings use, from events.tsv or a joined table."""

import re
import unicodedata
from collections import defaultdict
from collections.abc import Iterable

import numpy as np
from numpy.typing import NDArray

from bids_core.erp.events import Events, kept_key
from bids_core.errors import RecordingError, spelling_hint
from bids_core.notices import notify
from bids_core.settings.base import normalize_code
from bids_core.settings.component import Component
from bids_core.settings.sections.rules import EventMatch
from bids_core.settings.values import are_texts, depends_on_missing, list_named, needs_numbers, rules_out_nothing
from bids_core.userfiles.columns import MISSING, list_doubtful_marks, read_column
from bids_core.userfiles.tables import UserTable, column_key, is_blank, parse_number

_ERPLAB_LABEL = re.compile(r"B\d+(?:,\d+)*\((.+)\)")
_PLAUSIBLE_RT_MS = (20, 50_000)


def list_matches(component: Component) -> list[EventMatch]:
    """Everything in the bins and conditions that looks at events."""
    conditions = component.behavior.conditions.values()
    rules = [*component.bins.values(), *(condition.presented for condition in conditions)]
    answers = [EventMatch(codes=condition.answers) for condition in conditions if condition.answers]
    return [*(part for rule in rules for part in rule.parts), *answers]


def list_known_codes(component: Component) -> set[str]:
    lists = [component.events.stimuli]
    for match in list_matches(component):
        lists += [match.codes, getattr(match, "other_than", None) or (), getattr(match, "among", None) or ()]
    if join := component.events.join:
        lists += [join.codes, join.carry_to or (), join.responses or ()]
    return set().union(*lists)


def list_tested_columns(component: Component) -> dict[str, set[str]]:
    """With the values that are asked of each."""
    tested: dict[str, set[str]] = {}
    for match in list_matches(component):
        for column, values in match.where.items():
            tested.setdefault(column, set()).update(values)
    if rt := component.behavior.rt:
        tested.setdefault(rt.column, set())
    if accuracy := component.behavior.accuracy:
        tested.setdefault(accuracy.column, set()).update(accuracy.correct, accuracy.errors)
    return tested


def read_columns(table: UserTable, names: Iterable[str], component: Component) -> dict[str, NDArray[np.str_]]:
    """These columns: spelt as codes for the rules that test them, and as they stand where they are kept."""
    tested, columns = list_tested_columns(component), {}
    rt = component.behavior.rt
    for name in names:
        if name in tested:
            columns[name] = np.array(read_values(table, name, tested[name], rt is not None and name == rt.column))
        if name in (component.events.keep or ()):
            columns[kept_key(name)] = np.array(["n/a" if is_blank(cell) else cell for cell in _cells(table, name)])
    return columns


def read_values(table: UserTable, column: str, wanted: set[str], is_rt: bool = False) -> list[str]:
    """A column that rules test for these values, with its missing values and numbers spelt one way."""
    for value in filter(rules_out_nothing, wanted):
        raise RecordingError(
            f'where asks for "{value}" in {column}, which every cell meets. Join the parts with "and".'
        )
    cells = _cells(table, column)
    values = read_column(table, column, RecordingError, list_named(wanted), as_text=are_texts(wanted) and not is_rt)
    named = {value.casefold() for value in list_named(wanted)}
    for cell, is_missing in list_doubtful_marks(cells, values).items():
        matters = any(depends_on_missing(value, cell) for value in wanted) and cell.casefold() not in named
        if matters and (is_missing or any(MISSING in value for value in wanted)):
            case = "missing" if is_missing else "value"
            notify("cell_may_be_missing", case=case, table=table.path.name, column=column, cell=cell)
    return _spell_codes(values, wanted, table)


def read_codes(table: UserTable, column: str, known: set[str]) -> list[str]:
    """The column of event codes."""
    return _spell_codes(_cells(table, column), known, table)


def _spell_codes(cells: list[str], known: set[str], table: UserTable) -> list[str]:
    """A cell that differs from a known code in letter case alone gets the known spelling."""
    spelt = {cell: "n/a" if is_blank(cell) else _unlabel(normalize_code(cell), known) for cell in set(cells)}
    # A task may use both `a` and `A`, so a code that the table also has as it stands is not lent out.
    lendable = {code.casefold(): code for code in sorted(known - set(spelt.values()))}
    spelt = {cell: code if code in known else lendable.get(code.casefold(), code) for cell, code in spelt.items()}
    unknown = defaultdict(list)
    for code in sorted(set(spelt.values()) - known):
        unknown[_fold(code)].append(code)
    for code in sorted(known & set(spelt.values())):
        if others := unknown.get(_fold(code)):
            notify("codes_differ_in_case", table=table.path.name, used=code, others=others)
    return [spelt[cell] for cell in cells]


def _fold(code: str) -> str:
    """Without what a slip of the hand or of the keyboard changes: letter case, wide letters, a full stop."""
    return unicodedata.normalize("NFKC", code).casefold().rstrip(".,;")


def _unlabel(code: str, known: set[str]) -> str:
    """ERPLAB writes an event's bins in front of its code, as in `B2,4(240)`."""
    label = None if code in known else _ERPLAB_LABEL.fullmatch(code)
    return inner if label and (inner := normalize_code(label[1])) in known else code


def _cells(table: UserTable, column: str) -> list[str]:
    if column_key(column) not in table.columns:
        raise RecordingError(
            f"{table.path} has no column {column}. {spelling_hint(column, table.columns)} Name the right one in "
            "[events] column or keep, in [behavior], or in the rule's `where`. If another table has it, see "
            "[events.join]."
        )
    table.check_single([column], RecordingError)
    return table.columns[column_key(column)]


def check_numbers(events: Events, table: UserTable, names: Iterable[str], component: Component) -> None:
    """Text where numbers are wanted meets no rule, and RTs in the other unit would all be out of time."""
    tested, rt = list_tested_columns(component), component.behavior.rt
    for name in filter(tested.__contains__, names):
        is_rt, cells = rt is not None and name == rt.column, set(events.columns[name].tolist())
        texts = {cell for cell in cells - tested[name] if parse_number(cell) is None and cell != MISSING}
        if texts and (is_rt or any(map(needs_numbers, tested[name] - cells))):
            notify("cells_not_numbers", table=table.path.name, column=name, cells=sorted(texts))
        if rt and is_rt and (given := (numbers := events.numbers(name))[numbers > 0]).size:
            typical = float(np.median(given))
            if not _PLAUSIBLE_RT_MS[0] <= typical * rt.to_ms <= _PLAUSIBLE_RT_MS[1]:
                raise RecordingError(
                    f"{table.path}: the median of {name} is {typical:g}, which in {rt.unit} is no response time. "
                    "Correct the unit in [behavior] rt."
                )
