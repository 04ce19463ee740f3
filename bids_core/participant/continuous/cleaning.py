"""The corrected recording: components removed, bipolar channels formed, bad channels interpolated."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass

import numpy as np

from bids_core.erp.arrays import FloatArray
from bids_core.erp.channels import apply_matrix, bipolar_weights, interpolation_matrix
from bids_core.notices import notify
from bids_core.participant.continuous.channel_roles import ChannelRoles, match_channel
from bids_core.participant.continuous.preparation import Prepared
from bids_core.settings.component import Component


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
    prepared: Prepared, corrected: FloatArray, bad_channels: Collection[str], roles: ChannelRoles, component: Component
) -> Cleaned:
    """Apply the matrix `corrected`, form the bipolar channels and then interpolate, all as one matrix."""
    spare = [name for name in bad_channels if match_channel(name, component.measurement_channels)]
    interpolation, interpolated = plan_interpolation(roles, component, bad_channels, spare)
    lost = [name for name in bad_channels if name not in (*interpolated, *spare)]
    bipolar = np.array([bipolar_weights(roles.kept, names) for names in roles.bipolar.values()]).reshape(
        -1, len(roles.kept)
    )
    matrix = np.vstack([(interpolation @ corrected)[: len(roles.monopolar)], bipolar @ corrected, bipolar])
    channels = [name for name in roles.outputs if name not in lost]
    return Cleaned(matrix[np.isin(roles.outputs, channels)], prepared.data, channels, interpolated)


def warn_of_bad_channels(cleaned: Cleaned, bad_channels: Collection[str], roles: ChannelRoles) -> None:
    if lost := [name for name in bad_channels if name not in cleaned.channels]:
        notify("bad_channel_left_out", channels=lost)
    if len(bad_channels) > len(roles.scalp) / 4:
        notify("many_bad_channels", n_bad=len(bad_channels), n_channels=len(roles.scalp))


def plan_interpolation(
    roles: ChannelRoles, component: Component, bad: Collection[str], spare: Collection[str]
) -> tuple[FloatArray, list[str]]:
    """The matrix over the kept channels, and the channels that it replaces."""
    found = {row: roles.positions.get(name) for row, name in enumerate(roles.scalp)}
    placed = {row: position for row, position in found.items() if position is not None}
    good = [row for row in placed if roles.scalp[row] not in bad]
    replaced = [row for row in placed if row not in good and roles.scalp[row] not in spare and len(good) >= 4]
    positions = np.array([placed.get(row, np.zeros(3)) for row in range(len(roles.kept))])
    return interpolation_matrix(positions, good, replaced), [roles.scalp[row] for row in replaced]
