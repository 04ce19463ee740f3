"""The resampled, filtered and re-referenced recording."""

import logging
from dataclasses import dataclass

import numpy as np

from bids_core.erp.arrays import BoolArray, FloatArray, IntArray
from bids_core.erp.channels import apply_matrix, reference_matrix
from bids_core.erp.cleaning.bad_channels import ChannelQuality, Dropouts, assess_channels, find_dropouts
from bids_core.erp.filters import even_out_gain, highpass_in_place, resample_segment
from bids_core.errors import list_some
from bids_core.participant.continuous.inspection import Inspection
from bids_core.participant.continuous.layout import Layout
from bids_core.raw.microvolts import MicrovoltReader
from bids_core.settings.component import Component

logger = logging.getLogger(__name__)


@dataclass(frozen=True)
class Prepared:
    data: FloatArray
    """The layout's kept channels, by samples."""
    quality: ChannelQuality
    """Of the layout's recorded channels."""
    dropouts: Dropouts
    """Likewise."""
    bad: dict[str, str]
    """Channels found or marked bad, with the reason."""

    def good(self, layout: Layout) -> BoolArray:
        return np.array([name not in self.bad for name in layout.kept])


def prepare(inspection: Inspection, component: Component) -> Prepared:
    layout, settings = inspection.layout, component.preprocessing
    data = np.zeros((len(layout.recorded), inspection.n_samples), np.float32)
    for part in inspection.parts:
        read = MicrovoltReader(part.run, part.picks)
        for segment, (start, stop) in zip(part.segments, part.new_segments, strict=True):
            resample_segment(read, segment, part.ratio, data[: len(part.picks), start:stop])
            even_out_gain(data[:, start:stop], part.ratio)
    dropouts = find_dropouts(data, settings.resample_hz)
    # Filtering and re-referencing commute. In this order a faulty channel is still only itself when assessed.
    if settings.highpass_hz:
        highpass_in_place(
            data, inspection.segments, settings.resample_hz, settings.highpass_hz, settings.highpass_order
        )
    is_scalp = ~np.isin(layout.recorded, layout.eog_electrodes + layout.already_bipolar)
    quality = assess_channels(data, inspection.segments, settings.resample_hz, is_scalp)
    if component.bad_channels.detect and np.isnan(quality.own_noise_uv).all():
        logger.warning("There are too few channels to tell noisy ones automatically. Check them by eye.")
    bad = {}
    for name, flat, noisy in zip(layout.recorded, quality.flat | dropouts.are_lasting, quality.noisy, strict=True):
        if name in inspection.marked_bad:
            bad[name] = inspection.marked_bad[name]
        elif component.bad_channels.detect and (flat or noisy) and name != inspection.silent_reference:
            bad[name] = "flat" if flat else "noisy"
    warn_of_lasting_damage(bad, layout, component)
    matrix = reference_matrix(layout.recorded, layout.reference, layout.kept, layout.already_bipolar)
    return Prepared(apply_matrix(matrix, data, out=data[: len(matrix)]), quality, dropouts, bad)


def warn_of_dropouts(prepared: Prepared, inspection: Inspection, trial_events: IntArray) -> None:
    """No detector flags a flat epoch, and it pulls the average towards zero."""
    trial_samples = inspection.events.samples[trial_events]
    counts = zip(inspection.layout.recorded, prepared.dropouts.count_at(trial_samples), strict=True)
    known = (*prepared.bad, inspection.silent_reference)
    if affected := [f"{name} ({n})" for name, n in counts if n and name not in known]:
        logger.warning(
            f"BAD STRETCHES: no signal in some of the {len(trial_samples)} trials at {list_some(affected, 8)}. These "
            "trials still count. Interpolate the channel, remove their events, or exclude this participant."
        )


def warn_of_lasting_damage(bad: dict[str, str], layout: Layout, component: Component) -> None:
    """Interpolation comes too late for what was already made from a bad channel."""
    for name, reason in bad.items():
        if name in layout.reference and component.preprocessing.reference != "average":
            logger.warning(
                f"BAD REFERENCE CHANNEL: {name} is {reason}, which affects every channel. Look at the data, and "
                "consider excluding this participant."
            )
        elif name in layout.reference:
            logger.warning(f"{name} is {reason} and, as in the original procedure, is part of the average reference.")
        for output, electrodes in layout.bipolar.items():
            if name in electrodes:
                logger.warning(
                    f"BAD EOG CHANNEL: {name} is {reason}, and the {output} is made from it. Check the removed "
                    f"components, and the rejections by the detectors that use the {output}."
                )
