"""The prepared and the training data as version 0.1 made them, so that its decompositions can be fitted again."""

import numpy as np

from bids_core.erp.arrays import remove_from_segments
from bids_core.erp.cleaning.bad_channels import assess_channels, find_often_dead
from bids_core.erp.cleaning.ica import Decomposition
from bids_core.erp.filters import highpass_in_place
from bids_core.participant.continuous.inspection import Inspection
from bids_core.participant.continuous.preparation import (
    Prepared,
    are_on_scalp,
    name_bad_channels,
    rereference,
    warn_of_lasting_damage,
)
from bids_core.participant.continuous.reading import read_recording, resample_into
from bids_core.participant.continuous.segments import find_task_segments
from bids_core.participant.continuous.training import TrainingData, limit_amplitude, mark_breaks
from bids_core.participant.job import ComponentJob
from bids_core.raw.microvolts import MicrovoltReader
from bids_core.settings.component import Component

_NAME_LENGTH = len("ica-") + 10


def follows_version_0_1(job: ComponentJob) -> bool:
    """By the setting, or because someone chose components among those of a decomposition that version 0.1 made."""
    return job.names_0_1_decomposition or job.settings.ocular.rule == "0.1.0"


def name_decomposition(decomposition: Decomposition, job: ComponentJob) -> str:
    """What overrides call it. Version 0.1 wrote fewer digits."""
    if follows_version_0_1(job):
        return decomposition.identifier[:_NAME_LENGTH]
    return decomposition.identifier


def prepare_as_in_0_1(inspection: Inspection, component: Component) -> tuple[Prepared, TrainingData]:
    """Version 0.1 filtered through signal losses, judged channels on the whole recording, and knew no trial spacing.

    It had neither notch nor low-pass, so none is applied. Signal losses are still found, and cost their trials.
    """
    roles, settings, segments = inspection.roles, component.preprocessing, inspection.segments
    sfreq = settings.resample_hz
    recording = read_recording(inspection, find_task_segments(inspection, component), sfreq)
    data = recording.data
    if recording.segments != segments:  # it was resampled up to a fault, rather than through it
        for part in inspection.parts:
            read = MicrovoltReader(part.run, part.picks, [])
            for segment, (start, stop) in zip(part.segments, part.new_segments, strict=True):
                resample_into(data[:, start:stop], read, segment, part)
    often_dead = dict.fromkeys(np.flatnonzero(find_often_dead(data, sfreq)).tolist(), "flat")
    if settings.highpass_hz:
        highpass_in_place(data, segments, sfreq, settings.highpass_hz, settings.highpass_order)
    none = np.zeros(len(data), bool)
    quality = assess_channels(data, segments, sfreq, are_on_scalp(roles), is_broken=none, is_near_eyes=none)
    criteria = {name: quality.criteria[name] for name in ("flat", "noisy")}
    bad = name_bad_channels(often_dead, criteria, inspection, component)
    warn_of_lasting_damage(bad, roles.reference, roles, component)
    data = rereference(data, roles.reference, roles)
    prepared = Prepared(data, segments, quality, recording.signal_losses, bad, roles.reference, recording.readers)

    pieces = remove_from_segments(segments, mark_breaks(inspection, component, spacing_ms=0))
    return prepared, limit_amplitude(prepared, pieces, np.ones(inspection.n_samples, bool), roles, component)
