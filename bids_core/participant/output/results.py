"""Writing one participant's results for one component."""

from collections.abc import Collection, Sequence
from pathlib import Path
from typing import Any

from bids_core.derivatives import fif
from bids_core.derivatives.archives import write_decomposition, write_diagnostics
from bids_core.derivatives.atomic import Bundle
from bids_core.derivatives.names import ResultNames, has_pairs
from bids_core.derivatives.output_folder import library_versions
from bids_core.derivatives.output_tables import find_table
from bids_core.derivatives.output_tables.participant import QUALITY, TRIALS
from bids_core.derivatives.provenance import Choices, Provenance
from bids_core.derivatives.traces import TRACES_SUFFIX, write_traces
from bids_core.derivatives.trial_columns import define_amplitude_columns
from bids_core.derivatives.writer import ResultWriter
from bids_core.erp.cleaning.ica import Decomposition
from bids_core.measuring.measures import Measured
from bids_core.measuring.trials import Trials
from bids_core.notices import Notice
from bids_core.participant.continuous.version_0_1 import follows_version_0_1
from bids_core.participant.job import ComponentJob, Origin
from bids_core.participant.methods_facts import collect_methods_facts
from bids_core.participant.output.diagnostics import make_diagnostics
from bids_core.participant.output.epochs_file import write_epochs
from bids_core.participant.output.exporting import export_results, list_export_notices
from bids_core.participant.output.tabulating import tabulate
from bids_core.participant.output.traces.recording import make_traces
from bids_core.participant.pipeline import ProcessedRecording
from bids_core.settings.component import Component


def save_analysis(
    output_dir: Path, processed: ProcessedRecording, job: ComponentJob, origin: Origin, notices: list[Notice]
) -> Provenance:
    notices = [*notices, *list_export_notices(processed.trials.epochs, job.settings)]
    record = _make_record(processed, job, origin, notices)
    component, trials, names = job.settings, processed.trials, origin.recording.names(job.name)
    tables = tabulate(processed, component)
    with Bundle(output_dir, names.record) as bundle:
        writer = open_writer(bundle, names, record)
        for kind, table in vars(tables).items():
            if kind == TRIALS.name:
                writer.table(TRIALS, table, define_amplitude_columns(component))
            elif table is not None:
                writer.table(find_table(kind), table)
        write_measured(writer, processed.measured, trials, record)
        info = fif.make_info(trials.channels, record.positions, component, record.recorded_hz)
        epoch_rows = tables.events.iloc[trials.epochs.events]
        path = writer.file(
            "epo.fif", "Corrected epochs, rejected ones too. Their metadata are rows of the events table."
        )
        write_epochs(path, trials.epochs, info, epoch_rows)
        if decomposition := processed.correction.ica.decomposition:
            _write_decomposition(writer, decomposition, processed.inspection.roles.kept, record, component)
        description = "Single trials at the site, a segment of the EOG, and each ICA component by itself, in µV."
        write_diagnostics(writer.file("diagnostics.npz", description), *make_diagnostics(processed, component))
        write_traces(writer.beside(TRACES_SUFFIX), make_traces(processed))
        export_results(writer, processed, tables, record, component)
        record.files = bundle.commit(record.model_dump(mode="json"))
    return record


def open_writer(bundle: Bundle, names: ResultNames, record: Provenance) -> ResultWriter:
    sources = [f"bids:raw:{name}" for name in record.inputs if not Path(name).is_absolute()]
    return ResultWriter(bundle, names, sources, tuple(record.study.detectors))


def write_measured(writer: ResultWriter, measured: Measured, trials: Trials, record: Provenance) -> None:
    """The averages and the data quality table."""
    component = record.own_settings
    info = fif.make_info(trials.row_names, record.positions, component, record.recorded_hz)
    pair_info = fif.make_info(trials.pair_names, {}, component, record.recorded_hz) if trials.pairs else info
    for variant, waves in measured.waves.variants.items():
        variant_info = pair_info if has_pairs(variant, component) else info
        writer.averages(variant, waves, variant_info, trials.epochs.times_ms[0], "the accepted trials")
    writer.table(QUALITY, measured.quality)


def describe_measured(measured: Measured, trials: Trials, scalp: Collection[str]) -> dict[str, Any]:
    """The record's fields that depend on what is measured."""
    return {
        "other_channels": [name for name in trials.row_names if name not in scalp],
        "pairs": trials.pair_names,
        "half_amplitudes_uv": measured.half_amplitudes_uv,
        "site_notices": measured.notices,
    }


def _make_record(processed: ProcessedRecording, job: ComponentJob, origin: Origin, notices: list[Notice]) -> Provenance:
    trials, roles = processed.trials, processed.inspection.roles
    places = {name: roles.positions.get(name) for name in trials.channels if name in roles.scalp}
    correction = processed.correction
    automatic = Choices(bad_channels=processed.bad_channels.automatic, removed_components=correction.automatic)
    return Provenance(
        component=job.name,
        stem=origin.recording.stem,
        simulated=origin.simulated,
        versions=library_versions(),
        bids_dir=str(origin.bids_dir),
        listed_inputs=origin.listed_inputs,
        inputs=origin.inputs,
        settings=job.study.as_dict(),
        authors=job.authors,
        overrides=automatic.departures_in(job.overrides),
        ica_key=correction.ica.key,
        decomposition=correction.ica.name,
        has_0_1_decomposition=correction.ica.name is not None and follows_version_0_1(job),
        automatic=automatic,
        used=Choices(bad_channels=processed.bad_channels.scalp, removed_components=correction.removed),
        training_threshold_uv=processed.training.threshold_uv,
        training_seconds=processed.training.kept.sum() / trials.epochs.sfreq,
        thresholds_uv=processed.flags.thresholds_uv,
        recorded_hz=sorted({part.run.signal.sfreq for part in processed.inspection.parts}),
        positions={name: None if place is None else tuple(place.round(6)) for name, place in places.items()},
        reference=list(processed.prepared.reference),
        reference_positions=_place_dropped_reference(processed),
        site=trials.site_name,
        evidence=processed.evidence,
        notices=notices,
        handling=processed.inspection.handling,
        account=collect_methods_facts(processed, job, origin.recording),
        demographics=job.demographics,
        exceptions=job.exceptions,
        **describe_measured(processed.measured, trials, places),
    )


def _place_dropped_reference(processed: ProcessedRecording) -> dict[str, tuple[float, float, float]]:
    roles = processed.inspection.roles
    places = {}
    for name in processed.prepared.reference:
        is_dropped = name not in roles.kept
        if is_dropped and name in roles.positions and name not in processed.bad_channels.reasons:
            places[name] = tuple(roles.positions[name].round(6))
    return places


def _write_decomposition(
    writer: ResultWriter,
    decomposition: Decomposition,
    channels: Sequence[str],
    record: Provenance,
    component: Component,
) -> None:
    path = writer.file("decomposition.npz", "Unmixing and mixing matrices, for re-referenced data in µV.")
    write_decomposition(path, decomposition, channels)
    path = writer.file("ica.fif", "The decomposition for MNE, which counts the components from 0.")
    info = fif.make_info(channels, record.positions, component, record.recorded_hz)
    fif.write_ica(path, decomposition, info, [number - 1 for number in record.used.removed_components])
