"""Grand averages, built from the participants' files one person at a time."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np
import pandas as pd

from bids_core.derivatives import fif
from bids_core.derivatives.group_provenance import GroupProvenance
from bids_core.derivatives.names import scored_variant
from bids_core.derivatives.provenance import Provenance
from bids_core.derivatives.writer import ResultWriter
from bids_core.erp.arrays import FloatArray
from bids_core.erp.averages import GrandAverage, Wave
from bids_core.erp.channels import average_positions
from bids_core.group.cohort import Members
from bids_core.settings.component import Component
from bids_core.userfiles.labels import choose_site_key

_AVERAGED = ("", "Lowpass", "Lateralized", "LateralizedLowpass")


def unite_channels(tables: list[dict]) -> dict:
    """All keys in order, each spelt as it first was."""
    first: dict[str, tuple[str, object]] = {}
    key = choose_site_key(tables)
    for table in tables:
        for name, value in table.items():
            first.setdefault(key(name), (name, value))
    return dict(first.values())


def unite_positions(records: Sequence[Provenance]) -> dict[str, tuple[float, float, float] | None]:
    caps = [record.positions for record in records]
    return average_positions(caps, choose_site_key(caps))


def list_rows(positions: dict, records: list[Provenance], variant: str) -> list[str]:
    """The channels, or the pairs, that anyone has."""
    if "Lateralized" in variant:
        return list(unite_channels([dict.fromkeys(own.pairs) for own in records]))
    return list(unite_channels([positions, *(dict.fromkeys(own.other_channels) for own in records)]))


def pad_rows(averages: fif.Averages, rows: list[str]) -> dict[str, FloatArray]:
    """One person's waves in those rows, with NaN in any that they lack."""
    key = choose_site_key([rows])
    place_of = {key(name): place for place, name in enumerate(rows)}
    places = [place_of[key(name)] for name in averages.channels]
    padded = {name: np.full((len(rows), len(averages.times_ms)), np.nan) for name in averages.waves}
    for name, wave in averages.waves.items():
        padded[name][places] = wave.data
    return padded


def write_grand_averages(root: Path, included: Members, record: GroupProvenance, writer: ResultWriter) -> pd.DataFrame:
    """Write the grand averages and their standard errors, and return everyone's waves at the site."""
    component = record.study
    rows_of = {variant: list_rows(record.positions, [own for _, own in included], variant) for variant in _AVERAGED}
    grand: dict[str, dict[str, GrandAverage]] = defaultdict(dict)
    at_site: list[pd.DataFrame] = []
    for result, own in included:
        files = {
            variant: fif.read_averages(root / result.average(variant))
            for variant in (*_AVERAGED, "PlusMinus", "PlusMinusLowpass")
        }
        times_ms = files[""].times_ms
        for variant, rows in rows_of.items():
            for name, padded in pad_rows(files[variant], rows).items():
                if name not in grand[variant]:
                    grand[variant][name] = GrandAverage(padded.shape)
                grand[variant][name].add(padded)
        at_site += _site_waves(files, own, component)
    recorded_hz = [rate for _, own in included for rate in own.recorded_hz]
    for variant, averages in grand.items():
        info = fif.make_info(rows_of[variant], record.positions, component, recorded_hz)
        ordered = [(name, averages[name]) for name in component.formulas if name in averages]
        means = {name: Wave(average.mean, average.n) for name, average in ordered}
        errors = {name: Wave(average.standard_error, average.n) for name, average in ordered if average.n > 1}
        writer.averages(variant, means, info, times_ms[0], "the included participants")
        writer.averages(f"{variant}Sem", errors, info, times_ms[0], "the included participants")
    return pd.concat(at_site, ignore_index=True)


def _site_waves(files: dict[str, fif.Averages], record: Provenance, component: Component) -> Iterator[pd.DataFrame]:
    variant = scored_variant(component)
    columns = {
        "wave_uv": variant,
        "wave_lowpass_uv": f"{variant}Lowpass",
        "plus_minus_uv": "PlusMinus",
        "plus_minus_lowpass_uv": "PlusMinusLowpass",
    }
    for name in component.main_waves:
        found = {column: files[source].at(name, record.site) for column, source in columns.items()}
        values = {column: np.nan if wave is None else wave for column, wave in found.items()}
        yield pd.DataFrame(
            {"participant_id": record.participant_id, "waveform": name, "time_ms": files[""].times_ms} | values
        )
