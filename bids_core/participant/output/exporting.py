"""One participant's results in other programs' formats."""

from bids_core.derivatives.columns import ANNOTATION_COLUMNS, name_column
from bids_core.derivatives.provenance import Provenance
from bids_core.derivatives.writer import ResultWriter
from bids_core.erp.averages import Wave
from bids_core.erp.epochs import Epochs
from bids_core.erp.filters import NOTCH_WIDTH_HZ
from bids_core.exchange import exports
from bids_core.exchange.event_list import EventList
from bids_core.measuring.averaging import Waves
from bids_core.notices import Notice, make_notice
from bids_core.participant.output.tabulating import Tables
from bids_core.participant.pipeline import ProcessedRecording
from bids_core.settings.component import Component
from bids_core.settings.sections.preparation import Preprocessing


def export_results(
    writer: ResultWriter, processed: ProcessedRecording, tables: Tables, record: Provenance, component: Component
) -> None:
    trials, formats = processed.trials, component.export.formats
    epochs, events = trials.epochs, tables.events
    segment_columns = [name_column(name, component.detectors) for name in ANNOTATION_COLUMNS]
    event_list = EventList(events, list(component.bins), list(component.detectors), epochs.sfreq, segment_columns)
    is_average = component.preprocessing.reference == "average"
    reference = "average" if is_average else " ".join(processed.prepared.reference)
    pairs = [name for name in trials.pair_names if name not in component.channels.clusters]
    for variant, names in (("", trials.channels), ("Lateralized", pairs)):
        if "erplab" in formats and names and processed.waves.variants[variant]:
            bins = _list_bins(processed.waves, variant, len(names), component)
            path, channels = writer.beside("ave.erp", variant), exports.Channels(names, record.positions, reference)
            exports.write_erp(path, bins, tables.counts, event_list, channels, epochs.times_ms)
    if "eeglab" in formats and _holds_zero(epochs):
        channels = exports.Channels(trials.channels, record.positions, reference)
        exports.write_epochs_set(writer.beside("epo.set"), epochs, event_list, channels)
    if "brainvision" in formats:
        path = writer.file(
            "eeg.vhdr",
            "The continuous data after ocular correction and interpolation.",
            TaskName=record.entities["task"],
            SamplingFrequency=epochs.sfreq,
            EEGReference=", ".join(processed.prepared.reference) or "as recorded",
            PowerLineFrequency="n/a",
            SoftwareFilters=_describe_filters(component.preprocessing) or "n/a",
        )
        exports.write_brainvision(path, processed.cleaned.data, epochs.sfreq, trials.channels, events)


def list_export_notices(epochs: Epochs, component: Component) -> list[Notice]:
    if _holds_zero(epochs) or {"eeglab", "erplab"}.isdisjoint(component.export.formats):
        return []
    return [make_notice("export_lacks_zero", start_ms=epochs.times_ms[0], end_ms=epochs.times_ms[-1])]


def _holds_zero(epochs: Epochs) -> bool:
    """ERPLAB shifts the time axis of epochs that have no event at 0 ms."""
    return 0 <= -epochs.first_offset < len(epochs.times_ms)


def _describe_filters(settings: Preprocessing) -> dict[str, dict[str, float]]:
    filters: dict[str, dict[str, float]] = {}
    if settings.highpass_hz:
        filters["HighPass"] = {"HalfAmplitudeCutOffHz": settings.highpass_hz, "Order": settings.highpass_order}
    if settings.lowpass_hz:
        filters["LowPass"] = {"HalfAmplitudeCutOffHz": settings.lowpass_hz, "Order": settings.lowpass_order}
    if settings.notch_hz:
        filters["Notch"] = {"AtMultiplesOfHz": settings.notch_hz, "WidthHz": NOTCH_WIDTH_HZ}
    return filters


def _list_bins(waves: Waves, variant: str, n_rows: int, component: Component) -> dict[str, exports.ErpBin]:
    """Empty bins keep their place, so that bin numbers are the same for everyone. The clusters' rows are left out."""

    def find(source: str, name: str) -> Wave | None:
        wave = waves.variants[source].get(name)
        return wave and Wave(wave.data[:n_rows], wave.n)

    return {
        name: exports.ErpBin(find(variant, name), find("Sem", name), formula.bins)
        for name, formula in component.formulas.items()
        if formula.is_lateralized == bool(variant)
    }
