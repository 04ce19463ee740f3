"""Making one recording's comparison, and adding it to its result or taking it away. No other file changes."""

from pathlib import Path

import numpy as np

from bids_core.derivatives.atomic import Bundle, read_manifest
from bids_core.derivatives.comparison_archive import (
    ARCHIVE,
    ARCHIVE_DESCRIPTION,
    CLEANINGS,
    Comparison,
    is_comparison_file,
    write_comparison,
)
from bids_core.derivatives.names import ResultNames
from bids_core.derivatives.provenance import Provenance
from bids_core.participant.comparing.cleanings import clean_otherwise
from bids_core.participant.comparing.filters import refilter_site
from bids_core.participant.comparing.scoring import score_each
from bids_core.participant.job import ComponentJob
from bids_core.participant.output.results import open_writer
from bids_core.participant.pipeline import ProcessedRecording


def compare(processed: ProcessedRecording, job: ComponentJob) -> Comparison:
    """No filters are tried on stored epochs, nor on data that were prepared as version 0.1 did."""
    component, trials, unfiltered = job.settings, processed.trials, processed.prepared.unfiltered
    times_ms, accepted = trials.epochs.times_ms, trials.accepted(processed.flags.flagged)
    if unfiltered is not None and not processed.inspection.handling.stored_epoch_ms:
        cutoffs, filtered = component.compared_cutoffs, refilter_site(processed, unfiltered, component)
    else:
        cutoffs, filtered = [], iter(())
    cleaned, figures = zip(*(clean_otherwise(processed, job, *steps) for steps in CLEANINGS.values()), strict=True)
    return Comparison(
        times_ms=times_ms,
        cutoffs_hz=np.array(cutoffs, float),
        filters=score_each(((by_side, accepted) for by_side in filtered), times_ms, component),
        cleanings=score_each(cleaned, times_ms, component),
        cleaning_figures=np.array(figures, float),
    )


def add_comparison(root: Path, names: ResultNames, processed: ProcessedRecording, job: ComponentJob) -> Provenance:
    """To the saved result, which must be up to date with the task."""
    comparison, record = compare(processed, job), _read_saved(root, names)
    record.settings = job.study.as_dict() | {"export": record.settings["export"]}
    with Bundle(root, names.record) as bundle:
        write_comparison(open_writer(bundle, names, record).file(ARCHIVE, ARCHIVE_DESCRIPTION), comparison)
        bundle.keep(record.files)
        bundle.commit(record.model_dump(mode="json"))
    return _read_saved(root, names)


def remove_comparison(root: Path, names: ResultNames) -> Provenance:
    record = _read_saved(root, names)
    del record.settings["compare"]
    with Bundle(root, names.record) as bundle:
        bundle.keep(name for name in record.files if not is_comparison_file(name))
        bundle.commit(record.model_dump(mode="json"))
    return _read_saved(root, names)


def _read_saved(root: Path, names: ResultNames) -> Provenance:
    """Only the saved record lists the files."""
    return Provenance.model_validate(read_manifest(root, names.record))
