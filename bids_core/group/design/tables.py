"""The tables that describe a design's people and scores."""

import re
import unicodedata
from collections import defaultdict
from collections.abc import Iterable, Iterator
from pathlib import Path

import numpy as np
import pandas as pd

from bids_core.derivatives.design_provenance import DesignProvenance, Person
from bids_core.derivatives.tables import read_table
from bids_core.erp.statistics.summary import summarize
from bids_core.group.design.scores import Score, Scores
from bids_core.settings.score_kinds import unit_of

_LONGEST_NAME = 64
_SPSS_WORDS = ("all", "and", "by", "eq", "ge", "gt", "le", "lt", "ne", "not", "or", "to", "with")


def tabulate_sample(record: DesignProvenance) -> pd.DataFrame:
    def describe(person: Person) -> tuple[str, str, bool, str, str, str]:
        used = [f"{name}: " * bool(name) + " ".join(stems) for name, stems in person.results.items()]
        recordings = "" if person.reason else "; ".join(used)
        return person.participant_id, person.group, not person.reason, person.reason, recordings, person.note

    columns = ["participant_id", "group", "included", "reason", "recordings", "note"]
    return pd.DataFrame(map(describe, record.people), columns=columns)


def tabulate_groups(record: DesignProvenance) -> pd.DataFrame:
    """A last row without a name is for those who have no group."""
    members = defaultdict(list)
    for person in record.people:
        members[person.group].append(person)
    rows = []
    for group in (*record.groups, *[""] * ("" in members)):
        out = [person.participant_id for person in members[group] if person.reason]
        rows.append((group, len(members[group]), len(members[group]) - len(out), len(out), " ".join(out)))
    return pd.DataFrame(rows, columns=["group", "n_recorded", "n_included", "n_excluded", "excluded"])


def tabulate_trials(root: Path, record: DesignProvenance) -> pd.DataFrame:
    """Each bin's trials per group and occasion, with pooled sessions added up."""
    found = defaultdict(list)
    for person in record.tested:
        for occasion, stems in person.results.items():
            totals: dict[str, np.ndarray] = defaultdict(lambda: np.zeros(2))
            for stem in stems:
                counts = read_table(root / record.locate(stem).file("counts.tsv"))
                for name, *own in zip(counts["bin"], counts["accepted"], counts["rejected"], strict=True):
                    totals[name] += own
            for name, total in totals.items():
                found[person.group, occasion, name].append(total)
    rows = []
    for key in sorted(found, key=lambda key: list(record.groups).index(key[0])):
        accepted, rejected = np.transpose(found[key])
        epochs = accepted + rejected
        percent = np.mean(100 * rejected[epochs > 0] / epochs[epochs > 0]) if epochs.any() else np.nan
        sd = accepted.std(ddof=1) if len(accepted) > 1 else np.nan
        rows.append((*key, len(accepted), accepted.mean(), sd, accepted.min(), accepted.max(), percent))
    figures = ["accepted_mean", "accepted_sd", "accepted_min", "accepted_max", "percent_rejected"]
    return pd.DataFrame(rows, columns=["group", "occasion", "bin", "n", *figures])


def find_depleted_bins(root: Path, record: DesignProvenance) -> Iterator[str]:
    """Who has lost most trials of a cell's bin that the exclusion rules do not look at."""
    component = record.study
    used = {name for cell in record.cells.values() for name in component.formulas[cell.wave].bins}
    unjudged = used - {*component.main_bins, *component.exclusion.min_trials}
    for person in record.tested if unjudged else ():
        for stem in dict.fromkeys(stem for stems in person.results.values() for stem in stems):
            counts = read_table(root / record.locate(stem).file("counts.tsv"))
            for name, accepted, rejected in zip(counts["bin"], counts["accepted"], counts["rejected"], strict=True):
                epochs = accepted + rejected
                if name in unjudged and 0 < 100 * accepted < component.exclusion.min_percent_trials_left * epochs:
                    yield f"{person.participant_id} ({accepted} of {epochs} {name})"


def tabulate_scores(record: DesignProvenance, scores: Scores) -> pd.DataFrame:
    people, cells = record.tested, list(record.cells)
    places = pd.DataFrame(
        [(person.participant_id, person.group, cell) for person in people for cell in cells],
        columns=["participant_id", "group", "cell"],
    )
    return pd.concat(
        places.assign(**score._asdict(), value=values.ravel(), unit=unit_of(score.measure))
        for score, values in scores.values.items()
    )


def tabulate_cells(record: DesignProvenance, scores: Scores) -> pd.DataFrame:
    groups, rows = np.array([person.group for person in record.tested]), []
    for score, values in scores.values.items():
        for group in record.groups:
            for cell, own in zip(record.cells, values[groups == group].T, strict=True):
                summary = summarize(own, against_zero=False)
                figures = {name: getattr(summary, name) for name in ("n", "mean", "sd", "ci_low", "ci_high", "note")}
                rows.append(score._asdict() | {"group": group, "cell": cell, "unit": unit_of(score.measure)} | figures)
    return pd.DataFrame(rows)


def tabulate_omissions(record: DesignProvenance, scores: Scores) -> pd.DataFrame:
    """Who is among the included, and yet not in some tests."""
    people, cells, design = record.tested, list(record.cells), record.study.design
    rows = [
        (person.participant_id, "", "", "", "", f"no {name}, so in no {'ANOVA or ' * in_anova}correlation with it")
        for name, in_anova in ((name, name in design.covariates) for name in design.all_covariates)
        for person in people
        if person.covariates[name] is None
    ]
    for score, values in scores.values.items():
        for row, column in np.argwhere(np.isnan(values)).tolist():
            why = scores.gaps.get((score, row, column)) or "not in the participant's table of measures"
            rows.append((people[row].participant_id, *score, cells[column], why))
    return pd.DataFrame(rows, columns=["participant_id", *Score._fields, "cell", "reason"])


def tabulate_wide(record: DesignProvenance, scores: Scores) -> tuple[pd.DataFrame, dict[str, str]]:
    """A row for each person, and what each column means."""
    people = record.tested
    columns: list[tuple[str, str, object]] = [("participant_id", "The participant", [p.participant_id for p in people])]
    for name in record.between:
        columns.append((name, f"The level of {name}", [record.groups[person.group][name] for person in people]))
    for name in record.study.design.all_covariates:
        columns.append((name, f"{name}, not centred", np.array([person.covariates[name] for person in people], float)))
    for score, values in scores.values.items():
        for cell, own in zip(record.cells, values.T, strict=True):
            meaning = (
                f"{score.measure} of {score.measurement} at {score.channel} in {cell}, in {unit_of(score.measure)}"
            )
            columns.append((" ".join((*score, cell)), meaning, own))
    names = name_variables(name for name, _, _ in columns)
    named = list(zip(names, columns, strict=True))
    return pd.DataFrame({name: own[2] for name, own in named}), {name: own[1] for name, own in named}


def name_variables(texts: Iterable[str]) -> list[str]:
    """Names that SPSS, JASP and R take as they are, and that differ in more than letter case."""
    names, taken = [], set(_SPSS_WORDS)
    for text in texts:
        unaccented = "".join(part for part in unicodedata.normalize("NFKD", text) if not unicodedata.combining(part))
        plain = "_".join(re.findall(r"[A-Za-z0-9]+", unaccented))
        stem = plain if plain[:1].isalpha() else f"x{plain}"
        name, number = stem[:_LONGEST_NAME].rstrip("_"), 1
        while name.casefold() in taken:
            number += 1
            name = f"{stem[: _LONGEST_NAME - len(str(number)) - 1]}_{number}"
        taken.add(name.casefold())
        names.append(name)
    return names
