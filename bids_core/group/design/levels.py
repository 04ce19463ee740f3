"""From the cells of people's tables to the levels of factors and the values of covariates."""

import re
import unicodedata
from collections import defaultdict
from collections.abc import Collection, Mapping
from dataclasses import dataclass

from bids_core.derivatives.design_provenance import LEFT_OUT_BY_LEVELS
from bids_core.errors import SettingsError, list_some, spelling_hint
from bids_core.settings.sections.design import Design
from bids_core.userfiles.columns import MISSING, AmbiguousNumberError, standardize
from bids_core.userfiles.labels import in_natural_order
from bids_core.userfiles.tables import parse_number

_MOST_LEVELS = 12


@dataclass(frozen=True)
class Factor:
    """A factor whose levels were read from a table."""

    levels: list[str]
    level_of: dict[str, str]
    why_not: dict[str, str]
    """By person or session, why it has no level."""


def read_factor(name: str, cells: Mapping[str, str], design: Design, source: str) -> Factor:
    """The levels in the cells, which are by person or by session."""
    chosen = next((levels for key, levels in design.levels.items() if key.casefold() == name.casefold()), ())
    wanted = {_spell(level).casefold(): level for level in chosen}
    spelt = {who: _spell(value) for who, value in _standardize(name, cells, source, chosen).items()}
    given = {who: text for who, text in spelt.items() if text.casefold() in wanted or text != MISSING}
    _refuse_near_misses(name, given, source)
    found = sorted(set(given.values()), key=_in_natural_order)
    for key, level in wanted.items():
        if key not in map(str.casefold, found):
            raise SettingsError(f"design.levels: no one's {name} is {level} in {source}. {spelling_hint(level, found)}")
    if not chosen and len(found) > _MOST_LEVELS:
        raise SettingsError(
            f"{source}: {name} has {len(found)} levels ({list_some(found, 4)}). If it is a quantity, list it under "
            "design.covariates; if these are groups, name them in design.levels."
        )
    names = wanted or {level.casefold(): level for level in found}
    level_of = {who: names[text.casefold()] for who, text in given.items() if text.casefold() in names}
    why_not = {}
    for who, cell in cells.items():
        if who not in level_of:
            why_not[who] = f"{name} is {cell or 'empty'} in {source}"
            if who in given:
                why_not[who] += f", {LEFT_OUT_BY_LEVELS}"
    return Factor(list(names.values()), level_of, why_not)


def read_covariate(name: str, cells: Mapping[str, str], source: str) -> dict[str, float | None]:
    cells = _standardize(name, cells, source)
    values = {who: parse_number(cell) for who, cell in cells.items()}
    if words := [f"{who} ({cell})" for who, cell in cells.items() if values[who] is None and cell != MISSING]:
        raise SettingsError(
            f"{source}: the covariate {name} is no number for {list_some(words, 5)}. Write a number or n/a; a column "
            "of categories belongs under design.between."
        )
    return values


def find_level(text: str, levels: list[str]) -> str | None:
    """The level that someone means in the settings."""
    alike = (level for level in levels if _spell(level).casefold() == _spell(text).casefold())
    return text if text in levels else next(alike, None)


def _standardize(name: str, cells: Mapping[str, str], source: str, levels: Collection[str] = ()) -> dict[str, str]:
    try:
        return dict(zip(cells, standardize(list(cells.values()), levels), strict=True))
    except AmbiguousNumberError as doubt:
        raise SettingsError(f"{source}: in {name}, {doubt}.") from None


def _spell(cell: str) -> str:
    """A number one way, since `1`, `01` and `1,0` are the same level."""
    number = parse_number(cell)
    return " ".join(cell.split()) if number is None else f"{number:.15g}"


def _in_natural_order(level: str) -> tuple[bool, float, str]:
    number = parse_number(level)
    return number is None, number or 0, in_natural_order(level.casefold())


def _refuse_near_misses(name: str, given: Mapping[str, str], source: str) -> None:
    """`PD` and `pd` may be one group or, like `Aa` and `aa`, two. Only the user knows."""
    spellings: dict[str, dict[str, list[str]]] = defaultdict(lambda: defaultdict(list))
    for who, text in given.items():
        folded = unicodedata.normalize("NFKC", text).casefold()
        key = text if parse_number(text) is not None else re.sub(r"(?<=\w)[ _-](?=\w)|\.$", "", folded)
        spellings[key][text].append(who)
    for variants in spellings.values():
        if len(variants) > 1:
            both = " beside ".join(f'"{text}" ({list_some(who, 3)})' for text, who in variants.items())
            raise SettingsError(
                f"{source}: {name} has {both}. If they are one level, spell them alike; if not, give them names that "
                "differ by more than letter case and spacing. Then run the group level again."
            )
