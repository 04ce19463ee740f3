"""One participant's response times and accuracy, and their tables."""

from collections import Counter
from collections.abc import Mapping
from itertools import chain

import numpy as np
import pandas as pd

from bids_core.erp.arrays import BoolArray, FloatArray
from bids_core.erp.behavior import Performance, compute_from_columns, compute_performance, compute_total_accuracy
from bids_core.erp.bins import find_matches
from bids_core.erp.events import Events
from bids_core.notices import notify
from bids_core.settings.component import Component
from bids_core.settings.sections.behavior import AccuracyColumn
from bids_core.settings.sections.rules import Bin
from bids_core.userfiles.tables import column_key

Performances = Mapping[str, Performance]


def assess_behavior(events: Events, component: Component) -> dict[str, Performance]:
    settings, sfreq = component.behavior, component.preprocessing.resample_hz
    matching = component.events.matching
    stimuli = set(chain.from_iterable(rule.stimuli for rule in settings.conditions.values()))
    performances = {
        name: compute_from_columns(events, rule, settings, sfreq, stimuli, matching)
        if settings.rt or settings.accuracy
        else compute_performance(events, rule, settings.window_ms, sfreq, stimuli, matching)
        for name, rule in settings.conditions.items()
    }
    awaited = [name for name, rule in settings.conditions.items() if rule.no_response != "correct"]
    if absent := [name for name, performance in performances.items() if not performance.n_presented]:
        notify("condition_never_occurs", conditions=absent)
    elif awaited and not any(len(performances[name].responses.events) for name in awaited):
        notify("no_responses")
    if settings.accuracy:
        _warn_of_other_values(events.take(events.has_code(stimuli)), settings.accuracy)
    return performances


def _warn_of_other_values(stimuli: Events, accuracy: AccuracyColumn) -> None:
    is_judged = stimuli.has_value(accuracy.column, (*accuracy.correct, *accuracy.errors, "n/a"))
    if others := Counter(stimuli.columns[accuracy.column][~is_judged].tolist()):
        notify(
            "accuracy_value_unknown", column=accuracy.column, cells=[f"{value} ({n}×)" for value, n in others.items()]
        )


def total_accuracy(performances: Performances, component: Component) -> float:
    return compute_total_accuracy(performances[name] for name in component.behavior.accuracy_over or performances)


def count_presented(events: Events, performances: Performances, component: Component) -> dict[str, int]:
    """Per bin of the scored wave: its events whatever followed, or for a bin of responses the stimuli."""
    sfreq = component.preprocessing.resample_hz
    counts = {}
    for name in component.main_bins:
        rule, condition = component.bins[name], component.behavior.conditions.get(name)
        if condition and set(rule.codes) == set(condition.responses) and performances[name].n_presented:
            counts[name] = performances[name].n_presented
        else:
            presented = _whatever_the_answer(name, component)
            counts[name] = len(find_matches(events, presented, sfreq, matching=component.events.matching).events)
    return counts


def _whatever_the_answer(name: str, component: Component) -> Bin:
    """A bin's rule without what it asks of the participant."""
    rule, behavior = component.bins[name], component.behavior
    answers = set(chain.from_iterable(condition.answers for condition in behavior.conditions.values()))
    columns = {column_key(each.column) for each in (behavior.rt, behavior.accuracy) if each}
    where = {column: values for column, values in rule.where.items() if column_key(column) not in columns}
    changes: dict[str, object] = {"where": where}
    if component.awaits_response(name):
        changes["next"] = None
    if rule.not_next and answers.intersection(rule.not_next.codes):
        changes["not_next"] = None
    return rule.model_copy(update=changes)


def tabulate_behavior(performances: Performances, flagged_events: BoolArray, component: Component) -> pd.DataFrame:
    def mean(values: FloatArray) -> float:
        return float(np.nanmean(values)) if np.isfinite(values).any() else np.nan

    rows: list[tuple[str, str, float, str]] = []
    for name, performance in performances.items():
        before, after = performance.responses.rt_ms, performance.rts_after_rejection(flagged_events)
        rows += [
            (name, "n_presented", performance.n_presented, "trials"),
            (name, "n_before_rejection", len(before), "trials"),
            (name, "n_after_rejection", len(after), "trials"),
            (name, "mean_rt_before_rejection", mean(before), "ms"),
            (name, "mean_rt_after_rejection", mean(after), "ms"),
        ]
        if performance.errors is not None:
            after = performance.error_rts_after_rejection(flagged_events)
            rows += [
                (name, "n_errors", len(performance.errors.events), "trials"),
                (name, "n_errors_after_rejection", len(after), "trials"),
                (name, "mean_error_rt_before_rejection", mean(performance.errors.rt_ms), "ms"),
                (name, "mean_error_rt_after_rejection", mean(after), "ms"),
            ]
        if performance.outcomes is not None:
            rows.append((name, "n_without_response", performance.outcomes.n_without_response, "trials"))
        if performance.errors is not None or performance.outcomes is not None:
            rows.append((name, "accuracy", performance.accuracy, "%"))
    rows.append(("total", "accuracy", total_accuracy(performances, component), "%"))
    return pd.DataFrame(rows, columns=["condition", "measure", "value", "unit"])


def tabulate_rts(performances: Performances, events: Events, sfreq: float) -> pd.DataFrame:
    rows = []
    for name, performance in list(performances.items())[:2]:
        for event, rt_ms in zip(performance.unwindowed.events, performance.unwindowed.rt_ms, strict=True):
            if np.isfinite(rt_ms):
                rows.append((name, events.samples[event] / sfreq, round(rt_ms, 3)))
    return pd.DataFrame(rows, columns=["condition", "onset", "rt_ms"])
