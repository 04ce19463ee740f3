"""A cohort's grand averages, and each person's waves at the measurement site."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd

from bids_core.derivatives import fif
from bids_core.derivatives.group_provenance import GroupProvenance
from bids_core.derivatives.names import scored_variant
from bids_core.derivatives.provenance import Provenance
from bids_core.derivatives.writer import ResultWriter
from bids_core.group.cohort import Members
from bids_core.group.grand_averages import GrandAverages
from bids_core.settings.component import Component

_AVERAGED = ("", "Lowpass", "Lateralized", "LateralizedLowpass")
_READ = (*_AVERAGED, "PlusMinus", "PlusMinusLowpass")


def write_grand_averages(root: Path, included: Members, record: GroupProvenance, writer: ResultWriter) -> pd.DataFrame:
    """Write the grand averages and their standard errors, and return the table of everyone's waves at the site."""
    component = record.study
    sources = [source for _, source in included]
    grand = {variant: GrandAverages(variant, sources, record.positions, component) for variant in _AVERAGED}
    site_waves: list[pd.DataFrame] = []
    for result, source in included:
        files = {variant: fif.read_averages(root / result.average(variant)) for variant in _READ}
        for variant in _AVERAGED:
            for name, wave in files[variant].waves.items():
                grand[variant].add(name, wave.data, files[variant].channels)
        site_waves += _tabulate_site_waves(files, source, component)
        start_ms = files[""].times_ms[0]
    for averages in grand.values():
        averages.write(writer, component.formulas, start_ms, "the included participants")
    return pd.concat(site_waves, ignore_index=True)


def _tabulate_site_waves(
    files: dict[str, fif.Averages], record: Provenance, component: Component
) -> Iterator[pd.DataFrame]:
    """For each of one person's main waves, a table with a row for each sample."""
    variant_of_column = {
        "wave_uv": scored_variant(component),
        "wave_lowpass_uv": f"{scored_variant(component)}Lowpass",
        "plus_minus_uv": "PlusMinus",
        "plus_minus_lowpass_uv": "PlusMinusLowpass",
    }
    for name in component.main_waves:
        columns: dict[str, object] = {
            "participant_id": record.participant_id,
            "waveform": name,
            "time_ms": files[""].times_ms,
        }
        for column, variant in variant_of_column.items():
            wave = files[variant].at(name, record.site)
            columns[column] = np.nan if wave is None else wave
        yield pd.DataFrame(columns)
