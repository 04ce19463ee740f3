"""Saying why a person loses trials, and what would help."""

from collections.abc import Collection

import numpy as np
from scipy import signal

from bids_core.erp.arrays import BoolArray
from bids_core.erp.cleaning.bad_channels import MAINS_HZ, measure_bands
from bids_core.errors import list_some
from bids_core.notices import notify
from bids_core.participant.continuous.channel_roles import ChannelRoles, match_channel
from bids_core.participant.epoched.flagging import Flags
from bids_core.participant.epoched.reject_by_annotation import MARKED, AnnotatedEpochs
from bids_core.participant.epoched.trials import Trials
from bids_core.settings.component import Component
from bids_core.settings.sections.detectors import TUNABLE_DETECTOR

_MANY_PERCENT = 20
_NOTABLE_FAULTY_PERCENT = 2
_FEW_CHANNELS = 3
_FAST_HZ = 30
_MOST_EXAMINED = 500


def warn_of_losses(
    trials: Trials,
    flags: Flags,
    touched: AnnotatedEpochs,
    bad: Collection[str],
    roles: ChannelRoles,
    component: Component,
) -> None:
    _warn_of_faults(touched, roles)
    rejected = flags.flagged | trials.epochs.has_boundary
    if 100 * rejected.mean() < _MANY_PERCENT:
        return
    causes = [(epochs.sum(), name, True) for name, epochs in flags.by_detector.items()]
    causes += [(epochs.sum(), name, False) for name, epochs in flags.by_stretch.items()]
    causes.append((trials.epochs.has_boundary.sum(), "boundary", False))
    n, name, is_detector = max(causes, key=lambda cause: (cause[0], not cause[2]))
    if is_detector:
        advice = _advise(name, trials, flags, bad, roles, component)
        cause = f"the detector {name} flags {n}.{_locate(flags)} {advice}"
    elif name == "boundary":
        cause = f"{n} hold a boundary. Check [events] boundaries, or shorten [epochs] window_ms."
    elif name == MARKED:
        cause = f"{n} touch a span that the data set marks as bad. Check those marks."
    else:
        cause = f"{n} touch a {name} stretch.{_locate(flags)} If that is one channel's doing, mark it as bad."
    notify("many_trials_lost", n_rejected=rejected.sum(), n_epochs=len(rejected), cause=cause)


def _warn_of_faults(touched: AnnotatedEpochs, roles: ChannelRoles) -> None:
    by_channel = {name: epochs for name, epochs in touched.by_channel.items() if epochs.any()}
    if by_channel:
        lost = np.any(list(by_channel.values()), axis=0)
        kinds = [name for name, epochs in touched.by_stretch.items() if name != MARKED and epochs.any()]
        notify(
            "bad_stretches" if 100 * lost.mean() >= _NOTABLE_FAULTY_PERCENT else "brief_signal_loss",
            n_rejected=lost.sum(),
            n_epochs=len(lost),
            losses=kinds,
            channels=list(by_channel),
            n_recorded=len(roles.recorded),
        )


def _locate(flags: Flags) -> str:
    counts = {name: int(epochs.sum()) for name, epochs in flags.by_channel.items() if epochs.any()}
    worst = sorted(counts, key=lambda name: -counts[name])[:_FEW_CHANNELS]
    return f" The channels most often involved: {', '.join(f'{name} ({counts[name]})' for name in worst)}."


def _advise(
    detector: str, trials: Trials, flags: Flags, bad: Collection[str], roles: ChannelRoles, component: Component
) -> str:
    flagged, channels = flags.by_detector[detector], component.detectors[detector].channels
    choice = 'set it to "auto"' if detector == TUNABLE_DETECTOR else "raise it"
    kind = component.detectors[detector].traits
    if kind.rejects == "under":
        choice = "lower it"
    if component.detectors[detector].threshold_uv == "auto":
        choice = "widen auto_range_uv"
    threshold = f"[detectors.{detector}] threshold_uv is {flags.thresholds_uv[detector]:g}: {choice}"
    named = [] if isinstance(channels, str) else [match_channel(name, trials.channels) or name for name in channels]
    if broken := [name for each in named for name in roles.electrodes_of(each) if name in bad]:
        return (
            f"It depends on the bad channel {list_some(broken)}: name others in [eog] or for the detector, or set "
            f"[detectors.{detector}] enabled = false."
        )
    if kind.advice:
        return f"{kind.advice} Otherwise, {threshold}."
    if named and all("eog" in name.casefold() for name in named):
        return f"These are blinks or eye movements, unless the EOG is noisy. If it is, {threshold}."
    if filtering := _suggest_filter(trials, flags, flagged):
        return filtering
    for name, alone in flags.find_sole_causes(trials).items():
        if 2 * alone.sum() > flagged.sum() and name in trials.site:
            return f"{name} is the measurement site, which is never interpolated. If it looks sound, {threshold}."
        if 2 * alone.sum() > flagged.sum() and name in roles.monopolar:
            return f"If {name} looks faulty, mark it as bad on this participant's page. Otherwise, {threshold}."
    n_offenders = np.sum(list(flags.by_channel.values()), axis=0)[flagged]
    if np.median(n_offenders) <= _FEW_CHANNELS and not component.bad_channels.max_repaired_per_epoch:
        return (
            f"Few channels are at fault in each, so [bad_channels] max_repaired_per_epoch = {_FEW_CHANNELS} may keep "
            f"many. Also, {threshold}."
        )
    return f"Check the reference and the ocular correction. If the EEG is merely large, {threshold}."


def _suggest_filter(trials: Trials, flags: Flags, flagged: BoolArray) -> str | None:
    """If a filter would take out most of the variance where the detector struck."""
    sfreq = trials.epochs.sfreq
    struck = {name: epochs & flagged for name, epochs in flags.by_channel.items() if name in trials.row_names}
    waves = np.vstack([trials.pick([name])[epochs, 0] for name, epochs in struck.items()])
    waves = waves[:: len(waves) // _MOST_EXAMINED + 1]
    level = signal.detrend(waves)
    bands = [*((hz - 3, hz + 3) for hz in MAINS_HZ), (_FAST_HZ, sfreq)]
    powers = [*measure_bands(level, sfreq, bands) ** 2, waves.var(axis=-1) - level.var(axis=-1)]
    remedies = [
        *(f"That is mostly mains hum: set [preprocessing] notch_hz = {hz}." for hz in MAINS_HZ),
        f"That is mostly fast noise, as from muscles: set [preprocessing] lowpass_hz = {_FAST_HZ}.",
        "That is mostly slow drift: raise [preprocessing] highpass_hz, though above 0.3 it distorts slow components.",
    ]
    shares = np.median(np.array(powers) / np.maximum(waves.var(axis=-1), 1e-9), axis=1)
    return next((remedy for remedy, share in zip(remedies, shares, strict=True) if share > 0.5), None)
