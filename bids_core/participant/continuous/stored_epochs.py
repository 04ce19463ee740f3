"""What a recording that was stored as epochs allows: the window, the filters and ICA."""

import math
from collections.abc import Collection
from dataclasses import replace
from fractions import Fraction
from typing import Any

import numpy as np
from pydantic import ValidationError

from bids_core.erp.arrays import Span, nearest_samples, round_half_away
from bids_core.erp.bins import Matches, find_matches
from bids_core.erp.cleaning.eye_events import LOCKED_SPAN_S
from bids_core.erp.cleaning.ica import MIN_SAMPLES_PER_WEIGHT
from bids_core.erp.events import BOUNDARY, Events
from bids_core.erp.noise import SPECTRUM_WINDOW_S
from bids_core.erp.stored_epochs import STORED_EPOCH, are_repeats, measure_room, number_events
from bids_core.errors import RecordingError, list_some
from bids_core.notices import notify
from bids_core.notices.catalogue.stored_epochs import word_delay
from bids_core.raw.runs import OpenRun
from bids_core.settings.component import Component, flatten, with_changes

Changes = dict[str, Any]
FEWEST_HIGHPASS_CYCLES = 3
"""In a shorter epoch a high-pass is all edge, and distorts the ERP."""


def find_epoch_ms(runs: list[OpenRun]) -> float | None:
    """The length of the shortest stored epochs; None for a continuous recording."""
    lengths = [1000 * run.signal.epochs.length / run.signal.sfreq for run in runs if run.signal.epochs]
    if 0 < len(lengths) < len(runs):
        epoched = [run.signal.path.name for run in runs if run.signal.epochs]
        raise RecordingError(
            f"only some runs hold epochs ({list_some(epoched)}), so they cannot be filtered alike. Select one kind "
            "with --bids-filter-file."
        )
    return min(lengths, default=None)


def mark_epochs(events: Events, run: OpenRun, component: Component) -> Events:
    if (epochs := run.signal.epochs) is None:
        return events
    first, stop = (nearest_samples(ms, run.signal.sfreq) for ms in component.epochs.window_ms)
    events = number_events(events, epochs.length, epochs.zero, (first, stop))
    if n_repeats := int(np.sum(are_repeats(events) & events.has_code(component.time_locking_codes))):
        notify("neighbours_are_no_trials", table=run.events.path.name, n_events=n_repeats)
    return events


def find_anchors(
    events: Events, segments: list[Span], run: OpenRun, ratio: Fraction, component: Component
) -> dict[Span, int]:
    """Per segment, the sample of its trial's event, where resampling from the segment's start would miss it."""
    if (epochs := run.signal.epochs) is None:
        return {}
    zeros = events.samples[events.has_code(component.time_locking_codes) & ~are_repeats(events)].astype(int)
    anchors = {}
    for start, stop in segments:
        zeros_inside = zeros[slice(*np.searchsorted(zeros, [start, stop]))]
        if len(zeros_inside):
            nearest = np.argmin(np.abs(zeros_inside % epochs.length - (epochs.zero or 0)))
            anchors[start, stop] = int(zeros_inside[nearest]) - start
    return {segment: anchor for segment, anchor in anchors.items() if (anchor * ratio).denominator > 1}


def follow_anchors(
    events: Events, anchors: dict[Span, int], segments: list[Span], new_segments: list[Span], ratio: Fraction
) -> Events:
    """Move resampled events by the part of a sample by which each segment's new samples are moved."""
    samples = events.samples.copy()
    for segment, (start, stop) in zip(segments, new_segments, strict=True):
        if segment in anchors:
            is_inside = (start <= events.samples) & (events.samples < stop) & (events.codes != BOUNDARY)
            exact = float(anchors[segment] * ratio)
            samples[is_inside] = np.clip(
                np.round(samples[is_inside] + round_half_away(exact) - exact, 6), start, stop - 1
            )
    return replace(events, samples=samples)


def fit_window(
    events: Events, bins: dict[str, Matches], n_samples: int, name: str, component: Component, given: Collection[str]
) -> Changes:
    """A default window is shortened to the file's epochs. One of the `given` keys of `[epochs]` is not."""
    sfreq, (start, end) = component.preprocessing.resample_hz, component.epochs.window_ms
    binned = np.unique(np.concatenate([matches.events for matches in bins.values()]))
    before, after = measure_room(events, np.floor(events.samples[binned]).astype(int), n_samples)
    fits = (before >= -nearest_samples(start, sfreq)) & (after >= nearest_samples(end, sfreq))
    if fits.all():
        return {}
    first, last = -math.floor(1000 * before.min() / sfreq), math.floor(1000 * after.min() / sfreq)
    delay_ms = component.events.delay_ms
    if fits.mean() >= 0.5:
        notify(
            "trials_outside_their_epochs",
            file=name,
            n_outside=np.sum(~fits),
            n_trials=len(fits),
            window_ms=(start, end),
            fitting_ms=(first, last),
            delay_ms=delay_ms,
        )
        return {}
    window = (max(start, first), min(end, last))
    changes = {} if "window_ms" in given else _shorten(component, window, given)
    if not changes:
        room = f"{first} to {last} ms would fit every trial{word_delay(delay_ms)}"
        raise RecordingError(
            f"{name} holds epochs, and {start:g} to {end:g} ms around the trials' events is not within them: {room}. "
            "Set [epochs] window_ms and baseline_ms, and keep the other windows within them."
        )
    baseline = changes.get("epochs.baseline_ms", component.epochs.baseline_ms)
    notify("epoch_shortened", file=name, window_ms=window, baseline_ms=baseline, delay_ms=delay_ms)
    return changes


def _shorten(component: Component, window: tuple[float, float], given: Collection[str]) -> Changes:
    """Nothing, if a measurement or a given baseline would no longer fit."""
    periods = {"epochs.window_ms": component.epochs.window_ms}
    periods |= {} if "baseline_ms" in given else {"epochs.baseline_ms": component.epochs.baseline_ms}
    periods |= {f"detectors.{name}.period_ms": d.period_ms for name, d in component.detectors.items() if d.period_ms}
    changes: Changes = {key: [max(start, window[0]), min(end, window[1])] for key, (start, end) in periods.items()}
    for name, detector in component.detectors.items():
        start, end = changes.get(f"detectors.{name}.period_ms", window)
        if detector.traits.has_window and detector.window_ms > end - start:
            changes[f"detectors.{name}.window_ms"] = end - start
    try:
        apply_changes(component, changes)
    except ValidationError:
        return {}
    current = flatten(component.as_dict())
    return {key: value for key, value in changes.items() if value != current[key]}


def apply_changes(component: Component, changes: Changes) -> Component:
    return Component(**with_changes(component.as_dict(), changes)) if changes else component


def rule_out_steps(epoch_ms: float, n_samples: int, n_channels: int, component: Component) -> Changes:
    """The settings that switch off what cannot apply, all of which one warning names."""
    preprocessing, ica, changes = component.preprocessing, component.ica, Changes()
    skipped = ["the search for breaks"]
    if 0 < preprocessing.highpass_hz * epoch_ms / 1000 < FEWEST_HIGHPASS_CYCLES:
        changes["preprocessing.highpass_hz"] = 0
        skipped.insert(0, f"the {preprocessing.highpass_hz:g} Hz high-pass")
    if epoch_ms < 1000 * SPECTRUM_WINDOW_S:
        skipped.append(f"the spectrum, which takes {SPECTRUM_WINDOW_S:g} s")
    margin_ms = 1000 * LOCKED_SPAN_S[1]
    has_no_middle = epoch_ms <= 2 * margin_ms + 50
    if has_no_middle:
        skipped.append("the search for blinks and saccades")
    else:
        skipped.append(f"the search for blinks and saccades within {margin_ms:g} ms of an edge")
    is_short = n_samples < MIN_SAMPLES_PER_WEIGHT * min(n_channels, ica.max_components) ** 2
    is_fitted = ica.method != "none" and not ica.weights_file
    if is_fitted and (is_short or has_no_middle or epoch_ms < component.training.window_ms):
        changes["ica.method"] = "none"
        notify("no_ocular_correction", lack="few" if is_short else "short")
    notify("stored_as_epochs", epoch_ms=epoch_ms, skipped=skipped)
    return changes


def warn_of_cut_off_neighbours(events: Events, bins: dict[str, Matches], n_samples: int, component: Component) -> None:
    """A rule sees only its trial's own epoch. What lay beyond it is unknown."""
    sfreq = component.preprocessing.resample_hz
    columns = {name: cells for name, cells in events.columns.items() if name != STORED_EPOCH}
    unbounded = replace(events, columns=columns)
    for name, rule in component.bins.items():
        zeros = np.floor(events.samples[events.has_code(rule.codes) & ~are_repeats(events)]).astype(int)
        before, after = measure_room(events, zeros, n_samples)
        for key, part in vars(rule).items():
            room = after if "next" in key or "follow" in key else before
            conditions = part if isinstance(part, tuple) else (part,)
            for condition in conditions:
                within = getattr(condition, "within_ms", None)
                if within and len(room) and (room_ms := 1000 * np.median(room) / sfreq) < within[1] - 1000 / sfreq:
                    notify("rule_beyond_the_epoch", bin=name, rule=key, within_ms=within[1], reach_ms=room_ms)
        free = find_matches(unbounded, rule, sfreq, matching=component.events.matching).events
        if n_lost := len(np.setdiff1d(free[~are_repeats(events)[free]], bins[name].events)):
            notify("rule_needs_other_epoch", bin=name, n_trials=n_lost)
