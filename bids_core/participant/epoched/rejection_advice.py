"""Saying why a person loses trials, and what would keep them. Advice is tried on the recording before it is given."""

from dataclasses import asdict, dataclass, replace
from typing import Any

import numpy as np
from pydantic import ValidationError
from scipy import signal

from bids_core.erp.arrays import BoolArray, FloatArray
from bids_core.erp.cleaning.bad_channels import MAINS_HZ, measure_bands
from bids_core.erp.exclusion import LEAST_GAIN_PERCENT, TriedSettings
from bids_core.logs import divert_log
from bids_core.notices import log_notice, make_notice, notify
from bids_core.participant.continuous.channel_roles import ChannelRoles
from bids_core.participant.continuous.filtering import filter_copy
from bids_core.participant.continuous.inspection import Inspection
from bids_core.participant.continuous.preparation import Prepared
from bids_core.participant.epoched.noisy_channels import shows_blinks
from bids_core.participant.epoched.reject_by_annotation import MARKED, AnnotatedEpochs
from bids_core.participant.epoched.screening import Screened, screen_trials
from bids_core.participant.job import ComponentJob
from bids_core.settings.component import Component, flatten, with_changes
from bids_core.settings.exceptions import apply_exceptions
from bids_core.settings.recommended import recommend_rejection
from bids_core.settings.sections.detectors import TUNABLE_DETECTOR
from bids_core.settings.sections.preparation import Preprocessing

Changes = dict[str, Any]
"""Settings under dotted keys."""

_MANY_PERCENT = 20
_DOUBTFUL_PERCENT = 50
_NOTABLE_SIGNAL_LOSS_PERCENT = 2
_MOST_CHANNELS_NAMED = 3
_MOST_WAVES_EXAMINED = 500
_FAST_HZ = 30
_USUAL_HIGHPASS_HZ = 0.1


@dataclass(frozen=True)
class _Cause:
    """What rejects the most epochs."""

    kind: str
    """`detector`, `signal loss`, `marked` or `boundary`."""
    name: str
    epochs: BoolArray


@dataclass(frozen=True)
class _Rescreening:
    """The recording as it was before its trials were screened, to screen them again in other ways."""

    prepared: Prepared
    correction: FloatArray
    inspection: Inspection
    job: ComponentJob

    def with_settings(self, changes: Changes) -> TriedSettings | None:
        """None if the changes do not fit the other settings. ICA is not fitted again, so a real run can differ."""
        job = self.job
        try:
            study = Component(**with_changes(job.study.as_dict(), changes))
            # This person's own values go on beating the study's.
            settings = job.overrides.apply_to(job.authors.apply_to(study) if job.authors else study)
            settings = apply_exceptions(settings, job.exceptions)
            if forced := self.inspection.handling.changes:
                settings = Component(**with_changes(settings.as_dict(), forced))
        except ValidationError:
            return None
        prepared = self._filter(settings.preprocessing)
        return _count(self._screen(prepared, replace(job, settings=settings)), changes)

    def with_bad_channels(self, names: list[str]) -> TriedSettings:
        overrides = self.job.overrides.model_copy(update={"bad_channels": tuple(names)})
        return _count(self._screen(self.prepared, replace(self.job, overrides=overrides)), {})

    def _filter(self, wanted: Preprocessing) -> Prepared:
        used = self.job.settings.preprocessing
        if wanted == used:
            return self.prepared
        applied = [
            key for key in ("highpass_hz", "lowpass_hz", "notch_hz") if getattr(wanted, key) == getattr(used, key)
        ]
        added = wanted.model_copy(update=dict.fromkeys(applied, 0))
        return replace(self.prepared, data=filter_copy(self.prepared.data, self.prepared.segments, added))

    def _screen(self, prepared: Prepared, job: ComponentJob) -> Screened:
        with divert_log(None):  # its warnings are not about the results
            return screen_trials(prepared, self.correction, self.inspection, job)


def warn_of_losses(
    screened: Screened, prepared: Prepared, correction: FloatArray, inspection: Inspection, job: ComponentJob
) -> None:
    """`correction` is the ocular correction's matrix. The other arguments are those of `screen_trials`."""
    roles, component = inspection.roles, job.settings
    _warn_of_signal_loss(screened.annotated, roles)
    now = _count(screened, {})
    if now.percent_rejected < _MANY_PERCENT or _is_chosen_by_auto(screened, component):
        return

    cause = _find_main_cause(screened)
    noise, filtering = _identify_noise(screened, cause, component.preprocessing)
    rescreening = _Rescreening(prepared, correction, inspection, job)
    candidates = _list_candidates(screened, cause, filtering, roles, component)
    tried = [result for changes in candidates if (result := rescreening.with_settings(changes))]

    channel = _find_sole_channel(screened)
    without_channel = None
    if channel and _could_be_marked_bad(channel, screened, roles):
        without_channel = rescreening.with_bad_channels([*screened.bad_channels.scalp, channel])
    best = _choose_advice(now, [without_channel, *tried] if without_channel else tried)

    n_epochs = len(screened.flags.flagged)
    notice = make_notice(
        "many_trials_lost",
        n_rejected=n_epochs - now.n_kept,
        n_epochs=n_epochs,
        cause={"kind": cause.kind, "name": cause.name, "n_epochs": cause.epochs.sum()},
        channels=_count_by_channel(screened),
        bad_channels=_list_bad_sources(screened, cause, roles),
        measurement_site=channel if channel in screened.trials.site else None,
        is_in_eog=_tests_only_eog(screened, cause),
        noise=noise,
        advice=None if best is None else {"changes": best.changes, "channel": channel, "n_kept": best.n_kept},
        tried=[asdict(result) for result in tried],
        what_to_look_at=component.detectors[cause.name].traits.advice if cause.kind == "detector" else "",
    )
    log_notice(replace(notice, doubts_inclusion=now.percent_rejected > _DOUBTFUL_PERCENT))


def _count(screened: Screened, changes: Changes) -> TriedSettings:
    trials, flagged = screened.trials, screened.flags.flagged
    rejected = flagged | trials.epochs.has_boundary
    return TriedSettings(
        changes=changes,
        n_kept=int(np.sum(~rejected)),
        percent_rejected=100 * int(rejected.sum()) / len(rejected),
        accepted={name: int(chosen.sum()) for name, chosen in trials.accepted(flagged).items()},
    )


def _warn_of_signal_loss(annotated: AnnotatedEpochs, roles: ChannelRoles) -> None:
    by_channel = {name: epochs for name, epochs in annotated.by_channel.items() if epochs.any()}
    if not by_channel:
        return
    lost = np.any(list(by_channel.values()), axis=0)
    notify(
        "bad_stretches" if 100 * lost.mean() >= _NOTABLE_SIGNAL_LOSS_PERCENT else "brief_signal_loss",
        n_rejected=lost.sum(),
        n_epochs=len(lost),
        losses=[name for name, epochs in annotated.by_annotation.items() if name != MARKED and epochs.any()],
        channels=list(by_channel),
        n_recorded=len(roles.recorded),
    )


def _is_chosen_by_auto(screened: Screened, component: Component) -> bool:
    """Whether "auto" could have lost few trials, and chose to reject more for a smaller SME."""
    sweep = screened.flags.sweep
    if sweep is None or component.detectors[TUNABLE_DETECTOR].threshold_uv != "auto":
        return False
    return bool(sweep["percent_rejected"].min() < _MANY_PERCENT)


def _find_main_cause(screened: Screened) -> _Cause:
    flags = screened.flags
    # A signal loss also trips the detectors, so it comes first and wins a tie.
    causes = [
        _Cause("marked" if name == MARKED else "signal loss", name, epochs)
        for name, epochs in flags.by_annotation.items()
    ]
    causes.append(_Cause("boundary", "boundary", screened.trials.epochs.has_boundary))
    causes += [_Cause("detector", name, epochs) for name, epochs in flags.by_detector.items()]
    return max(causes, key=lambda cause: cause.epochs.sum())


def _count_by_channel(screened: Screened) -> dict[str, int]:
    """The channels that are involved in the most rejections, with their numbers."""
    counts = {name: int(epochs.sum()) for name, epochs in screened.flags.by_channel.items() if epochs.any()}
    worst = sorted(counts, key=lambda name: -counts[name])[:_MOST_CHANNELS_NAMED]
    return {name: counts[name] for name in worst}


def _find_sole_channel(screened: Screened) -> str | None:
    """The channel, if there is one, that alone causes most rejections."""
    for name, alone in screened.flags.find_sole_causes(screened.trials).items():
        if 2 * alone.sum() > screened.flags.flagged.sum():
            return name
    return None


def _could_be_marked_bad(channel: str, screened: Screened, roles: ChannelRoles) -> bool:
    """Not the one channel that shows the blinks: without it, they would pass unseen at all others."""
    if channel not in roles.scalp or channel in (*screened.trials.site, *screened.bad_channels.scalp):
        return False
    alone = screened.flags.find_sole_causes(screened.trials)[channel]
    return not shows_blinks(channel, alone, screened.trials, screened.bad_channels.reasons, roles)


def _list_bad_sources(screened: Screened, cause: _Cause, roles: ChannelRoles) -> list[str]:
    """The bad electrodes that every channel of the detector is made from, as a bipolar EOG can be."""
    tested = screened.flags.tested[cause.name] if cause.kind == "detector" else []
    bad = screened.bad_channels.reasons
    found = []
    for channel in tested:
        bad_electrodes = [name for name in roles.electrodes_of(channel) if name in bad]
        if not bad_electrodes:
            return []
        found += bad_electrodes
    return list(dict.fromkeys(found))


def _tests_only_eog(screened: Screened, cause: _Cause) -> bool:
    return cause.kind == "detector" and all("eog" in name.casefold() for name in screened.flags.tested[cause.name])


def _identify_noise(screened: Screened, cause: _Cause, used: Preprocessing) -> tuple[str | None, Changes]:
    """The noise, if any, that has most of the variance where the detector struck, and the filter against it."""
    if cause.kind != "detector" or _tests_only_eog(screened, cause):
        return None, {}
    trials = screened.trials
    struck = {name: epochs for name, epochs in screened.flags.by_channel.items() if name in trials.row_names}
    waves = np.vstack([trials.pick([name])[epochs & cause.epochs, 0] for name, epochs in struck.items()])
    waves = waves[:: len(waves) // _MOST_WAVES_EXAMINED + 1]
    detrended = signal.detrend(waves)
    variance = np.maximum(waves.var(axis=-1), 1e-9)

    def is_mostly_in(band_hz: tuple[float, float]) -> bool:
        power = measure_bands(detrended, trials.epochs.sfreq, [band_hz])[0] ** 2
        return bool(np.median(power / variance) > 0.5)

    for hz in MAINS_HZ:
        if is_mostly_in((hz - 3, hz + 3)):
            return "line noise", {"preprocessing.notch_hz": hz}
    if is_mostly_in((_FAST_HZ, trials.epochs.sfreq)):
        if used.lowpass_hz and used.lowpass_hz <= _FAST_HZ:
            return "fast noise", {}
        return "fast noise", {"preprocessing.lowpass_hz": _FAST_HZ}
    if np.median(detrended.var(axis=-1) / variance) < 0.5:
        if used.highpass_hz >= _USUAL_HIGHPASS_HZ:
            return "drift", {}  # a higher high-pass would keep more trials, but distorts slow components
        return "drift", {"preprocessing.highpass_hz": _USUAL_HIGHPASS_HZ}
    return None, {}


def _list_candidates(
    screened: Screened, cause: _Cause, filtering: Changes, roles: ChannelRoles, component: Component
) -> list[Changes]:
    """The settings to try: first those that remove the cause, and then those that tolerate it."""
    current = flatten(component.as_dict())

    def select_new(changes: Changes) -> Changes:
        return {key: value for key, value in changes.items() if current.get(key) != value}

    mending = select_new(filtering)
    # A bad measurement site excludes the person, whether it is tested or not.
    if _list_bad_sources(screened, cause, roles) and component.detectors[cause.name].channels != "measured":
        mending = {f"detectors.{cause.name}.enabled": False}
    n_placed = sum(name in roles.positions for name in roles.scalp)
    adapting = select_new(recommend_rejection(n_placed))
    candidates = [mending, adapting]
    if mending and adapting:
        candidates.append(mending | adapting)
    return [changes for changes in candidates if changes]


def _choose_advice(now: TriedSettings, tried: list[TriedSettings]) -> TriedSettings | None:
    """The first that ends the trouble, or else the one that keeps most. None if none is worth a run."""
    helpful = [result for result in tried if now.percent_rejected - result.percent_rejected >= LEAST_GAIN_PERCENT]
    for result in helpful:
        if result.percent_rejected < _MANY_PERCENT:
            return result
    return max(helpful, key=lambda result: result.n_kept, default=None)
