"""Writing simulated studies as BIDS data sets: from nothing, or under the events of a real one."""

import math
import shutil
import tempfile
import zlib
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import replace
from pathlib import Path

import mne
import numpy as np
from mne_bids import BIDSPath, make_dataset_description, update_sidecar_json, write_raw_bids
from numpy.random import Generator
from scipy.io import savemat

from bids_core._version import __version__
from bids_core.demo.effects import EFFECTS, canonical_task, is_stimulus
from bids_core.demo.signal import CHANNELS, Person, record, simulate_parts
from bids_core.demo.tasks import Event, make_events
from bids_core.derivatives.atomic import format_json
from bids_core.derivatives.names import DESCRIPTION, parse_entities
from bids_core.erp.arrays import FloatArray
from bids_core.errors import InvalidDatasetError, SettingsError
from bids_core.raw.dataset import SIMULATOR, Run, is_simulated, read_json
from bids_core.settings.base import normalize_code
from bids_core.userfiles.tables import parse_number, read_user_table

DEMO_TRIALS = {"N170": 120, "MMN": 300, "N2pc": 100, "N400": 60, "P3": 120, "flankers": 120}
Writer = Callable[[Path, FloatArray, Sequence[str], float, list[Event]], None]
_BOUNDARY_CODE = -99
_REFERENCE = "CMS"
_LINE_HZ = 60
_README = """\
SIMULATED DATA. No person was recorded: the signal was made by the bids-core simulator.

The tasks have the structure and event codes of ERP CORE (Kappenman, Farrens, Zhang, Stewart and Luck,
2021, NeuroImage 225:117465). sourcedata/truth.tsv lists the effect that was planted in each participant.
"""


def make_rng(seed: int, *labels: str) -> Generator:
    return np.random.default_rng([seed, *(zlib.crc32(label.encode()) for label in labels)])


def make_person(subject: str, seed: int) -> Person:
    """A participant with little noise, so that effects show in few trials. Every third has a bad channel."""
    rng = make_rng(seed, subject)
    person = Person(
        effect_scale=round(rng.uniform(0.7, 1.3), 2),
        error_rate=rng.uniform(0.04, 0.07),
        brain_uv=rng.uniform(3.5, 6),
        alpha_uv=rng.uniform(2, 6),
        blinks_per_minute=rng.uniform(6, 20),
        blink_uv=rng.uniform(120, 320),
    )
    # Of every six people, the second has a noisy channel and the fifth a dead one.
    place = int(subject) % 6 if subject.isdecimal() else 0
    noisy_channels = ["F8"] if place == 2 else []
    dead_channels = ["C5"] if place == 5 else []
    return replace(person, noisy_channels=noisy_channels, dead_channels=dead_channels)


def describe_dataset(root: Path, name: str, readme: str) -> None:
    """A folder with anything but a simulated study in it is refused."""
    if root.exists() and any(root.iterdir()) and not is_simulated(root):
        raise SettingsError(f"{root} is not empty and holds no simulated study. Choose another folder.")
    (root / "sourcedata").mkdir(parents=True, exist_ok=True)
    (root / DESCRIPTION).unlink(missing_ok=True)  # MNE-BIDS would keep one of another BIDS version
    generated_by = [{"Name": SIMULATOR, "Version": __version__}]
    make_dataset_description(path=root, name=name, authors=[SIMULATOR], generated_by=generated_by, verbose="error")
    (root / "README").write_text(readme, encoding="utf-8")


def start_dataset(root: Path, people: Mapping[str, Person], source: Path | None = None) -> None:
    """Write the top-level files."""
    describe_dataset(root, "SIMULATED signal under real events" if source else "SIMULATED ERP CORE study", _README)
    write_rows(root / "participants.tsv", ["participant_id"], ([f"sub-{subject}"] for subject in people))
    truth = (
        (f"sub-{subject}", component, f"{effect.size_uv * person.effect_scale:.3f}")
        for subject, person in people.items()
        for component, effect in EFFECTS.items()
    )
    write_rows(root / "sourcedata" / "truth.tsv", ["participant_id", "component", "mean_amplitude_uv"], truth)


def write_recording(
    root: Path,
    subject: str,
    task: str,
    person: Person,
    n_trials: int,
    sfreq: float = 256,
    seed: int = 0,
    channels: Sequence[str] = CHANNELS,
    writer: Writer | None = None,
) -> None:
    """Simulate one task's events and signal, and write them with `write_run` unless another writer is given."""
    rng = make_rng(seed, subject, task)
    events = [(round(at * sfreq) / sfreq, code) for at, code in make_events(task, n_trials, person.error_rate, rng)]
    duration_s = math.ceil(events[-1][0] + 4)
    parts = simulate_parts(task, events, duration_s, channels, person, rng)
    data = record(parts.values(), channels, sfreq, round(duration_s * sfreq), person, rng)
    stem = root / f"sub-{subject}" / "eeg" / f"sub-{subject}_task-{task}"
    (writer or write_run)(stem, data, channels, sfreq, events)


def write_with_mne_bids(
    stem: Path, data: FloatArray, channels: Sequence[str], sfreq: float, events: list[Event]
) -> None:
    """A signal with its sidecars, as a lab would convert it."""
    entities = parse_entities(stem.name)
    labels = [f"{_kind_of(entities['task'], code)}/{code}" for _, code in events]
    # In a data set of its own, since MNE-BIDS also rewrites the tables that parallel workers would share.
    with tempfile.TemporaryDirectory() as scratch, mne.use_log_level("error"):
        write_set(source := Path(scratch, "source.set"), data, channels, sfreq, events)
        raw = mne.io.read_raw_eeglab(source, eog=[name for name in channels if "EOG" in name])
        raw.set_annotations(mne.Annotations([onset for onset, _ in events], 0, labels))
        raw.info["line_freq"] = _LINE_HZ
        path = BIDSPath(subject=entities["sub"], task=entities["task"], datatype="eeg", root=Path(scratch, "bids"))
        path = write_raw_bids(raw, path, event_id=dict(zip(labels, (code for _, code in events), strict=True)))
        update_sidecar_json(path.copy().update(extension=".json"), {"EEGReference": _REFERENCE})
        _remove_date(path.fpath)
        _state_microvolts(path.copy().update(suffix="channels", extension=".tsv").fpath)
        stem.parent.mkdir(parents=True, exist_ok=True)
        for file in path.directory.iterdir():
            if file.suffix != ".lock":
                shutil.copyfile(file, stem.parent / file.name)


def _state_microvolts(channels_file: Path) -> None:
    """MNE-BIDS gives MNE's unit, volts, though the EEGLAB file that it copies is in microvolts."""
    channels_file.write_bytes(channels_file.read_bytes().replace(b"\tV\t", b"\tuV\t"))


def write_run(stem: Path, data: FloatArray, channels: Sequence[str], sfreq: float, events: list[Event]) -> None:
    """A signal with the fewest sidecars, for tests and benchmarks, which write hundreds."""
    stem.parent.mkdir(parents=True, exist_ok=True)
    write_set(Path(f"{stem}_eeg.set"), data, channels, sfreq, events)
    task = parse_entities(stem.name)["task"]
    rows = ((f"{onset:.4f}", 0, round(onset * sfreq) + 1, _kind_of(task, code), code) for onset, code in events)
    write_rows(Path(f"{stem}_events.tsv"), ["onset", "duration", "sample", "trial_type", "value"], rows)
    kinds = ((name, "EOG" if "EOG" in name else "EEG", "uV") for name in channels)
    write_rows(Path(f"{stem}_channels.tsv"), ["name", "type", "units"], kinds)
    sidecar = {
        "TaskName": task,
        "SamplingFrequency": sfreq,
        "EEGReference": _REFERENCE,
        "PowerLineFrequency": _LINE_HZ,
        "SoftwareFilters": "n/a",
        "RecordingDuration": data.shape[1] / sfreq,
    }
    Path(f"{stem}_eeg.json").write_text(format_json(sidecar), encoding="utf-8")


def lay_signal_under(run: Run, source: Path, root: Path, person: Person, seed: int = 0) -> None:
    """Copy a run's sidecars from a data set with no signal, and simulate one of the stated length and rate."""
    sidecar = {key: value for path in run.sidecars for key, value in read_json(path, InvalidDatasetError).items()}
    if run.events is None or run.channels is None or "SamplingFrequency" not in sidecar:
        raise InvalidDatasetError(f"{run.stem} needs events.tsv, channels.tsv and a SamplingFrequency in eeg.json.")
    table = read_user_table(run.events, "onset", InvalidDatasetError).columns
    onsets, codes = map(parse_number, table["onset"]), map(normalize_code, table.get("value", []))
    events = [
        (at, int(code))
        for at, code in zip(onsets, codes, strict=False)
        if at is not None and code.lstrip("-").isdecimal()
    ]
    channels = read_user_table(run.channels, "name", InvalidDatasetError).columns["name"]
    sfreq, task = sidecar["SamplingFrequency"], canonical_task(parse_entities(run.stem)["task"])
    duration_s = sidecar.get("RecordingDuration") or math.ceil(max((at for at, _ in events), default=60) + 2)

    rng = make_rng(seed, parse_entities(run.stem)["sub"], task, parse_entities(run.stem).get("run", ""))
    parts = simulate_parts(task, events, duration_s, channels, person, rng)
    data = record(parts.values(), channels, sfreq, round(duration_s * sfreq), person, rng)
    for onset, code in events:
        if code == _BOUNDARY_CODE:  # the offsets jump where a recording was stopped
            data[:, math.floor(onset * sfreq + 0.75) :] += rng.normal(0, 300, (len(channels), 1)).astype(np.float32)
    for path in (run.events, run.channels, *run.sidecars):
        target = root / path.relative_to(source)
        target.parent.mkdir(parents=True, exist_ok=True)
        shutil.copyfile(path, target)
    write_set(root / run.folder.relative_to(source) / f"{run.stem}_eeg.set", data, channels, sfreq, events)


def write_set(path: Path, data: FloatArray, channels: Sequence[str], sfreq: float, events: list[Event]) -> None:
    """An EEGLAB header, with the samples in an .fdt file beside it."""
    np.ascontiguousarray(data.T, "<f4").tofile(path.with_suffix(".fdt"))
    markers = [(float(code), onset * sfreq + 1) for onset, code in events]
    eeg = {
        "setname": "simulated",
        "nbchan": float(len(channels)),
        "pnts": float(data.shape[1]),
        "trials": 1.0,
        "srate": float(sfreq),
        "xmin": 0.0,
        "xmax": (data.shape[1] - 1) / sfreq,
        "data": path.with_suffix(".fdt").name,
        "chanlocs": np.array([(name,) for name in channels], [("labels", object)]),
        "event": np.array(markers, [("type", object), ("latency", object)]),
    }
    savemat(path, {"EEG": eeg}, appendmat=False)
    _remove_date(path)


def _remove_date(path: Path) -> None:
    """A MAT file starts with the time of writing, which would make each run's input new."""
    with path.open("r+b") as file:
        file.write(b"MATLAB 5.0 MAT-file, simulated by bids-core".ljust(116))


def _kind_of(task: str, code: int) -> str:
    return "stimulus" if is_stimulus(task, code) else "response"


def write_rows(path: Path, header: list[str], rows: Iterable[Iterable[object]]) -> None:
    lines = ("\t".join(map(str, row)) + "\n" for row in (header, *rows))
    path.write_text("".join(lines), encoding="utf-8", newline="\n")
