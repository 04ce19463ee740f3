"""Latencies by jackknife, for any set of people in any cell. A cohort is one set of people in one cell."""

from collections.abc import Sequence

import numpy as np

from bids_core.erp.arrays import BoolArray, FloatArray, IntArray
from bids_core.erp.scores import smooth_waves, windows_of
from bids_core.erp.statistics.jackknife import compute_pseudovalues
from bids_core.settings.measurements import Measurement
from bids_core.settings.score_kinds import score_kind, split_score


class Jackknife:
    """One latency score at one site."""

    def __init__(self, waves: FloatArray, times_ms: FloatArray, measurement: Measurement, score: str) -> None:
        """`waves` are unfiltered, in µV, of shape (n_people, n_cells, n_times), and NaN where someone lacks one."""
        self._kind, percent = split_score(score)
        self._fraction = percent / 100
        self._times_ms = times_ms
        self._windows = windows_of(measurement)
        self._has_wave = np.asarray(np.isfinite(waves).all(axis=2))
        self._waves = waves.astype(float)
        if score_kind(score).is_lowpassed:
            rows = np.nan_to_num(self._waves).reshape(-1, len(times_ms))
            self._waves = smooth_waves(rows, times_ms, measurement).reshape(waves.shape)
        self._cache: dict[tuple[tuple[int, ...], int], tuple[FloatArray, str]] = {}

    def has_waves(self, cells: IntArray) -> BoolArray:
        """For each person, whether they have all these cells."""
        return np.asarray(self._has_wave[:, cells].all(axis=1))

    def retrieve_latencies(self, people: Sequence[int], cells: Sequence[int]) -> tuple[FloatArray, str]:
        """The pseudovalues in ms of those who have all these cells, of shape (n_people, n_cells); and any remark."""
        complete = tuple(person for person in people if self._has_wave[person, cells].all())
        columns = []
        first_remark = ""
        for cell in cells:
            latencies, remark = self._retrieve_in_cell(complete, cell)
            columns.append(latencies)
            first_remark = first_remark or remark
        return np.column_stack(columns), first_remark

    def _retrieve_in_cell(self, people: tuple[int, ...], cell: int) -> tuple[FloatArray, str]:
        """Cached, since many contrasts share their people and cells."""
        if (people, cell) not in self._cache:
            waves = self._waves[list(people), cell]
            self._cache[people, cell] = compute_pseudovalues(
                waves, self._times_ms, self._windows, self._kind, self._fraction
            )
        return self._cache[people, cell]
