"""One participant's tables."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from bids_core.derivatives.columns import KEPT_PREFIX, name_column
from bids_core.erp.arrays import BoolArray
from bids_core.erp.behavior import read_rts
from bids_core.erp.events import kept_key
from bids_core.erp.scores import compute_mean_amplitude, scoring_windows
from bids_core.measuring.measures import single_trial_waves
from bids_core.measuring.trials import Trials
from bids_core.participant.continuous.segments import find_binned
from bids_core.participant.epoched.behavior import tabulate_behavior, tabulate_rts
from bids_core.participant.epoched.single_trials import measure_baselines, measure_further_amplitudes
from bids_core.participant.pipeline import ProcessedRecording
from bids_core.settings.component import Component


@dataclass(frozen=True)
class Tables:
    """Each is written under its field's name, unless it is None."""

    channels: pd.DataFrame
    components: pd.DataFrame | None
    ocular: pd.DataFrame | None
    counts: pd.DataFrame
    thresholds: pd.DataFrame | None
    measures: pd.DataFrame
    events: pd.DataFrame
    behavior: pd.DataFrame | None
    rts: pd.DataFrame | None
    trials: pd.DataFrame
    spectrum: pd.DataFrame


def tabulate(processed: ProcessedRecording, component: Component) -> Tables:
    inspection, trials, flags = processed.inspection, processed.trials, processed.flags
    performances, epochs = processed.performances, trials.epochs
    events = tabulate_events(processed, component)
    flagged_events = np.isin(np.arange(len(events)), epochs.events[flags.flagged])
    return Tables(
        channels=tabulate_channels(processed, component),
        components=processed.correction.components,
        ocular=pd.DataFrame(processed.eye_outcomes) if processed.eye_outcomes else None,
        counts=tabulate_counts(processed, component),
        thresholds=flags.sweep,
        measures=processed.measures,
        events=events,
        behavior=tabulate_behavior(performances, flagged_events, component) if performances else None,
        rts=tabulate_rts(performances, inspection.events, epochs.sfreq) if performances else None,
        trials=tabulate_trials(events.iloc[epochs.events], trials, component),
        spectrum=processed.spectrum,
    )


def tabulate_events(processed: ProcessedRecording, component: Component) -> pd.DataFrame:
    inspection, flags, performances = processed.inspection, processed.flags, processed.performances
    events, epochs = inspection.events, processed.trials.epochs

    def per_event(per_epoch: BoolArray) -> BoolArray:
        values = np.zeros(len(events), bool)
        values[epochs.events] = per_epoch
        return values

    bins: list[list[str]] = [[] for _ in range(len(events))]
    rt_ms = np.full(len(events), np.nan)
    answers = [p.errors for p in performances.values() if p.errors] + [p.responses for p in performances.values()]
    for matches in answers:
        rt_ms[matches.events] = rt_ms[matches.partners] = matches.rt_ms
    for name, matches in inspection.bins.items():
        for event in matches.events:
            bins[event].append(name)
        is_rt = component.awaits_response(name) or component.is_response_locked(name)
        if is_rt and (not performances or name in performances):
            rt_ms[matches.events] = matches.rt_ms
    if component.behavior.rt:
        logged = read_rts(events, component.behavior.rt)
        rt_ms = np.where(np.isnan(logged), rt_ms, logged)
    number = pd.array([None] * len(events), dtype="Int64")
    number[epochs.events] = np.arange(1, len(epochs.events) + 1)
    return pd.DataFrame(
        {
            "onset": events.samples / epochs.sfreq,
            "duration": 0,
            "sample": np.floor(events.samples).astype(int),
            "value": events.codes,
            "bins": [",".join(names) for names in bins],
            "epoch": number,
            "rt_ms": rt_ms.round(3),
            "rejected": per_event(flags.flagged | epochs.has_boundary),
            "boundary": per_event(epochs.has_boundary),
            **{name: per_event(flagged) for name, flagged in flags.by_detector.items()},
            **_mark_other_events(processed, component),
            **_list_kept(processed, component),
        }
    )


def _name_kept(component: Component) -> dict[str, str]:
    kept = component.events.kept_names
    return {column: name_column(KEPT_PREFIX + name, component.detectors) for column, name in kept.items()}


def _list_kept(processed: ProcessedRecording, component: Component) -> dict[str, list[str]]:
    """The user's columns. A response that is time zero takes from its stimulus what it lacks itself."""
    inspection, kept = processed.inspection, {}
    of_responses = [matches for name, matches in inspection.bins.items() if component.is_response_locked(name)]
    for column, name in _name_kept(component).items():
        cells = inspection.events.columns[kept_key(column)].copy()
        for matches in of_responses:
            of_response = cells[matches.events]
            cells[matches.events] = np.where(of_response == "n/a", cells[matches.partners], of_response)
        kept[name] = cells.tolist()
    return kept


def _mark_other_events(processed: ProcessedRecording, component: Component) -> dict[str, BoolArray]:
    """By column, the events whose epoch touches a bad segment, does not fit, or was repaired."""
    epoch_events = processed.trials.epochs.events
    chosen = {name: epoch_events[flagged] for name, flagged in processed.flags.by_annotation.items()}
    chosen["edge"] = processed.trials.at_edge
    if component.bad_channels.max_repaired_per_epoch:
        chosen["repaired"] = np.concatenate([epoch_events[:0], *(epoch_events[e] for e in processed.repaired.values())])
    every = np.arange(len(processed.inspection.events))
    return {name_column(name, component.detectors): np.isin(every, events) for name, events in chosen.items()}


def tabulate_counts(processed: ProcessedRecording, component: Component) -> pd.DataFrame:
    trials, flags, inspection = processed.trials, processed.flags, processed.inspection
    causes = flags.by_detector | {"boundary": trials.epochs.has_boundary}
    rejected = flags.flagged | trials.epochs.has_boundary
    others = _mark_other_events(processed, component)
    binned = {name: matches.events for name, matches in inspection.bins.items()} | {"total": find_binned(inspection)}
    rows = []
    for name, members in (trials.in_bin | {"total": np.ones_like(rejected)}).items():
        n, n_rejected = int(members.sum()), int(np.sum(members & rejected))
        row = {"bin": name, "accepted": n - n_rejected, "rejected": n_rejected}
        row["percent_rejected"] = 100 * n_rejected / n if n else np.nan
        row |= {cause: int(np.sum(members & flagged)) for cause, flagged in causes.items()}
        rows.append(row | {column: int(marked[binned[name]].sum()) for column, marked in others.items()})
    return pd.DataFrame(rows)


def tabulate_trials(epoch_rows: pd.DataFrame, trials: Trials, component: Component) -> pd.DataFrame:
    """One row per accepted epoch, so that a model counts each trial once."""
    windows, times_ms = scoring_windows(component), trials.epochs.times_ms
    table = epoch_rows[["epoch", "onset", "bins", "rt_ms"]].copy()
    order = {name: rank for rank, name in enumerate(dict.fromkeys([*component.main_bins, *component.bins]))}
    table.insert(2, "bin", [min(names.split(","), key=order.__getitem__) for names in table["bins"]])
    table["channel"] = trials.site_name
    table["mean_amplitude"] = compute_mean_amplitude(single_trial_waves(trials, component), times_ms, windows)
    if component.is_lateralized:
        for side in ("left", "right"):
            table[f"{side}_amplitude"] = compute_mean_amplitude(trials.at_site[side], times_ms, windows)
    table = table.join(epoch_rows[list(_name_kept(component).values())])
    table["trial"] = np.searchsorted(np.union1d(trials.epochs.events, trials.at_edge), trials.epochs.events) + 1
    table["baseline_amplitude"] = measure_baselines(trials, component)
    for name, amplitudes in measure_further_amplitudes(trials, component).items():
        table[name] = amplitudes
    return table[~epoch_rows["rejected"]]


def tabulate_channels(processed: ProcessedRecording, component: Component) -> pd.DataFrame:
    cleaned, bad, roles = processed.cleaned, processed.bad_channels.reasons, processed.inspection.roles
    measures = ("amplitude_uv", "own_noise_uv", "hum_uv", "relative_size")
    quality = pd.DataFrame(
        {name: getattr(processed.prepared.quality, name).astype(float) for name in measures}, index=roles.recorded
    )
    table = pd.DataFrame(
        {
            "name": cleaned.channels,
            "type": ["EEG" if name in roles.scalp else "EOG" for name in cleaned.channels],
            "units": "µV",
            "status": ["bad" if name in bad else "good" for name in cleaned.channels],
            "status_description": [bad.get(name, "") for name in cleaned.channels],
            "interpolated": [name in cleaned.interpolated for name in cleaned.channels],
        }
    )
    tallies = {
        "rejected_epochs": processed.flags.by_channel,
        "rejected_alone": processed.flags.find_sole_causes(processed.trials),
    }
    if component.bad_channels.max_repaired_per_epoch:
        tallies["repaired_epochs"] = processed.repaired
    counts = {}
    for column, epochs in tallies.items():
        counts[column] = [int(np.sum(epochs.get(name, 0))) for name in cleaned.channels]
    return table.join(quality, on="name").assign(**counts)
