"""The methods text on the continuous data: delay, resampling, reference, filters and bad channels."""

from bids_core.derivatives.columns import ANNOTATION_COLUMNS
from bids_core.erp.cleaning.adaptive_limits import LOOSE_ELECTRODE
from bids_core.erp.cleaning.eye_events import LOCKED_SPAN_S
from bids_core.erp.filters import NOTCH_WIDTH_HZ
from bids_core.report.methods.blanks import blank
from bids_core.report.methods.cohort import CohortResults, count_of, join_words
from bids_core.settings.sections.detectors import SITE_DETECTOR

_POSITIONS = {
    "10-05": "the 10-05 system",
    "electrodes.tsv": "the data set",
    "10-05 and electrodes.tsv": "the 10-05 system and, for other electrodes, of the data set",
}


def describe_stored_epochs(cohort: CohortResults) -> str:
    lengths = [form.stored_epoch_ms for form in cohort.record.handlings if form.stored_epoch_ms]
    if not lengths:
        return ""
    whose = _of_some(len(lengths), cohort)
    length = join_words([f"{ms:.0f}" for ms in sorted(set(lengths))], "or")
    return (
        f"the recordings{whose} had been stored as epochs of {length} ms, so any resampling and filtering ran on each "
        "epoch alone, breaks were not searched for, a trial's neighbouring events counted only in its epoch, and eye "
        f"movements were not detected within {1000 * LOCKED_SPAN_S[1]:g} ms of an epoch's edge."
    )


def count_without(key: str, cohort: CohortResults) -> int:
    """For how many participants this setting gave way to the stored epochs."""
    return sum(key in form.changes for form in cohort.record.handlings)


def _of_some(n: int, cohort: CohortResults) -> str:
    """Words to follow a noun; nothing if `n` is everyone."""
    n_all = len(cohort.record.handlings)
    return f" of {n} of {n_all} participants" if n < n_all else ""


def describe_positions(cohort: CohortResults) -> str:
    """Nothing where all are the 10-05 sites' own."""
    sources = sorted({form.positions for form in cohort.record.handlings} - {"", "none"})
    if sources in ([], ["10-05"]):
        return ""
    words = [_POSITIONS.get(source, f"MNE-Python's montage {source}") for source in sources]
    text = f"electrode positions were those of {join_words(words, 'or')}"
    if any("tsv" in source for source in sources):
        text += ", projected onto a sphere and averaged for the group's topographies"
    return f"{text}."


def describe_delay(cohort: CohortResults) -> str:
    delay = cohort.settings.events.delay_ms
    if not delay:
        return ""
    moved = f"{abs(delay):g} ms {'later' if delay > 0 else 'earlier'}"
    return f"stimulus events were moved {moved} (rounded down to a sample) to when the stimuli began."


def describe_resampling(cohort: CohortResults) -> str:
    recorded = cohort.record.recorded_hz
    rate = cohort.settings.preprocessing.resample_hz
    if recorded == [rate]:
        return f"the data were kept at {rate:g} Hz."
    rates = join_words([f"{hz:g}" for hz in recorded], "or")
    return f"the data were resampled from {rates} Hz to {rate:g} Hz, with an anti-aliasing filter."


def describe_reference(cohort: CohortResults) -> str:
    reference = cohort.settings.preprocessing.reference
    if reference == "as_recorded":
        return "the recording's reference was kept."
    electrodes = _describe_averaged(cohort) if reference == "average" else join_words(tuple(reference))
    if reference == "average" or len(reference) > 1:
        electrodes = f"the mean of {electrodes}"
    return f"after re-referencing, the reference was {electrodes}."


def _describe_averaged(cohort: CohortResults) -> str:
    sets = cohort.record.reference_electrodes
    if not sets:  # the results of version 0.1 do not say
        scalp = cohort.settings.channels.scalp
        sites = (
            "the scalp electrodes"
            if isinstance(scalp, str)
            else f"those of {len(scalp)} listed sites that were recorded"
        )
        return f"{sites} and any EOG electrodes"
    every = list(dict.fromkeys(name for names in sets for name in names))
    if len({frozenset(names) for names in sets}) == 1:
        return f"{len(every)} electrodes ({_name_electrodes(every, cohort)})"
    sizes = sorted({len(names) for names in sets})
    number = f"{sizes[0]} to {sizes[-1]}" if len(sizes) > 1 else sizes[0]
    which = "that a participant had"
    if not cohort.settings.bad_channels.in_average_reference:
        which += " and that were not bad"
    return f"{number} electrodes (those of {_name_electrodes(every, cohort)} {which})"


def _name_electrodes(names: list[str], cohort: CohortResults) -> str:
    """A list of them; or how they differ from the scalp sites, if that is shorter."""
    scalp = list(cohort.record.positions)
    added = [name for name in names if name not in scalp]
    lacking = [name for name in scalp if name not in names]
    if len(added) + len(lacking) + 3 >= len(names):
        return join_words(names)
    sites = f"the scalp sites other than {join_words(lacking)}" if lacking else "the scalp sites"
    return join_words([sites, *added])


def describe_highpass(cohort: CohortResults) -> str:
    settings = cohort.settings.preprocessing
    n_without = count_without("preprocessing.highpass_hz", cohort)
    if not settings.highpass_hz and n_without:
        return "no high-pass filter was applied, since the stored epochs were too short for it."
    if not settings.highpass_hz:
        return "no high-pass filter was applied."
    text = f"a high-pass filter was applied ({describe_filter(settings.highpass_hz, settings.highpass_order)})"
    if n_without:
        text += f", but not to the stored epochs{_of_some(n_without, cohort)}"
    return f"{text}."


def describe_filter(cutoff_hz: float, order: int) -> str:
    return f"half amplitude at {cutoff_hz:g} Hz; {describe_filter_type(order)}"


def describe_filter_type(order: int) -> str:
    return f"non-causal Butterworth IIR of order {order} over both passes, {6 * order} dB/octave"


def describe_other_filters(cohort: CohortResults) -> str:
    settings = cohort.settings.preprocessing
    filters = []
    if settings.lowpass_hz:
        filters.append(f"low-passed ({describe_filter(settings.lowpass_hz, settings.lowpass_order)})")
    if settings.notch_hz:
        filters.append(
            f"notch-filtered at {settings.notch_hz:g} Hz and its multiples (non-causal Butterworth band-stops, "
            f"{NOTCH_WIDTH_HZ} Hz wide at half amplitude)"
        )
    if not filters:
        return ""
    has_stored_epochs = any(form.stored_epoch_ms for form in cohort.record.handlings)
    subject = "the data" if has_stored_epochs else "the continuous data"
    return f"{subject} were {join_words(filters)}."


def describe_signal_loss(cohort: CohortResults) -> str:
    if not any(cohort.count_epochs(name) for name in ANNOTATION_COLUMNS if name != "marked_bad"):
        return ""
    return (
        "segments in which a channel's signal was missing, flat or saturated were found automatically and left out "
        "of filtering and of any ICA."
    )


def describe_bad_channels(cohort: CohortResults) -> str:
    if not cohort.record.n_with_detected_channels:
        return "channels counted as bad only if they were listed as such."
    return cohort.recall_sentence("bad_channels") or (
        "channels counted as bad if they were listed as such, or found automatically to be flat or noisy "
        f"{blank('the criteria, which the version that made these results did not save')}."
    )


def describe_eog(cohort: CohortResults) -> str:
    return cohort.recall_sentence("eog")


def describe_interpolation(cohort: CohortResults) -> str:
    site = set(cohort.record.site.replace("/", " ").split())
    listed = [set(cell.split()) for cell in cohort.people["bad_channels"]]
    if not any(names - site for names in listed):
        if cohort.settings.bad_channels.max_repaired_per_epoch:
            return "no channel was interpolated over a whole recording."
        return "no channel was interpolated."
    is_placed = any(cohort.record.positions.values())
    if not cohort.record.positions:  # those are of the included, and there may be none
        is_placed = any(form.positions != "none" for form in cohort.record.handlings)
    if not is_placed:
        return "bad channels were left out, since no positions were known to interpolate them by."
    but_site = ", but for the measurement site" if any(names & site for names in listed) else ""
    return f"bad scalp channels were then interpolated with EEGLAB's spherical spline (Perrin et al., 1989){but_site}."


def describe_repair(cohort: CohortResults) -> str:
    if not (most := cohort.settings.bad_channels.max_repaired_per_epoch):
        return ""
    settings = cohort.settings.bad_channels
    spared = "not the measurement site or a source of the EOG"
    if settings.dense_cap:
        spared = "the measurement site included, but no source of an EOG channel that was not itself tested"
    rereferenced = ""
    if settings.rereference_repaired and cohort.settings.preprocessing.reference == "average":
        rereferenced = " the average reference was updated,"
    text = (
        f"where at most {count_of(most, 'scalp channel')} contaminated an epoch, {spared}, they were interpolated "
        "within it,"
        f"{rereferenced} and the epoch was kept if it then passed every test "
        f"({count_of(cohort.count_epochs('repaired'), 'epoch')} in all)."
    )
    if settings.dense_cap and SITE_DETECTOR in cohort.record.adaptive_limits_uv:
        text += (
            " An electrode of the measurement site was also interpolated where it exceeded its minimum limit and its "
            f"root mean square was over {LOOSE_ELECTRODE:.3g} times that of its interpolation."
        )
    return text
