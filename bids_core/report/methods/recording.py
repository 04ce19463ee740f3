"""The methods text on the task and the equipment, from the sidecars and the events."""

from statistics import median

from bids_core.report.methods.analysis import GroupAnalysis, count_of, format_range, join_words
from bids_core.report.methods.blanks import blank

_MOST_VERSIONS = 3
_MOST_SITES_NAMED = 40
_UNSPECIFIC_REFERENCES = ("common", "common reference", "other", "custom", "none")


def _quote(analysis: GroupAnalysis, key: str, what: str) -> str:
    """What the sidecars state, and for how many unless all agree. Empty if none does."""
    accounts, n_all = analysis.record.accounts, len(analysis.people)
    versions = sorted(accounts.sidecar.get(key, {}).items(), key=lambda version: (-version[1], version[0]))
    texts = [text.rstrip(".") + f" ({count_of(n, 'participant')})" * (n < n_all) for text, n in versions]
    if len(texts) > _MOST_VERSIONS:
        texts[_MOST_VERSIONS:] = [blank(f"{what}, of which the sidecars have {len(texts) - _MOST_VERSIONS} more")]
    if texts and (n_silent := n_all - accounts.n_stating[key]):
        texts.append(blank(f"{what} for {n_silent} more"))
    return join_words(texts, "or")


def _state(analysis: GroupAnalysis, key: str, what: str) -> str:
    return _quote(analysis, key, what) or blank(what)


def describe_task(analysis: GroupAnalysis) -> str:
    descriptions = analysis.record.accounts.sidecar.get("TaskDescription", {})
    if not descriptions:
        return f"{blank('the task, its stimuli and the responses')} {_describe_timing(analysis)}"
    usual = max(descriptions, key=descriptions.__getitem__)
    is_only = descriptions == {usual: len(analysis.people)}
    others = "" if is_only else f" {blank('check this, since not all recordings have this description')}"
    return f"{usual}{'.' * (usual[-1] not in '.!?')}{others} {_describe_timing(analysis)}"


def _describe_timing(analysis: GroupAnalysis) -> str:
    """Each interval is the median of the participants' own."""
    figures = analysis.record.accounts.figures
    if len(figures.get("stimuli", ())) < len(analysis.people):
        return blank("the number of stimuli, their duration and the interval between them")
    events = "stimuli" if analysis.settings.events.stimuli else "events with the conditions' codes"
    text, unknown = f"Each participant's recording held {format_range(figures['stimuli'])} {events}", []
    if len(figures.get("shortest_duration_ms", ())) == len(analysis.people):
        durations = figures["shortest_duration_ms"] + figures["longest_duration_ms"]
        if min(durations) <= max(figures.get("long_interval_ms", durations)):
            text += f", listed as lasting {format_range(durations)} ms"
        else:  # probably milliseconds in a column of seconds
            unknown.append(f"the stimuli's duration (events.tsv says {min(durations) / 1000:g} s, past the next onset)")
    else:
        unknown.append("the stimuli's duration")
    if "interval_ms" in figures:
        short, long = (median(figures[name]) for name in ("short_interval_ms", "long_interval_ms"))
        spread = f" (5th to 95th percentile, {short:.0f} to {long:.0f} ms)" * (round(short) < round(long))
        text += f", with a median of {median(figures['interval_ms']):.0f} ms from one onset to the next{spread}"
    else:
        unknown.append("the interval between stimuli")
    return f"{text}.{f' {blank(join_words(unknown))}' * bool(unknown)}"


def describe_amplifier(analysis: GroupAnalysis) -> str:
    maker, model = _state(analysis, "Manufacturer", "manufacturer"), _state(analysis, "ManufacturersModelName", "model")
    return f"the EEG was recorded with an amplifier by {maker}, model {model}."


def describe_cap(analysis: GroupAnalysis) -> str:
    named = [_quote(analysis, key, "cap") for key in ("CapManufacturer", "CapManufacturersModelName")]
    cap = ", ".join(dict.fromkeys(filter(None, named))) or blank("make and model")
    return (
        f"the cap or net was {cap} (placement: {_state(analysis, 'EEGPlacementScheme', 'scheme')}), with "
        f"{blank('material, active or passive, and impedances')} electrodes."
    )


def describe_online_reference(analysis: GroupAnalysis) -> str:
    stated, given = _quote(analysis, "EEGReference", "site"), analysis.settings.preprocessing.recorded_reference
    if not stated or stated.casefold() in _UNSPECIFIC_REFERENCES:
        reference = given or blank("site" + f"; the sidecars say “{stated}”" * bool(stated))
    else:
        reference = stated + (f" (analysed as {given})" if given and given.casefold() != stated.casefold() else "")
    return f"the recording's reference was {reference}, and the ground was {_state(analysis, 'EEGGround', 'site')}."


def describe_online_filters(analysis: GroupAnalysis) -> str:
    rates = join_words([f"{hz:g}" for hz in analysis.record.recorded_hz], "or")
    filters = _state(analysis, "HardwareFilters", "type, cutoffs and roll-off")
    return f"the signal was stored at {rates} Hz, with these online filters: {filters}."


def describe_earlier_filters(analysis: GroupAnalysis) -> str:
    filters = _quote(analysis, "SoftwareFilters", "software filters")
    return f"software filters had been applied before this analysis: {filters}." if filters else ""


def describe_electrodes(analysis: GroupAnalysis) -> str:
    read = analysis.record.accounts.figures.get("recorded_channels", [])
    n_read = format_range(read) if len(read) == len(analysis.people) else blank("number")
    sites = list(analysis.record.positions)
    names = f" ({join_words(sites)})" * (len(sites) <= _MOST_SITES_NAMED)
    kept = f", and kept {count_of(len(sites), 'scalp site')}{names}" * bool(sites)
    n_fewer = analysis.record.n_with_fewer_sites
    lacking = f" in all, some of which {count_of(n_fewer, 'included participant')} lacked" * bool(n_fewer)
    return f"the analysis used {n_read} recorded channels{kept}{lacking}."
