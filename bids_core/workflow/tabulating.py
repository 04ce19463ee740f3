"""One participant's tables of events, counts, behaviour, channels and components."""

import logging
from collections.abc import Collection, Mapping

import numpy as np
import pandas as pd

from bids_core.erp.arrays import BoolArray, FloatArray
from bids_core.erp.behavior import Performance, compute_performance, compute_total_accuracy
from bids_core.erp.bins import find_matches
from bids_core.erp.events import Events
from bids_core.erp.ica import Decomposition
from bids_core.erp.scores import compute_mean_amplitude, scoring_windows
from bids_core.errors import list_some
from bids_core.settings.component import Component
from bids_core.workflow.correction import Cleaned, OcularChoice
from bids_core.workflow.flagging import Flags
from bids_core.workflow.inspection import Inspection
from bids_core.workflow.layout import Layout
from bids_core.workflow.preparation import Prepared
from bids_core.workflow.trials import Trials

logger = logging.getLogger(__name__)

Performances = Mapping[str, Performance]


def assess_behavior(events: Events, component: Component) -> dict[str, Performance]:
    settings, sfreq = component.behavior, component.preprocessing.resample_hz
    performances = {
        name: compute_performance(events, rule, settings.window_ms, sfreq) for name, rule in settings.conditions.items()
    }
    if absent := [name for name, performance in performances.items() if not performance.n_presented]:
        logger.warning(
            f"No RT or accuracy for {list_some(absent)}: the stimuli never occur. Check [behavior.conditions]."
        )
    elif performances and not any(len(performance.responses.events) for performance in performances.values()):
        logger.warning(
            "No stimulus has its response in time, so there are no RTs, and accuracy may exclude no one. Check the "
            "codes in [behavior.conditions]."
        )
    return performances


def total_accuracy(performances: Performances, component: Component) -> float:
    return compute_total_accuracy(performances[name] for name in component.behavior.accuracy_over or performances)


def count_presented(events: Events, performances: Performances, component: Component) -> dict[str, int]:
    """Per bin of the scored wave: its events whatever followed, or for a bin of responses the stimuli."""
    counts = {}
    for name in component.main_bins:
        rule, condition = component.bins[name], component.behavior.conditions.get(name)
        if condition and set(rule.codes) == set(condition.responses) and performances[name].n_presented:
            counts[name] = performances[name].n_presented
        else:
            unanswered = rule.model_copy(update={"next": None}) if component.awaits_response(name) else rule
            counts[name] = len(find_matches(events, unanswered, component.preprocessing.resample_hz).events)
    return counts


def tabulate_events(
    inspection: Inspection, trials: Trials, flags: Flags, performances: Performances, component: Component
) -> pd.DataFrame:
    events, epochs = inspection.events, trials.epochs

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
        }
    )


def tabulate_counts(trials: Trials, flags: Flags) -> pd.DataFrame:
    causes = flags.by_detector | {"boundary": trials.epochs.has_boundary}
    rejected = flags.flagged | trials.epochs.has_boundary
    rows = []
    for name, members in (trials.in_bin | {"total": np.ones_like(rejected)}).items():
        n, n_rejected = int(members.sum()), int(np.sum(members & rejected))
        row = {"bin": name, "accepted": n - n_rejected, "rejected": n_rejected}
        row["percent_rejected"] = 100 * n_rejected / n if n else np.nan
        rows.append(row | {cause: int(np.sum(members & flagged)) for cause, flagged in causes.items()})
    return pd.DataFrame(rows)


def tabulate_behavior(performances: Performances, flagged_events: BoolArray, component: Component) -> pd.DataFrame:
    def mean(values: FloatArray) -> float:
        return float(values.mean()) if len(values) else np.nan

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
            rows.append((name, "n_errors", len(performance.errors.events), "trials"))
            rows.append((name, "accuracy", performance.accuracy, "%"))
    rows.append(("total", "accuracy", total_accuracy(performances, component), "%"))
    return pd.DataFrame(rows, columns=["condition", "measure", "value", "unit"])


def tabulate_rts(performances: Performances, events: Events, sfreq: float) -> pd.DataFrame:
    rows = [
        (name, events.samples[event] / sfreq, round(rt_ms, 3))
        for name, performance in list(performances.items())[:2]
        for event, rt_ms in zip(performance.unwindowed.events, performance.unwindowed.rt_ms, strict=True)
    ]
    return pd.DataFrame(rows, columns=["condition", "onset", "rt_ms"])


def tabulate_trials(
    epoch_rows: pd.DataFrame, trial_waves: FloatArray, trials: Trials, component: Component
) -> pd.DataFrame:
    """One row per accepted epoch, so that a model counts each trial once."""
    windows, times_ms = scoring_windows(component), trials.epochs.times_ms
    table = epoch_rows[["epoch", "onset", "bins", "rt_ms"]].copy()
    order = {name: rank for rank, name in enumerate(dict.fromkeys([*component.main_bins, *component.bins]))}
    table.insert(2, "bin", [min(names.split(","), key=order.__getitem__) for names in table["bins"]])
    table["channel"] = "/".join(trials.site)
    table["mean_amplitude"] = compute_mean_amplitude(trial_waves, times_ms, windows)
    for side in ("left", "right") if component.is_lateralized else ():
        table[f"{side}_amplitude"] = compute_mean_amplitude(trials.at_site[side], times_ms, windows)
    return table[~epoch_rows["rejected"]]


def tabulate_channels(prepared: Prepared, cleaned: Cleaned, bad: Mapping[str, str], layout: Layout) -> pd.DataFrame:
    quality = pd.DataFrame(
        {
            "amplitude_uv": prepared.quality.amplitude_uv.astype(float),
            "own_noise_uv": prepared.quality.own_noise_uv.astype(float),
        },
        index=layout.recorded,
    )
    table = pd.DataFrame(
        {
            "name": cleaned.channels,
            "type": ["EEG" if name in layout.scalp else "EOG" for name in cleaned.channels],
            "units": "µV",
            "status": ["bad" if name in bad else "good" for name in cleaned.channels],
            "status_description": [bad.get(name, "") for name in cleaned.channels],
            "interpolated": [name in cleaned.interpolated for name in cleaned.channels],
        }
    )
    return table.join(quality, on="name")


def tabulate_components(decomposition: Decomposition, choice: OcularChoice, removed: Collection[int]) -> pd.DataFrame:
    numbers = np.arange(1, len(decomposition.unmixing) + 1)
    size = choice.variances * np.sum(decomposition.mixing**2, axis=0)
    table = {
        "component": numbers,
        "removed": np.isin(numbers, list(removed)),
        "automatic": np.isin(numbers, choice.passing),
        "percent_variance": 100 * size / size.sum(),
    }
    for eog, scores in choice.scores.items():
        table |= {f"{eog.lower()}_{name}": values for name, values in vars(scores).items()}
    return pd.DataFrame(table)
