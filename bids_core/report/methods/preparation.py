"""The methods text on the continuous data: delay, resampling, reference, filters and bad channels."""

from bids_core.erp.cleaning.bad_channels import FEWEST_TO_FIND_NOISE
from bids_core.report.methods.analysis import GroupAnalysis, join_words


def describe_delay(analysis: GroupAnalysis) -> str:
    delay = analysis.settings.events.delay_ms
    return f"stimulus events were shifted by {delay:g} ms, rounded down to a sample." if delay else ""


def describe_resampling(analysis: GroupAnalysis) -> str:
    recorded, rate = analysis.record.recorded_hz, analysis.settings.preprocessing.resample_hz
    if recorded == [rate]:
        return f"the data were kept at {rate:g} Hz."
    return f"the data were resampled from {join_words([f'{hz:g}' for hz in recorded], 'or')} Hz to {rate:g} Hz."


def describe_reference(analysis: GroupAnalysis) -> str:
    reference = analysis.settings.preprocessing.reference
    if reference == "as_recorded":
        return "the recording's reference was kept."
    if reference == "average":
        return "the reference was the mean of all scalp and EOG electrodes."
    return f"the reference was {'the mean of ' * (len(reference) > 1)}{join_words(tuple(reference))}."


def describe_highpass(analysis: GroupAnalysis) -> str:
    settings = analysis.settings.preprocessing
    if not settings.highpass_hz:
        return "no high-pass filter was applied."
    return (
        f"a non-causal Butterworth high-pass was applied (half amplitude at {settings.highpass_hz:g} Hz, "
        f"{6 * settings.highpass_order} dB/octave)."
    )


def describe_bad_channels(analysis: GroupAnalysis) -> str:
    is_detected = analysis.record.n_with_detected_channels > 0
    which = (
        "flat and noisy channels, found automatically, and channels marked as bad"
        if is_detected
        else "channels listed as bad"
    )
    is_sparse = is_detected and len(analysis.record.positions) < FEWEST_TO_FIND_NOISE
    limit = f" Finding noisy ones takes {FEWEST_TO_FIND_NOISE} channels, the reference included." * is_sparse
    return f"{which} were interpolated with EEGLAB's spherical spline.{limit}"
