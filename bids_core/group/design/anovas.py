"""The table of ANOVAs: one for each measurement, channel and score, or one over the sites."""

from collections.abc import Iterator
from dataclasses import asdict, dataclass, fields

import numpy as np
import pandas as pd

from bids_core.derivatives.design_provenance import EVERYONE, DesignProvenance, Person, name_levels
from bids_core.erp.arrays import FloatArray
from bids_core.erp.statistics.anova import Effect, compute_anova, name_effects
from bids_core.group.design.scores import Score, Scores
from bids_core.settings.sections.design import Design, Factors, Levels, cross, list_factors


@dataclass(frozen=True)
class _Part:
    """Groups and cells that are fully crossed. That is the whole design, unless some were measured once."""

    name: str
    groups: list[str]
    at: Levels


def tabulate_anovas(record: DesignProvenance, scores: Scores) -> pd.DataFrame:
    design, people, rows = record.study.design, record.tested, []
    for score, values, sites in _join_sites(scores, design):
        for part in _list_parts(record):
            cells = [part.at.items() <= cell.levels.items() for cell in record.cells.values()]
            within = {name: levels for name, levels in record.within.items() if name not in part.at} | sites
            own = values[:, cells].reshape(len(people), -1)
            usable = np.isfinite(own).all(axis=1) & np.array([_is_in(person, part, design) for person in people])
            members = [person for person, is_usable in zip(people, usable, strict=True) if is_usable]
            lost = sum(person.group in part.groups for person in people) - len(members)
            remark = f"without {lost} who lack a value; see the table of omissions" if lost else ""
            for effect in _analyse(own[usable], within, members, part, record, design):
                extra = {"within": part.name, "n": len(members), "note": "; ".join(filter(None, (effect.note, remark)))}
                rows.append(score._asdict() | asdict(effect) | extra)
    statistics = [field.name for field in fields(Effect) if field.name != "note"]
    return pd.DataFrame(rows, columns=[*Score._fields, *statistics, "within", "n", "note"])


def _join_sites(scores: Scores, design: Design) -> Iterator[tuple[Score, FloatArray, Factors]]:
    """Each ANOVA's values, as people by cells by sites, and the sites' factors."""
    factors = list_factors(design.sites)
    sites = [site for levels in cross(factors) for site, own in design.sites.items() if own == levels]
    by_spelling = {score._replace(channel=score.channel.casefold()): score for score in scores.values}
    for score, values in scores.values.items():
        siblings = [by_spelling.get(score._replace(channel=site.casefold())) for site in sites]
        if score not in siblings or None in siblings:
            yield score, values[:, :, None], {}
        elif score == siblings[0]:
            stacked = np.stack([scores.values[sibling] for sibling in siblings if sibling], axis=-1)
            yield score._replace(channel=",".join(sites)), stacked, factors


def _list_parts(record: DesignProvenance) -> list[_Part]:
    everyone = list(record.groups)
    if not record.measured_once:
        return [_Part(EVERYONE, everyone, {})]
    repeated = [group for group in everyone if group not in record.measured_once]
    sessions = cross({name: record.within[name] for name in record.session_factors})
    return [_Part(" and ".join(repeated), repeated, {}), *(_Part(name_levels(at), everyone, at) for at in sessions)]


def _is_in(person: Person, part: _Part, design: Design) -> bool:
    return person.group in part.groups and all(person.covariates[name] is not None for name in design.covariates)


def _analyse(
    values: FloatArray, within: Factors, people: list[Person], part: _Part, record: DesignProvenance, design: Design
) -> list[Effect]:
    sizes = {name: len(levels) for name, levels in within.items() if len(levels) > 1}
    factors = list_factors({group: record.groups[group] for group in part.groups})
    between = {
        name: np.array([levels.index(record.groups[person.group][name]) for person in people])
        for name, levels in factors.items()
        if len(levels) > 1
    }
    covariates = {name: np.array([person.covariates[name] for person in people]) for name in design.covariates}
    present = {person.group for person in people}
    if empty := [group for group in part.groups if group not in present]:
        note = f"no one in the group {empty[0]} has every value" if record.between else "no one has every value"
        return [Effect(name, note=note) for name in name_effects(sizes, between, covariates)]
    return compute_anova(values, sizes, between, covariates)
