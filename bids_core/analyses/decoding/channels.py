"""Which of a recording's channels are decoded, and which stand for the eyes."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from bids_core.analyses.declaration import RecordingFacts
from bids_core.analyses.decoding.settings import Decoding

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


def choose_channels(settings: Decoding, facts: RecordingFacts, still_bad: Collection[str]) -> ChosenChannels:
    """Interpolated channels stay. They add no information, and keep everyone's patterns on the same sites."""
    if settings.channels == "scalp":
        present = [name for name in facts.scalp if name in facts.channels]
        lacking: list[str] = []
    else:
        present, lacking = settings.match_channels(facts)
    used = [name for name in present if name not in still_bad]
    return ChosenChannels(used, lacking, [name for name in present if name in still_bad])


def choose_eye_channels(facts: RecordingFacts, bad: Collection[str]) -> list[str]:
    """The horizontal and the vertical EOG. Where one is absent or has a bad electrode, the sites nearest to the eyes.

    The EOG is taken before the ocular correction: after it, it would look innocent whatever the eyes did.
    """
    electrodes = {"HEOG": facts.component.eog.horizontal, "VEOG": facts.component.eog.vertical}
    good_sites = [name for name in facts.scalp if name in facts.channels and name not in bad]
    placed = {name: position for name in good_sites if (position := facts.positions[name])}
    chosen = []
    for eog, places in _STAND_INS.items():
        uncorrected = f"{eog}_uncorrected"
        if uncorrected in facts.channels:
            chosen.append(uncorrected)
            if not any(_find_by_name(name, bad) for name in electrodes[eog]):
                continue
        for name, place in places.items():
            site = _find_nearest(place, placed) if placed else _find_by_name(name, good_sites)
            if site:
                chosen.append(site)
    return list(dict.fromkeys(chosen))


def _find_by_name(name: str, channels: Collection[str]) -> str | None:
    return next((channel for channel in channels if channel.casefold() == name.casefold()), None)


def _find_nearest(place: Sequence[float], positions: Mapping[str, Sequence[float]]) -> str | None:
    """None if no site is near that place."""
    cosines = {name: float(np.dot(place, position)) for name, position in positions.items()}
    nearest = max(cosines, key=cosines.__getitem__)
    return nearest if cosines[nearest] >= np.cos(np.radians(_MOST_DEGREES_AWAY)) else None
