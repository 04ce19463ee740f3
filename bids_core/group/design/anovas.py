"""The table of ANOVAs: one for each measurement, channel and score, or one over the sites."""

from collections.abc import Iterator
from dataclasses import asdict, dataclass, fields

import numpy as np
import pandas as pd

from bids_core.derivatives.design_provenance import EVERYONE, DesignProvenance, Person, name_levels
from bids_core.erp.arrays import FloatArray
from bids_core.erp.statistics.anova import Effect, compute_anova, name_effects
from bids_core.group.design.scores import Score, Scores
from bids_core.group.notes import join_notes
from bids_core.settings.sections.design import Design, Factors, Levels, cross, list_factors


@dataclass(frozen=True)
class _Part:
    """Groups and cells that are fully crossed. That is the whole design, unless some were measured once."""

    name: str
    groups: list[str]
    at: Levels


def tabulate_anovas(record: DesignProvenance, scores: Scores) -> pd.DataFrame:
    rows = []
    for score, values, site_factors in _join_sites(scores, record.study.design):
        for part in _list_parts(record):
            rows += [score._asdict() | row for row in _tabulate_part(values, site_factors, part, record)]
    statistics = [field.name for field in fields(Effect) if field.name != "note"]
    return pd.DataFrame(rows, columns=[*Score._fields, *statistics, "within", "n", "note"])


def _tabulate_part(
    values: FloatArray, site_factors: Factors, part: _Part, record: DesignProvenance
) -> list[dict[str, object]]:
    """A row for each effect of one ANOVA. `values` has the shape (n_people, n_cells, n_sites)."""
    design = record.study.design
    people = record.tested
    is_in_part = [part.at.items() <= cell.levels.items() for cell in record.cells.values()]
    values = values[:, is_in_part].reshape(len(people), -1)
    within = {name: levels for name, levels in record.within.items() if name not in part.at}

    is_usable = np.isfinite(values).all(axis=1) & np.array([_is_in(person, part, design) for person in people])
    members = [people[row] for row in np.flatnonzero(is_usable)]
    n_lacking = sum(person.group in part.groups for person in people) - len(members)
    remark = f"without {n_lacking} who lack a value; see the table of omissions" if n_lacking else ""

    rows = []
    for effect in _analyse(values[is_usable], within | site_factors, members, part, record, design):
        rows.append(asdict(effect) | {"within": part.name, "n": len(members), "note": join_notes(effect.note, remark)})
    return rows


def _join_sites(scores: Scores, design: Design) -> Iterator[tuple[Score, FloatArray, Factors]]:
    """For each ANOVA its score, its values of shape (n_people, n_cells, n_sites), and the sites' factors."""
    factors = list_factors(design.sites)
    sites = []
    for levels in cross(factors):
        sites += [site for site, of_site in design.sites.items() if of_site == levels]
    by_spelling = {score._replace(channel=score.channel.casefold()): score for score in scores.values}
    for score, values in scores.values.items():
        at_sites = [by_spelling.get(score._replace(channel=site.casefold())) for site in sites]
        if score not in at_sites or None in at_sites:
            yield score, values[:, :, None], {}
        elif score == at_sites[0]:
            stacked = np.stack([scores.values[at_site] for at_site in at_sites if at_site], axis=-1)
            yield score._replace(channel=",".join(sites)), stacked, factors


def _list_parts(record: DesignProvenance) -> list[_Part]:
    """With groups that were measured once: the others over all sessions, and then everyone at each session."""
    everyone = list(record.groups)
    if not record.measured_once:
        return [_Part(EVERYONE, everyone, {})]
    repeated = [group for group in everyone if group not in record.measured_once]
    parts = [_Part(" and ".join(repeated), repeated, {})]
    for levels in cross({name: record.within[name] for name in record.session_factors}):
        parts.append(_Part(name_levels(levels), everyone, levels))
    return parts


def _is_in(person: Person, part: _Part, design: Design) -> bool:
    return person.group in part.groups and all(person.covariates[name] is not None for name in design.covariates)


def _analyse(
    values: FloatArray, within: Factors, people: list[Person], part: _Part, record: DesignProvenance, design: Design
) -> list[Effect]:
    sizes = {name: len(levels) for name, levels in within.items() if len(levels) > 1}
    factors = list_factors({group: record.groups[group] for group in part.groups})
    between = {}
    for name, levels in factors.items():
        if len(levels) > 1:
            between[name] = np.array([levels.index(record.groups[person.group][name]) for person in people])
    covariates = {name: np.array([person.covariates[name] for person in people]) for name in design.covariates}
    present = {person.group for person in people}
    if empty := [group for group in part.groups if group not in present]:
        note = f"no one in the group {empty[0]} has every value" if record.between else "no one has every value"
        return [Effect(name, note=note) for name in name_effects(sizes, between, covariates)]
    return compute_anova(values, sizes, between, covariates)
