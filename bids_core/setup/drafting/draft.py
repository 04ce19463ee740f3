"""Putting the settings file together, and trying its example on the recordings."""

import tempfile
from dataclasses import dataclass
from math import isqrt
from pathlib import Path
from statistics import median_high

from bids_core.erp.cleaning.ica import MIN_SAMPLES_PER_WEIGHT
from bids_core.errors import BidsCoreError, RecordingError, list_some
from bids_core.participant.continuous.inspection import inspect_recording
from bids_core.raw.runs import OpenRun
from bids_core.settings.component import Component
from bids_core.settings.loading import load_settings
from bids_core.settings.sections.correction import Ica
from bids_core.settings.sections.preparation import Preprocessing
from bids_core.setup.drafting.cap import Cap, channel_entries, describe_cap
from bids_core.setup.drafting.codes import (
    as_setting,
    choose_column,
    choose_example_codes,
    count_cells,
    describe_other_columns,
    describe_tasks,
)
from bids_core.setup.drafting.entries import Entry, as_toml, comment, counted, section
from bids_core.setup.drafting.eog import choose_eog, find_nearest
from bids_core.setup.drafting.places import find_ear
from bids_core.setup.drafting.reference import reference_entries
from bids_core.setup.drafting.rejection import offer_rejection, write_rejection
from bids_core.setup.drafting.survey import SeenRun, Survey, by_recording, spread, survey_dataset
from bids_core.userfiles.tables import parse_number

_FEWEST_FOR_ICA = 6
_USABLE_SHARE = 0.5
"""Of the time between the first and the last event, what ICA can count on once breaks and artifacts are cut."""
_BROKEN_OFF_SHARE = 0.25
"""Of the usual length. A recording that is shorter must not weaken the correction of all others."""
_MOST_TRIED = 12


@dataclass(frozen=True)
class Draft:
    text: str
    advice: str
    warnings: list[str]
    is_needed: bool = True


def draft_settings(root: Path) -> Draft:
    survey = survey_dataset(root)
    if (column := choose_column(survey)) is None:
        raise RecordingError(f"{survey.runs[0].events.path} has times and no codes. Add them in a column value.")
    cap, built_in = describe_cap(survey), load_settings()
    if not cap.scalp:
        raise RecordingError(
            f"The recordings in {root} have no EEG channel in common. Check the names and types in channels.tsv."
        )
    claimed = {name: runs for name, each in built_in.items() if (runs := _runs_of(each, survey))}
    fitting = {name: built_in[name] for name, runs in claimed.items() if _has_codes(built_in[name], runs, column.value)}
    listing = [
        "",
        "# The events, each code with its count in all of these runs:",
        *describe_tasks(survey, column.value),
    ]
    example = _write_example(survey, cap, column.value)
    invitation = (
        "An example, with two frequent codes and an arbitrary window. Remove the # signs, and make it yours. Under the "
        f"name of a built-in component ({', '.join(built_in)}), it would inherit ERP CORE's bins and rules."
    )
    ending = [*listing, "", *comment(invitation), *(f"# {line}" for line in example)] if example else listing
    warnings = [f"Not all recordings can be read, for instance: {text}" for text in survey.problems[:1]]
    if survey.other_caps:
        warnings.append(f"These have another cap, and need settings of their own: {list_some(survey.other_caps, 5)}.")

    if fitting and fitting.keys() == claimed.keys() and _is_erp_core(cap, survey, fitting):
        advice = (
            f"These are ERP CORE's channels, tasks and codes, so no settings are needed for {list_some(fitting)}. The "
            "built-in monitor delay of 26 ms is its authors': if you recorded these data, set your own as [events] "
            "delay_ms."
        )
        return Draft(
            "\n".join([*comment(advice), *offer_rejection(cap), *ending, ""]), advice, warnings, is_needed=False
        )

    settings = _write_settings(survey, cap, column, fitting)
    settings += _write_built_in(built_in, fitting, [name for name in claimed if name not in fitting])
    if example and (problem := _try_example([*settings, *example], survey)):
        warnings.append(f"The example does not run yet: {problem}")
    n_guesses = sum("GUESS:" in line or "CHECK:" in line for line in settings)
    then = f"{list_some(fitting)} can then run." if fitting else "Then make the example at its end your own."
    seen = counted(survey.n_participants, "participant")
    if survey.n_seen < survey.n_participants:
        seen = f"{survey.n_seen} of {seen}"
    title = comment(f"Settings for {root.absolute().name}, from the headers and sidecars of {seen}.")
    title += comment("Check each GUESS. The sections apply to every component.")
    title += [line for warning in warnings for line in comment(f"CHECK: {warning}")]
    advice = f"Look at what is marked GUESS or CHECK ({n_guesses}), and set your monitor's delay. {then}"
    return Draft("\n".join([*title, *settings, *ending, ""]), advice, warnings)


def _runs_of(component: Component, survey: Survey) -> list[SeenRun]:
    return [run for run in survey.runs if run.recording.has_task(component.tasks)]


def _has_codes(component: Component, runs: list[SeenRun], column: str) -> bool:
    """Another lab's task may have the same label, and some codes by chance."""
    codes = count_cells(runs, column).keys()
    parts = [part for name in component.main_bins for part in component.bins[name].parts]
    return all(2 * len(codes & set(part.codes)) >= min(len(part.codes), 8) for part in parts)


def _is_erp_core(cap: Cap, survey: Survey, fitting: dict[str, Component]) -> bool:
    component = next(iter(fitting.values()))
    names = (*component.channels.scalp, *component.eog.horizontal, *component.eog.vertical)
    erp_core_channels = {name.casefold() for name in names}
    has_other_tasks = any(
        not any(run.recording.has_task(each.tasks) for each in fitting.values()) for run in survey.runs
    )
    return {channel.name.casefold() for channel in cap.shared} == erp_core_channels and not has_other_tasks


def _write_settings(survey: Survey, cap: Cap, column: Entry, fitting: dict[str, Component]) -> list[str]:
    delay = Entry("delay_ms", 0, "NOT KNOWN: measure your monitor's lag, and list the codes that it delays in stimuli")
    horizontal, vertical, remarks = choose_eog(cap, survey.headers[0])
    references = reference_entries(cap, survey, ("P9", "P10") if fitting else ())
    values = [entry.value for entry in (horizontal, vertical, *references) if isinstance(entry, Entry)]
    used: set[str] = set()
    for value in values:
        if isinstance(value, str):
            used.add(value)
        else:
            used.update(value)
    return [
        *section("events", [column, *describe_other_columns(survey, column.value), delay]),
        *section("channels", channel_entries(cap, survey, used)),
        *section("eog", [horizontal, vertical, *remarks]),
        *section("preprocessing", [*references, _choose_notch(survey, bool(fitting)), *_describe_epochs(survey)]),
        *section("ica", _limit_ica(survey, cap, has_eog=bool(horizontal.value or vertical.value))),
        *write_rejection(cap),
    ]


def _choose_notch(survey: Survey, is_built_in: bool) -> Entry:
    stated = {hz for hz in map(parse_number, survey.stated("PowerLineFrequency")) if hz}
    if len(stated) != 1:
        found = (
            f"the sidecars give {list_some(f'{hz:g}' for hz in sorted(stated))}" if stated else "no sidecar gives it"
        )
        return Entry("notch_hz", 50, f"or 60: the mains frequency is not known, as {found}", is_active=False)
    mains = round(stated.pop())
    origin = "the mains frequency, from PowerLineFrequency"
    if is_built_in:
        return Entry("notch_hz", mains, f"{origin}; ERP CORE's procedure has no notch", is_active=False)
    if any(not 10 <= mains < min(run.signal.sfreq / 2, 100) for run in survey.headers):
        return Entry("notch_hz", mains, f"{origin}; these recordings allow no notch there", is_active=False)
    if any(run.signal.epochs for run in survey.headers):
        return Entry("notch_hz", mains, f"{origin}; on stored epochs a notch rings at their edges", is_active=False)
    return Entry("notch_hz", mains, f"{origin}; 0 for no notch")


def _describe_epochs(survey: Survey) -> list[str]:
    for run in survey.headers:
        if epochs := run.signal.epochs:
            start, length = (1000 * samples / run.signal.sfreq for samples in (-(epochs.zero or 0), epochs.length))
            span = f"{length:.0f} ms" if epochs.zero is None else f"{start:.0f} to {start + length:.0f} ms"
            return [f"The recordings are epochs of {span}. The report names the steps that cannot apply to those."]
    return []


def _limit_ica(survey: Survey, cap: Cap, has_eog: bool) -> list[Entry | str]:
    if not has_eog:
        return [Entry("method", "none", "without [eog] channels, no component can be told to be ocular")]
    usual = median_high(map(_span_of_events, by_recording(survey.main_runs)))
    seconds = min(span for span in map(_span_of_events, by_recording(survey.runs)) if span >= _BROKEN_OFF_SHARE * usual)
    most = isqrt(int(_USABLE_SHARE * seconds * Preprocessing().resample_hz / MIN_SAMPLES_PER_WEIGHT))
    shortest = f"the events of the shortest recording span {seconds:.0f} s"
    if len(cap.scalp) < _FEWEST_FOR_ICA:
        return [Entry("method", "none", f"{len(cap.scalp)} channels are too few to separate eyes from brain", True)]
    if most < _FEWEST_FOR_ICA:
        return [Entry("method", "none", f"{shortest}, which is too little for ICA", True)]
    if most < min(len(cap.shared), Ica().max_components) and not any(run.signal.epochs for run in survey.headers):
        return [Entry("max_components", most, f"{shortest}, which is too little for more", True)]
    return []


def _span_of_events(runs: list[SeenRun]) -> float:
    """The seconds from each run's first event to its last, summed."""
    total_s = 0.0
    for run in runs:
        onsets = [at for at in map(parse_number, run.events.columns["onset"]) if at is not None]
        if onsets:
            total_s += max(onsets) - min(onsets)
    return total_s


def _write_built_in(built_in: dict[str, Component], fitting: dict[str, Component], unfit: list[str]) -> list[str]:
    """A built-in component runs on any task that has its label."""
    lines = []
    for name in fitting:
        if built_in[name].preprocessing.reference == "average":
            lines += section(f"components.{name}.preprocessing", [Entry("reference", "average", "as in ERP CORE")])
    for name in unfit:
        why = f"keeps the built-in {name} away: your task has its label, but other codes. Name yours otherwise"
        lines += section(f"components.{name}", [Entry("tasks", ["none"], why)])
    return lines


def _write_example(survey: Survey, cap: Cap, column: str) -> list[str]:
    task, runs = next(iter(survey.tasks.items()))
    if not (codes := choose_example_codes(runs, column)):
        return []
    sites = (cap.site("Pz"), cap.site("Cz"), find_nearest("Pz", cap), *cap.scalp)
    channel = next((name for name in sites if name in cap.scalp and not find_ear(name)), cap.scalp[0])
    bins = dict(zip(("first", "second"), codes, strict=False))
    lines = ["[components.Example]", f"tasks = {as_toml([task])}"]
    lines += [f"bins.{name}.codes = {as_toml([as_setting(code)])}" for name, code in bins.items()]
    if len(bins) == 2:
        lines.append('waves.difference = "second - first"')
    window = _choose_window(survey.headers)
    return [*lines, f'measurement = {{ channel = {as_toml(channel)}, window_ms = {window}, polarity = "positive" }}']


def _choose_window(headers: list[OpenRun]) -> list[int]:
    signals = [run.signal for run in headers]
    ends = [1000 * (each.epochs.length - (each.epochs.zero or 0)) / each.sfreq for each in signals if each.epochs]
    end = int(min([500, *(10 * (end // 10 - 1) for end in ends)]))
    return [end * 3 // 5, end]


def _try_example(lines: list[str], survey: Survey) -> str | None:
    """What a dry run would say against it."""
    runs = [run for run in survey.main_runs if run.is_own_header]
    whole = [its_runs for its_runs in by_recording(runs) if len(its_runs) == len(its_runs[0].recording.runs)]
    with tempfile.TemporaryDirectory() as scratch:
        path = Path(scratch, "settings.toml")
        path.write_text("\n".join(lines), encoding="utf-8")
        try:
            example = load_settings(path)["Example"]
            for its_runs in spread(whole, _MOST_TRIED):
                inspect_recording([run.header for run in its_runs], example)
        except BidsCoreError as error:
            return str(error).replace(f"{path}: ", "")
    return None
