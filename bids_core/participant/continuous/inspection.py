"""All that can be known and checked about a recording without reading its samples."""

import os
from collections.abc import Collection
from dataclasses import dataclass, field, replace
from fractions import Fraction
from pathlib import Path

from bids_core.derivatives.recording_form import RecordingForm
from bids_core.erp.arrays import Span, whole_samples
from bids_core.erp.bins import Matches, explain_empty_bin, find_matches
from bids_core.erp.cleaning.ica import MIN_SAMPLES_PER_WEIGHT
from bids_core.erp.events import (
    Events,
    boundaries_before,
    delay_events,
    is_lost_by_delay,
    join_events,
    resample_events,
    resample_spans,
    resampled_segments,
)
from bids_core.erp.filters import resampling_ratio
from bids_core.errors import RecordingError, list_some
from bids_core.limits import MAX_DURATION_HOURS
from bids_core.notices import notify
from bids_core.participant.continuous import stored_epochs
from bids_core.participant.continuous.channel_names import (
    check_excepted_channels,
    find_stated_reference,
    index_channels,
    retype_channels,
)
from bids_core.participant.continuous.channel_roles import (
    ChannelRoles,
    assign_channel_roles,
    match_channel,
    require_channel,
)
from bids_core.participant.job import ComponentJob
from bids_core.raw.events.reading import check_recoding, describe_codes, read_events
from bids_core.raw.runs import OpenRun, reconcile_channels
from bids_core.settings.component import Component
from bids_core.settings.decisions import Decisions
from bids_core.settings.exceptions import apply_exceptions, describe_exception


@dataclass(frozen=True)
class RunPart:
    """A run, and where its segments go on the joined and resampled time line."""

    run: OpenRun
    picks: list[int]
    ratio: Fraction
    segments: list[Span]
    new_segments: list[Span]
    anchors: dict[Span, int] = field(default_factory=dict)
    """In stored epochs: the sample, from the segment's start, that resampling must keep."""


@dataclass(frozen=True)
class Inspection:
    roles: ChannelRoles
    parts: list[RunPart]
    events: Events
    """Delayed, resampled and joined."""
    bins: dict[str, Matches]
    marked_bad: dict[str, str]
    """With the reason."""
    silent_reference: str | None
    """The amplifier's own reference, which is flat without being faulty."""
    bad_spans: list[Span] = field(default_factory=list)
    """What events.tsv or the signal file marks as bad, on the joined and resampled time line, in order."""
    handling: RecordingForm = field(default_factory=RecordingForm)
    position_files: tuple[Path, ...] = ()
    """Those that were read."""

    @property
    def segments(self) -> list[Span]:
        return [segment for part in self.parts for segment in part.new_segments]

    @property
    def n_samples(self) -> int:
        return self.parts[-1].new_segments[-1][1]


def inspect_job(runs: list[OpenRun], job: ComponentJob) -> tuple[Inspection, ComponentJob]:
    """The inspection, and the task with the settings that can apply to these runs."""
    for exception in job.exceptions:
        case = "runs" if exception.runs else "recording"
        notify("exception_applied", case=case, runs=exception.runs, what=describe_exception(exception))
        for run in runs:
            if exception.holds_for(run.stem):
                check_excepted_channels(run, exception, job.study)
    settings = apply_exceptions(job.settings, job.exceptions)
    run_settings = [apply_exceptions(job.settings, job.exceptions, run.stem) for run in runs]
    inspection = inspect_recording(runs, settings, job.study.epochs.model_fields_set, run_settings)
    for run, its_settings in zip(runs, run_settings, strict=True):
        for exception in job.exceptions:
            if exception.events.recode and exception.holds_for(run.stem):
                check_recoding(run, exception.events.recode, its_settings)
    return inspection, replace(job, settings=stored_epochs.apply_changes(settings, inspection.handling.changes))


def inspect_recording(
    runs: list[OpenRun],
    component: Component,
    given: Collection[str] | None = None,
    run_settings: list[Component] | None = None,
) -> Inspection:
    """`given` has the keys of `[epochs]` that are no defaults, and `run_settings` each run's own, if they differ."""
    run_settings = run_settings or [component] * len(runs)
    epoch_ms = stored_epochs.find_epoch_ms(runs)
    own_reference = component.preprocessing.recorded_reference
    runs = [
        retype_channels(reconcile_channels(run, settings.channels.rename, own_reference), settings)
        for run, settings in zip(runs, run_settings, strict=True)
    ]
    position_files = next((run.position_files for run in runs if run.position_files), ())
    roles = assign_channel_roles(replace(runs[0], position_files=position_files), run_settings[0])
    sfreq = component.preprocessing.resample_hz
    parts, pieces, offset = [], [], 0
    bad_spans: list[Span] = []
    for run, settings in zip(runs, run_settings, strict=True):
        signal = run.signal
        ratio = resampling_ratio(signal.sfreq, sfreq)
        events, marked = read_events(run, settings)
        events = _delay_stimuli(stored_epochs.mark_epochs(events, run, settings), run, settings)
        segments = events.segments(signal.n_samples)
        new_segments = [(start + offset, stop + offset) for start, stop in resampled_segments(segments, ratio)]
        bad_spans += [(start + offset, stop + offset) for start, stop in resample_spans(marked, segments, ratio)]
        anchors = stored_epochs.find_anchors(events, segments, run, ratio, settings)
        events = resample_events(events, signal.n_samples, ratio)
        events = replace(events, samples=events.samples + offset)
        events = stored_epochs.follow_anchors(events, anchors, segments, new_segments, ratio)
        pieces += [boundaries_before([offset] if offset else []), events]
        parts.append(RunPart(run, _pick(run, roles, settings, runs[0]), ratio, segments, new_segments, anchors))
        offset = new_segments[-1][1]
    if (hours := offset / sfreq / 3600) > MAX_DURATION_HOURS:
        raise RecordingError(
            f"the runs last {hours:.1f} hours together; the limit is {MAX_DURATION_HOURS}. Select some with "
            "--bids-filter-file."
        )
    events = join_events(pieces)
    _warn_of_idle_runs(runs, pieces[1::2], component)
    marked_bad = {
        name
        for part in parts
        for name, pick in zip(roles.recorded, part.picks, strict=False)
        if part.run.channels[pick].is_bad
    }
    silent = match_channel(own_reference or find_stated_reference(runs[0], run_settings[0]) or "", roles.recorded)
    reasons = dict.fromkeys(sorted(marked_bad), "marked bad in channels.tsv")
    bins, changes = _assign_bins(events, runs, component), {}
    if epoch_ms:
        given = component.epochs.model_fields_set if given is None else given
        changes = stored_epochs.fit_window(events, bins, offset, runs[0].signal.path.name, component, given)
        changes |= stored_epochs.rule_out_steps(epoch_ms, offset, len(roles.kept), component)
        stored_epochs.warn_of_cut_off_neighbours(events, bins, offset, component)
    files = roles.placement.files
    names = None if files is None else [path.name for path in files]
    form = RecordingForm(
        positions=roles.placement.source,
        position_files=names,
        stored_epoch_ms=epoch_ms,
        is_density=_is_density(parts, roles),
        changes=changes,
    )
    readable = tuple(path for path in files or () if path.is_file() and os.access(path, os.R_OK))
    return Inspection(roles, parts, events, bins, reasons, silent, bad_spans, form, readable)


def _is_density(parts: list[RunPart], roles: ChannelRoles) -> bool:
    """Whether any scalp channel is a current source density already. If so, the user is warned."""
    for part in parts:
        for name, pick in zip(roles.recorded, part.picks, strict=False):
            if name in roles.scalp and part.run.channels[pick].is_density:
                notify("recording_is_density", file=part.run.signal.path.name)
                return True
    return False


def _warn_of_idle_runs(runs: list[OpenRun], events: list[Events], component: Component) -> None:
    idle = [
        run
        for run, run_events in zip(runs, events, strict=True)
        if not run_events.has_code(component.time_locking_codes).any()
    ]
    if 0 < len(idle) < len(runs):
        tables = [run.events.path.name for run in idle]
        notify("run_without_trials", tables=tables, codes_found=describe_codes(idle, component))


def check_enough_for_ica(n_samples: int, n_channels: int, component: Component, explanation: str) -> None:
    if component.ica.method == "none" or component.ica.weights_file:
        return
    sfreq = component.preprocessing.resample_hz
    needed = MIN_SAMPLES_PER_WEIGHT * min(n_channels, component.ica.max_components) ** 2
    if n_channels < 2:
        raise RecordingError(f'ICA needs two good channels or more, not {n_channels}. Set [ica] method = "none".')
    if n_samples < needed:
        raise RecordingError(
            f"too little data for ICA: {n_samples / sfreq:.0f} s of {n_channels} channels, and at least "
            f"{needed / sfreq:.0f} s are needed. {explanation}, lower [ica] max_components, "
            'or set [ica] method = "none".'
        )


def resolve_bad_channels(decisions: Decisions | None, roles: ChannelRoles) -> set[str] | None:
    """The scalp channels that someone declared bad, spelt our way; None if they declared nothing."""
    if decisions is None or decisions.bad_channels is None:
        return None
    if whole := match_channel(" ".join(decisions.bad_channels), roles.scalp):  # one label with a space in it
        return {whole}
    remedy = "Correct the list of channels to interpolate."
    place = "among the analysed scalp channels"
    return {require_channel(name, roles.scalp, "bad", remedy, place) for name in decisions.bad_channels}


def find_weights_file(component: Component, entities: dict[str, str]) -> Path | None:
    path = component.ica.weights_file
    if path is None:
        return None
    for placeholder, key in (("{subject}", "sub"), ("{session}", "ses"), ("{task}", "task")):
        path = path.replace(placeholder, entities.get(key, ""))
    return Path(path)


def _delay_stimuli(events: Events, run: OpenRun, component: Component) -> Events:
    signal = run.signal
    delay = whole_samples(component.events.delay_ms, signal.sfreq)
    lost = events.take(is_lost_by_delay(events, component.stimuli, delay, signal.n_samples))
    if len(lost):
        places = [f"{code} at {at / signal.sfreq:.3f} s" for code, at in zip(lost.codes, lost.samples, strict=True)]
        notify("stimuli_lost_by_delay", table=run.events.path.name, n_stimuli=len(lost), stimuli=places)
    return delay_events(events, component.stimuli, delay, signal.n_samples)


def _pick(run: OpenRun, roles: ChannelRoles, component: Component, first: OpenRun) -> list[int]:
    index = index_channels(run, component)
    remedy = f"{first.signal.path.name} has it, and runs are joined: leave it out with [channels] ignore."
    place = f"in {run.signal.path.name}"
    names = [require_channel(name, index, "the", remedy, place) for name in roles.recorded if name != roles.implied]
    rates = run.signal.other_rates
    if resampled := [f"{name} ({rates[index[name]]:g} Hz)" for name in names if index[name] in rates]:
        notify("channels_resampled", sfreq=run.signal.sfreq, channels=resampled)
    return [index[name] for name in names]


def _assign_bins(events: Events, runs: list[OpenRun], component: Component) -> dict[str, Matches]:
    table, expected = runs[0].events.path, list_some(component.time_locking_codes, 12)
    if not events.has_code(component.time_locking_codes).any():
        raise RecordingError(f"{table} has none of the expected codes ({expected}). {describe_codes(runs, component)}")
    sfreq, matching = component.preprocessing.resample_hz, component.events.matching
    bins = {name: find_matches(events, rule, sfreq, matching=matching) for name, rule in component.bins.items()}
    if not any(len(matches.events) for matches in bins.values()):
        name, rule = next((name, rule) for name, rule in component.bins.items() if events.has_code(rule.codes).any())
        raise RecordingError(
            f"no event in {table} meets a bin's whole rule: in {name}, {explain_empty_bin(events, rule)}. "
            f"{describe_codes(runs, component)}"
        )
    if component.events.delay_ms:
        _check_delay(events, bins, table, component)
    return bins


def _check_delay(events: Events, bins: dict[str, Matches], table: Path, component: Component) -> None:
    """Trials that are averaged or compared must have the same time zero."""
    is_delayed = events.has_code(component.stimuli)
    if not is_delayed.any():
        raise RecordingError(
            f"{table} has none of the stimuli that are to be delayed ({list_some(component.stimuli, 12)}). "
            "List the right codes in [events] stimuli."
        )
    for formula in component.formulas.values():
        trials = [event for name in formula.bins for event in bins[name].events]
        unmoved = sorted({str(events.codes[event]) for event in trials if not is_delayed[event]})
        if unmoved and is_delayed[trials].any():
            raise RecordingError(
                f"{table}: the monitor delay would move only some trials of {list_some(formula.bins)}. Add "
                f"{list_some(unmoved)} to [events] stimuli."
            )
    for name in component.main_bins:
        if component.bins[name].previous is None and not is_delayed[bins[name].events].all():
            notify("bin_not_delayed", bin=name)
