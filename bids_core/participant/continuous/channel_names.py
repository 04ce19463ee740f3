"""A run's channels under the names that the settings use, and what kind each is."""

import re
from dataclasses import replace

from bids_core.errors import RecordingError, spelling_hint
from bids_core.notices import notify
from bids_core.raw.runs import OpenRun
from bids_core.settings.component import Component
from bids_core.settings.sections.exceptions import AppliedException
from bids_core.userfiles.channel_labels import is_auxiliary, looks_like_eeg, match_channel, plain_labels, without_number
from bids_core.userfiles.labels import site_key

# The types of BIDS that say what a channel is, unlike MISC, OTHER or a word of a lab's own.
_TELLING_TYPE = re.compile(
    r"EEG|[HV]?EOG|ECG|EMG|REF|TRIG|AUDIO|EYEGAZE|PUPIL|GSR|PPG|RESP|TEMP|SYSCLOCK|ECOG|SEEG|DBS|MEG\w+|ADC|DAC"
)
_WORDS_AROUND_A_SITE = re.compile(
    r"a|the|single|common|online|recording|electrode|channel|site|position|vertex|ref|reference|referenced|placed"
    r"|located|is|was|on|at|to|eeg"
)


def index_channels(run: OpenRun, component: Component) -> dict[str, int]:
    """The file's channels under their new names, less the ignored ones."""
    labels, names = run.signal.names, _as_in_settings(_new_names(run, component), component)
    ignored = {(match_channel(name, [*labels, *names]) or name).casefold() for name in component.channels.ignore}
    listed = () if isinstance(component.channels.scalp, str) else component.channels.scalp
    spelling = {name.casefold(): name for name in (*component.eog.horizontal, *component.eog.vertical, *listed)}
    index: dict[str, int] = {}
    for position, (old, name) in enumerate(zip(labels, names, strict=True)):
        if not ignored & {old.casefold(), name.casefold(), without_number(old, labels).casefold()}:
            if name.casefold() in map(str.casefold, index):
                raise RecordingError(
                    f"{run.signal.path} has two channels named {name} after renaming. Correct [channels] rename, or "
                    "leave one out with [channels] ignore."
                )
            index[spelling.get(name.casefold(), name)] = position
    return index


def retype_channels(run: OpenRun, component: Component) -> OpenRun:
    """The run with the types of `[channels] types`, which may name a channel by its label or its new name."""
    if not component.channels.types:
        return run
    positions = {label: position for position, label in enumerate(run.signal.names)} | index_channels(run, component)
    channels = list(run.channels)
    for name, kind in component.channels.types.items():
        if found := match_channel(name, positions):
            channels[positions[found]] = replace(channels[positions[found]], kind=kind)
    return replace(run, channels=channels)


def check_excepted_channels(run: OpenRun, exception: AppliedException, study: Component) -> None:
    """An exception is written for this very recording, so a name that it lacks is a mistake."""
    given = exception.channels
    new_names = [*study.channels.rename.values(), *(given.rename or {}).values()]
    names = [*(given.rename or ()), *(given.types or ()), *(given.ignore or ())]
    labels = [*run.signal.names, *plain_labels(run.signal.names)]
    for name in names:
        known = [*labels, *(study.channels.rename.values() if name in (given.rename or ()) else new_names)]
        if not match_channel(name, known):
            raise RecordingError(
                f"[[exceptions]] names the channel {name}, which {run.signal.path.name} does not have. "
                f"{spelling_hint(name, run.signal.names)}"
            )


def _new_names(run: OpenRun, component: Component) -> list[str]:
    """As renamed. Labels such as `EEG Pz-REF` become plain if the settings know channels only by the plain names."""
    labels, named = run.signal.names, {name.casefold() for name in _named_channels(component)}
    names = _rename(labels, component)
    lacking = {site_key(name) for name in named if not match_channel(name, (*labels, *names))}
    plain = {
        position: name
        for position, (label, name) in enumerate(zip(labels, plain_labels(labels), strict=True))
        if label.casefold() not in named and name != label and name.casefold() not in map(str.casefold, names)
    }
    if lacking.isdisjoint(map(site_key, plain.values())):
        return names
    first = min(plain)
    notify("labels_simplified", label=labels[first], name=plain[first])
    return _rename([plain.get(position, label) for position, label in enumerate(labels)], component)


def _rename(labels: list[str], component: Component) -> list[str]:
    """A key that is a label as it stands beats one that is its other form."""
    entries = sorted(
        component.channels.rename.items(), key=lambda entry: entry[0].casefold() in map(str.casefold, labels)
    )
    rename = {match_channel(old, labels): new for old, new in entries}
    return [rename.get(label, label) for label in labels]


def _as_in_settings(names: list[str], component: Component) -> list[str]:
    """T5 becomes P7 if the settings know it only as that, and likewise the other way."""
    named = [name for name in _named_channels(component) if name not in component.channels.rename]
    exact = {name.casefold() for name in named}
    others = {found: name for name in named if (found := match_channel(name, names)) and found.casefold() not in exact}
    if others:
        notify("channels_read_as", renamed=[f"{old} as {new}" for old, new in others.items()])
    return [others.get(name, name) for name in names]


def _named_channels(component: Component) -> list[str]:
    channels, preprocessing = component.channels, component.preprocessing
    lists = [
        channels.scalp,
        preprocessing.reference,
        *channels.pairs,
        *(d.channels for d in component.detectors.values()),
    ]
    lists += [component.eog.horizontal, component.eog.vertical, component.measurement_channels]
    lists += [preprocessing.drop, channels.ignore, tuple(channels.rename)]
    lists += component.screening_clusters.values()
    return [name for names in lists if not isinstance(names, str) for name in names]


def find_kinds(run: OpenRun, index: dict[str, int]) -> dict[str, str]:
    """Each channel's type in channels.tsv; or by its name, where the types were plainly not filled in."""
    kinds = {name: run.channels[position].kind for name, position in index.items()}
    electrodes = [name for name in kinds if looks_like_eeg(name)] or [name for name in kinds if not is_auxiliary(name)]
    vague = [name for name in electrodes if _is_vague(kinds[name])]
    if len(vague) > len(electrodes) / 2:
        given = sorted({kinds[name] for name in vague})
        notify("channel_types_guessed", n_channels=len(vague), types=given, channels=vague)
        kinds |= dict.fromkeys(vague, "EEG")
        if unclear := [name for name, kind in kinds.items() if _is_vague(kind) and not is_auxiliary(name)]:
            notify("channel_types_unclear", channels=unclear)
    for name, position in index.items():
        # Converters call any channel EEG, but one at a rate of its own hardly is.
        if position in run.signal.other_rates and kinds[name] in ("EEG", "") and not looks_like_eeg(name):
            kinds[name] = "MISC"
    return kinds


def _is_vague(kind: str) -> bool:
    return bool(kind) and not _TELLING_TYPE.fullmatch(kind)


def find_stated_reference(run: OpenRun, component: Component) -> str | None:
    """The one channel that the sidecar's EEGReference names, as in `single electrode placed on Pz`."""
    labels = [label.casefold() for label in run.signal.names]
    text = re.split(r"\b(?:ground|gnd)\b", run.stated_reference, flags=re.IGNORECASE)[0]
    words = [word for word in re.findall(r"\w+", text) if not _WORDS_AROUND_A_SITE.fullmatch(word.casefold())]
    if run.stated_reference.casefold() in labels:
        words = [run.stated_reference]
    if len(words) != 1:
        return None
    rename = {old.casefold(): new for old, new in component.channels.rename.items()}
    return rename.get(words[0].casefold(), words[0])
