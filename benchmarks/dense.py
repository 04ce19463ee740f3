"""An hour of 128 channels at 1,000 Hz, in each format: two simulated minutes, written 30 times over.

`python -m benchmarks.dense FOLDER FORMAT`
"""

import json
import sys
from pathlib import Path

import mne
import numpy as np
from scipy.io import savemat

from bids_core.demo.signal import CHANNELS, Person, record, simulate_parts
from bids_core.demo.study import make_rng, start_dataset, write_run
from bids_core.demo.tasks import make_events

N_CHANNELS, SFREQ, PIECE_S, N_PIECES = 128, 1000, 120, 30
N_SAMPLES = SFREQ * PIECE_S * N_PIECES


def choose_channels():
    own = [name.casefold() for name in CHANNELS]
    others = [
        name for name in mne.channels.make_standard_montage("colin27_1005").ch_names if name.casefold() not in own
    ]
    return [*CHANNELS, *others[::3][: N_CHANNELS - len(CHANNELS)]]


def write_repeated(path, piece, header=b""):
    with Path(path).open("wb") as file:
        file.writelines([header, *[piece.tobytes()] * N_PIECES])


def describe_set(channels):
    labels = np.array([(name,) for name in channels], [("labels", object)])
    return {"nbchan": len(channels), "pnts": N_SAMPLES, "trials": 1, "srate": SFREQ, "xmin": 0, "chanlocs": labels}


def write_set_and_fdt(base, piece, channels):
    savemat(f"{base}.set", {"EEG": describe_set(channels) | {"data": f"{base.name}.fdt"}})
    write_repeated(f"{base}.fdt", piece.T.astype("<f4"))


def write_set_alone(base, piece, channels):
    """As EEGLAB saves since 2021: field by field, with the samples inside."""
    savemat(f"{base}.set", describe_set(channels) | {"data": np.tile(piece.T, (N_PIECES, 1)).T})


def write_brainvision(base, piece, channels):
    lines = [
        "Brain Vision Data Exchange Header File Version 1.0\n[Common Infos]",
        f"DataFile={base.name}.eeg\nDataFormat=BINARY\nDataOrientation=MULTIPLEXED",
        f"NumberOfChannels={len(channels)}\nSamplingInterval={1e6 / SFREQ:g}",
        "[Binary Infos]\nBinaryFormat=IEEE_FLOAT_32\n[Channel Infos]",
        *(f"Ch{number}={name},,1,µV" for number, name in enumerate(channels, 1)),
    ]
    Path(f"{base}.vhdr").write_text("\n".join(lines), encoding="utf-8")
    write_repeated(f"{base}.eeg", piece.T.astype("<f4"))


def write_bdf(base, piece, channels):
    """In records of a second, with BioSemi's steps of 1/32 µV and its Status channel."""
    n = len(channels) + 1
    fields = [("BIOSEMI", 7), ("", 160), ("01.01.00", 8), ("00.00.00", 8), (256 * (n + 1), 8), ("24BIT", 44)]
    fields += [(PIECE_S * N_PIECES, 8), (1, 8), (n, 4), *((name, 16) for name in (*channels, "Status"))]
    fields += [("", 80 * n), *[("uV", 8)] * (n - 1), ("Boolean", 8)]
    for value, width in ((-(2**18), 8), (2**18, 8), (-(2**23), 8), (2**23 - 1, 8), ("", 80), (SFREQ, 8), ("", 32)):
        fields += [(value, width)] * n
    header = b"\xff" + "".join(str(value).ljust(width) for value, width in fields).encode()
    digital = np.vstack([np.round(32 * piece), np.zeros(piece.shape[1])]).astype("<i4")
    records = digital.reshape(n, PIECE_S, SFREQ, 1).view(np.uint8).transpose(1, 0, 2, 3)
    write_repeated(f"{base}.bdf", records[..., :3], header)


WRITERS = {"fdt": write_set_and_fdt, "set": write_set_alone, "vhdr": write_brainvision, "bdf": write_bdf}


def write_dense(root, form):
    person, rng, channels = Person(), make_rng(0), choose_channels()
    events = [(round(at, 3), code) for at, code in make_events("P3", 100, person.error_rate, rng) if at < PIECE_S - 1]
    parts = simulate_parts("P3", events, PIECE_S, channels, person, rng)
    piece = record(parts.values(), channels, SFREQ, PIECE_S * SFREQ, person, rng)
    piece -= (piece[:, -1:] - piece[:, :1]) * np.linspace(0, 1, piece.shape[1])  # so that its ends meet
    events = [(at + PIECE_S * repeat, code) for repeat in range(N_PIECES) for at, code in events]

    start_dataset(root, {"001": person})
    stem = root / "sub-001" / "eeg" / "sub-001_task-P3"
    write_run(stem, piece[:, :1], channels, SFREQ, events)  # for the sidecars
    base = Path(f"{stem}_eeg")
    sidecar = json.loads(base.with_suffix(".json").read_text()) | {"RecordingDuration": N_SAMPLES / SFREQ}
    base.with_suffix(".json").write_text(json.dumps(sidecar))
    for suffix in (".set", ".fdt"):
        base.with_suffix(suffix).unlink()
    WRITERS[form](base, piece, channels)


if __name__ == "__main__":
    write_dense(Path(sys.argv[1]), sys.argv[2])
