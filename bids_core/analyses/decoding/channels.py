"""Which of a recording's channels are decoded, and which stand for the eyes."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from bids_core.analyses.declaration import RecordingFacts
from bids_core.erp.arrays import FloatArray
from bids_core.userfiles.channel_labels import match_channel

_STAND_INS = {
    "HEOG": {"F7": (-0.805, 0.587, -0.088), "F8": (0.805, 0.587, -0.088)},
    "VEOG": {"Fp1": (-0.307, 0.950, -0.047), "Fp2": (0.307, 0.950, -0.047)},
}
"""The places on the scalp that see the eyes best, on the unit sphere."""
_MOST_DEGREES_AWAY = 25


@dataclass(frozen=True)
class ChosenChannels:
    used: list[str]
    lacking: list[str]
    """Those that the settings name, and that the recording does not have."""
    bad: list[str]
    """Those that are bad and were not interpolated, as at a measurement site."""


@dataclass(frozen=True)
class EyeSignal:
    """A horizontal or a vertical EOG, or what stands in for it."""

    name: str
    weights: dict[str, float]
    """By channel of the epochs."""


def choose_channels(
    wanted: str | Sequence[str], facts: RecordingFacts, still_bad: Collection[str] = ()
) -> ChosenChannels:
    """`wanted` is "scalp", or channels and clusters.

    Interpolated channels stay. They add no information, and keep everyone's patterns on the same sites.
    """
    present = []
    lacking = []
    if wanted == "scalp":
        present = [name for name in facts.scalp if name in facts.channels]
    else:
        for site in wanted:
            for name in facts.component.channels.members(site):
                if found := match_channel(name, facts.channels):
                    present.append(found)
                else:
                    lacking.append(name)
    used = [name for name in dict.fromkeys(present) if name not in still_bad]
    return ChosenChannels(used, lacking, [name for name in present if name in still_bad])


def choose_eye_signals(facts: RecordingFacts, bad: Collection[str]) -> list[EyeSignal]:
    """The horizontal and the vertical EOG. Where one is absent or has a bad electrode, the sites nearest to the eyes.

    The EOG is taken before the ocular correction: after it, it would look innocent whatever the eyes did.
    """
    electrodes = {"HEOG": facts.component.eog.horizontal, "VEOG": facts.component.eog.vertical}
    good_sites = [name for name in facts.scalp if name in facts.channels and name not in bad]
    signals = []
    for eog in _STAND_INS:
        uncorrected = f"{eog}_uncorrected"
        if uncorrected in facts.channels:
            signals.append(EyeSignal(uncorrected, {uncorrected: 1}))
            if not any(match_channel(name, bad) for name in electrodes[eog]):
                continue
        if stand_in := _make_stand_in(eog, good_sites, facts):
            signals.append(stand_in)
    return signals


def list_eye_weights(signals: Sequence[EyeSignal]) -> tuple[list[str], FloatArray]:
    """The channels that the signals are made of, and their weights, of shape (n_channels, n_signals)."""
    channels = list(dict.fromkeys(name for signal in signals for name in signal.weights))
    weights = np.zeros((len(channels), len(signals)), np.float32)
    for column, signal in enumerate(signals):
        for name, weight in signal.weights.items():
            weights[channels.index(name), column] = weight
    return channels, weights


def _make_stand_in(eog: str, good_sites: list[str], facts: RecordingFacts) -> EyeSignal | None:
    """The temples' difference or the forehead's mean, which have less of the brain in them than single sites have."""
    placed = {name: position for name in good_sites if (position := facts.positions[name])}
    sites: list[str] = []
    for name, place in _STAND_INS[eog].items():
        site = _find_nearest(place, placed) if placed else match_channel(name, good_sites)
        if site and site not in sites:
            sites.append(site)
    if not sites:
        return None
    if len(sites) == 1:
        return EyeSignal(sites[0], {sites[0]: 1})
    left, right = sites
    if eog == "HEOG":
        return EyeSignal(f"{left} − {right}", {left: 1, right: -1})
    return EyeSignal(f"({left} + {right})/2", {left: 0.5, right: 0.5})


def _find_nearest(place: Sequence[float], positions: Mapping[str, Sequence[float]]) -> str | None:
    """None if no site is near that place."""
    cosines = {name: float(np.dot(place, position)) for name, position in positions.items()}
    nearest = max(cosines, key=cosines.__getitem__)
    return nearest if cosines[nearest] >= np.cos(np.radians(_MOST_DEGREES_AWAY)) else None
