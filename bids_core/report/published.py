"""What the ERP CORE paper found (Kappenman et al., 2021, Tables 1 to 3), to show beside our values."""

from collections.abc import Iterable
from dataclasses import dataclass

from bids_core.analyses import ANALYSES
from bids_core.settings.component import Component
from bids_core.settings.loading import find_departures

CITATION = "Kappenman, Farrens, Zhang, Stewart and Luck (2021), NeuroImage 225:117465"
# The paper's area latencies came from ERPLAB 8.0.
_SCORES = ("mean_amplitude", "peak_amplitude", "peak_latency", "area_latency_erplab8", "onset_latency")
_TABLES = {
    "N170": (37, 1.24, (105, 148), (-3.37, 2.71), (-5.52, 3.32), (131.44, 12.56), (131.84, 8.58), (95.76, 29.05)),
    "MMN": (39, 1.52, (113, 230), (-1.86, 1.22), (-3.46, 1.71), (187.60, 19.13), (185.20, 14.44), (146.94, 30.33)),
    "N2pc": (35, 1.00, (191, 293), (-1.14, 1.15), (-1.86, 1.60), (253.24, 18.51), (246.43, 8.81), (213.63, 30.85)),
    "N400": (39, 2.33, (184, 750), (-7.61, 3.27), (-11.04, 4.65), (370.09, 49.43), (387.72, 17.85), (284.86, 44.92)),
    "P3": (34, 1.86, (254, 664), (6.29, 3.39), (10.15, 4.53), (408.89, 70.48), (436.47, 32.77), (327.44, 61.98)),
    "LRP": (37, 2.56, (-125, 16), (-2.40, 0.94), (-3.41, 1.15), (-49.94, 15.66), (-49.09, 9.72), (-96.50, 19.85)),
    "ERN": (36, 1.57, (-27, 109), (-9.26, 5.90), (-13.86, 7.01), (54.47, 12.63), (54.36, 9.99), (2.50, 27.53)),
}  # fmt: skip


@dataclass(frozen=True)
class Published:
    n: int
    dz: float
    """The effect size of the mean amplitude, without its sign."""
    significant_ms: tuple[int, int]
    scores: dict[str, tuple[float, float]]
    """Mean and SD."""
    differences: list[str]
    """The settings in which this analysis departs from the published one."""


def find_published(
    name: str, component: Component, overridden: Iterable[str] = (), release: str = ""
) -> Published | None:
    if name not in _TABLES:
        return None
    n, dz, significant_ms, *scores = _TABLES[name]
    # A section that the paper has is compared: that of the analysis whose results stand beside the paper's.
    additions = [analysis.section for analysis in ANALYSES if not analysis.statistics]
    ignoring = ("description", "tasks", "report", "export", *additions)
    differences = find_departures(name, component, release, ignoring)
    differences += [f"{key} (overrides)" for key in overridden]
    return Published(n, dz, significant_ms, dict(zip(_SCORES, scores, strict=True)), differences)
