"""The tables that describe a design's people and scores."""

import re
import unicodedata
from collections import defaultdict
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd

from bids_core.derivatives.design_provenance import EVERYONE, DesignProvenance, Person
from bids_core.derivatives.provenance import Provenance
from bids_core.derivatives.tables import read_table
from bids_core.erp.statistics.reliability import pool_split_half_reliability, remark_on_reliability
from bids_core.erp.statistics.summary import summarize
from bids_core.group.design.scores import Score, Scores
from bids_core.group.notes import join_notes, remark_on_absent
from bids_core.settings.score_kinds import unit_of

_LONGEST_NAME = 64
_SPSS_WORDS = ("all", "and", "by", "eq", "ge", "gt", "le", "lt", "ne", "not", "or", "to", "with")


class _Variable(NamedTuple):
    """A column of the wide table."""

    title: str
    meaning: str
    values: object


def tabulate_sample(record: DesignProvenance) -> pd.DataFrame:
    rows = []
    for person in record.people:
        is_tested = not person.reason
        recordings = _list_recordings(person)
        rows.append((person.participant_id, person.group, is_tested, person.reason, recordings, person.note))
    return pd.DataFrame(rows, columns=["participant_id", "group", "included", "reason", "recordings", "note"])


def _list_recordings(person: Person) -> str:
    parts = []
    for occasion, stems in person.results.items():
        recordings = " ".join(stems)
        parts.append(f"{occasion}: {recordings}" if occasion else recordings)
    return "; ".join(parts)


def tabulate_groups(record: DesignProvenance) -> pd.DataFrame:
    """A last row without a name is for those who have no group."""
    groups = list(record.groups)
    if any(not person.group for person in record.people):
        groups.append("")
    rows = []
    for group in groups:
        members = [person for person in record.people if person.group == group]
        excluded = [person.participant_id for person in members if person.reason]
        rows.append((group, len(members), len(members) - len(excluded), len(excluded), " ".join(excluded)))
    return pd.DataFrame(rows, columns=["group", "n_recorded", "n_included", "n_excluded", "excluded"])


def tabulate_trials(root: Path, record: DesignProvenance) -> pd.DataFrame:
    """Each bin's trials per group and occasion, with pooled sessions added up."""
    counts_of_people = defaultdict(list)
    for person in record.tested:
        for occasion, stems in person.results.items():
            totals: dict[str, np.ndarray] = defaultdict(lambda: np.zeros(2))
            for stem in stems:
                for name, n_accepted, n_rejected in _read_counts(root, record, stem):
                    totals[name] += (n_accepted, n_rejected)
            for name, total in totals.items():
                counts_of_people[person.group, occasion, name].append(total)

    groups = list(record.groups)
    rows = []
    for group, occasion, name in sorted(counts_of_people, key=lambda key: groups.index(key[0])):
        accepted, rejected = np.transpose(counts_of_people[group, occasion, name])
        epochs = accepted + rejected
        percent = np.mean(100 * rejected[epochs > 0] / epochs[epochs > 0]) if epochs.any() else np.nan
        sd = accepted.std(ddof=1) if len(accepted) > 1 else np.nan
        rows.append(
            (group, occasion, name, len(accepted), accepted.mean(), sd, accepted.min(), accepted.max(), percent)
        )
    figures = ["accepted_mean", "accepted_sd", "accepted_min", "accepted_max", "percent_rejected"]
    return pd.DataFrame(rows, columns=["group", "occasion", "bin", "n", *figures])


def find_depleted_bins(root: Path, record: DesignProvenance) -> Iterator[str]:
    """Who has lost most trials of a cell's bin that the exclusion rules do not look at."""
    component = record.study
    used = {name for cell in record.cells.values() for name in component.formulas[cell.wave].bins}
    unjudged = used - {*component.main_bins, *component.exclusion.min_trials}
    if not unjudged:
        return
    for person in record.tested:
        for stem in dict.fromkeys(stem for stems in person.results.values() for stem in stems):
            for name, n_accepted, n_rejected in _read_counts(root, record, stem):
                n_epochs = n_accepted + n_rejected
                if name in unjudged and 0 < 100 * n_accepted < component.exclusion.min_percent_trials_left * n_epochs:
                    yield f"{person.participant_id} ({n_accepted} of {n_epochs} {name})"


def _read_counts(root: Path, record: DesignProvenance, stem: str) -> Iterable[tuple[str, int, int]]:
    """Each bin of one recording, with its numbers of accepted and rejected epochs."""
    counts = read_table(root / record.locate(stem).file("counts.tsv"))
    return zip(counts["bin"], counts["accepted"], counts["rejected"], strict=True)


def tabulate_scores(record: DesignProvenance, scores: Scores) -> pd.DataFrame:
    labels = [(person.participant_id, person.group, cell) for person in record.contributing for cell in record.cells]
    places = pd.DataFrame(labels, columns=["participant_id", "group", "cell"])
    tables = []
    for score, values in scores.values.items():
        notes = [scores.notes[score].get((row, column), "") for row, column in np.ndindex(values.shape)]
        tables.append(places.assign(**score._asdict(), value=values.ravel(), unit=scores.units[score], note=notes))
    return pd.concat(tables)


def tabulate_cells(record: DesignProvenance, scores: Scores) -> pd.DataFrame:
    """Each cell's scores, of the people who fill every cell, as the grand averages are."""
    group_of_person = np.array([person.group for person in record.tested])
    rows = []
    for score, values in scores.values.items():
        for group in record.groups:
            people = np.flatnonzero(group_of_person == group)
            for column, cell in enumerate(record.cells):
                summary = summarize(values[people, column], against_zero=False)
                figures = {name: getattr(summary, name) for name in ("n", "mean", "sd", "ci_low", "ci_high")}
                absent = remark_on_absent(summary.n, len(people))
                note = join_notes(summary.note, absent, scores.recall_notes([score], people, np.array([column])))
                labels = {"group": group, "cell": cell, "unit": scores.units[score]}
                rows.append(score._asdict() | labels | figures | {"note": note})
    return pd.DataFrame(rows)


def tabulate_reliability(record: DesignProvenance, results: list[Provenance]) -> pd.DataFrame:
    """Pooled sessions have no halves, and so give no row."""
    halves_uv = {result.stem: result.half_amplitudes_uv for result in results}
    samples: dict[str, dict[str, list[object]]] = defaultdict(lambda: defaultdict(list))
    for person in record.tested:
        for occasion, stems in person.results.items():
            if len(stems) == 1:
                samples[occasion][person.group].append(halves_uv[stems[0]])
    rows = []
    for occasion, by_group in samples.items():
        groups = {group: [np.array(by_group[group], float)] for group in record.groups if group in by_group}
        groups[EVERYONE] = [halves for (halves,) in groups.values()]
        for group, halves_by_group in groups.items():
            reliability, n = pool_split_half_reliability(halves_by_group)
            rows.append((occasion, group, n, reliability, remark_on_reliability(reliability, n)))
    return pd.DataFrame(rows, columns=["occasion", "group", "n", "reliability", "note"])


def tabulate_omissions(record: DesignProvenance, scores: Scores) -> pd.DataFrame:
    """Who is among the included, and yet not in some tests."""
    people = record.contributing
    cells = list(record.cells)
    design = record.study.design
    rows: list[tuple[str, ...]] = []
    for name in design.all_covariates:
        tests = "ANOVA or correlation" if name in design.covariates else "correlation"
        for person in people:
            if person.covariates[name] is None:
                rows.append((person.participant_id, "", "", "", "", f"no {name}, so in no {tests} with it"))
    for score, values in scores.values.items():
        for row, column in np.argwhere(np.isnan(values)).tolist():
            why = scores.notes[score].get((row, column)) or "not in the participant's table of measures"
            rows.append((people[row].participant_id, *score, cells[column], why))
    return pd.DataFrame(rows, columns=["participant_id", *Score._fields, "cell", "reason"])


def tabulate_wide(record: DesignProvenance, scores: Scores) -> tuple[pd.DataFrame, dict[str, str]]:
    """A row for each person, and what each column means."""
    people = record.contributing
    variables = [_Variable("participant_id", "The participant", [person.participant_id for person in people])]
    for name in record.between:
        levels = [record.groups[person.group][name] for person in people]
        variables.append(_Variable(name, f"The level of {name}", levels))
    for name in record.study.design.all_covariates:
        covariate = np.array([person.covariates[name] for person in people], float)
        variables.append(_Variable(name, f"{name}, not centred", covariate))
    for score, values in scores.values.items():
        for column, cell in enumerate(record.cells):
            meaning = (
                f"{score.measure} of {score.measurement} at {score.channel} in {cell}, in {unit_of(score.measure)}"
            )
            variables.append(_Variable(" ".join((*score, cell)), meaning, values[:, column]))

    by_name = dict(zip(name_variables(variable.title for variable in variables), variables, strict=True))
    table = pd.DataFrame({name: variable.values for name, variable in by_name.items()})
    return table, {name: variable.meaning for name, variable in by_name.items()}


def name_variables(texts: Iterable[str]) -> list[str]:
    """Names that SPSS, JASP and R take as they are, and that differ in more than letter case."""
    names = []
    taken = set(_SPSS_WORDS)
    for text in texts:
        unaccented = "".join(part for part in unicodedata.normalize("NFKD", text) if not unicodedata.combining(part))
        plain = "_".join(re.findall(r"[A-Za-z0-9]+", unaccented))
        stem = plain if plain[:1].isalpha() else f"x{plain}"
        name = stem[:_LONGEST_NAME].rstrip("_")
        number = 1
        while name.casefold() in taken:
            number += 1
            name = f"{stem[: _LONGEST_NAME - len(str(number)) - 1]}_{number}"
        taken.add(name.casefold())
        names.append(name)
    return names
