"""The channels that a data set's recordings share: what they are, and where."""

import re
from collections import Counter
from dataclasses import dataclass, replace

from bids_core.erp.arrays import FloatArray
from bids_core.errors import list_some
from bids_core.logs import collect_warnings
from bids_core.participant.continuous.channel_names import find_kinds
from bids_core.raw.positions.placing import Placement, place_channels
from bids_core.raw.runs import OpenRun
from bids_core.raw.sources.source import find_kind
from bids_core.settings.sections.channels import Channels
from bids_core.setup.drafting.entries import Entry
from bids_core.setup.drafting.places import is_at_an_ear, is_at_an_eye
from bids_core.setup.drafting.survey import Survey, by_recording
from bids_core.userfiles.channel_labels import is_auxiliary, looks_like_eeg, plain_labels

# A stored reference, or a lab's own site such as `OL` or `T7/T3`.
_MAY_BE_A_SITE = re.compile(r"ref|vertex|^[acfiopt]{1,3}(?:[lr]$|z|\d)", re.IGNORECASE)


@dataclass(frozen=True)
class Channel:
    name: str
    """Without decoration, as the settings can call it."""
    kind: str
    description: str
    passes_for_eeg: bool
    """Whether the analysis would take it for a scalp channel, if the settings did not say."""
    is_scalp: bool


@dataclass(frozen=True)
class Cap:
    shared: list[Channel]
    partial: dict[Channel, int]
    """Those that some recordings lack, and how many runs have them."""
    positions: dict[str, FloatArray]
    namesakes: tuple[str, ...]
    """Numbered electrodes that read like sites."""
    montage: Entry

    @property
    def scalp(self) -> list[str]:
        return [channel.name for channel in self.shared if channel.is_scalp]

    def find(self, name: str) -> str | None:
        return next((each.name for each in self.shared if each.name.casefold() == name.casefold()), None)

    def site(self, name: str) -> str | None:
        """The channel that is this 10-05 site."""
        return None if (found := self.find(name)) in self.namesakes else found


def describe_cap(survey: Survey) -> Cap:
    one_each = {id(run.header): run for run in survey.runs}
    described = {key: _describe_channels(run.header, run.descriptions) for key, run in one_each.items()}
    counts = Counter(channel.name.casefold() for run in survey.runs for channel in described[id(run.header)])
    every: dict[str, Channel] = {}
    for channels in reversed(described.values()):  # so that the first run's description stays
        every |= {channel.name.casefold(): channel for channel in channels}
    shared = [channel for key, channel in every.items() if counts[key] == len(survey.runs)]
    partial = {channel: counts[key] for key, channel in every.items() if counts[key] < len(survey.runs)}
    run = survey.runs[0].header
    placement, montage = _choose_positions(run, [each.name for each in shared if each.is_scalp], survey)
    plain = _name_channels(run)
    if strays := _find_strays(shared, {plain[label] for label in placement.positions}):
        shared = [replace(each, is_scalp=False) if each.name in strays else each for each in shared]
        placement, montage = _choose_positions(run, [each.name for each in shared if each.is_scalp], survey)
    positions = {plain[label]: place for label, place in placement.positions.items()}
    return Cap(shared, partial, positions, tuple(plain[label] for label in placement.namesakes), montage)


def _find_strays(channels: list[Channel], placed: set[str]) -> set[str]:
    """Most converters type every channel EEG. A photodiode or a muscle must not go into the average reference."""
    scalp = [each.name for each in channels if each.is_scalp]
    strays = {name for name in scalp if not (name in placed or looks_like_eeg(name) or _MAY_BE_A_SITE.search(name))}
    return strays if 2 * sum(map(looks_like_eeg, scalp)) > len(scalp) else set()


def _name_channels(run: OpenRun) -> dict[str, str]:
    """By label. `EOG_left` keeps its prefix, which is its meaning."""
    pairs = zip(run.signal.names, plain_labels(run.signal.names), strict=True)
    return {label: label if label.upper().startswith("EOG") else name for label, name in pairs}


def _describe_channels(run: OpenRun, descriptions: dict[str, str]) -> list[Channel]:
    labels = run.signal.names
    kinds = find_kinds(run, {label: pick for pick, label in enumerate(labels)})
    are_mostly_sites = 2 * sum(map(looks_like_eeg, labels)) > len(labels)
    channels = []
    for label, name in _name_channels(run).items():
        kind, description = kinds[label], descriptions.get(label, "")
        passes = kind in ("EEG", "") and not is_auxiliary(name)
        is_elsewhere = find_kind(name) != "eeg" or (is_at_an_ear(name) and not looks_like_eeg(name))
        is_odd = are_mostly_sites and not kind and not looks_like_eeg(name)
        is_scalp = passes and not (is_odd or is_elsewhere or is_at_an_eye(name, kind, ""))
        channels.append(Channel(name, kind, description, passes, is_scalp))
    return channels


def _choose_positions(run: OpenRun, scalp: list[str], survey: Survey) -> tuple[Placement, Entry]:
    labels = {name: label for label, name in _name_channels(run).items()}
    as_stored = {label: label for label in labels.values()}
    needed = [labels[name] for name in scalp if name in labels]
    with collect_warnings() as doubts:
        placement = place_channels(run, as_stored, needed, Channels())
    words = " ".join(text for key in ("EEGPlacementScheme", "CapManufacturersModelName") for text in survey.stated(key))
    if (likely := placement.likely_montage) and not re.search("custom|modified", words, re.IGNORECASE):
        placement = place_channels(run, as_stored, needed, Channels(montage=likely))
        return placement, Entry("montage", likely, "the labels are this cap's; check that it is yours", True)
    origins = {"10-05": "the channels' 10-05 names", "none": "nowhere"}
    entry = Entry("montage", "auto", f"positions from {origins.get(placement.source, placement.source)}")
    if unplaced := [name for name in scalp if labels.get(name) not in placement.positions and not is_at_an_ear(name)]:
        doubts = [f"None for {list_some(unplaced, 6)}, and so no topographies or interpolation there.", *doubts]
    remarks = " ".join(doubts[:2])
    for file in run.position_files:
        remarks = remarks.replace(str(file), file.name)
    return placement, replace(entry, origin=f"{entry.origin}. {remarks}") if remarks else entry


def channel_entries(cap: Cap, survey: Survey, used: set[str]) -> list[Entry | str]:
    """`used` are the channels that the reference and the EOG are made of."""
    spare = [each for each in (*cap.shared, *cap.partial) if not each.is_scalp and each.name not in used]
    entries: list[Entry | str] = [Entry("scalp", "all", f"the {len(cap.scalp)} EEG channels, by type and name")]
    mistaken = [each.name for each in spare if each.passes_for_eeg]
    unsteady = _lacking_in_some_runs(cap, survey)
    if mistaken or unsteady:
        reasons = []
        if mistaken:
            reasons.append(f"by name, not on the scalp: {list_some(mistaken, 8)}")
        if unsteady:
            reasons.append(f"not in all of a participant's runs: {list_some(unsteady, 8)}")
        entries.append(Entry("ignore", list(dict.fromkeys([*mistaken, *unsteady])), "; ".join(reasons), bool(mistaken)))
    if others := [f"{each.name} ({each.kind or 'no type'})" for each in spare if not each.passes_for_eeg]:
        entries.append(f"Not EEG by type or name, and left out unless named here: {list_some(others, 12)}.")
    if cap.partial:
        counts = (f"{channel.name} ({n} of {len(survey.runs)} runs)" for channel, n in cap.partial.items())
        entries.append(
            f"CHECK: the recordings differ. Only some have {list_some(counts, 8)}; no setting here needs those."
        )
    return [*entries, cap.montage]


def _lacking_in_some_runs(cap: Cap, survey: Survey) -> list[str]:
    """Runs are joined, so they need the same channels."""
    if not cap.partial:
        return []
    unsteady: set[str] = set()
    for runs in by_recording(survey.runs):
        names_by_run = []
        for run in runs:
            names_by_run.append({name.casefold() for name in _name_channels(run.header).values()})
        in_every_run = names_by_run[0].intersection(*names_by_run)
        for names in names_by_run:
            unsteady |= names - in_every_run
    return [each.name for each in cap.partial if each.is_scalp and each.name.casefold() in unsteady]
