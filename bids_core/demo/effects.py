"""The planted effects. They are stated here on their own, so that they can test the settings."""

from collections.abc import Collection
from dataclasses import dataclass

MONITOR_DELAY_S = 0.026


@dataclass(frozen=True)
class Effect:
    """A bump in time and on the scalp that follows some events, and not the events they are compared with."""

    task: str
    sites: dict[str, Collection[int]]
    """Where it peaks after which codes. With two sites, it is on one side or the other."""
    peak_ms: float
    width_ms: float
    window_ms: tuple[float, float]
    size_uv: float
    """Its mean in the window at the site, after re-referencing; with two sites, one minus the other."""
    spread: float = 0.6
    """SD of the bump on the unit sphere."""


@dataclass(frozen=True)
class Burst:
    """An oscillation that follows some events in a random phase, so that it has power and leaves no ERP."""

    site: str
    codes: Collection[int]
    frequency_hz: float
    peak_ms: float
    width_ms: float
    """SD of its envelope."""
    size_uv: float
    """Its amplitude at the peak and the site."""
    spread: float = 0.5
    """SD of its bump on the unit sphere."""


EFFECTS = {
    "N170": Effect("N170", {"PO8": range(1, 41)}, 132, 18, (110, 150), -3.5, spread=0.4),
    "MMN": Effect("MMN", {"FCz": [70]}, 180, 32, (125, 225), -2),
    "N2pc": Effect("N2pc", {"PO8": [111, 112, 211, 212], "PO7": [121, 122, 221, 222]}, 245, 28, (200, 275), -1.5, 0.4),
    "N400": Effect("N400", {"CPz": [221, 222]}, 390, 75, (300, 500), -7.5),
    "P3": Effect("P3", {"Pz": [11, 22, 33, 44, 55]}, 420, 90, (300, 600), 6.5),
    "LRP": Effect("flankers", {"C4": [111, 121, 112, 122], "C3": [212, 222, 211, 221]}, -50, 40, (-100, 0), -2.5, 0.4),
    "ERN": Effect("flankers", {"FCz": [211, 112, 221, 122]}, 52, 30, (0, 100), -9),
}

SENSORY_WAVES = {
    "visual": (("Oz", 95, 16, 5), ("Oz", 160, 22, -4), ("Cz", 220, 35, 3), ("Pz", 380, 110, 3)),
    "auditory": (("FCz", 60, 14, 1.5), ("FCz", 110, 18, -2), ("Cz", 175, 28, 1.5)),
}
"""What follows every stimulus alike: site, peak and width in ms, and size in µV."""


def is_stimulus(task: str, code: int) -> bool:
    if task == "flankers":
        return code in (11, 12, 21, 22)
    return code in (70, 80, 180) if task == "MMN" else code > 0 and code not in (201, 202)


def canonical_task(task: str) -> str:
    return "flankers" if task in ("LRP", "ERN") else task
