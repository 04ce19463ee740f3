"""From the corrected recording to accepted and rejected epochs, settling the bad channels on the way."""

from dataclasses import dataclass, field, replace

from bids_core.erp.arrays import BoolArray, FloatArray
from bids_core.measuring.trials import Trials
from bids_core.participant.continuous.bad_channels import BadChannelChoice, choose_bad_channels, list_known_bad_channels
from bids_core.participant.continuous.cleaning import Cleaned, clean, warn_of_bad_channels
from bids_core.participant.continuous.inspection import Inspection
from bids_core.participant.continuous.preparation import Prepared, warn_of_lasting_damage
from bids_core.participant.continuous.version_0_1 import follows_version_0_1
from bids_core.participant.epoched.cutting import cut_trials
from bids_core.participant.epoched.flagging import Flags, find_tested_channels, flag_artifacts, warn_of_idle_detectors
from bids_core.participant.epoched.noisy_channels import find_noisy_channels
from bids_core.participant.epoched.reject_by_annotation import AnnotatedEpochs, annotate_epochs
from bids_core.participant.epoched.repair import choose_repairs, repair_epochs
from bids_core.participant.job import ComponentJob


@dataclass(frozen=True)
class Screened:
    bad_channels: BadChannelChoice
    cleaned: Cleaned
    trials: Trials
    annotated: AnnotatedEpochs
    flags: Flags
    repaired: dict[str, BoolArray] = field(default_factory=dict)
    """Per channel, the epochs that it was interpolated in."""


def screen_trials(prepared: Prepared, correction: FloatArray, inspection: Inspection, job: ComponentJob) -> Screened:
    roles, component = inspection.roles, job.settings

    def screen(bad: BadChannelChoice) -> Screened:
        cleaned = clean(prepared, correction, bad.scalp, roles, component)
        trials = cut_trials(cleaned, prepared.signal_losses, inspection, component)
        annotated = annotate_epochs(trials.epochs, prepared.signal_losses, bad.reasons, inspection)
        tested = find_tested_channels(trials, bad.reasons, roles, component)
        return Screened(bad, cleaned, trials, annotated, flag_artifacts(trials, annotated, tested, component))

    # The automatic choice is made even where it is overridden, so that it can be told from the override.
    known = list_known_bad_channels(prepared, roles, job)
    on_scalp = [name for name in roles.scalp if name in known]
    screened, noisy = screen(BadChannelChoice(known, on_scalp, on_scalp)), {}
    if component.bad_channels.detect and not follows_version_0_1(job):
        found = find_noisy_channels(screened.trials, screened.flags, prepared, known, inspection, component)
        noisy = dict.fromkeys(found, "the cause of most rejections")
    chosen = choose_bad_channels(known | noisy, roles, job)
    if chosen.scalp == on_scalp:
        screened = replace(screened, bad_channels=chosen)
    else:
        del screened  # or two sets of epochs would be in memory
        screened = screen(chosen)
    if component.bad_channels.max_repaired_per_epoch:
        screened = repair_trials(screened, inspection, job)

    found_late = {name: why for name, why in noisy.items() if name in chosen.scalp}
    warn_of_lasting_damage(found_late, prepared.reference, roles, component)
    warn_of_bad_channels(screened.cleaned, chosen.scalp, roles)
    warn_of_idle_detectors(screened.flags, component)
    return screened


def repair_trials(screened: Screened, inspection: Inspection, job: ComponentJob) -> Screened:
    """Interpolate single channels within flagged epochs. A repair stands only if the epoch then passes every test."""
    roles, component, bad = inspection.roles, job.settings, screened.bad_channels.reasons
    tested = find_tested_channels(screened.trials, bad, roles, component)

    def apply(repairs: dict[str, BoolArray]) -> Screened:
        trials = repair_epochs(screened.trials, repairs, bad, roles, component)
        annotated = screened.annotated.without(repairs)
        flags = flag_artifacts(trials, annotated, tested, component, screened.flags.thresholds_uv)
        return replace(screened, trials=trials, annotated=annotated, flags=flags, repaired=repairs)

    tried = choose_repairs(screened.trials, screened.flags, bad, roles, component)
    if not any(epochs.any() for epochs in tried.values()):
        return replace(screened, repaired=tried)
    still_flagged = apply(tried).flags.flagged
    return apply({name: epochs & ~still_flagged for name, epochs in tried.items()})
