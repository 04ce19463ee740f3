"""Scoring a saved result anew, from its epochs. The recording is not read."""

from pathlib import Path

import pandas as pd
from pydantic import ValidationError

from bids_core.derivatives import fif
from bids_core.derivatives.atomic import Bundle
from bids_core.derivatives.bin_members import find_bin_members
from bids_core.derivatives.columns import ANNOTATION_COLUMNS, KEPT_PREFIX, name_column
from bids_core.derivatives.names import ResultNames
from bids_core.derivatives.output_tables.participant import MEASURES, TRIALS
from bids_core.derivatives.provenance import Provenance
from bids_core.derivatives.tables import read_table
from bids_core.derivatives.trial_columns import define_amplitude_columns
from bids_core.erp.arrays import BoolArray
from bids_core.errors import RecordingError
from bids_core.measuring.measures import measure_trials
from bids_core.measuring.trials import Trials, make_trials
from bids_core.participant.epoched.single_trials import measure_further_amplitudes
from bids_core.participant.output.results import describe_measured, open_writer, write_measured
from bids_core.settings.component import Component
from bids_core.settings.mistakes import explain
from bids_core.settings.sites import ChannelStates


def measure_again(root: Path, names: ResultNames, record: Provenance) -> Provenance:
    """`record` has the new settings, which differ from the saved ones only in what is measured."""
    try:
        component = record.own_settings
    except ValidationError as error:  # stored epochs may be shorter than the settings say
        raise RecordingError(f"the measurements do not fit this recording: {explain(error)[0]}") from None
    trials, flagged = _read_trials(root / names.file("epo.fif"), record)
    states = ChannelStates.from_table(read_table(root / names.file("channels.tsv")))
    measured = measure_trials(trials, flagged, states, component)
    record = record.model_copy(update=describe_measured(measured, trials, record.positions))
    with Bundle(root, names.record) as bundle:
        writer = open_writer(bundle, names, record)
        writer.table(MEASURES, measured.measures)
        table = _update_trials(read_table(root / names.file(TRIALS.suffix)), trials, component)
        writer.table(TRIALS, table, define_amplitude_columns(component))
        write_measured(writer, measured, trials, record)
        bundle.keep(name for name in record.files if not name.endswith(("_ave.fif", "_ave.json")))
        record.files = bundle.commit(record.model_dump(mode="json"))
    return record


def _read_trials(path: Path, record: Provenance) -> tuple[Trials, BoolArray]:
    """The trials, and which of them are flagged."""
    component = record.own_settings
    epochs, channels, table = fif.read_epochs(path, component.preprocessing.resample_hz)
    in_bin = find_bin_members(table, component.bins)
    causes = [*record.thresholds_uv, *(name_column(name, component.detectors) for name in ANNOTATION_COLUMNS)]
    return make_trials(epochs, channels, in_bin, component), table[causes].to_numpy(bool).any(axis=1)


def _update_trials(saved: pd.DataFrame, trials: Trials, component: Component) -> pd.DataFrame:
    """The saved trials.tsv, with the columns of these further measurements in place of its own."""
    fixed = {column.name for column in TRIALS.columns}
    table = saved[[name for name in saved if name in fixed or name.startswith(KEPT_PREFIX)]].copy()
    rows = table["epoch"].to_numpy(int) - 1
    for name, amplitudes in measure_further_amplitudes(trials, component).items():
        table[name] = amplitudes[rows]
    return table
