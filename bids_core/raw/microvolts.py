"""Reading a run's samples in µV."""

import numpy as np

from bids_core.erp.arrays import FloatArray, Span
from bids_core.errors import RecordingError
from bids_core.notices import notify
from bids_core.raw.runs import OpenRun
from bids_core.raw.units import microvolts_per

_PLAUSIBLE_SD_UV = (0.2, 2000)
_LARGEST_UV = 1e7
_N_PROBES = 15


class MicrovoltReader:
    """Reads chosen channels in µV. A sample that cannot be a voltage on the scalp is NaN."""

    def __init__(self, run: OpenRun, picks: list[int], task: list[Span]) -> None:
        """The units are judged on `task`, in the run's samples. A run without any is never refused."""
        self._run, self._picks, self._task = run, picks, task
        self._factors = self._choose_factors()

    def __call__(self, start: int, stop: int) -> FloatArray:
        with np.errstate(invalid="ignore", over="ignore"):
            samples = np.multiply(self._run.signal.read(self._picks, start, stop), self._factors[:, None], order="C")
        if not -_LARGEST_UV < samples.min() <= samples.max() < _LARGEST_UV:
            samples[~(np.abs(samples) < _LARGEST_UV)] = np.nan
        return samples

    def _choose_factors(self) -> FloatArray:
        signal = self._run.signal
        in_header = [signal.to_microvolts[pick] for pick in self._picks]
        in_table = [microvolts_per(self._run.channels[pick].unit) or 1 for pick in self._picks]
        stated = np.array([header or table for header, table in zip(in_header, in_table, strict=True)], float)
        spreads = self._probe_spreads()
        if not len(spreads) or _are_plausible(spreads * stated):
            return stated
        # Converters often write V beside an EEGLAB file, which is in µV by convention. Units are
        # a factor of 1,000 or more apart, so only one of the two readings can be plausible.
        conventional = np.array([header or 1 for header in in_header], float)
        if _are_plausible(spreads * conventional):
            notify("units_ignored", file=signal.path.name)
            return conventional
        if not self._task:
            return stated
        raise RecordingError(
            f"{signal.path}: implausible amplitudes. During the task a typical channel varies by "
            f"{np.nanmedian(spreads * stated):.2g} µV, and EEG by 5 to 100. The unit is probably wrong: correct it in "
            "the file's header or, for EEGLAB, in channels.tsv."
        )

    def _probe_spreads(self) -> FloatArray:
        """Seconds by channels: the SD in the file's own unit, or NaN where there is no signal to judge by."""
        signal = self._run.signal
        length = int(signal.sfreq)
        spans = self._task or [(0, signal.n_samples)]
        seconds = [first for start, stop in spans for first in range(start, max(stop - length, start) + 1, length)]
        chosen = np.unique(np.linspace(0, len(seconds) - 1, _N_PROBES).astype(int))
        starts = [min(seconds[index], signal.n_samples - length) for index in chosen]
        probes = np.array([signal.read(self._picks, start, start + length) for start in starts], float)
        with np.errstate(invalid="ignore", over="ignore"):
            spreads = (probes - probes[..., :1]).std(axis=-1)
        has_signal = np.isfinite(spreads) & (spreads > 0)
        return np.where(has_signal, spreads, np.nan)[has_signal.any(axis=1)]


def _are_plausible(spreads_uv: FloatArray) -> bool:
    """Whether the typical channel looks like EEG in a third of the seconds. A wrong unit spoils all, a fault some."""
    low, high = _PLAUSIBLE_SD_UV
    typical = np.nanmedian(spreads_uv, axis=1)
    return bool(np.mean((low <= typical) & (typical <= high)) >= 1 / 3)
