"""One participant's results in other programs' formats."""

import numpy as np

from bids_core.derivatives.records import Record
from bids_core.derivatives.writer import ResultWriter
from bids_core.erp.averages import Wave
from bids_core.exchange import exports
from bids_core.participant.output.tabulating import Tables
from bids_core.participant.procedure import Analysis
from bids_core.settings.component import Component


def export_results(
    writer: ResultWriter, analysis: Analysis, tables: Tables, record: Record, component: Component
) -> None:
    trials, variants, formats = analysis.trials, analysis.waves.variants, component.export.formats
    epochs, events = trials.epochs, tables.events
    for variant, channels in (("", trials.channels), ("Lateralized", trials.pair_names)):
        if "erplab" in formats and variants[variant]:
            # Empty bins keep their place, so that bin numbers are the same for everyone.
            empty = Wave(np.zeros((len(channels), len(epochs.times_ms))), 0)
            order = [name for name, formula in component.formulas.items() if formula.is_lateralized == bool(variant)]
            waves = {name: variants[variant].get(name, empty) for name in order}
            path, counts = writer.beside("ave.erp", variant), tables.counts
            exports.write_erp(path, waves, variants["Sem"], counts, channels, record.positions, epochs.times_ms)
    if "eeglab" in formats:
        rows = events.iloc[epochs.events]
        exports.write_epochs_set(writer.beside("epo.set"), epochs, rows, trials.channels, record.positions)
    if "brainvision" in formats:
        settings = component.preprocessing
        path = writer.file(
            "eeg.vhdr",
            "The continuous data after ocular correction and interpolation.",
            TaskName=record.entities["task"],
            SamplingFrequency=epochs.sfreq,
            EEGReference=", ".join(analysis.inspection.layout.reference) or "as recorded",
            PowerLineFrequency="n/a",
            SoftwareFilters={
                "HighPass": {"HalfAmplitudeCutOffHz": settings.highpass_hz, "Order": settings.highpass_order}
            },
        )
        exports.write_brainvision(path, analysis.cleaned.data, epochs.sfreq, trials.channels, events)
