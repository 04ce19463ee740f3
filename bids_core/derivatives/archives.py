"""The NumPy archives: the decomposition at full precision, and what the reports draw besides the tables."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from bids_core.erp.arrays import FloatArray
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


def write_decomposition(path: Path, decomposition: Decomposition, channels: Sequence[str]) -> None:
    np.savez(path, channels=np.array(channels), **vars(decomposition))


def read_decomposition(path: Path) -> tuple[Decomposition, list[str]]:
    with np.load(path) as saved:
        flags = bool(saved["keeps_residual"]), bool(saved["converged"])
        return Decomposition(saved["unmixing"], saved["mixing"], *flags), saved["channels"].tolist()


def write_diagnostics(path: Path, diagnostics: Diagnostics) -> None:
    np.savez(path, **vars(diagnostics))


def read_diagnostics(path: Path) -> Diagnostics:
    with np.load(path) as saved:
        return Diagnostics(**saved)
