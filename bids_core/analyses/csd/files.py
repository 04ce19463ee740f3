"""The files of the densities' waves. They are named as those of the voltages, but end in `csd_ave.fif`."""

from collections.abc import Mapping, Sequence

import mne

from bids_core.analyses.csd.laplacian import UNIT
from bids_core.analyses.csd.settings import Csd
from bids_core.derivatives import fif
from bids_core.derivatives.analyses.data import AnalysisData
from bids_core.derivatives.writer import ResultWriter
from bids_core.erp.arrays import Positions
from bids_core.erp.averages import Wave
from bids_core.erp.filters import lowpass
from bids_core.errors import NothingMatchedError
from bids_core.settings.component import Component

SUFFIX = "csd_ave.fif"
VARIANTS = ("", "Lateralized")
"""At single sites and clusters, and at pairs."""


def make_header(
    channels: Sequence[str], positions: Positions, component: Component, recorded_hz: Sequence[float]
) -> fif.Header:
    return fif.relabel_as_density(fif.make_info(channels, positions, component, recorded_hz))


def write_waves(
    writer: ResultWriter, variant: str, waves: Mapping[str, Wave], header: fif.Header, start_ms: float, whose: str
) -> None:
    """`waves` are in µV/cm²."""
    subject = f"the current source density of {whose}, in V/m² (1 {UNIT} is 0.01 V/m²)"
    writer.averages(variant, waves, header, start_ms, subject, SUFFIX)


def lowpass_waves(waves: Mapping[str, Wave], component: Component) -> dict[str, Wave]:
    sfreq = component.preprocessing.resample_hz
    settings = component.lowpass
    return {
        name: Wave(lowpass(wave.data, sfreq, settings.cutoff_hz, settings.order), wave.n)
        for name, wave in waves.items()
    }


def name_variant(data: AnalysisData[Csd], variant: str) -> str:
    """A design's grand averages are in files of their own, beside the cohort's."""
    return f"Cells{variant}" if data.source.level == "design" else variant


def read_waves(data: AnalysisData[Csd], variant: str) -> fif.Averages:
    """In µV/cm². There are no waves if there is no such file."""
    return fif.read_averages(data.root / data.source.names.file(SUFFIX, name_variant(data, variant)))


def read_evokeds(data: AnalysisData[Csd], *, lowpass: bool = False) -> dict[str, mne.Evoked]:
    """For `ComponentResults.read`: the waves by name, in V/m² and seconds."""
    evokeds = {}
    for variant in VARIANTS:
        path = data.file(SUFFIX, name_variant(data, f"{variant}Lowpass" if lowpass else variant))
        if path is not None:
            for evoked in mne.read_evokeds(path, verbose="error"):
                evokeds[evoked.comment] = evoked
    if not evokeds:
        raise NothingMatchedError("There are no densities, since no trial was accepted.")
    return evokeds
