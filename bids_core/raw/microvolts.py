"""Reading a run's samples in µV."""

import logging

import numpy as np

from bids_core.erp.arrays import FloatArray
from bids_core.errors import RecordingError
from bids_core.raw.runs import OpenRun

logger = logging.getLogger(__name__)


_MICROVOLTS_PER = {"v": 1e6, "volt": 1e6, "volts": 1e6, "mv": 1e3, "millivolt": 1e3, "millivolts": 1e3, "nv": 1e-3}
_PLAUSIBLE_SD_UV = (0.2, 2000)
_LARGEST_UV = 1e7


class MicrovoltReader:
    """Reads chosen channels in µV, and refuses samples that cannot be EEG."""

    def __init__(self, run: OpenRun, picks: list[int]) -> None:
        self._run, self._picks = run, picks
        self._marked_bad = np.array([run.channels[pick].is_bad for pick in picks])
        self._factors = self._choose_factors()

    def __call__(self, start: int, stop: int) -> FloatArray:
        signal = self._run.signal
        samples = np.multiply(signal.read(self._picks, start, stop), self._factors[:, None], order="C")
        if not -_LARGEST_UV < samples.min() <= samples.max() < _LARGEST_UV:
            unusable = ~(np.abs(samples) < _LARGEST_UV)
            if len(found := np.argwhere(unusable & ~self._marked_bad[:, None])):
                row, sample = found[0]
                raise RecordingError(
                    f"{signal.path}: channel {signal.names[self._picks[row]]} has NaN or an implausible value "
                    f"({samples[row, sample]:g} µV) at {(start + sample) / signal.sfreq:.1f} s. Export the file "
                    "again, or give that channel the status bad in channels.tsv."
                )
            samples[unusable] = 0
        return samples

    def _choose_factors(self) -> FloatArray:
        signal = self._run.signal
        in_header = [signal.to_microvolts[pick] for pick in self._picks]
        in_table = [_MICROVOLTS_PER.get(self._run.channels[pick].unit.casefold(), 1) for pick in self._picks]
        stated = np.array([header or table for header, table in zip(in_header, in_table, strict=True)], float)
        spread = self._probe_spread()
        usable = np.isfinite(spread)
        if not usable.any():  # reading names the channel and the time
            return stated
        low, high = _PLAUSIBLE_SD_UV
        if low <= (typical := np.median((spread * stated)[usable])) <= high:
            return stated
        if typical == 0:
            raise RecordingError(f"{signal.path}: most channels are flat. Export it again, or leave this run out.")
        # Converters often write V beside an EEGLAB file, which is in µV by convention. Units are
        # a factor of 1,000 or more apart, so only one of the two readings can be plausible.
        conventional = np.array([header or 1 for header in in_header], float)
        if low <= np.median((spread * conventional)[usable]) <= high:
            logger.warning(f"The units in channels.tsv cannot be right for {signal.path.name}; it was read as µV.")
            return conventional
        raise RecordingError(
            f"{signal.path}: implausible amplitudes. A typical channel varies by {typical:.2g} µV, and EEG by 5 to "
            "100. The unit is probably wrong: correct it in the file's header or, for EEGLAB, in channels.tsv."
        )

    def _probe_spread(self) -> FloatArray:
        """Each channel's typical SD within a second, in the file's own unit."""
        signal = self._run.signal
        length = int(signal.sfreq)
        starts = np.linspace(0, signal.n_samples - length, 9).astype(int).tolist()
        probes = np.array([signal.read(self._picks, start, start + length) for start in starts], float)
        with np.errstate(invalid="ignore", over="ignore"):
            return np.median(probes.std(axis=-1), axis=0)
