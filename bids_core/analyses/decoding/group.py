"""The group step: the participants' scores against chance, and by the design's contrasts."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import asdict, dataclass, replace

import numpy as np
import pandas as pd

from bids_core.analyses import cluster_tests
from bids_core.analyses.cluster_tests.settings import Statistics
from bids_core.analyses.decoding import tables
from bids_core.analyses.decoding.comparisons import Comparison, list_comparisons
from bids_core.analyses.decoding.eyes import EyeFinding, EyeVerdict, compare_with_eyes
from bids_core.analyses.decoding.folds import MOST_UNEQUAL
from bids_core.analyses.decoding.settings import Decoding, Decodings
from bids_core.analyses.decoding.tables import AGAINST_CHANCE, CHANNELS, EYES, GENERALIZATION
from bids_core.derivatives.analyses.data import GroupData
from bids_core.derivatives.analyses.writer import AnalysisWriter
from bids_core.derivatives.output_tables import OutputTable
from bids_core.erp.statistics.cluster_test import ClusterMap, map_clusters, map_clusters_above_zero
from bids_core.erp.statistics.samples import ALPHA
from bids_core.errors import list_some
from bids_core.group.notes import join_notes
from bids_core.notices import make_notice

LEAST_SD = 0.001
"""Where everyone is decoded perfectly, the scores have no SD, and are above chance all the same."""


@dataclass(frozen=True)
class _Outcome:
    """One test."""

    decoding: str
    signal: str
    comparison: Comparison
    samples: list[pd.DataFrame]
    """For each of the one or two sets of people, a row for each person and a column for each time or pair of times."""
    found: ClusterMap
    note: str
    has_unequal_trials: bool = False

    @property
    def significant_times(self) -> pd.Index:
        """Those in any significant cluster."""
        numbers = [number for number, cluster in enumerate(self.found.clusters, 1) if cluster.p < ALPHA]
        return self.samples[0].columns[np.isin(self.found.numbers.ravel(), numbers)]


def write_tests(data: GroupData[Decodings], writer: AnalysisWriter) -> None:
    stacked = _stack(data, [tables.SCORES, tables.CLASSES, tables.GENERALIZED, tables.PATTERNS])
    parts: dict[OutputTable, list[pd.DataFrame]] = defaultdict(list)
    for name, settings in data.settings.items():
        findings = set()
        comparisons = list(_run_tests(data, name, stacked))
        for outcomes in comparisons:
            verdict = _judge_eyes(outcomes[CHANNELS], outcomes.get(EYES), settings)
            findings.add(verdict.eyes)
            for signal, outcome in outcomes.items():
                number = len(parts[tables.TESTS]) + 1
                of_test = _tabulate(outcome, number, verdict if signal == CHANNELS else EyeVerdict())
                for table, rows in of_test.items():
                    parts[table].append(rows)
        if EyeFinding.AS_GOOD in findings:
            writer.notify(make_notice("decoding_of_eyes", case="as good", decoding=name))
        elif EyeFinding.ABOVE_CHANCE in findings:
            writer.notify(make_notice("decoding_of_eyes", case="above chance", decoding=name))
        if any(outcomes[CHANNELS].has_unequal_trials for outcomes in comparisons):
            writer.notify(make_notice("decoding_unequal_sides", decoding=name))

    parts[tables.MEAN_PATTERNS].append(_average_patterns(stacked[tables.PATTERNS]))
    for table, of_tests in parts.items():
        writer.table(table, _join(table, of_tests))


def _run_tests(
    data: GroupData[Decodings], name: str, stacked: dict[OutputTable, pd.DataFrame]
) -> Iterator[dict[str, _Outcome]]:
    """For each comparison, one decoding's outcomes by signal. The generalization is tested only against chance."""
    of_decoding = {table: rows[rows["decoding"] == name] for table, rows in stacked.items()}
    signals = _arrange_signals(of_decoding[tables.SCORES], of_decoding[tables.GENERALIZED])
    classes = of_decoding[tables.CLASSES]
    n_trials = classes[classes["n_dealt"] > 0].groupby(["occasion", "participant_id"])[["n_dealt"]].mean()
    for comparison in list_comparisons(data.design):
        outcomes = {}
        for signal, scores in signals.items():
            if signal == GENERALIZATION and comparison.test != AGAINST_CHANCE:
                continue
            outcome = _test(data, name, signal, scores, comparison)
            if remark := _remark_on_trials(n_trials, comparison, outcome.samples):
                outcome = replace(outcome, note=join_notes(outcome.note, remark), has_unequal_trials=True)
            outcomes[signal] = outcome
        yield outcomes


def _stack(data: GroupData[Decodings], wanted: list[OutputTable]) -> dict[OutputTable, pd.DataFrame]:
    """The tables of all who are in any test, also those who lack a session, with participant_id and occasion."""
    parts: dict[OutputTable, list[pd.DataFrame]] = defaultdict(list)
    for person in data.design.contributing:
        for occasion, stems in person.results.items():
            for recording in map(data.open, stems):
                for table in wanted:
                    rows = recording.table(table.name)
                    parts[table].append(rows.assign(participant_id=person.participant_id, occasion=occasion))
    return {table: _join(table, parts[table], ("participant_id", "occasion")) for table in wanted}


def _join(table: OutputTable, parts: list[pd.DataFrame], further_columns: tuple[str, ...] = ()) -> pd.DataFrame:
    """With the table's columns in their order, even if there are no rows."""
    filled = [part for part in parts if not part.empty]
    joined = pd.concat(filled, ignore_index=True) if filled else pd.DataFrame()
    return joined.reindex(columns=[*further_columns, *(column.name for column in table.columns)])


def _arrange_signals(scores: pd.DataFrame, generalized: pd.DataFrame) -> dict[str, pd.DataFrame]:
    """From one decoding's rows: the channels' scores, and where there are any, the eyes' and the generalization's."""
    signals = {CHANNELS: _arrange(scores, "score", ["time_ms"])}
    if scores["eyes_score"].notna().any():
        signals[EYES] = _arrange(scores, "eyes_score", ["time_ms"])
    if not generalized.empty:
        signals[GENERALIZATION] = _arrange(generalized, "score", ["train_ms", "test_ms"])
    return signals


def _arrange(rows: pd.DataFrame, column: str, times: list[str]) -> pd.DataFrame:
    """A row for each occasion and person with scores, and a column for each time that they all have.

    Pooled sessions share an occasion, and their scores are averaged.
    """
    return rows.pivot_table(column, index=["occasion", "participant_id"], columns=times).dropna(axis="columns")


def _weigh_occasions(scores: pd.DataFrame, weights: dict[str, float]) -> pd.DataFrame:
    """The weighted sum, with a row for each person who has all of those occasions."""
    terms = []
    for occasion, weight in weights.items():
        at_occasion = scores[scores.index.get_level_values("occasion") == occasion]
        terms.append(weight * at_occasion.droplevel("occasion"))
    return sum(terms[1:], start=terms[0]).dropna()


def _test(data: GroupData[Decodings], name: str, signal: str, scores: pd.DataFrame, comparison: Comparison) -> _Outcome:
    by_person = _weigh_occasions(scores, comparison.weights)
    samples = []
    lacking = []
    for groups in comparison.sides:
        members = [person.participant_id for person in data.design.contributing if person.group in groups]
        samples.append(by_person[by_person.index.isin(members)])
        lacking += [member for member in members if member not in by_person.index]

    statistics: Statistics = cluster_tests.ANALYSIS.settings_in(data.component)
    times_ms = by_person.columns.unique(level=0).to_numpy(float)
    values = [sample.to_numpy(float) for sample in samples]
    if comparison.test == AGAINST_CHANCE:
        above_chance = values[0] - data.settings[name].chance
        if signal == GENERALIZATION:
            above_chance = above_chance.reshape(len(above_chance), len(times_ms), len(times_ms))
        found = map_clusters_above_zero(above_chance, times_ms, statistics.n_permutations, statistics.seed, LEAST_SD)
    else:
        found = map_clusters(values, times_ms, statistics.n_permutations, statistics.seed)
    left_out = f"without {list_some(lacking)}, for lack of these scores" if lacking else ""
    return _Outcome(name, signal, comparison, samples, found, join_notes(found.test.note, left_out))


def _remark_on_trials(n_trials: pd.DataFrame, comparison: Comparison, samples: list[pd.DataFrame]) -> str:
    """Scores rise with the number of trials, so a difference in those can pass for one between groups or sessions."""
    if comparison.test == AGAINST_CHANCE or any(sample.empty for sample in samples):
        return ""
    if comparison.test == "welch":
        evenly = dict.fromkeys(comparison.weights, 1 / len(comparison.weights))
        sides = [(evenly, sample.index) for sample in samples]
    else:
        added = {occasion: weight for occasion, weight in comparison.weights.items() if weight > 0}
        subtracted = {occasion: -weight for occasion, weight in comparison.weights.items() if weight < 0}
        sides = [(added, samples[0].index), (subtracted, samples[0].index)]
    first, second = (_weigh_occasions(n_trials, weights).loc[people, "n_dealt"].mean() for weights, people in sides)
    if max(first, second) <= MOST_UNEQUAL * min(first, second):
        return ""
    return f"the sides have {first:.0f} and {second:.0f} trials per class on average, which alone can make them differ"


def _judge_eyes(channels: _Outcome, eyes: _Outcome | None, settings: Decoding) -> EyeVerdict:
    scores = channels.samples[0]
    if channels.comparison.test != AGAINST_CHANCE or scores.empty:
        return EyeVerdict()
    if eyes is None or eyes.samples[0].empty:
        return EyeVerdict(EyeFinding.ABSENT)
    return compare_with_eyes(scores, channels.significant_times, eyes.samples[0], eyes.significant_times, settings)


def _tabulate(outcome: _Outcome, number: int, verdict: EyeVerdict) -> dict[OutputTable, pd.DataFrame]:
    comparison, found = outcome.comparison, outcome.found
    name = {
        "decoding": outcome.decoding,
        "decoding_test": number,
        "signal": outcome.signal,
        "test": comparison.test,
        "contrast": comparison.contrast,
        "within": comparison.within,
    }
    test = name | asdict(verdict) | {"note": outcome.note}
    for column, sample in zip(("n1", "n2"), outcome.samples, strict=False):
        test[column] = len(sample)
    if found.test.n_permutations:
        test["permutations"] = found.test.n_permutations
        test["significant_clusters"] = sum(cluster.p < ALPHA for cluster in found.clusters)

    clusters = []
    for cluster_number, cluster in enumerate(found.clusters, 1):
        clusters.append(name | {"cluster": cluster_number} | asdict(cluster))
    means = tables.MEAN_GENERALIZED if outcome.signal == GENERALIZATION else tables.MEANS
    return {
        tables.TESTS: pd.DataFrame([test]),
        tables.CLUSTERS: pd.DataFrame(clusters),
        means: _average_people(outcome).assign(**name),
    }


def _average_people(outcome: _Outcome) -> pd.DataFrame:
    """A row for each time or pair of times; none if a set of people is empty."""
    if any(sample.empty for sample in outcome.samples):
        return pd.DataFrame()
    first, *others = outcome.samples
    mean = first.mean()
    squared_error = first.sem() ** 2
    for second in others:
        mean -= second.mean()
        squared_error += second.sem() ** 2
    points = pd.DataFrame({"mean": mean, "se": np.sqrt(squared_error)})
    return points.assign(t=outcome.found.t.ravel(), cluster=outcome.found.numbers.ravel()).reset_index()


def _average_patterns(patterns: pd.DataFrame) -> pd.DataFrame:
    point = ["decoding", "class", "time_ms", "channel"]
    by_person = patterns.groupby([*point, "participant_id"], sort=False)["pattern_uv"].mean()
    return by_person.groupby(point, sort=False).mean().reset_index()
