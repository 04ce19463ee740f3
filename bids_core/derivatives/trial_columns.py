"""The columns of trials.tsv that hold the mean amplitudes of further measurements and channels."""

import re
from dataclasses import dataclass

from bids_core.derivatives.columns import KEPT_PREFIX
from bids_core.derivatives.output_tables.definition import Column
from bids_core.derivatives.output_tables.participant import TRIALS
from bids_core.settings.component import Component
from bids_core.settings.measurements import MAIN, Measurement


@dataclass(frozen=True)
class AmplitudeColumn:
    """One measurement at one of its channels."""

    name: str
    measurement: Measurement
    channel: str

    @property
    def definition(self) -> Column:
        start, end = self.measurement.window_ms
        description = f"Mean amplitude from {start:g} to {end:g} ms at {self.channel}"
        if self.measurement.is_lateralized:
            description += ", contralateral minus ipsilateral"
        return Column(self.name, description, "µV")


def list_amplitude_columns(component: Component) -> list[AmplitudeColumn]:
    """All but `mean_amplitude` itself. A measurement's first channel has its name, such as `N2`; the next, `N2_Cz`."""
    taken = {column.name for column in TRIALS.columns}
    columns = []
    for measurement in component.all_measurements.values():
        stem = "mean_amplitude" if measurement.name == MAIN else measurement.name
        for place, channel in enumerate(measurement.channels):
            if measurement.name == MAIN and place == 0:
                continue
            name = stem if place == 0 else re.sub(r"\W+", "_", f"{stem}_{channel}")
            if name.startswith(KEPT_PREFIX):  # such columns are read as text
                name = f"mean_{name}"
            while name in taken:
                name += "_"
            taken.add(name)
            columns.append(AmplitudeColumn(name, measurement, channel))
    return columns


def define_amplitude_columns(component: Component) -> list[Column]:
    """For the writer's `further_columns`."""
    return [column.definition for column in list_amplitude_columns(component)]
