"""The corrected recording: components removed, bipolar channels formed, bad channels interpolated."""

import logging
from collections.abc import Collection, Sequence
from dataclasses import dataclass

import numpy as np

from bids_core.erp.arrays import FloatArray
from bids_core.erp.channels import apply_matrix, bipolar_weights, interpolation_matrix
from bids_core.errors import list_some
from bids_core.participant.continuous.layout import Layout, match_channel
from bids_core.participant.continuous.preparation import Prepared
from bids_core.settings.component import Component

logger = logging.getLogger(__name__)


@dataclass(frozen=True)
class Cleaned:
    """Computed as it is asked for, so that the recording is in memory only once."""

    matrix: FloatArray
    """From the kept channels to `channels`."""
    prepared: FloatArray
    channels: list[str]
    interpolated: list[str]

    def read(self, names: Sequence[str] | None = None, samples: slice = slice(None)) -> FloatArray:
        matrix = self.matrix if names is None else self.matrix[[self.channels.index(name) for name in names]]
        return apply_matrix(matrix, self.prepared[:, samples])

    @property
    def data(self) -> FloatArray:
        """All of it, as a new array."""
        return self.read()


def clean(
    prepared: Prepared, corrected: FloatArray, bad_channels: Collection[str], layout: Layout, component: Component
) -> Cleaned:
    """Apply the matrix `corrected`, form the bipolar channels and then interpolate, all as one matrix."""
    spare = [name for name in bad_channels if match_channel(name, component.measurement_channels)]
    interpolation, interpolated = plan_interpolation(layout, component, bad_channels, spare)
    lost = [name for name in bad_channels if name not in (*interpolated, *spare)]
    bipolar = np.array([bipolar_weights(layout.kept, names) for names in layout.bipolar.values()]).reshape(
        -1, len(layout.kept)
    )
    matrix = np.vstack([(interpolation @ corrected)[: len(layout.monopolar)], bipolar @ corrected, bipolar])
    channels = [name for name in layout.outputs if name not in lost]
    return Cleaned(matrix[np.isin(layout.outputs, channels)], prepared.data, channels, interpolated)


def warn_of_bad_channels(cleaned: Cleaned, bad_channels: Collection[str], layout: Layout) -> None:
    if lost := [name for name in bad_channels if name not in cleaned.channels]:
        logger.warning(f"{list_some(lost)}: bad, but too few positions are known to interpolate; left out.")
    if len(bad_channels) > len(layout.scalp) / 4:
        logger.warning(f"MANY BAD CHANNELS: {len(bad_channels)} of {len(layout.scalp)} scalp channels are bad.")


def plan_interpolation(
    layout: Layout, component: Component, bad: Collection[str], spare: Collection[str]
) -> tuple[FloatArray, list[str]]:
    """The matrix over the kept channels, and the channels that it replaces."""
    found = {row: layout.positions.get(name) for row, name in enumerate(layout.scalp)}
    placed = {row: position for row, position in found.items() if position is not None}
    good = [row for row in placed if layout.scalp[row] not in bad]
    replaced = [row for row in placed if row not in good and layout.scalp[row] not in spare and len(good) >= 4]
    positions = np.array([placed.get(row, np.zeros(3)) for row in range(len(layout.kept))])
    return interpolation_matrix(positions, good, replaced), [layout.scalp[row] for row in replaced]
