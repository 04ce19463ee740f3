"""Matching the channels that the settings name to those that a recording has."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from itertools import chain

import numpy as np

from bids_core.erp.arrays import FloatArray
from bids_core.errors import RecordingError, find_similar, list_some
from bids_core.notices import notify
from bids_core.participant.continuous.channel_names import find_kinds, find_stated_reference, index_channels
from bids_core.raw.positions import find_position
from bids_core.raw.positions.placing import Placement, place_channels
from bids_core.raw.positions.templates import FROM_FILE, NO_MONTAGE, OWN_MONTAGES
from bids_core.raw.runs import OpenRun
from bids_core.settings.component import Component
from bids_core.userfiles.channel_labels import is_auxiliary, looks_like_eeg, match_channel

_BIPOLAR_OUTPUTS = ("heog", "veog", "heog_uncorrected", "veog_uncorrected")
_FOREHEAD_Y = 0.75
_TEMPLE_Y, _TEMPLE_Z = 0.5, 0.15


@dataclass(frozen=True)
class ChannelRoles:
    """The channels' roles. Names are spelt as in the settings."""

    recorded: tuple[str, ...]
    """All that is read, the reference included."""
    implied: str | None
    """The amplifier's reference, if the file lacks it: the last of `recorded`, and all zeros."""
    reference: tuple[str, ...]
    scalp: tuple[str, ...]
    eog_electrodes: tuple[str, ...]
    already_bipolar: tuple[str, ...]
    bipolar: dict[str, tuple[str, ...]]
    """HEOG and VEOG, where they exist, with what they are made from."""
    placement: Placement = field(default_factory=Placement, compare=False)

    @property
    def positions(self) -> dict[str, FloatArray]:
        """On the unit sphere, of the channels that have one."""
        return self.placement.positions

    @property
    def monopolar(self) -> tuple[str, ...]:
        return self.scalp + self.eog_electrodes

    @property
    def kept(self) -> tuple[str, ...]:
        """The channels after re-referencing, which ICA works on."""
        return self.monopolar + self.already_bipolar

    @property
    def outputs(self) -> tuple[str, ...]:
        return (*self.monopolar, *self.bipolar, *(f"{name}_uncorrected" for name in self.bipolar))

    def is_near_eyes(self, name: str) -> bool:
        """On the forehead or the temples, or a source of the EOG."""
        _, forward, up = self.positions.get(name, np.zeros(3))
        is_frontal = forward > _FOREHEAD_Y or (forward > _TEMPLE_Y and up < _TEMPLE_Z)
        return bool(is_frontal) or any(name in names for names in self.bipolar.values())

    def electrodes_of(self, output: str) -> tuple[str, ...]:
        return self.bipolar.get(output.removesuffix("_uncorrected"), (output,))


def require_channel(name: str, channels: Iterable[str], role: str, remedy: str, place: str = "in the recording") -> str:
    if (found := match_channel(name, channels)) is None:
        nearest = ", ".join(find_similar(name, channels, most=3, cutoff=0.4)) or "none"
        raise RecordingError(f"{role} channel {name} is not {place} (nearest: {nearest}). {remedy}")
    return found


def assign_channel_roles(run: OpenRun, component: Component) -> ChannelRoles:
    """Which of a run's channels are on the scalp, which make the EOG, and which make the reference."""
    index = index_channels(run, component)
    settings = component.preprocessing
    online_reference = settings.recorded_reference
    implied = online_reference if online_reference and not match_channel(online_reference, index) else None
    present = list(index)
    if implied:
        present.append(implied)

    stated = find_stated_reference(run, component)
    _check_online_reference(stated, present, component)

    named_reference = _find_named_reference(present, component)
    bipolar = _find_bipolar_eog(present, component)
    for_eog = list(dict.fromkeys(chain.from_iterable(bipolar.values())))
    kinds = find_kinds(run, index)
    if online_reference and (stored := match_channel(online_reference, kinds)) and kinds[stored] == "REF":
        kinds[stored] = "EEG"  # as it is where the file lacks it
    wanted = _find_scalp(present, kinds, for_eog, component)
    dropped = [*named_reference, *(match_channel(name, present) for name in settings.drop)]
    labels = {name: run.signal.names[index[name]] if name in index else name for name in present}
    on_face = [name for name in for_eog if _is_on_face(name, kinds, component)]
    needed = [name for name in wanted if name not in (*dropped, *on_face)]
    placement = place_channels(run, labels, needed, component.channels, for_eog)
    off_scalp = [name for name in for_eog if name in on_face or name not in placement.positions]
    # A listed site stays on the scalp even where channels.tsv calls it EOG, as some do with FP1 and FP2.
    if component.channels.scalp != "all":
        off_scalp = [name for name in off_scalp if name not in component.channels.scalp]
    already_bipolar = tuple(name for name in off_scalp if (name,) in bipolar.values())
    electrodes = tuple(name for name in off_scalp if name not in already_bipolar)
    scalp = [name for name in wanted if name not in off_scalp]

    reference = [*scalp, *electrodes] if settings.reference == "average" else named_reference
    if clash := [name for name in for_eog if name in dropped]:
        raise RecordingError(f"{list_some(clash)} is dropped after re-referencing, so [eog] cannot use it.")
    kept_scalp = tuple(name for name in scalp if name not in dropped)
    recorded = sorted(dict.fromkeys([*kept_scalp, *off_scalp, *reference]), key=lambda name: name == implied)
    implied = implied if implied in recorded else None
    roles = ChannelRoles(
        tuple(recorded), implied, tuple(reference), kept_scalp, electrodes, already_bipolar, bipolar, placement
    )
    _check_named_channels(roles, present, component)
    _warn_of_positions(roles, component)
    return roles


def _find_named_reference(present: list[str], component: Component) -> list[str]:
    """The reference channels as the recording spells them; none for "average" and "as_recorded"."""
    reference = component.preprocessing.reference
    if isinstance(reference, str):
        return []
    remedy = "Use [channels] rename, or name others in [preprocessing] reference."
    return [require_channel(name, present, "reference", f"{remedy} {_if_online_reference(name)}") for name in reference]


def _find_bipolar_eog(present: list[str], component: Component) -> dict[str, tuple[str, ...]]:
    """The recorded channels that HEOG and VEOG are each made of."""
    bipolar = {}
    for output, key in (("HEOG", "horizontal"), ("VEOG", "vertical")):
        remedy = f"Name others in [eog] {key}, or [] for none."
        if names := getattr(component.eog, key):
            bipolar[output] = tuple(require_channel(name, present, "EOG", remedy) for name in names)
    return bipolar


def _is_on_face(name: str, kinds: dict[str, str], component: Component) -> bool:
    """Of an electrode in `[eog]`. electrodes.tsv may place one such as `LEye`, which is no scalp site for that."""
    is_site = looks_like_eeg(name) or find_position(name, component.channels.montage) is not None
    return "EOG" in kinds.get(name, "") + name.upper() or not is_site


def _find_scalp(present: list[str], kinds: dict[str, str], for_eog: list[str], component: Component) -> list[str]:
    settings = component.channels
    online_reference = match_channel(component.preprocessing.recorded_reference or "", present)
    kinds = kinds | {name: "EEG" for name, kind in kinds.items() if kind == "REF" and name == online_reference}
    eeg = [name for name in present if kinds.get(name, "") in ("EEG", "") and not is_auxiliary(name)]
    named = [*component.measurement_channels, *chain.from_iterable(settings.pairs)]
    for detector in component.detectors.values():
        if not isinstance(detector.channels, str):
            named += detector.channels
    named += for_eog
    named += chain.from_iterable(component.screening_clusters.values())
    wanted = [*(eeg if isinstance(settings.scalp, str) else settings.scalp)]
    wanted += [name for name in named if name.casefold() not in _BIPOLAR_OUTPUTS]
    scalp = list(dict.fromkeys(filter(None, (match_channel(name, present) for name in wanted))))
    preprocessing = component.preprocessing
    if isinstance(settings.scalp, str):
        _name_doubtful_channels(kinds, [*scalp, *preprocessing.drop], preprocessing.reference)
        return scalp

    unneeded = [*settings.ignore, *(() if preprocessing.reference == "average" else preprocessing.drop)]
    if absent := [name for name in settings.scalp if not match_channel(name, [*present, *unneeded])]:
        case = "average reference" if preprocessing.reference == "average" else "other reference"
        notify("channels_absent", case=case, channels=absent)
    if unused := [name for name in eeg if name not in scalp and not match_channel(name, preprocessing.reference)]:
        notify("channels_unused", channels=unused)
    return scalp


def _name_doubtful_channels(kinds: dict[str, str], used: list[str], reference: str | tuple[str, ...]) -> None:
    """A channel is left out of `all` if either its type or its name says that it is no EEG."""
    used = [*used, *(() if isinstance(reference, str) else reference)]
    doubtful = [name for name, kind in kinds.items() if kind == "EEG" or looks_like_eeg(name)]
    if unused := [f"{name} ({kinds[name]})" for name in doubtful if not match_channel(name, used)]:
        notify("channels_not_eeg", channels=unused)


def _if_online_reference(name: str) -> str:
    return f'If it was the online reference, set [preprocessing] recorded_reference = "{name}".'


def _check_online_reference(stated: str | None, present: list[str], component: Component) -> None:
    """Most amplifiers do not store their reference, whose signal re-referencing would bring back."""
    settings, channels = component.preprocessing, component.channels
    if not stated or not looks_like_eeg(stated) or match_channel(stated, [*present, *channels.ignore]):
        return
    is_wanted = settings.reference == "average" if channels.scalp == "all" else match_channel(stated, channels.scalp)
    if is_wanted and not settings.recorded_reference:
        notify("online_reference_absent", channel=stated)


def _check_named_channels(roles: ChannelRoles, present: list[str], component: Component) -> None:
    for name in roles.monopolar:
        if match_channel(name, roles.outputs[len(roles.monopolar) :]):
            raise RecordingError(
                f"the electrode {name} has the name of the bipolar channel that is made. Set [channels] rename = "
                f'{{ {name} = "{name}_electrode" }}, and use that name in [eog].'
            )
    for name in component.measurement_channels:
        remedy = "Name another in [measurement] channel."
        if name.casefold() not in _BIPOLAR_OUTPUTS:
            require_channel(name, present, "measurement", f"{remedy} {_if_online_reference(name)}")
        if match_channel(name, roles.reference):
            remedy += " Or choose a [preprocessing] reference without it."
        require_channel(name, roles.outputs, "measurement", remedy, "kept after re-referencing")
    for detector_name, detector in component.detectors.items():
        if not detector.enabled or isinstance(detector.channels, str):
            continue
        for name in detector.channels:
            if name.casefold() not in _BIPOLAR_OUTPUTS and not component.channels.find_cluster(name):
                require_channel(name, roles.outputs, "tested", f"Name others in [detectors.{detector_name}] channels.")
    if len(roles.scalp) < 1:
        raise RecordingError("no scalp channel is left. Check the types in channels.tsv, and [channels] scalp.")


def _warn_of_positions(roles: ChannelRoles, component: Component) -> None:
    placement, channels = roles.placement, component.channels
    listed = () if isinstance(channels.scalp, str) else channels.scalp
    mistaken = [name for name in placement.namesakes if name in listed]
    if mistaken and all(find_position(name) is not None for name in listed) and len(mistaken) < len(listed):
        notify("channel_names", channels=mistaken)
    unplaced = [name for name in roles.scalp if name not in roles.positions]
    if not unplaced or channels.montage == NO_MONTAGE:
        return
    notify(
        "channels_without_position",
        channels=unplaced,
        table=FROM_FILE if channels.montage in OWN_MONTAGES else None,
        likely_montage=placement.likely_montage,
        namesakes=[name for name in placement.namesakes if name in unplaced],
    )
