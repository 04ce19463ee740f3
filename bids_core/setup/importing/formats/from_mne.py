"""MNE's continuous recordings and epochs as sources."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import mne
import numpy as np
from mne.io.constants import FIFF

from bids_core.erp.arrays import FloatArray
from bids_core.errors import RecordingError
from bids_core.raw.formats.base import Reader, check_limits
from bids_core.raw.formats.through_mne import list_marks
from bids_core.raw.sources.bids_formats import brainvision_marker
from bids_core.raw.sources.event_fields import screen_fields
from bids_core.raw.sources.source import Channel, Marker, Source, find_kind

_NOT_OF_THE_EEG = ("mag", "grad", "ref_meg", "chpi", "ias", "syst", "exci", "seeg", "ecog", "dbs")

Factors = Sequence[float | None]
"""For each of MNE's channels, what brings its numbers to µV; None if it is no voltage."""


def from_raw(path: Path, raw: mne.io.BaseRaw, factors: Factors | None = None, without: Sequence[str] = ()) -> Source:
    """All channels but MEG, implants and those named in `without`. The annotations become markers."""
    source = _describe(path, raw.info, int(raw.n_times), raw.get_data, factors, without)
    markers = []
    for mark, extras in zip(list_marks(raw), raw.annotations.extras, strict=True):
        if path.suffix.lower() in (".vhdr", ".ahdr"):
            markers.append(brainvision_marker(mark))
        else:
            columns = {name: _as_cell(value) for name, value in extras.items()}
            markers.append(Marker(mark.label, mark.start, mark.length, columns=columns))
    markers, notes = screen_fields(markers, "mne")
    return replace(source, markers=markers, notes=[*source.notes, *notes])


def from_epochs(path: Path, epochs: mne.BaseEpochs, start_s: float, factors: Factors | None = None) -> Source:
    """The epochs end to end. Each has its event, with its number as the code and its label as the type.

    `start_s` is the time of an epoch's first sample.
    """
    length = len(epochs.times)
    zero = round(-start_s * epochs.info["sfreq"])
    if not 0 <= zero < length:
        raise RecordingError(f"{path} holds epochs that do not include their event. Import the continuous recording.")

    def read(picks: list[int], start: int, stop: int) -> FloatArray:
        first, skipped = divmod(start, length)
        chosen = epochs.get_data(picks, item=slice(first, (stop - 1) // length + 1))
        return np.hstack(list(chosen))[:, skipped : skipped + stop - start]

    source = _describe(path, epochs.info, length * len(epochs.events), read, factors, ())
    labels = {number: str(label) for label, number in epochs.event_id.items()}
    markers = []
    for index, number in enumerate(epochs.events[:, 2].tolist()):
        row = {} if epochs.metadata is None else epochs.metadata.iloc[index].to_dict()
        columns = {str(name): _as_cell(value) for name, value in row.items()}
        markers.append(Marker(str(number), index * length + zero, 0, labels[number], columns))
    markers, notes = screen_fields(markers, "mne")
    if epochs.annotations is not None and len(epochs.annotations):
        notes.append("Of the events, only each epoch's own was taken. The annotations were left out.")
    # MNE's codes may be others than those of a trigger channel, which is therefore not read.
    channels = [replace(each, kind="misc") if each.kind == "stim" else each for each in source.channels]
    source = replace(source, channels=channels, markers=markers, notes=[*source.notes, *notes])
    return replace(source, epoch_samples=length, epoch_zero=zero)


def _describe(
    path: Path, info: mne.Info, n_samples: int, read_stored: Reader, factors: Factors | None, without: Sequence[str]
) -> Source:
    """A source without markers."""
    kinds = info.get_channel_types()
    if factors is None:
        factors = [1e6 if entry["unit"] == FIFF.FIFF_UNIT_V else None for entry in info["chs"]]
        factors = [None if kind == "stim" else factor for kind, factor in zip(kinds, factors, strict=True)]
    n_foreign = sum(kind in _NOT_OF_THE_EEG for kind in kinds)
    if n_foreign and "eeg" not in kinds:
        raise RecordingError(f"{path} has no EEG channel. Leave it out of the pattern.")
    chosen = [pick for pick, kind in enumerate(kinds) if kind not in _NOT_OF_THE_EEG]
    chosen = [pick for pick in chosen if info.ch_names[pick] not in without]
    check_limits(path, len(chosen), info["sfreq"], n_samples)

    channels, positions = [], {}
    for pick in chosen:
        name = info.ch_names[pick]
        stated = kinds[pick] if kinds[pick] in ("eeg", "eog", "ecg", "emg", "stim") else "misc"
        kind = find_kind(name, stated, is_voltage=factors[pick] is not None)
        unit = "µV" if factors[pick] and kind != "stim" else "n/a"
        channels.append(Channel(name, kind, unit, name in info["bads"]))
        positions[name] = info["chs"][pick]["loc"][:3]
    scale = np.array([factors[pick] or 1 for pick in chosen], float)

    def read(picks: list[int], start: int, stop: int) -> FloatArray:
        return read_stored([chosen[pick] for pick in picks], start, stop) * scale[picks, None]

    notes = []
    if n_foreign:
        notes.append(f"{n_foreign} channels of MEG or implants were left out.")
    if any(not projector["active"] for projector in info["projs"]):
        notes.append("Its projectors are not applied, and were left out.")
    return Source(path, channels, info["sfreq"], n_samples, read, [], positions, info["line_freq"], notes=notes)


def _as_cell(value: object) -> str:
    if isinstance(value, float):
        return "" if np.isnan(value) else f"{value:.15g}"
    return "" if value is None else str(value)
