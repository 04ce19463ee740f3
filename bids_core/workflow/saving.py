"""Writing one participant's results for one component."""

from pathlib import Path

import numpy as np

from bids_core.erp.arrays import FloatArray
from bids_core.erp.averages import Wave
from bids_core.io import exports, fif
from bids_core.io.arrays import Diagnostics, write_decomposition, write_diagnostics
from bids_core.io.atomic import Bundle
from bids_core.io.output_folder import library_versions
from bids_core.io.positions import find_position
from bids_core.io.records import FileStamp, Record
from bids_core.io.writer import ResultWriter
from bids_core.settings.component import Component
from bids_core.workflow.averaging import has_pairs
from bids_core.workflow.measuring import measure_halves
from bids_core.workflow.participant import Analysis
from bids_core.workflow.planning import Job, Task

_EXCERPT_S = 20


def save_analysis(
    analysis: Analysis, job: Job, task: Task, inputs: dict[str, FileStamp], warnings: list[str]
) -> Record:
    record = _make_record(analysis, job, task, inputs, warnings)
    component, trials, names = task.settings, analysis.trials, job.recording.names(task.name)
    sources = [f"bids:raw:{name}" for name in inputs if not Path(name).is_absolute()]
    info = fif.make_info(trials.channels, record.positions, component)
    pair_info = fif.make_info(trials.pair_names, {}, component) if trials.pairs else info
    with Bundle(job.output_dir, names.record) as bundle:
        writer = ResultWriter(bundle, names, sources, tuple(component.detectors))
        for kind, table in analysis.tables.items():
            writer.table(kind, table)
        for variant, waves in analysis.waves.variants.items():
            variant_info = pair_info if has_pairs(variant, component) else info
            writer.averages(variant, waves, variant_info, trials.epochs.times_ms[0], "the accepted trials")
        epoch_rows = analysis.tables["events"].iloc[trials.epochs.events]
        path = writer.file(
            "epo.fif", "Corrected epochs, rejected ones too. Their metadata are rows of the events table."
        )
        fif.make_epochs(trials.epochs, info, epoch_rows).save(path, verbose="error")
        if analysis.decomposition is not None:
            _write_decomposition(writer, analysis, record, component)
        description = "Single trials at the site, and a stretch of the EOG and of the removed components, in µV."
        write_diagnostics(writer.file("diagnostics.npz", description), _make_diagnostics(analysis))
        _export(writer, analysis, record, component)
        bundle.commit(record.model_dump(mode="json"))
    return record


def _make_record(analysis: Analysis, job: Job, task: Task, inputs: dict[str, FileStamp], warnings: list[str]) -> Record:
    component, trials, layout = task.settings, analysis.trials, analysis.inspection.layout
    places = {name: find_position(name, component.channels.montage) for name in trials.channels if name in layout.scalp}
    return Record(
        component=task.name,
        stem=job.recording.stem,
        simulated=job.simulated,
        versions=library_versions(),
        bids_dir=str(job.bids_dir),
        listed_inputs=job.listed_inputs,
        inputs=inputs,
        settings=task.study.as_dict(),
        authors=task.authors,
        overrides=analysis.automatic.departures_in(task.overrides),
        ica_key=analysis.ica_key,
        decomposition=analysis.decomposition.identifier if analysis.decomposition else None,
        automatic=analysis.automatic,
        used=analysis.used,
        training_threshold_uv=analysis.training.threshold_uv,
        training_seconds=analysis.training.kept.sum() / trials.epochs.sfreq,
        thresholds_uv=analysis.thresholds_uv,
        recorded_hz=sorted({part.run.signal.sfreq for part in analysis.inspection.parts}),
        positions={name: None if place is None else tuple(place.round(6)) for name, place in places.items()},
        other_channels=[name for name in trials.channels if name not in places],
        pairs=trials.pair_names,
        site="/".join(trials.site),
        evidence=analysis.evidence,
        half_amplitudes_uv=measure_halves(analysis.waves, trials.epochs.times_ms, component),
        warnings=warnings,
    )


def _write_decomposition(writer: ResultWriter, analysis: Analysis, record: Record, component: Component) -> None:
    assert analysis.decomposition is not None
    channels = analysis.inspection.layout.kept
    path = writer.file("decomposition.npz", "Unmixing and mixing matrices, for re-referenced data in µV.")
    write_decomposition(path, analysis.decomposition, channels)
    path = writer.file("ica.fif", "The decomposition for MNE, which counts the components from 0.")
    info = fif.make_info(channels, record.positions, component)
    fif.write_ica(path, analysis.decomposition, info, [number - 1 for number in analysis.used.removed_components])


def _make_diagnostics(analysis: Analysis) -> Diagnostics:
    cleaned, epochs = analysis.cleaned, analysis.trials.epochs
    names = [name for eog in analysis.inspection.layout.bipolar for name in (f"{eog}_uncorrected", eog)]
    eog = cleaned.data[[cleaned.channels.index(name) for name in names]]
    excerpt = _choose_excerpt(eog, analysis)
    removed = [number - 1 for number in analysis.used.removed_components]
    data = analysis.prepared.data[:, excerpt]
    sources = analysis.decomposition.unmixing[removed] @ data if analysis.decomposition else data[:0]
    accepted = analysis.tables["trials"]["epoch"].to_numpy(int) - 1
    return Diagnostics(
        times_ms=epochs.times_ms,
        trial_waves=analysis.trial_waves[accepted].astype(np.float32),
        excerpt_times_s=np.arange(excerpt.start, excerpt.stop) / epochs.sfreq,
        excerpt_eog=eog[:, excerpt],
        excerpt_eog_names=names,
        excerpt_sources=sources.astype(np.float32),
    )


def _choose_excerpt(eog: FloatArray, analysis: Analysis) -> slice:
    """A stretch of the task in which the correction had more to do than in most."""
    length = min(round(_EXCERPT_S * analysis.trials.epochs.sfreq), eog.shape[1])
    n_stretches = eog.shape[1] // length
    change = np.sum((eog[::2] - eog[1::2]) ** 2, axis=0)[: n_stretches * length].reshape(n_stretches, length)
    in_task = analysis.training.kept[: change.size].reshape(change.shape).mean(axis=1)
    candidates = np.flatnonzero(in_task >= 0.9 * in_task.max())
    chosen = int(candidates[np.argsort(change.sum(axis=1)[candidates])[len(candidates) * 3 // 4]])
    return slice(chosen * length, (chosen + 1) * length)


def _export(writer: ResultWriter, analysis: Analysis, record: Record, component: Component) -> None:
    trials, variants, formats = analysis.trials, analysis.waves.variants, component.export.formats
    epochs, events = trials.epochs, analysis.tables["events"]
    for variant, channels in (("", trials.channels), ("Lateralized", trials.pair_names)):
        if "erplab" in formats and variants[variant]:
            # Empty bins keep their place, so that bin numbers are the same for everyone.
            empty = Wave(np.zeros((len(channels), len(epochs.times_ms))), 0)
            order = [name for name, formula in component.formulas.items() if formula.is_lateralized == bool(variant)]
            waves = {name: variants[variant].get(name, empty) for name in order}
            path, counts = writer.beside("ave.erp", variant), analysis.tables["counts"]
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
