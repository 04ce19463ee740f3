"""The methods text on which trials count: bins, epochs and behaviour."""

from collections.abc import Sequence

from bids_core.report.methods.cohort import CohortResults, join_words
from bids_core.report.wording import format_span
from bids_core.settings.component import Component
from bids_core.settings.sections.rules import EventMatch, Neighbor, Recent

_UNANSWERED = {"error": "an error", "correct": "correct", None: "not counted"}


def list_tested_bins(settings: Component) -> list[str]:
    """Those of the scored wave and of the design's cells."""
    waves = (settings.formulas[wave] for wave in (settings.scored_wave, *settings.design.cells))
    return list(dict.fromkeys(name for formula in waves for name in formula.bins))


def describe_bins(cohort: CohortResults) -> str:
    settings = cohort.settings
    tested = list_tested_bins(settings)
    rules = [f"{settings.label(name)}, {_describe_bin(name, settings)}" for name in tested]
    others = [settings.label(name) for name in settings.bins if name not in tested]
    further = f" Also averaged, by the rules in the settings: {join_words(others)}." if others else ""
    return f"Trials were time-locked to these events: {'; '.join(rules)}.{further}{_describe_join(cohort)}"


def _describe_join(cohort: CohortResults) -> str:
    """Of what the data decide, such as whether a table has times, it says only what holds in any case."""
    if (join := cohort.settings.events.join) is None:
        return ""
    checks = {
        "number": True,
        "timing": join.time_column not in (None, "none"),
        "timing (where the table had times)": join.time_column is None,
        "response times": join.rt_column,
        "codes": join.code_column,
    }
    rows = f" with {_describe_values(join.model_dump(mode='json')['where'])}" if join.where else ""
    surplus = join_words([what for what in ("rows", "events") if getattr(join, f"extra_{what}")], "or")
    text = (
        f" The rows of a behavioural table{rows} were joined in order to the events with "
        f"{_describe_match(EventMatch(codes=join.codes))}, and checked against their "
        f"{join_words([check for check, is_made in checks.items() if is_made])}"
    )
    if surplus:
        text += f"; surplus {surplus} at either end were left out"
    return f"{text}."


def _describe_bin(name: str, settings: Component) -> str:
    rule = settings.bins[name]
    event = _describe_match(rule)
    if settings.is_response_locked(name):
        event = f"a response with {event}"
    demands = [_describe_cue(cue) for cue in rule.most_recent or ()]
    if rule.previous:
        demands.append(_describe_neighbor(rule.previous, "preceded", "earlier"))
    if rule.not_previous:
        demands.append(f"not {_describe_neighbor(rule.not_previous, 'preceded', 'earlier')}")
    if rule.next:
        demands.append(_describe_neighbor(rule.next, "followed", "later", _name_response(name, settings)))
    if rule.not_next:
        demands.append(f"not {_describe_neighbor(rule.not_next, 'followed', 'later')}")
    return f"{event}, if {join_words(demands)}" if demands else event


def _describe_cue(cue: Recent) -> str:
    kind = EventMatch(codes=(*(cue.among or ()), *cue.codes))
    return f"the run's most recent event with {_describe_match(kind)} had {_describe_match(cue)}"


def _name_response(name: str, settings: Component) -> str:
    """What the behaviour settings call a bin's next event; nothing if they do not know it."""
    rule = settings.bins[name]
    if not (codes := set(rule.next.codes if rule.next else ())):
        return ""
    conditions = [each for each in settings.behavior.conditions.values() if set(each.stimuli) & set(rule.codes)]
    judged = [each for each in conditions if (each.errors or each.no_response) and each.no_response != "correct"]
    if conditions and judged == conditions and all(codes <= set(each.responses) for each in conditions):
        return "a correct response"
    if conditions and all(codes <= set(each.errors) for each in conditions):
        return "a wrong response"
    return "a response" if any(codes <= {*each.responses, *each.errors} for each in conditions) else ""


def _describe_neighbor(rule: Neighbor, verb: str, direction: str, meaning: str = "") -> str:
    event = f"{meaning} ({_describe_match(rule)})" if meaning else _describe_match(rule)
    text = f"{verb} {format_span(rule.within_ms)} ms {direction}" if rule.within_ms else f"directly {verb}"
    text += f" by {event}"
    for step in rule.then or ():
        when = f"{verb}, {format_span(step.within_ms)} ms from time zero," if step.within_ms else f"directly {verb}"
        text += f", itself {when} by {_describe_match(step)}"
    return text


def _describe_match(match: EventMatch) -> str:
    written = match.model_dump(mode="json")
    if match.codes:
        event = f"code {_either(written['codes'])}"
    else:
        event = f"any code but {_either(written['other_than'])}" if written["other_than"] else "any event"
    return event + (f" with {_describe_values(written['where'])}" if match.where else "")


def _describe_values(where: dict[str, list[object]]) -> str:
    return join_words([f"{column} {_either(values)}" for column, values in where.items()])


def _either(values: Sequence[object]) -> str:
    return join_words([str(value).replace("!=", "other than ") for value in values], "or")


def describe_epochs(cohort: CohortResults) -> str:
    epochs = cohort.settings.epochs
    return (
        f"epochs ran from {format_span(epochs.window_ms)} ms, and the mean of a baseline from "
        f"{format_span(epochs.baseline_ms)} ms was subtracted."
    )


def describe_accuracy(cohort: CohortResults) -> str:
    settings = cohort.settings
    rt = settings.behavior.rt
    column = settings.behavior.accuracy
    sentences = [f"Response times were read from the column {rt.column} (in {rt.unit})."] if rt else []
    if column:
        sentences.append(
            f"An answer was correct if the column {column.column} was {_either(column.correct)}, and an error if it "
            f"was {_either(column.errors)}."
        )
    if cohort.people["accuracy"].notna().any():
        sentences.append(_describe_judging(settings))
    return " ".join(sentences)


def _describe_judging(settings: Component) -> str:
    behavior = settings.behavior
    no_response_in = {}
    for name, rule in behavior.conditions.items():
        can_be_wrong = rule.errors or rule.no_response or behavior.accuracy
        if can_be_wrong and name in (behavior.accuracy_over or behavior.conditions):
            no_response_in[settings.label(name)] = rule.no_response
    meanings = []
    for value, meaning in _UNANSWERED.items():
        if names := [name for name, no_response in no_response_in.items() if no_response == value]:
            meanings.append(f"{meaning} for {join_words(names)}")
    unanswered = join_words(meanings) if any(no_response_in.values()) else "not counted"

    n_conditions = len(no_response_in)
    subject = f"Accuracy, averaged over {n_conditions} conditions," if n_conditions > 1 else "Accuracy"
    is_timed = behavior.rt or any(rule.answers for rule in behavior.conditions.values())
    window = f"{format_span(behavior.window_ms)} ms after the stimulus" if is_timed else "at any time"
    return f"{subject} was judged by responses {window}; a trial without one was {unanswered}."
