"""Response times and accuracy."""

from collections.abc import Collection, Iterable
from dataclasses import dataclass, replace

import numpy as np

from bids_core.erp.arrays import BoolArray, FloatArray, IntArray
from bids_core.erp.bins import Matches, find_matches
from bids_core.erp.events import Events
from bids_core.erp.neighbours import ROUNDING_MS
from bids_core.erp.stored_epochs import STORED_EPOCH
from bids_core.settings.sections.behavior import Behavior, RtColumn
from bids_core.settings.sections.events import Matching
from bids_core.settings.sections.rules import Condition, Neighbor


@dataclass(frozen=True)
class Outcomes:
    """Of all presented trials, for a condition in which not responding counts."""

    n_correct: int
    n_without_response: int


@dataclass(frozen=True)
class Performance:
    """What one person did in one condition."""

    n_presented: int
    responses: Matches
    errors: Matches | None
    unwindowed: Matches
    """Responses that directly follow their stimulus, however early or late: for the RT histograms."""
    outcomes: Outcomes | None = None

    @property
    def accuracy(self) -> float:
        """Percent correct. Trials with no response in the window count only if the condition says how."""
        if self.outcomes is not None:
            return 100 * self.outcomes.n_correct / self.n_presented if self.n_presented else np.nan
        if self.errors is None:
            return np.nan
        answered = len(self.responses.events) + len(self.errors.events)
        return 100 * len(self.responses.events) / answered if answered else np.nan

    def rts_after_rejection(self, flagged: BoolArray) -> FloatArray:
        return _select_unflagged(self.responses, flagged)

    def error_rts_after_rejection(self, flagged: BoolArray) -> FloatArray:
        return np.empty(0) if self.errors is None else _select_unflagged(self.errors, flagged)


def _select_unflagged(trials: Matches, flagged: BoolArray) -> FloatArray:
    """Their RTs. A trial is lost if the epoch of its stimulus or of its response is flagged."""
    return trials.rt_ms[~flagged[trials.events] & ~flagged[trials.partners]]


def compute_performance(
    events: Events,
    condition: Condition,
    window_ms: tuple[float, float],
    sfreq: float,
    stimuli: Collection[str] = (),
    matching: Matching = "exact",
) -> Performance:
    """`stimuli` are the codes of the task's other conditions, which a response may be meant for."""
    presented = condition.presented

    def followed_by(codes: tuple[str, ...], within_ms: tuple[float, float] | None) -> Matches:
        if not codes:
            return Matches(np.empty(0, int), np.empty(0, int), np.empty(0))
        rule = presented.model_copy(update={"next": Neighbor(codes=codes, within_ms=within_ms)})
        return find_matches(events, rule, sfreq, matching=matching)

    trials = find_matches(events, presented, sfreq, matching=matching).events
    return Performance(
        n_presented=len(trials),
        responses=followed_by(condition.responses, window_ms),
        errors=followed_by(condition.errors, window_ms) if condition.errors else None,
        unwindowed=followed_by(condition.responses, None),
        outcomes=_judge_trials(events, trials, condition, window_ms, sfreq, stimuli) if condition.no_response else None,
    )


def _judge_trials(
    events: Events,
    trials: IntArray,
    condition: Condition,
    window_ms: tuple[float, float],
    sfreq: float,
    stimuli: Collection[str],
) -> Outcomes:
    """One outcome a trial. A response answers the last stimulus only, or in a fast task it would hide the miss before.

    Events at the same time have no order: such stimuli share the answer, and of such responses a correct one counts.
    """
    shown = np.flatnonzero(events.has_code([*stimuli, *condition.stimuli]))
    times_ms = events.samples * 1000 / sfreq
    earliest, latest = window_ms[0] - ROUNDING_MS, window_ms[1] + ROUNDING_MS
    stored_in = events.columns.get(STORED_EPOCH, np.zeros(len(events)))
    is_correct = events.has_code(condition.responses)
    first_answers: dict[int, int] = {}
    premature = set()
    answers = np.flatnonzero(events.has_code(condition.answers))
    for response in sorted(answers, key=lambda answer: (times_ms[answer], not is_correct[answer])):
        is_before = (times_ms[shown] <= times_ms[response]) & (shown != response)
        before = shown[is_before & (stored_in[shown] == stored_in[response])]
        delays = times_ms[response] - times_ms[before]
        if len(in_time := before[(earliest <= delays) & (delays <= latest)]):
            for stimulus in in_time[times_ms[in_time] == times_ms[in_time[-1]]]:
                first_answers.setdefault(stimulus, int(response))
        elif len(before) and delays[-1] < earliest:
            premature.update(before[delays == delays[-1]])
    if condition.no_response == "correct":
        n_withheld = sum(trial not in first_answers and trial not in premature for trial in trials)
        return Outcomes(n_withheld, n_withheld)
    n_hits = sum(bool(is_correct[first_answers[trial]]) for trial in trials if trial in first_answers)
    return Outcomes(n_hits, sum(trial not in first_answers for trial in trials))


def read_rts(events: Events, rt: RtColumn) -> FloatArray:
    """In ms for each event. Programs log a missing response as an empty cell, 0 or -1."""
    rt_ms = events.numbers(rt.column) * rt.to_ms
    return np.where(rt_ms > 0, rt_ms, np.nan)


def compute_from_columns(
    events: Events,
    condition: Condition,
    settings: Behavior,
    sfreq: float,
    stimuli: Collection[str] = (),
    matching: Matching = "exact",
) -> Performance:
    """Take RT or accuracy or both from columns, and whatever is left from the response events."""
    if settings.rt and not settings.accuracy and condition.answers:
        timed = compute_performance(events, condition, settings.window_ms, sfreq, stimuli, matching)
        return _with_rts(timed, read_rts(events, settings.rt))
    trials = find_matches(events, condition.presented, sfreq, matching=matching).events
    partners, rt_ms = _time_answers(events, condition, settings, sfreq, matching)
    earliest, latest = settings.window_ms[0] - ROUNDING_MS, settings.window_ms[1] + ROUNDING_MS
    is_no_go, is_timed = condition.no_response == "correct", bool(settings.rt or condition.answers)
    in_time = (earliest <= rt_ms) & (rt_ms <= latest) if is_timed else np.full(len(events), not is_no_go)
    if column := settings.accuracy:
        is_right, is_wrong = (events.has_value(column.column, values) for values in (column.correct, column.errors))
    else:
        is_wrong = (rt_ms <= latest) & is_no_go
        is_right = ~is_wrong

    def matches(chosen: BoolArray) -> Matches:
        events = trials[chosen[trials]]
        return Matches(events, partners[events], rt_ms[events])

    responses, errors = matches(is_right & in_time), matches(is_wrong & (in_time | is_no_go))
    if is_no_go:
        outcomes = Outcomes(int(is_right[trials].sum()), int(is_right[trials].sum()))
    else:
        outcomes = Outcomes(len(responses.events), len(trials) - len(responses.events) - len(errors.events))
    return Performance(
        n_presented=len(trials),
        responses=responses,
        errors=errors if column or is_no_go else None,
        unwindowed=matches(is_right & np.isfinite(rt_ms)),
        outcomes=outcomes if condition.no_response else None,
    )


def _time_answers(
    events: Events, condition: Condition, settings: Behavior, sfreq: float, matching: Matching
) -> tuple[IntArray, FloatArray]:
    """For each event, the response event that answers it, or else itself; and the RT."""
    partners, rt_ms = np.arange(len(events)), np.full(len(events), np.nan)
    if condition.answers:
        answer = Neighbor(codes=condition.answers, within_ms=settings.window_ms)
        answered = condition.presented.model_copy(update={"next": answer})
        found = find_matches(events, answered, sfreq, matching=matching)
        # The match has judged the window, perhaps in single precision.
        partners[found.events], rt_ms[found.events] = found.partners, found.rt_ms.clip(*settings.window_ms)
    return partners, read_rts(events, settings.rt) if settings.rt else rt_ms


def _with_rts(performance: Performance, rt_ms: FloatArray) -> Performance:
    changed = {}
    for name in ("responses", "errors", "unwindowed"):
        if matches := getattr(performance, name):
            changed[name] = replace(matches, rt_ms=rt_ms[matches.events])
    return replace(performance, **changed)


def compute_total_accuracy(conditions: Iterable[Performance]) -> float:
    """The unweighted mean over the conditions that have an accuracy."""
    known = [condition.accuracy for condition in conditions if not np.isnan(condition.accuracy)]
    return float(np.mean(known)) if known else np.nan
