"""Formulas for derived waves, such as `rare - frequent`, reduced to weighted sums of bins."""

import ast
from collections.abc import Collection, Mapping
from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple

from bids_core.errors import spelling_hint

_HEMISPHERES = {"contra": ("right", "left"), "ipsi": ("left", "right")}
_MAX_LENGTH = 1000
_GRAMMAR = "use bins and earlier waves, + and -, * or / by a number, contra(left, right) and ipsi(left, right)"

_Weights = dict[tuple[str, str], float]


class Term(NamedTuple):
    bin: str
    side: str
    """`all` channels, or the `left` or `right` one of each pair."""
    weight: float


@dataclass(frozen=True)
class Formula:
    terms: tuple[Term, ...]
    operands: tuple[str, ...] = ()
    """The bins and waves that the text names, in its order."""
    left_bins: frozenset[str] = frozenset()
    """Those that enter contra() or ipsi() as the left side."""

    @property
    def bins(self) -> tuple[str, ...]:
        return tuple(dict.fromkeys(term.bin for term in self.terms))

    @property
    def is_lateralized(self) -> bool:
        return self.terms[0].side != "all"


def bin_formulas(names: Collection[str]) -> dict[str, Formula]:
    return {name: Formula((Term(name, "all", 1.0),)) for name in names}


def read_formulas(bins: Collection[str], waves: Mapping[str, str]) -> dict[str, Formula]:
    """Every bin and derived wave, as a weighted sum of bins."""
    return dict(_read_formulas(tuple(bins), tuple(waves.items())))


@lru_cache(maxsize=64)
def _read_formulas(bins: tuple[str, ...], waves: tuple[tuple[str, str], ...]) -> dict[str, Formula]:
    """Cached, since nearly every property of a component asks for them."""
    known = bin_formulas(bins)
    for name, text in waves:
        if name in known:
            raise ValueError(f"waves.{name}: a bin has the same name; rename one of them")
        try:
            known[name] = parse_formula(text, known)
        except ValueError as error:
            raise ValueError(f"waves.{name}: {error}") from None
    return known


def parse_formula(text: str, known: Mapping[str, Formula]) -> Formula:
    """Read a formula over the known bins and waves. The text is parsed, never executed."""
    if len(text) > _MAX_LENGTH:
        raise ValueError(f"the formula is longer than {_MAX_LENGTH} characters")
    try:
        tree = ast.parse(text.replace("−", "-").replace("–", "-").strip(), mode="eval").body
        weights = _evaluate(tree, known)
    except (SyntaxError, RecursionError, MemoryError, OverflowError):
        raise ValueError(f"cannot read the formula '{text}': {_GRAMMAR}") from None
    if not isinstance(weights, dict) or not any(weights.values()):
        raise ValueError(f"the formula '{text}' leaves no bin")
    terms = tuple(Term(name, side, weight) for (name, side), weight in weights.items() if weight)
    if len({term.side == "all" for term in terms}) > 1:
        raise ValueError(f"the formula '{text}' mixes waves of channel pairs with waves of single channels")
    names = sorted((node.col_offset, node.id) for node in ast.walk(tree) if isinstance(node, ast.Name))
    operands = tuple(dict.fromkeys(name for _, name in names if name in known))
    left_bins = frozenset().union(*(known[name].left_bins for name in operands))
    for call in (node for node in ast.walk(tree) if isinstance(node, ast.Call)):
        left_bins |= set(parse_formula(ast.unparse(call.args[0]), known).bins)
    return Formula(terms, operands, left_bins)


def _evaluate(node: ast.expr, known: Mapping[str, Formula]) -> _Weights | float:
    match node:
        case ast.Constant(value=int() | float() as number) if abs(number) < 1e9:
            return float(number)
        case ast.Name(id=name):
            if name not in known:
                raise ValueError(f"{name} is not a bin or an earlier wave. {spelling_hint(name, known)}")
            return {(term.bin, term.side): term.weight for term in known[name].terms}
        case ast.UnaryOp(op=ast.USub(), operand=operand):
            return _scale(_evaluate(operand, known), -1)
        case ast.BinOp(left=left, op=operator, right=right):
            return _combine(_evaluate(left, known), operator, _evaluate(right, known))
        case ast.Call(func=ast.Name(id="contra" | "ipsi" as function), args=[first, second], keywords=[]):
            halves = zip((first, second), _HEMISPHERES[function], strict=True)
            left_trials, right_trials = (_at_side(_evaluate(half, known), side) for half, side in halves)
            return _scale(_combine(left_trials, ast.Add(), right_trials), 0.5)
    raise SyntaxError


def _combine(left: _Weights | float, operator: ast.operator, right: _Weights | float) -> _Weights | float:
    match left, operator, right:
        case dict() as first, ast.Add() | ast.Sub(), dict() as second:
            sign = 1 if isinstance(operator, ast.Add) else -1
            return {key: first.get(key, 0) + sign * second.get(key, 0) for key in first | second}
        case _, ast.Mult(), float() as factor:
            return _scale(left, factor)
        case float() as factor, ast.Mult(), _:
            return _scale(right, factor)
        case _, ast.Div(), float() as divisor if divisor:
            return _scale(left, 1 / divisor)
    raise SyntaxError


def _scale(value: _Weights | float, factor: float) -> _Weights | float:
    return {key: weight * factor for key, weight in value.items()} if isinstance(value, dict) else value * factor


def _at_side(value: _Weights | float, side: str) -> _Weights:
    if not isinstance(value, dict) or any(old_side != "all" for _, old_side in value):
        raise SyntaxError
    return {(name, side): weight for (name, _), weight in value.items()}
