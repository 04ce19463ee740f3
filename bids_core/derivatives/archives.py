"""The NumPy archives: the decomposition at full precision, and what the reports draw besides the tables."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from bids_core.erp.arrays import FloatArray, IntArray
from bids_core.erp.cleaning.ica import Decomposition


@dataclass(frozen=True)
class Diagnostics:
    times_ms: FloatArray
    trial_waves: FloatArray
    """The accepted trials at the site, in the order of the trials table."""
    excerpt_times_s: FloatArray
    excerpt_eog: FloatArray
    """A stretch of the continuous EOG."""
    excerpt_eog_names: Sequence[str]
    excerpt_sources: FloatArray
    """The removed components over that stretch."""
    locked_times_ms: FloatArray = field(default_factory=lambda: np.empty(0))
    locked_averages: FloatArray = field(default_factory=lambda: np.empty(0))
    """Blinks and saccades, where found; by before and after; by the EOG and then the good scalp sites; by samples."""


@dataclass(frozen=True)
class IcProperties:
    """Every ICA component by itself. Saved with the diagnostics, if there was an ICA."""

    bins: Sequence[str]
    sides: Sequence[str]
    at_site: FloatArray
    """What each adds to the accepted trials' average, in µV: those bins by those sides by components by samples."""
    averages: FloatArray
    """Their own averages of those trials: bins by components by samples."""
    locked: FloatArray
    """Blinks and saccades by components by samples."""
    locked_patterns: FloatArray
    """Blinks and saccades by the rows of their averages by components."""
    course_step: int
    course_counts: IntArray
    """Components by every so many samples of the excerpt, in their `course_units`."""
    course_units: FloatArray
    eog_patterns: FloatArray
    """The excerpt's EOG channels by components."""
    spectra: FloatArray
    """Components by their amplitude at 1 Hz, 2 Hz and so on."""


_SOURCES = "sources_"


def write_decomposition(path: Path, decomposition: Decomposition, channels: Sequence[str]) -> None:
    np.savez(path, channels=np.array(channels), **vars(decomposition))


def read_decomposition(path: Path) -> tuple[Decomposition, list[str]]:
    with np.load(path) as saved:
        flags = bool(saved["keeps_residual"]), bool(saved["converged"])
        return Decomposition(saved["unmixing"], saved["mixing"], *flags), saved["channels"].tolist()


def write_diagnostics(path: Path, diagnostics: Diagnostics, sources: IcProperties | None = None) -> None:
    further = {_SOURCES + name: value for name, value in vars(sources).items()} if sources else {}
    np.savez(path, **vars(diagnostics), **further)


def read_diagnostics(path: Path) -> Diagnostics:
    with np.load(path) as saved:
        return Diagnostics(**{name: saved[name] for name in saved if not name.startswith(_SOURCES)})


def read_ic_properties(path: Path) -> IcProperties | None:
    """From the diagnostics' file. None without ICA, and from release 0.1.0."""
    with np.load(path) as saved:
        found = {name.removeprefix(_SOURCES): saved[name] for name in saved if name.startswith(_SOURCES)}
    return IcProperties(**found) if found else None
