"""Grand averages, built from the participants' files one person at a time so that memory stays flat."""

from collections.abc import Iterable, Sequence

import numpy as np

from bids_core.derivatives import fif
from bids_core.derivatives.provenance import Provenance
from bids_core.derivatives.writer import ResultWriter
from bids_core.erp.arrays import FloatArray
from bids_core.erp.averages import GrandAverage, Wave
from bids_core.erp.channels import average_positions
from bids_core.group.consistency import sort_by_cap
from bids_core.settings.component import Component
from bids_core.userfiles.labels import choose_site_key

Positions = dict[str, tuple[float, float, float] | None]


class RunningAverages:
    """Named means over people, at a fixed list of channels."""

    def __init__(self, channels: list[str]) -> None:
        self.channels = channels
        self._averages: dict[str, GrandAverage] = {}

    def add(self, name: str, wave: FloatArray, channels: Sequence[str]) -> None:
        """Add one person's wave, of shape (len(channels), n_times), to the grand average of that name."""
        key = choose_site_key([self.channels])
        row_of = {key(channel): row for row, channel in enumerate(self.channels)}
        padded = np.full((len(self.channels), wave.shape[1]), np.nan)
        padded[[row_of[key(channel)] for channel in channels]] = wave
        if name not in self._averages:
            self._averages[name] = GrandAverage(padded.shape)
        self._averages[name].add(padded)

    def finish(self, order: Iterable[str]) -> tuple[dict[str, Wave], dict[str, Wave]]:
        """The means that exist and their standard errors, in this order."""
        means = {}
        errors = {}
        for name in order:
            if average := self._averages.get(name):
                means[name] = Wave(average.mean, average.n)
                if average.n > 1:
                    errors[name] = Wave(average.standard_error, average.n)
        return means, errors


class GrandAverages(RunningAverages):
    """The grand averages of one `_ave.fif`, and their standard errors.

    A cohort has one for each wave. A design has one for each group in each cell.
    """

    def __init__(self, variant: str, sources: Sequence[Provenance], positions: Positions, component: Component) -> None:
        """`variant` is what follows the component in the file's name, and `sources` are the results that go in."""
        if "Lateralized" in variant:
            super().__init__(unite_channels([source.pairs for source in sources]))
        else:
            super().__init__(unite_channels([list(positions), *(source.other_channels for source in sources)]))
        self._variant = variant
        self._positions = positions
        self._component = component
        self._recorded_hz = [rate for source in sources for rate in source.recorded_hz]

    def write(self, writer: ResultWriter, order: Iterable[str], start_ms: float, whose: str) -> None:
        """Write the means to one file and their standard errors to another, with the waves in this order."""
        means, errors = self.finish(order)
        if not means:
            return
        header = fif.make_info(self.channels, self._positions, self._component, self._recorded_hz)
        writer.averages(self._variant, means, header, start_ms, whose)
        writer.averages(f"{self._variant}Sem", errors, header, start_ms, whose)


def unite_positions(records: Sequence[Provenance]) -> Positions:
    """The mean position of every scalp channel that anyone has. Caps that lie otherwise than most do not count."""
    usual = sort_by_cap(records)[0] if records else []
    usual_ids = {id(record) for record in usual}
    caps = [record.positions if id(record) in usual_ids else dict.fromkeys(record.positions) for record in records]
    return average_positions(caps, choose_site_key(caps))


def unite_channels(channel_lists: Sequence[Sequence[str]]) -> list[str]:
    """Every channel that anyone has, in order, and spelt as it first was."""
    key = choose_site_key(channel_lists)
    spellings: dict[str, str] = {}
    for channels in channel_lists:
        for name in channels:
            spellings.setdefault(key(name), name)
    return list(spellings.values())
