"""The methods text on the continuous data: delay, resampling, reference, filters and bad channels."""

from bids_core.derivatives.columns import STRETCH_COLUMNS, name_column
from bids_core.erp.cleaning.bad_channels import FEWEST_TO_FIND_NOISE
from bids_core.erp.cleaning.eye_events import LOCKED_SPAN_S
from bids_core.erp.filters import NOTCH_WIDTH_HZ
from bids_core.report.methods.analysis import GroupAnalysis, count_of, join_words

_POSITIONS = {
    "10-05": "the 10-05 system",
    "electrodes.tsv": "the data set",
    "10-05 and electrodes.tsv": "the 10-05 system and, for other electrodes, of the data set",
}


def describe_stored_epochs(analysis: GroupAnalysis) -> str:
    lengths = [own.stored_epoch_ms for own in analysis.record.handlings if own.stored_epoch_ms]
    if not lengths:
        return ""
    whose, length = _of_some(len(lengths), analysis), join_words([f"{ms:.0f}" for ms in sorted(set(lengths))], "or")
    return (
        f"the recordings{whose} had been stored as epochs of {length} ms, so any resampling and filtering ran on each "
        "epoch alone, breaks were not looked for, a trial's neighbouring events were sought only in its epoch, and eye "
        f"movements were not sought within {1000 * LOCKED_SPAN_S[1]:g} ms of an epoch's edge."
    )


def count_without(key: str, analysis: GroupAnalysis) -> int:
    """For how many participants this setting gave way to the stored epochs."""
    return sum(key in own.changes for own in analysis.record.handlings)


def _of_some(n: int, analysis: GroupAnalysis) -> str:
    return f" of {n} of {len(analysis.record.handlings)} participants" * (n < len(analysis.record.handlings))


def describe_positions(analysis: GroupAnalysis) -> str:
    """Nothing where all are the 10-05 sites' own."""
    sources = sorted({own.positions for own in analysis.record.handlings} - {"", "none"})
    if sources in ([], ["10-05"]):
        return ""
    words = [_POSITIONS.get(source, f"MNE-Python's montage {source}") for source in sources]
    averaged = ", projected onto a sphere and averaged for the group's maps" * any("tsv" in each for each in sources)
    return f"electrode positions were those of {join_words(words, 'or')}{averaged}."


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
        return f"the reference was the mean of {_describe_averaged(analysis)}."
    return f"the reference was {'the mean of ' * (len(reference) > 1)}{join_words(tuple(reference))}."


def _describe_averaged(analysis: GroupAnalysis) -> str:
    sets = analysis.record.reference_electrodes
    if not sets:  # the results of version 0.1 do not say
        scalp = analysis.settings.channels.scalp
        sites = (
            "the scalp electrodes"
            if isinstance(scalp, str)
            else f"those of {len(scalp)} listed sites that were recorded"
        )
        return f"{sites} and any EOG electrodes"
    every = list(dict.fromkeys(name for names in sets for name in names))
    if len({frozenset(names) for names in sets}) == 1:
        return f"{len(every)} electrodes ({join_words(every)})"
    sizes = sorted({len(names) for names in sets})
    number = f"{sizes[0]} to {sizes[-1]}" if len(sizes) > 1 else sizes[0]
    which = "that a participant had" + " and that were not bad" * (
        not analysis.settings.bad_channels.in_average_reference
    )
    return f"{number} electrodes (those of {join_words(every)} {which})"


def describe_highpass(analysis: GroupAnalysis) -> str:
    settings = analysis.settings.preprocessing
    n_without = count_without("preprocessing.highpass_hz", analysis)
    if not settings.highpass_hz:
        return f"no high-pass filter was applied{', since the stored epochs were too short for it' * bool(n_without)}."
    but = f", but not to the stored epochs{_of_some(n_without, analysis)}" * bool(n_without)
    return (
        f"a non-causal Butterworth high-pass was applied (half amplitude at {settings.highpass_hz:g} Hz, "
        f"{6 * settings.highpass_order} dB/octave){but}."
    )


def describe_other_filters(analysis: GroupAnalysis) -> str:
    settings, filters = analysis.settings.preprocessing, []
    if settings.lowpass_hz:
        filters.append(
            f"low-passed (non-causal Butterworth, half amplitude at {settings.lowpass_hz:g} Hz, "
            f"{6 * settings.lowpass_order} dB/octave)"
        )
    if settings.notch_hz:
        filters.append(
            f"notch-filtered at {settings.notch_hz:g} Hz and its multiples (non-causal Butterworth band-stops, "
            f"{NOTCH_WIDTH_HZ} Hz wide at half amplitude)"
        )
    is_continuous = not any(own.stored_epoch_ms for own in analysis.record.handlings)
    return f"the {'continuous ' * is_continuous}data were {join_words(filters)}." if filters else ""


def describe_stretches(analysis: GroupAnalysis) -> str:
    if not any(_count_epochs(analysis, name) for name in STRETCH_COLUMNS if name != "marked_bad"):
        return ""
    return (
        "stretches in which a channel's signal was missing, flat or saturated were found automatically and left out "
        "of filtering and of any ICA."
    )


def describe_bad_channels(analysis: GroupAnalysis) -> str:
    is_detected = analysis.record.n_with_detected_channels > 0
    criteria = (
        "channels counted as bad if they were listed as such or, judged automatically during the task, were flat or "
        "saturated for much of it, were noisy, had far more mains hum or amplitude than the others, or caused most "
        "of a participant's rejections."
    )
    if _is_from_version_0_1(analysis):
        criteria = "channels counted as bad if they were listed as such, or found automatically to be flat or noisy."
    if not is_detected:
        criteria = "channels counted as bad only if they were listed as such."
    elif len(analysis.record.positions) < FEWEST_TO_FIND_NOISE:
        criteria += f" Finding noisy ones takes {FEWEST_TO_FIND_NOISE} channels, the reference included."
    site = set(analysis.record.site.replace("/", " ").split())
    listed = [set(cell.split()) for cell in analysis.people["bad_channels"].fillna("").astype(str)]
    if not any(names - site for names in listed):
        return f"{criteria} No channel was interpolated throughout."
    if not any(analysis.record.positions.values()):
        return f"{criteria} Bad channels were left out, since no positions were known to interpolate them by."
    but_site = ", but for the measurement site" * any(names & site for names in listed)
    return f"{criteria} Bad scalp channels were interpolated with EEGLAB's spherical spline{but_site}."


def describe_repair(analysis: GroupAnalysis) -> str:
    if not (most := analysis.settings.bad_channels.max_repaired_per_epoch):
        return ""
    return (
        f"where at most {count_of(most, 'scalp channel')} spoilt an epoch, not the measurement site or a source of the "
        "EOG, they were interpolated within it, and the epoch was kept if it then passed every test "
        f"({count_of(_count_epochs(analysis, 'repaired'), 'epoch')} in all)."
    )


def _count_epochs(analysis: GroupAnalysis, column: str) -> int:
    """Over all who were analysed."""
    counts, name = analysis.counts, name_column(column, analysis.settings.detectors)
    return int(counts.loc[counts["bin"] == "total", name].sum()) if name in counts else 0


def _is_from_version_0_1(analysis: GroupAnalysis) -> bool:
    return name_column("edge", analysis.settings.detectors) not in analysis.counts
