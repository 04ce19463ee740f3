"""Settings of the study's design: its groups, factors and covariates, and the tests that follow from them."""

from collections.abc import Collection
from itertools import chain, product
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from bids_core.errors import list_some, spelling_hint
from bids_core.settings.base import Model, Name, Names, as_list

Levels = dict[str, str]
"""By factor, the level."""
Factors = dict[str, list[str]]
"""By factor, its levels in order."""


def _as_text(value: Any) -> Any:
    return str(value) if isinstance(value, int | float) and not isinstance(value, bool) else value


def _as_factor(factor: str) -> BeforeValidator:
    """A plain list is one factor, whose levels are the list's items."""

    def expand(value: Any) -> Any:
        items = as_list(value)
        if not isinstance(items, list | tuple):
            return value
        if len(set(map(str, items))) < len(items):
            raise ValueError("names the same item twice")
        return {str(item): {factor: item} for item in items}

    return BeforeValidator(expand, json_schema_input_type=list[str | int] | dict[str, dict[str, str | float]])


Level = Annotated[str, Field(min_length=1), BeforeValidator(_as_text, json_schema_input_type=str | float)]
LevelList = Annotated[tuple[Level, ...], BeforeValidator(as_list)]
Crossing = dict[str, dict[Name, Level]]


class Design(Model):
    """The groups and factors to test. A change here reruns the group level alone.

    A list makes one factor, called `condition`, `site`, `task` or `session`. `--dry-run` at the group level shows who
    is in which group. At the participant level it checks the design too, unless you select a part of the study.

    In participants.tsv, `1`, `01` and `1.0` are one level. `PD` beside `pd`, two rows that disagree, or a covariate
    that is no number stop the design with exit code 64, and its earlier tables are removed. Without the raw data, the
    group level uses the cells that it last read; for other columns, give it a folder with a copy of that table.

    The component's other group results, such as summary.tsv, remain over all included people.
    """

    between: Names = ()
    """Between-person factors: columns of participants.tsv."""
    covariates: Names = ()
    """Columns of participants.tsv with numbers. They enter the ANOVA, centred, and are correlated with the scores."""
    correlate: Names = ()
    """Further such columns, which are correlated with the scores but stay out of the ANOVA."""
    cells: Annotated[Crossing, _as_factor("condition")] = {}
    """Each wave with its level of each factor, as in `{ novel = { sound = "novel" } }`. The measured wave if empty."""
    sites: Annotated[Crossing, _as_factor("site")] = {}
    """Measured channels as the factor `site`, or each with its levels, as in `cells`. They are a factor in the
    measurements that have them all, and any other channel gets an ANOVA of its own."""
    tasks: Annotated[Crossing, _as_factor("task")] = {}
    """The component's tasks as the factor `task`, or each with its levels. Each task also has its own group results,
    named `task-<label>_desc-…`."""
    sessions: Annotated[Crossing, _as_factor("session")] = {}
    """Session labels as the factor `session`, or each with its levels, if those are the same for everyone."""
    counterbalanced: dict[Name, str | dict[str, str]] = {}
    """Session factors that differ by person: a column of sessions.tsv, or by session a column of participants.tsv.
    Someone with two sessions of the same level is in no ANOVA."""
    measured_once: LevelList = ()
    """Groups with one session, such as controls. It is compared with each of the others' sessions. There is then one
    ANOVA of the other groups with all factors, and one of all groups at each level of the session factor; the column
    `within` tells them apart."""
    pool_sessions: bool = False
    """Join the accepted trials of each person's sessions, each of which is cleaned on its own. Averages are weighted
    by their trials, and then derived and scored. A person stays in with the sessions that pass the exclusion rules,
    and without any channel that one of them lacks. Pooled scores have no SME."""
    levels: dict[str, LevelList] = {}
    """For a between-person or counterbalanced factor, the levels to use, in order; else all, sorted. More than 12
    levels are refused unless they are named here."""
    measures: Names = ()
    """The scores to test; all that every cell has if empty."""
    contrasts: Names | None = None
    """Pairs of levels to compare, as in `["novel - standard"]`; every pair of each factor if not given. With `[]`,
    none is made. Groups are still compared on the within-subjects differences, and covariates correlated with them."""
    behavior: Annotated[tuple[Literal["rt", "accuracy"], ...], BeforeValidator(as_list)] = ()
    """Measures of `[behavior]` that get the scores' ANOVAs and contrasts, and are correlated with the scores. RT is
    the mean of correct trials before rejection. A cell takes the condition that has its wave's name; failing that,
    the conditions combined as the wave's bins are, or else their mean, with a note. Pooled sessions weigh equally."""

    @property
    def is_given(self) -> bool:
        return self != Design()

    @property
    def spans_sessions(self) -> bool:
        return bool(self.sessions or self.counterbalanced or self.pool_sessions)

    @property
    def all_covariates(self) -> tuple[str, ...]:
        return self.covariates + self.correlate

    def check_waves(self, waves: Collection[str]) -> None:
        for name in self.cells:
            if name not in waves:
                raise ValueError(f"design.cells: there is no bin or wave {name}. {spelling_hint(name, waves)}")

    @model_validator(mode="after")
    def _check_factors(self) -> Self:
        crossings = {"cells": self.cells, "sites": self.sites, "tasks": self.tasks, "sessions": self.sessions}
        for key, crossing in crossings.items():
            _check_crossed(key, crossing)
        within = chain.from_iterable(map(list_factors, crossings.values()))
        names = [*self.between, *self.covariates, *self.correlate, *self.behavior, *within, *self.counterbalanced]
        folded = [name.casefold() for name in names]
        if twice := [name for name in names if folded.count(name.casefold()) > 1]:
            raise ValueError(f"{twice[0]} is named twice among the factors and covariates; keep or rename one")
        from_tables = [*self.between, *self.counterbalanced]
        for factor, levels in self.levels.items():
            if factor.casefold() not in map(str.casefold, from_tables):
                raise ValueError(
                    f"levels: {factor} is no between-person or counterbalanced factor. "
                    f"{spelling_hint(factor, from_tables)}"
                )
            if not levels or len({level.casefold() for level in levels}) < len(levels):
                raise ValueError(f"levels.{factor}: name each level once")
        return self

    @model_validator(mode="after")
    def _check_sessions(self) -> Self:
        if sum(map(bool, (self.sessions, self.counterbalanced, self.pool_sessions))) > 1:
            raise ValueError("give only one of sessions, counterbalanced and pool_sessions")
        if self.measured_once and not (self.between and (self.sessions or self.counterbalanced)):
            raise ValueError("measured_once names groups, and so needs between, and sessions or counterbalanced")
        for contrast in self.contrasts or ():
            if contrast.count(" - ") != 1:
                raise ValueError(f'contrasts: write "{contrast}" as two levels with " - " between, as in "new - old"')
        return self


def list_factors(crossing: dict[str, Levels]) -> Factors:
    factors: Factors = {}
    for levels in crossing.values():
        for factor, level in levels.items():
            if level not in factors.setdefault(factor, []):
                factors[factor].append(level)
    return factors


def cross(factors: Factors) -> list[Levels]:
    """Every combination of levels; the last factor changes fastest."""
    return [dict(zip(factors, levels, strict=True)) for levels in product(*factors.values())]


def _check_crossed(key: str, crossing: dict[str, Levels]) -> None:
    """Every combination of levels must be there, once."""
    factors = list_factors(crossing)
    for name, levels in crossing.items():
        if lacking := [factor for factor in factors if factor not in levels]:
            raise ValueError(f"{key}: {name} has no level of {lacking[0]}; give each entry a level of every factor")
    if not crossing:
        return
    for levels in cross(factors):
        found = [name for name, its_levels in crossing.items() if its_levels == levels]
        combination = ", ".join(f"{factor} = {level}" for factor, level in levels.items()) or "no factor"
        if not found:
            raise ValueError(f"{key}: nothing has {combination}. The factors must be fully crossed; check the spelling")
        if len(found) > 1:
            raise ValueError(f"{key}: {list_some(found)} all have {combination}. Give each levels of its own")
