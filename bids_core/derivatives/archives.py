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
    """The averages around the blinks and the saccades, where found, before and after the correction.

    Shape (n_event_types, 2, 1 + n_good_scalp_channels, n_times); the first row is the EOG.
    """
    spectrum_channels: Sequence[str] = ()
    spectrum_frequencies_hz: FloatArray = field(default_factory=lambda: np.empty(0))
    spectra: FloatArray = field(default_factory=lambda: np.empty(0))
    """The good channels' amplitude spectra in µV. Shape (n_channels, n_frequencies); empty before release 0.3.0."""


@dataclass(frozen=True)
class IcProperties:
    """Every ICA component by itself. Saved with the diagnostics, if there was an ICA."""

    bins: Sequence[str]
    sides: Sequence[str]
    at_site: FloatArray
    """What each adds to the accepted trials' average, in µV. Shape (n_bins, n_sides, n_components, n_times)."""
    averages: FloatArray
    """Each component's average of the accepted trials. Shape (n_bins, n_components, n_times)."""
    locked: FloatArray
    """Their averages around the blinks and the saccades. Shape (n_event_types, n_components, n_times)."""
    locked_patterns: FloatArray
    """Their weights in the rows of `locked_averages`. Shape (n_event_types, n_rows, n_components)."""
    course_step: int
    course_counts: IntArray
    """Every `course_step`-th sample of the excerpt, in `course_units`. Shape (n_components, n_points)."""
    course_units: FloatArray
    eog_patterns: FloatArray
    """Their weights in the excerpt's EOG. Shape (n_eog_channels, n_components)."""
    spectra: FloatArray
    """Their amplitudes at 1 Hz, 2 Hz and so on. Shape (n_components, n_frequencies)."""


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
    """From the diagnostics' file. None if it has none, as without ICA."""
    with np.load(path) as saved:
        found = {name.removeprefix(_SOURCES): saved[name] for name in saved if name.startswith(_SOURCES)}
    return IcProperties(**found) if found else None
