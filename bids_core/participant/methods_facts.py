"""A result's account of itself, for the methods text.

The rules that no setting holds are put into words here, from the steps' own constants, and are saved with the result.
tests/report/test_sentences.py fails when a step changes and its sentence has not been looked at.
"""

import numpy as np

from bids_core.derivatives.methods_facts import MethodsFacts, Metric
from bids_core.erp.cleaning import bad_channels as limits
from bids_core.erp.cleaning.adaptive_limits import ELSEWHERE
from bids_core.erp.cleaning.ocular import MOST_BRAIN_CHANGE_PERCENT
from bids_core.participant.continuous import segments, training
from bids_core.participant.continuous.channel_roles import ChannelRoles
from bids_core.participant.continuous.decomposition import choose_band
from bids_core.participant.continuous.inspection import Inspection
from bids_core.participant.continuous.version_0_1 import follows_version_0_1
from bids_core.participant.epoched import noisy_channels
from bids_core.participant.job import ComponentJob
from bids_core.participant.pipeline import ProcessedRecording
from bids_core.raw.dataset import Recording
from bids_core.raw.descriptions import describe_runs
from bids_core.settings.component import Component
from bids_core.userfiles.tables import column_key, parse_number

_USUAL_INTERVALS_PERCENT = (5, 50, 95)


def collect_methods_facts(processed: ProcessedRecording, job: ComponentJob, recording: Recording) -> MethodsFacts:
    inspection, roles, component = processed.inspection, processed.inspection.roles, job.settings
    sentences = {"eog": describe_eog(roles)}
    if component.bad_channels.detect:
        sentences["bad_channels"] = describe_criteria(roles, job)
    figures: dict[Metric, float] = {"recorded_channels": len(roles.recorded) - bool(roles.implied)}
    figures |= measure_timing(inspection, component) | measure_durations(inspection, component)
    if decomposition := processed.correction.ica.decomposition:
        figures["ica_channels"] = int(decomposition.unmixing.any(axis=0).sum())
        figures["ica_components"] = len(decomposition.unmixing)
    if processed.correction.ica.key:  # imported weights have none
        figures["ica_seconds"] = round(processed.training.kept.sum() / component.preprocessing.resample_hz)
        sentences["training"] = describe_training(inspection, job)
    if processed.correction.is_by_events:
        sentences["ocular"] = describe_eye_events(processed.correction.guards_brain)
    stated = {step: sentence for step, sentence in sentences.items() if sentence}
    return MethodsFacts(sidecar=describe_runs(recording.runs), sentences=stated, figures=figures)


def describe_eog(roles: ChannelRoles) -> str:
    made = [
        f"the {name} was {' minus '.join(sources) if len(sources) > 1 else f'the channel {sources[0]}'}"
        for name, sources in roles.bipolar.items()
    ]
    return f"{', and '.join(made)}." if made else ""


def describe_eye_events(guards_brain: bool) -> str:
    """What counted as a blink or a saccade, and what kept the choice of components from harming the brain's signal."""
    sentence = (
        "blinks were peaks of the EOG that clearly outnumbered those of the opposite sign, and were judged over the "
        "front half of the head; saccades were fast steps from a steady level."
    )
    if guards_brain:
        sentence += (
            " A component was kept if the correction would otherwise have changed modelled radial sources under the "
            f"central and posterior sites by over {MOST_BRAIN_CHANGE_PERCENT}% (RMS)."
        )
    return sentence


def describe_criteria(roles: ChannelRoles, job: ComponentJob) -> str:
    """The criteria for bad channels, in words. Those that compare channels need enough of them."""
    n_scalp = len(set(roles.recorded) - {*roles.eog_electrodes, *roles.already_bipolar, roles.implied})
    is_dense = n_scalp >= limits.FEWEST_TO_FIND_NOISE
    if follows_version_0_1(job):
        found = "flat or noisy" if is_dense else "flat"
        return f"channels counted as bad if they were listed as such, or found to be {found}."
    flat = f" or {100 * limits.FLAT_FRACTION_OF_MEDIAN:g}% of the median channel's" if is_dense else ""
    criteria = [
        f"were missing, stuck or saturated for over {segments.LASTING_PERCENT_OF_TIME}% of the task or in over "
        f"{segments.LASTING_PERCENT_OF_SECONDS}% of its seconds",
        f"had an SD under {limits.FLAT_UV:g} µV{flat} in {limits.BAD_PERCENT_OF_TIME}% of sampled "
        f"{limits.WINDOW_S} s windows",
    ]
    if is_dense:
        criteria.append(
            f"had, in as many windows, noise that the {limits.N_PREDICTORS} most similar channels did not predict "
            f"(an SD over {limits.NOISY_UV} µV, {limits.NOISY_TIMES_MEDIAN} times the median channel's and "
            f"{100 * limits.NOISY_UNEXPLAINED_SHARE:g}% of their whole SD, broadband or below {limits.SLOW_HZ} Hz)"
        )
    if compares := n_scalp >= limits.FEWEST_TO_COMPARE:
        criteria += [
            f"had line noise over {limits.LINE_NOISE_UV if is_dense else limits.LINE_NOISE_AMONG_FEW_UV} µV and "
            f"{limits.LINE_NOISE_TIMES_MEDIAN} times the median channel's",
            f"were over {limits.LARGEST_GAIN if is_dense else limits.LARGEST_GAIN_AMONG_FEW} times as large as the "
            f"median channel in all bands from {limits.GAIN_BANDS_HZ[0][0]} to {limits.GAIN_BANDS_HZ[-1][1]} Hz",
        ]
    allowance = f" The upper limits of amplitude were {limits.EOG_ALLOWANCE} times as high for EOG electrodes."
    late = (
        " Once the epochs had been screened, a scalp channel other than the measurement site also counted as bad if it "
        f"alone contaminated at least {noisy_channels.LOWEST_PERCENT_OF_EPOCHS}% of them (and at least "
        f"{noisy_channels.FEWEST_EPOCHS}) "
        "with activity unlike blinks or alpha, and such channels caused most rejections."
    )
    return (
        f"channels counted as bad if they were listed as such; {'; '.join(criteria[:-1])}; or {criteria[-1]}."
        f"{allowance if compares and roles.eog_electrodes else ''}"
        f"{late if len(roles.monopolar) >= noisy_channels.FEWEST_CHANNELS else ''}"
    )


def describe_training(inspection: Inspection, job: ComponentJob) -> str:
    """What ICA was trained on."""
    settings, band, source = job.study.training, choose_band(job), "the good channels"
    if band and band[1] < job.settings.preprocessing.resample_hz / 2:
        source = f"a copy of {source}, band-passed from {band[0]:g} to {band[1]:g} Hz (non-causal Butterworth)"
    elif band:
        source = f"a copy of {source}, high-passed at {band[0]:g} Hz (non-causal Butterworth)"
    limit = training.USUAL_TRAINING_LIMIT_UV if settings.threshold_uv == "auto" else settings.threshold_uv
    raised = ""
    if settings.threshold_uv == "auto" and "VEOG" in inspection.roles.bipolar:
        raised = " (more for participants with large blinks)"
    if settings.threshold_uv == "auto" and job.study.rejection.adaptive_limits:
        raised += (
            f", or over {ELSEWHERE.times_ordinary:g} times the participant's median window if that was more "
            f"(up to {ELSEWHERE.most_times_fixed * training.USUAL_TRAINING_LIMIT_UV:g} µV)"
        )
    breaks = "breaks" if settings.break_ms == "auto" else f"breaks of {settings.break_ms:g} ms or more"
    if settings.buffer_ms != "auto":
        breaks += f" (but for {settings.buffer_ms:g} ms beside each stimulus)"
    cut = "" if inspection.handling.stored_epoch_ms else f"{breaks} and "
    return (
        f"ICA was trained on {source}, after cutting {cut}segments over {limit:g} µV peak to peak within "
        f"{settings.window_ms:g} ms{raised}."
    )


def measure_timing(inspection: Inspection, component: Component) -> dict[Metric, float]:
    """Of the stimuli. No interval spans a cut, and stored epochs have lost theirs."""
    onsets = np.unique(segments.find_stimuli(inspection, component))
    segment = np.searchsorted([start for start, _ in inspection.segments], onsets, side="right")
    intervals_ms = np.diff(onsets)[np.diff(segment) == 0] * 1000 / component.preprocessing.resample_hz
    if inspection.handling.stored_epoch_ms or not len(intervals_ms):
        return {"stimuli": len(onsets)}
    short, usual, long = np.percentile(intervals_ms, _USUAL_INTERVALS_PERCENT).round(1).tolist()
    return {"stimuli": len(onsets), "interval_ms": usual, "short_interval_ms": short, "long_interval_ms": long}


def measure_durations(inspection: Inspection, component: Component) -> dict[Metric, float]:
    """Of the stimuli, if events.tsv has one for each. What lasts a few samples is the trigger's pulse."""
    stimuli, durations_ms = set(component.stimuli), list[float]()
    for run in (part.run for part in inspection.parts):
        columns = run.events.columns
        codes = columns.get(column_key(component.events.column or "value")) or columns.get("trial_type", [])
        cells = {cell for code, cell in zip(codes, columns.get("duration", []), strict=False) if code in stimuli}
        durations_ms += [round(1000 * (parse_number(cell) or 0), 1) for cell in cells]
    pulse_ms = max(10, *(2000 / part.run.signal.sfreq for part in inspection.parts))
    if not durations_ms or min(durations_ms) <= pulse_ms:
        return {}
    return {"shortest_duration_ms": min(durations_ms), "longest_duration_ms": max(durations_ms)}
