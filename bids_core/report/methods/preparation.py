"""The methods text on the continuous data: delay, resampling, reference, filters and bad channels."""

from bids_core.derivatives.columns import STRETCH_COLUMNS
from bids_core.erp.cleaning.eye_events import LOCKED_SPAN_S
from bids_core.erp.filters import NOTCH_WIDTH_HZ
from bids_core.report.methods.analysis import GroupAnalysis, count_of, join_words
from bids_core.report.methods.blanks import blank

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
    moved = f"{abs(delay):g} ms {'later' if delay > 0 else 'earlier'}"
    return f"stimulus events were moved {moved} (rounded down to a sample) to when the stimuli began." * bool(delay)


def describe_resampling(analysis: GroupAnalysis) -> str:
    recorded, rate = analysis.record.recorded_hz, analysis.settings.preprocessing.resample_hz
    if recorded == [rate]:
        return f"the data were kept at {rate:g} Hz."
    rates = join_words([f"{hz:g}" for hz in recorded], "or")
    return f"the data were resampled from {rates} Hz to {rate:g} Hz, with an anti-aliasing filter."


def describe_reference(analysis: GroupAnalysis) -> str:
    reference = analysis.settings.preprocessing.reference
    if reference == "as_recorded":
        return "the recording's reference was kept."
    electrodes = _describe_averaged(analysis) if reference == "average" else join_words(tuple(reference))
    is_mean = reference == "average" or len(reference) > 1
    return f"after re-referencing, the reference was {'the mean of ' * is_mean}{electrodes}."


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
        return f"{len(every)} electrodes ({_name_electrodes(every, analysis)})"
    sizes = sorted({len(names) for names in sets})
    number = f"{sizes[0]} to {sizes[-1]}" if len(sizes) > 1 else sizes[0]
    which = "that a participant had" + " and that were not bad" * (
        not analysis.settings.bad_channels.in_average_reference
    )
    return f"{number} electrodes (those of {_name_electrodes(every, analysis)} {which})"


def _name_electrodes(names: list[str], analysis: GroupAnalysis) -> str:
    """By how they differ from the scalp sites, if that is shorter."""
    scalp = list(analysis.record.positions)
    added, lacking = [name for name in names if name not in scalp], [name for name in scalp if name not in names]
    if len(added) + len(lacking) + 3 >= len(names):
        return join_words(names)
    return join_words([f"the scalp sites{f' other than {join_words(lacking)}' * bool(lacking)}", *added])


def describe_highpass(analysis: GroupAnalysis) -> str:
    settings = analysis.settings.preprocessing
    n_without = count_without("preprocessing.highpass_hz", analysis)
    if not settings.highpass_hz:
        return f"no high-pass filter was applied{', since the stored epochs were too short for it' * bool(n_without)}."
    but = f", but not to the stored epochs{_of_some(n_without, analysis)}" * bool(n_without)
    return f"a high-pass filter was applied ({describe_filter(settings.highpass_hz, settings.highpass_order)}){but}."


def describe_filter(cutoff_hz: float, order: int) -> str:
    return f"half amplitude at {cutoff_hz:g} Hz; {describe_filter_type(order)}"


def describe_filter_type(order: int) -> str:
    return f"non-causal Butterworth IIR of order {order} over both passes, {6 * order} dB/octave"


def describe_other_filters(analysis: GroupAnalysis) -> str:
    settings, filters = analysis.settings.preprocessing, []
    if settings.lowpass_hz:
        filters.append(f"low-passed ({describe_filter(settings.lowpass_hz, settings.lowpass_order)})")
    if settings.notch_hz:
        filters.append(
            f"notch-filtered at {settings.notch_hz:g} Hz and its multiples (non-causal Butterworth band-stops, "
            f"{NOTCH_WIDTH_HZ} Hz wide at half amplitude)"
        )
    is_continuous = not any(own.stored_epoch_ms for own in analysis.record.handlings)
    return f"the {'continuous ' * is_continuous}data were {join_words(filters)}." if filters else ""


def describe_stretches(analysis: GroupAnalysis) -> str:
    if not any(analysis.count_epochs(name) for name in STRETCH_COLUMNS if name != "marked_bad"):
        return ""
    return (
        "stretches in which a channel's signal was missing, flat or saturated were found automatically and left out "
        "of filtering and of any ICA."
    )


def describe_bad_channels(analysis: GroupAnalysis) -> str:
    if not analysis.record.n_with_detected_channels:
        return "channels counted as bad only if they were listed as such."
    return analysis.recall_sentence("bad_channels") or (
        "channels counted as bad if they were listed as such, or found automatically to be flat or noisy "
        f"{blank('the criteria, which the version that made these results did not save')}."
    )


def describe_eog(analysis: GroupAnalysis) -> str:
    return analysis.recall_sentence("eog")


def describe_interpolation(analysis: GroupAnalysis) -> str:
    site = set(analysis.record.site.replace("/", " ").split())
    listed = [set(cell.split()) for cell in analysis.people["bad_channels"]]
    if not any(names - site for names in listed):
        repairs = analysis.settings.bad_channels.max_repaired_per_epoch
        return f"no channel was interpolated{' over a whole recording' * bool(repairs)}."
    if not any(analysis.record.positions.values()):
        return "bad channels were left out, since no positions were known to interpolate them by."
    but_site = ", but for the measurement site" * any(names & site for names in listed)
    return f"bad scalp channels were then interpolated with EEGLAB's spherical spline (Perrin et al., 1989){but_site}."


def describe_repair(analysis: GroupAnalysis) -> str:
    if not (most := analysis.settings.bad_channels.max_repaired_per_epoch):
        return ""
    settings = analysis.settings.bad_channels
    spared = "not the measurement site or a source of the EOG"
    if settings.repair_measured_site:
        spared = "which could be the measurement site but not a source of the EOG"
    rereferenced = ""
    if settings.rereference_repaired and analysis.settings.preprocessing.reference == "average":
        rereferenced = " the average reference was updated,"
    return (
        f"where at most {count_of(most, 'scalp channel')} spoilt an epoch, {spared}, they were interpolated within it,"
        f"{rereferenced} and the epoch was kept if it then passed every test "
        f"({count_of(analysis.count_epochs('repaired'), 'epoch')} in all)."
    )
