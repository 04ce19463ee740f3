"""The methods text on the task and the equipment, from the sidecars and the events."""

from statistics import median

from bids_core.report.methods.blanks import blank
from bids_core.report.methods.cohort import CohortResults, count_of, format_range, join_words

_MOST_VERSIONS = 3
_MOST_SITES_NAMED = 40
_UNSPECIFIC_REFERENCES = ("common", "common reference", "other", "custom", "none")


def _quote(cohort: CohortResults, key: str, what: str) -> str:
    """What the sidecars state, and for how many unless all agree. Empty if none does."""
    accounts = cohort.record.accounts
    n_all = len(cohort.people)
    counts = accounts.sidecar.get(key, {})
    texts = []
    for stated in sorted(counts, key=lambda stated: (-counts[stated], stated)):
        text = stated.rstrip(".")
        if counts[stated] < n_all:
            text += f" ({count_of(counts[stated], 'participant')})"
        texts.append(text)
    if len(texts) > _MOST_VERSIONS:
        texts[_MOST_VERSIONS:] = [blank(f"{what}, of which the sidecars have {len(texts) - _MOST_VERSIONS} more")]
    if texts and (n_silent := n_all - accounts.n_stating[key]):
        texts.append(blank(f"{what} for {n_silent} more"))
    return join_words(texts, "or")


def _state(cohort: CohortResults, key: str, what: str) -> str:
    return _quote(cohort, key, what) or blank(what)


def describe_task(cohort: CohortResults) -> str:
    descriptions = cohort.record.accounts.sidecar.get("TaskDescription", {})
    if not descriptions:
        return f"{blank('the task, its stimuli and the responses')} {_describe_timing(cohort)}"
    usual = max(descriptions, key=descriptions.__getitem__)
    sentences = [usual if usual[-1] in ".!?" else f"{usual}."]
    if descriptions != {usual: len(cohort.people)}:
        sentences.append(blank("check this, since not all recordings have this description"))
    sentences.append(_describe_timing(cohort))
    return " ".join(sentences)


def _describe_timing(cohort: CohortResults) -> str:
    """Each interval is the median of the participants' own."""
    figures = cohort.record.accounts.figures
    if len(figures.get("stimuli", ())) < len(cohort.people):
        return blank("the number of stimuli, their duration and the interval between them")
    events = "stimuli" if cohort.settings.events.stimuli else "events with the conditions' codes"
    text = f"Each participant's recording held {format_range(figures['stimuli'])} {events}"
    unknown = []
    if len(figures.get("shortest_duration_ms", ())) == len(cohort.people):
        durations = figures["shortest_duration_ms"] + figures["longest_duration_ms"]
        if min(durations) <= max(figures.get("long_interval_ms", durations)):
            text += f", listed as lasting {format_range(durations)} ms"
        else:  # probably milliseconds in a column of seconds
            unknown.append(f"the stimuli's duration (events.tsv says {min(durations) / 1000:g} s, past the next onset)")
    else:
        unknown.append("the stimuli's duration")
    if "interval_ms" in figures:
        short, long = (median(figures[name]) for name in ("short_interval_ms", "long_interval_ms"))
        text += f", with a median of {median(figures['interval_ms']):.0f} ms from one onset to the next"
        if round(short) < round(long):
            text += f" (5th to 95th percentile, {short:.0f} to {long:.0f} ms)"
    else:
        unknown.append("the interval between stimuli")
    return f"{text}. {blank(join_words(unknown))}" if unknown else f"{text}."


def describe_amplifier(cohort: CohortResults) -> str:
    maker = _state(cohort, "Manufacturer", "manufacturer")
    model = _state(cohort, "ManufacturersModelName", "model")
    return f"the EEG was recorded with an amplifier by {maker}, model {model}."


def describe_cap(cohort: CohortResults) -> str:
    named = [_quote(cohort, key, "cap") for key in ("CapManufacturer", "CapManufacturersModelName")]
    cap = ", ".join(dict.fromkeys(filter(None, named))) or blank("make and model")
    return (
        f"the cap or net was {cap} (placement: {_state(cohort, 'EEGPlacementScheme', 'scheme')}), with "
        f"{blank('material, active or passive, and impedances')} electrodes."
    )


def describe_online_reference(cohort: CohortResults) -> str:
    stated = _quote(cohort, "EEGReference", "site")
    given = cohort.settings.preprocessing.recorded_reference
    if not stated:
        reference = given or blank("site")
    elif stated.casefold() in _UNSPECIFIC_REFERENCES:
        reference = given or blank(f"site; the sidecars say “{stated}”")
    elif given and given.casefold() != stated.casefold():
        reference = f"{stated} (analysed as {given})"
    else:
        reference = stated
    return f"the recording's reference was {reference}, and the ground was {_state(cohort, 'EEGGround', 'site')}."


def describe_online_filters(cohort: CohortResults) -> str:
    rates = join_words([f"{hz:g}" for hz in cohort.record.recorded_hz], "or")
    filters = _state(cohort, "HardwareFilters", "type, cutoffs and roll-off")
    return f"the signal was stored at {rates} Hz, with these online filters: {filters}."


def describe_earlier_filters(cohort: CohortResults) -> str:
    filters = _quote(cohort, "SoftwareFilters", "software filters")
    return f"software filters had been applied before this analysis: {filters}." if filters else ""


def describe_electrodes(cohort: CohortResults) -> str:
    read = cohort.record.accounts.figures.get("recorded_channels", [])
    n_read = format_range(read) if len(read) == len(cohort.people) else blank("number")
    text = f"the analysis used {n_read} recorded channels"
    if sites := list(cohort.record.positions):
        text += f", and kept {count_of(len(sites), 'scalp site')}"
        if len(sites) <= _MOST_SITES_NAMED:
            text += f" ({join_words(sites)})"
    if n_fewer := cohort.record.n_with_fewer_sites:
        text += f" in all, some of which {count_of(n_fewer, 'included participant')} lacked"
    return f"{text}."
