"""Settings that depend on others. An inherited value follows a change, and one that the user gave stays.

Where a dependent value cannot be worked out, the component's own checks refuse it, or `find_doubts` warns.
"""

from collections.abc import Collection, Iterator
from itertools import chain
from typing import Any

from bids_core.settings.component import Component
from bids_core.settings.measurements import MAIN
from bids_core.settings.sections.rules import Condition, EventMatch

Changes = dict[str, Any]
"""New values under dotted keys."""


def onset_window_follows(base: dict[str, Any], table: dict[str, Any], given: Collection[str]) -> bool:
    """Whether the inherited onset window has lost its place, and should be worked out anew.

    It looks at unchecked settings, since the inherited window could fail the checks.
    """
    if "measurement.onset_window_ms" in given or "onset_window_ms" not in base.get("measurement", {}):
        return False
    try:
        has_moved = table["measurement"]["window_ms"] != base["measurement"]["window_ms"]
        epoch_start = table["epochs"]["window_ms"][0] if "epochs.window_ms" in given else None
        return bool(has_moved or (epoch_start is not None and epoch_start > base["measurement"]["onset_window_ms"][0]))
    except (KeyError, TypeError, IndexError):  # the checks will name the mistake
        return False


def find_followers(base: Component | None, new: Component, given: Collection[str]) -> Changes:
    """What must change in `new`, which is `base` with the user's keys `given`."""
    changes = _follow_detector_windows(new)
    if base is not None:
        for follow in (_follow_stimuli, _follow_response_window, _follow_conditions, _follow_drop, _follow_description):
            changes |= follow(base, new)
    return {key: value for key, value in changes.items() if key not in given}


def _follow_detector_windows(new: Component) -> Changes:
    """A step longer than its window would leave samples untested."""
    return {
        f"detectors.{name}.step_ms": detector.window_ms / 2
        for name, detector in new.detectors.items()
        if detector.traits.has_step and detector.step_ms > detector.window_ms
    }


def _follow_stimuli(base: Component, new: Component) -> Changes:
    """New codes in a bin are stimuli too. With a delay that is not guessed: the recording's checks ask for them."""
    if new.events.delay_ms or not new.events.stimuli:
        return {}
    known = {*new.events.stimuli, *_response_codes(base)}
    parts = [
        _stimulus_of(name, base, new) for name in new.bins if name in base.bins or not new.is_response_locked(name)
    ]
    codes = chain.from_iterable(part.codes for part in parts if part)
    added = [code for code in codes if code not in known]
    return {"events.stimuli": [*new.events.stimuli, *added]} if added else {}


def _follow_response_window(base: Component, new: Component) -> Changes:
    windows = _response_windows(base, new)
    return {"behavior.window_ms": windows.pop()} if base.behavior.conditions and len(windows) == 1 else {}


def _response_windows(base: Component | None, new: Component) -> set[tuple[float, float]]:
    """The times in which the scored wave's bins accept a response."""
    windows = set()
    for name in new.main_bins:
        rule = new.bins[name]
        is_response = _is_of_responses(name, base) or new.is_response_locked(name)
        part = rule.previous if is_response else rule.next if new.awaits_response(name) else None
        if part and part.within_ms:
            windows.add(part.within_ms)
    return windows


def _follow_conditions(base: Component, new: Component) -> Changes:
    """A condition that is named after a bin describes that bin's trials."""
    changes: Changes = {}
    for name, condition in new.behavior.conditions.items():
        if name in base.bins and name in new.bins and name in base.behavior.conditions:
            for key, value in _follow_bin(name, condition, base, new):
                changes[f"behavior.conditions.{name}.{key}"] = value
    return changes


def _follow_bin(name: str, condition: Condition, base: Component, new: Component) -> Iterator[tuple[str, Any]]:
    rule, stimulus = new.bins[name], _stimulus_of(name, base, new)
    response = rule if _is_of_responses(name, base) else rule.next
    if stimulus is rule and _response_codes(base).intersection(rule.codes):
        return  # the bin has become one of responses
    if stimulus is rule:
        yield "stimuli", rule.codes
        yield "where", rule.model_dump(mode="json")["where"]
    elif stimulus and not set(stimulus.codes) <= set(base.stimuli):
        yield "stimuli", stimulus.codes
    # A bin of errors, or of some of the responses, does not change which responses are right.
    if response and response.codes and set(response.codes).isdisjoint({*_response_codes(base), *new.stimuli}):
        yield "responses", response.codes
        yield "errors", _find_errors(condition, base, new)


def _find_errors(condition: Condition, base: Component, new: Component) -> tuple[str, ...]:
    """The new codes of the bin that held the errors. Without one they are unknown, and there is no accuracy."""
    for name, rule in base.bins.items():
        if name in new.bins and set(rule.codes) == set(condition.errors):
            return new.bins[name].codes
    return ()


def _follow_drop(base: Component, new: Component) -> Changes:
    """The built-in reference sites stay out of the analysis, unless they are asked for under another reference."""
    if new.preprocessing.reference == base.preprocessing.reference != "average":
        return {}
    named = [*new.channels.members(new.site), *new.eog.horizontal, *new.eog.vertical]
    named += chain.from_iterable(new.channels.pairs)
    wanted = {name.casefold() for name in named}
    return {"preprocessing.drop": []} if wanted & {name.casefold() for name in new.preprocessing.drop} else {}


def _follow_description(base: Component, new: Component) -> Changes:
    is_same_wave = set(base.formulas[base.scored_wave].terms) == set(new.formulas[new.scored_wave].terms)
    return {} if is_same_wave else {"description": ""}


def _is_of_responses(name: str, base: Component | None) -> bool:
    return base is not None and name in base.bins and base.is_response_locked(name)


def _stimulus_of(name: str, base: Component, new: Component) -> EventMatch | None:
    return new.bins[name].previous if _is_of_responses(name, base) else new.bins[name]


def _response_codes(component: Component) -> set[str]:
    codes: set[str] = set()
    for rule in component.behavior.conditions.values():
        codes.update(rule.responses, rule.errors)
    return codes


def find_objection(component: Component) -> str | None:
    """Why these settings, each sound by itself, must not be used for new results."""
    for measurement in reversed(component.all_measurements.values()):
        start, end = measurement.window_ms
        for edge, (first, last) in (("onset", measurement.onset_window_ms), ("offset", measurement.offset_window_ms)):
            if last <= start or first >= end:
                return (
                    f"{measurement.key}.{edge}_window_ms: {first:g} to {last:g} lies outside window_ms, "
                    f"{start:g} to {end:g}, "
                    f"so the {edge} would be another wave's. Move it too, or leave it out to have it follow."
                )
    return None


def find_doubts(base: Component | None, new: Component, given: Collection[str]) -> Iterator[str]:
    """Inherited values that may no longer fit, where only the user knows what would."""
    for measurement in new.all_measurements.values():
        (start, end), (first, last) = measurement.window_ms, measurement.baseline_ms
        is_chosen = "epochs.baseline_ms" in given or measurement.baseline_ms != new.epochs.baseline_ms
        if not is_chosen and first < end and start < last:
            window = "the measurement window" if measurement.name == MAIN else f"the window of {measurement.name}"
            yield (
                f"The baseline, {first:g} to {last:g} ms, overlaps {window}, and so takes away some of the effect. "
                "Set [epochs] baseline_ms."
            )
    other_windows = _response_windows(base, new) - {new.behavior.window_ms}
    if new.behavior.conditions and "behavior.window_ms" not in given and other_windows:
        early, late = new.behavior.window_ms
        yield (
            f"RT and accuracy count responses from {early:g} to {late:g} ms, but a bin accepts them at other times. "
            "Set [behavior] window_ms."
        )
    if base is None:
        return
    end = new.measurement.window_ms[1]
    if new.onset_window_ms == base.onset_window_ms and new.onset_window_ms[1] < end:
        yield (
            f"The onset is sought only up to {new.onset_window_ms[1]:g} ms, though the measurement window now ends at "
            f"{end:g}. Leave out [measurement] onset_window_ms to have it follow."
        )
    lost = [name for name, rule in new.behavior.conditions.items() if not rule.errors]
    had_errors = [name for name, rule in base.behavior.conditions.items() if rule.errors]
    if any(name in had_errors and f"behavior.conditions.{name}.errors" not in given for name in lost):
        yield "The response codes have changed, so there is no accuracy. List the errors in [behavior.conditions]."
