"""Reading lme4's formulas, such as `mean_amplitude ~ bin * trial + (1 + bin | participant_id)`.

The text is parsed, and never executed.
"""

import re
from dataclasses import dataclass
from itertools import combinations

from bids_core.errors import BidsCoreError

FUNCTIONS = ("factor", "scale", "log")

_TOKEN = re.compile(r"`[^`\x00-\x1f]+`|[^\W\d][\w.]*|\d[\w.]*|\|\||%\w*%|\S")
_NAME = re.compile(r"`.+`|[^\W\d][\w.]*")
_LONGEST = 1000
_MOST_BRACKETS = 50
_MOST_TERMS = 64


class ModelError(BidsCoreError):
    """A model cannot be read or fitted. The message says why, and what to change."""


@dataclass(frozen=True)
class Variable:
    column: str
    function: str = ""
    """One of `FUNCTIONS`, or empty."""

    @property
    def label(self) -> str:
        """Its name in the tables."""
        if self.function in ("", "factor"):
            return self.column
        return f"{self.function}({self.column})"


Term = tuple[Variable, ...]
"""One variable for a main effect, several for an interaction, and none for the intercept."""
INTERCEPT: Term = ()


@dataclass(frozen=True)
class RandomPart:
    """One bracket with a bar, such as `(1 + bin | participant_id)`."""

    terms: tuple[Term, ...]
    grouping: tuple[str, ...]
    """The columns whose combinations are its levels."""
    is_correlated: bool
    """False for `||`."""


@dataclass(frozen=True)
class ModelFormula:
    outcome: Variable
    fixed: tuple[Term, ...]
    """The intercept, the main effects, and then the interactions, as R orders them."""
    random: tuple[RandomPart, ...]

    @property
    def predictors(self) -> list[Variable]:
        terms = list(self.fixed)
        for part in self.random:
            terms += part.terms
        return list(dict.fromkeys(variable for term in terms for variable in term))

    @property
    def columns(self) -> list[str]:
        """All that it names, from the outcome on."""
        columns = [variable.column for variable in (self.outcome, *self.predictors)]
        for part in self.random:
            columns += part.grouping
        return list(dict.fromkeys(columns))


def name_term(term: Term) -> str:
    return ":".join(variable.label for variable in term) or "(Intercept)"


def has_term(terms: tuple[Term, ...] | list[Term], term: Term) -> bool:
    """`a:b` and `b:a` are the same."""
    return any(set(term) == set(other) for other in terms)


def parse_model_formula(text: str) -> ModelFormula:
    if len(text) > _LONGEST or text.count("(") > _MOST_BRACKETS:
        raise ModelError(f"the formula is too long: it may have {_LONGEST} characters and {_MOST_BRACKETS} brackets")
    if text.count("~") != 1:
        raise ModelError("the formula needs one ~, as in mean_amplitude ~ bin + (1 + bin | participant_id)")
    formula = _Parser(text).read_formula()

    if INTERCEPT not in formula.fixed:
        raise ModelError("a fixed part without an intercept is not supported. Remove the 0 or the - 1")
    for term in formula.fixed:
        for margin in combinations(term, max(len(term) - 1, 0)):
            # Without it, a type III test would depend on the order of the levels or on the centring.
            if not has_term(formula.fixed, margin):
                raise ModelError(f"{name_term(term)} needs {name_term(margin)} beside it. Write * in place of :")
    if not formula.random:
        raise ModelError("the formula has no random part. Add one, such as + (1 | participant_id)")
    if formula.outcome.function not in ("", "log"):
        raise ModelError(f"{formula.outcome.function}() of the outcome is not supported")
    labels = [variable.label for variable in formula.predictors]
    for variable in formula.predictors:
        if variable.column == formula.outcome.column:
            raise ModelError(f"{variable.column} is both the outcome and a predictor")
        if labels.count(variable.label) > 1:
            raise ModelError(f"write factor({variable.column}) everywhere in the formula, or nowhere")
    return formula


class _Parser:
    """Recursive descent, with R's order of operators: ^ binds first, then :, then *, then + and -."""

    def __init__(self, text: str) -> None:
        self._tokens: list[str] = _TOKEN.findall(text)
        self._place = 0
        self._variables: list[Variable] = []
        self._random: list[RandomPart] = []

    def read_formula(self) -> ModelFormula:
        outcome = self._read_variable()
        self._expect("~")
        fixed = self._read_sum([INTERCEPT], allows_random=True)
        self._expect("")
        return ModelFormula(outcome, tuple(sorted(fixed, key=len)), tuple(self._random))

    def _read_sum(self, start: list[Term], allows_random: bool = False) -> list[Term]:
        terms = start
        is_removed = self._take("-")
        while True:
            if self._is_at_random_part():
                if is_removed or not allows_random:
                    raise ModelError("a bracket with | must be added to the formula with +, by itself")
                self._read_random_part()
            elif not is_removed and self._take("0"):
                terms = [term for term in terms if term != INTERCEPT]
            else:
                operand = [INTERCEPT] if self._take("1") else self._read_product()
                if is_removed:
                    terms = [term for term in terms if not has_term(operand, term)]
                else:
                    terms = _unite(terms, operand)
            is_removed = self._take("-")
            if not is_removed and not self._take("+"):
                return terms

    def _read_product(self) -> list[Term]:
        terms = self._read_interaction()
        while self._take("*"):
            others = self._read_interaction()
            terms = _unite(terms, others, self._cross(terms, others))
        return terms

    def _read_interaction(self) -> list[Term]:
        terms = self._read_power()
        while self._take(":"):
            terms = self._cross(terms, self._read_power())
        return terms

    def _read_power(self) -> list[Term]:
        """`(a + b + c)^2` is the main effects and all interactions of two."""
        if self._take("("):
            base = self._read_sum([])
            self._expect(")")
        else:
            base = [(self._read_variable(),)]
        if not self._take("^"):
            return base
        if len(base) == 1 or self._next not in ("2", "3", "4"):
            raise ModelError("^ is supported only for interactions, as in (a + b + c)^2. A square needs its own column")
        terms = base
        for _ in range(int(self._next) - 1):
            terms = _unite(terms, self._cross(terms, base))
        self._place += 1
        return terms

    def _read_variable(self) -> Variable:
        name = self._read_name()
        variable = Variable(name)
        if self._take("("):
            if name not in FUNCTIONS:
                raise ModelError(f"{name}() is not supported. The functions are factor(), scale() and log()")
            variable = Variable(self._read_name(), name)
            if not self._take(")"):
                raise ModelError(f"{name}() takes the name of one column, and nothing else")
        if variable not in self._variables:
            self._variables.append(variable)
        return variable

    def _read_random_part(self) -> None:
        self._expect("(")
        terms = tuple(sorted(self._read_sum([INTERCEPT]), key=len))
        if not terms:
            raise ModelError("a bracket has no term before its |")
        is_correlated = not self._take("||")
        if is_correlated:
            self._expect("|")
        grouping = [self._read_name()]
        while self._next in (":", "/"):
            if self._next == "/":  # a/b stands for both a and a:b
                self._random.append(RandomPart(terms, tuple(grouping), is_correlated))
            self._place += 1
            grouping.append(self._read_name())
        if not self._take(")"):
            raise ModelError("after | comes a column and then ), or columns joined by : or /, as in (1 | lab/item)")
        self._random.append(RandomPart(terms, tuple(grouping), is_correlated))

    def _is_at_random_part(self) -> bool:
        """Whether a bracket opens here that has a bar of its own."""
        depth = 0
        for token in self._tokens[self._place :]:
            if token == "(":
                depth += 1
            elif token == ")":
                depth -= 1
            if depth <= 0:
                return False
            if depth == 1 and token in ("|", "||"):
                return True
        return False

    def _cross(self, terms: list[Term], others: list[Term]) -> list[Term]:
        """Every interaction of one from each list. Its variables are in the order in which they first appear."""
        crossed = []
        for term in terms:
            for other in others:
                crossed.append(tuple(sorted({*term, *other}, key=self._variables.index)))
        return _unite(crossed)

    def _read_name(self) -> str:
        token = self._next
        if not _NAME.fullmatch(token):
            raise self._refuse("the name of a column")
        self._place += 1
        return token.strip("`")

    @property
    def _next(self) -> str:
        """Empty at the end."""
        return self._tokens[self._place] if self._place < len(self._tokens) else ""

    def _take(self, token: str) -> bool:
        if self._next != token:
            return False
        self._place += 1
        return True

    def _expect(self, token: str) -> None:
        if not self._take(token):
            raise self._refuse(token or "+, * or the end")

    def _refuse(self, expected: str) -> ModelError:
        token = self._next
        if token in ("/", "%in%"):
            return ModelError(f"nested effects ({token}) are supported only after |. Write a * b")
        if token in ("|", "||"):
            return ModelError("a random part stands in brackets of its own, as in + (1 + bin | participant_id)")
        if not token:
            return ModelError(f"the formula ends where {expected} should come")
        message = f"the formula has {token} where {expected} should come"
        if _NAME.fullmatch(token) or token in "\"'":
            message += ". A name with spaces or signs goes between backticks: `word length`"
        return ModelError(message)


def _unite(*lists: list[Term]) -> list[Term]:
    terms = list(dict.fromkeys(term for terms in lists for term in terms))
    if len(terms) > _MOST_TERMS:
        raise ModelError(f"the formula has more than {_MOST_TERMS} terms. Leave out some interactions")
    return terms
