"""Files as labs have them, written without our readers, and running the two commands."""

import datetime
import struct

import edfio
import mne
import numpy as np
import pybv
from scipy.io import savemat

from bids_core.setup.importing import cli as importing
from tests.support import cli

SECRET = "Mustermann"


def command(main, *arguments, expect=0):
    return cli(*arguments, expect=expect, main=main)


def run_import(source, bids, pattern, *options, expect=0):
    return command(importing.main, source, bids, "--pattern", pattern, *options, expect=expect)


def pulses(events, n_samples, rest=0, length=4):
    levels = np.full(n_samples, rest)
    for sample, code in events:
        levels[sample : sample + length] = rest | code
    return levels


def write_vhdr(path, data, names, sfreq, events):
    pybv.write_brainvision(
        data=data * 1e-6,
        sfreq=sfreq,
        ch_names=list(names),
        fname_base=path.stem,
        folder_out=path.parent,
        events=np.array(events),
        resolution=1,
        meas_date=datetime.datetime(1997, 3, 4),
    )
    with path.open("a", encoding="utf-8") as header:
        header.write(f"Participant: {SECRET}\n")


def write_edf(path, data, names, sfreq, events, status=None):
    """A BDF gets its events as a Status channel."""
    kind, file = (edfio.BdfSignal, edfio.Bdf) if path.suffix == ".bdf" else (edfio.EdfSignal, edfio.Edf)
    ranges = [(middle - 2000, middle + 2000) for middle in np.round(np.median(data, axis=1) / 16) * 16]
    signals = [
        kind(row, sfreq, label=name, physical_dimension="uV", physical_range=limits, digital_range=(-32000, 32000))
        for row, name, limits in zip(data, names, ranges, strict=True)
    ]
    annotations = [edfio.EdfAnnotation(sample / sfreq, None, str(code)) for sample, code in events]
    if path.suffix == ".bdf":
        status = pulses(events, data.shape[1], rest=0xFF00 | 1 << 20) if status is None else status
        whole = (-(2**23), 2**23 - 1)
        signals.append(kind(status.astype(float), sfreq, label="Status", physical_range=whole, digital_range=whole))
        annotations = None
    patient = edfio.Patient(code="H4711", name=SECRET, birthdate=datetime.date(1997, 3, 4))
    recording = edfio.Recording(startdate=datetime.date(1997, 3, 4), investigator_technician_code=SECRET)
    file(signals, patient=patient, recording=recording, annotations=annotations).write(path)


def write_set(path, data, names, sfreq, events, **fields):
    eeg = {"nbchan": float(len(names)), "pnts": float(data.shape[1]), "trials": 1.0, "srate": float(sfreq)}
    eeg |= dict.fromkeys(("subject", "comments", "history", "filepath", "setname"), SECRET)
    eeg["chanlocs"] = np.array([(name,) for name in names], [("labels", object)])
    rows = [(code, sample + 1.0, SECRET) for sample, code in events]
    eeg["event"] = np.array(rows, [("type", object), ("latency", object), ("who", object)])
    savemat(path, {"EEG": eeg | {"data": data.astype(np.float32)} | fields}, appendmat=False)


def write_fif(path, data, names, sfreq, events):
    info = mne.create_info([*names, "STI 014"], sfreq, ["eeg"] * len(names) + ["stim"])
    info["subject_info"] = {"last_name": SECRET, "birthday": datetime.date(1997, 3, 4)}
    info["description"] = SECRET
    samples = np.vstack([data * 1e-6, pulses(events, data.shape[1])])
    mne.io.RawArray(samples, info, first_samp=777, verbose="error").save(path, verbose="error")


def write_cnt(path, data, names, sfreq, events, number_type="<i4", count=True, flags=(), form=2, spare=b"", block=1):
    """Steps of 1/16 µV. `flags` are events without a code, as a sample and its flag byte.

    `count` is the share of the samples that the header counts, and `spare` lies between them and the events.
    """
    header = bytearray(900 + 75 * len(names))
    samples = np.round(data.T * 16).astype(number_type)
    stored = samples.reshape(-1, block, len(names)).transpose(0, 2, 1).tobytes() + spare
    header[:11], header[121 : 121 + len(SECRET)] = b"Version 3.0", SECRET.encode()
    struct.pack_into("<H4xH", header, 370, len(names), sfreq)
    struct.pack_into("<i", header, 864, round(len(samples) * count))
    struct.pack_into("<i4xi", header, 886, len(header) + len(stored), block * samples.itemsize if block > 1 else 0)
    for number, name in enumerate(names):
        at = 900 + 75 * number
        struct.pack_into("<10s9x2f", header, at, name.encode(), np.cos(number), np.sin(number) * number)
        struct.pack_into("<f8xf", header, at + 59, 204.8, 1 / 16)
    entries = sorted([*((sample, code, 0) for sample, code in events), *((sample, 0, flag) for sample, flag in flags)])
    table = b""
    for sample, code, flag in entries:
        offset = sample + 1 if form == 3 else len(header) + (sample + 1) * samples[0].nbytes
        table += struct.pack("<HBBl" if form == 1 else "<HBBl11x", code, 0, flag, offset)
    path.write_bytes(header + stored + struct.pack("<Bll", form, len(table), 0) + table)


def write_raw(path, data, names, sfreq, events):
    """EGI's simple binary, in whole numbers with steps of 1/16 µV."""
    codes = sorted({code for _, code in events})
    lines = [pulses([(at, 1) for at, own in events if own == code], data.shape[1]) for code in codes]
    header = struct.pack(">i6hi", 2, 1997, 3, 4, 5, 6, 7, 0)
    header += struct.pack(">5hih", sfreq, len(names), 1, 16, 4096, data.shape[1], len(codes))
    samples = np.vstack([np.round(data * 16), *lines]).T.astype(">i2")
    path.write_bytes(header + "".join(f"{code:<4}" for code in codes).encode() + samples.tobytes())


def write_mff(path, data, names, sfreq, events):
    import mffpy
    from mffpy.writer import BinWriter

    start = datetime.datetime(1997, 3, 4, tzinfo=datetime.UTC)
    samples = BinWriter(sampling_rate=sfreq, data_type="EEG")
    samples.add_block(data.astype(np.float32))
    rows = [
        {"beginTime": start + datetime.timedelta(seconds=sample / sfreq), "duration": 1000, "code": str(code)}
        for sample, code in events
    ]
    writer = mffpy.Writer(str(path))
    writer.addxml("fileInfo", recordTime=start)
    writer.add_coordinates_and_sensor_layout("HydroCel GSN 32 1.0")
    writer.addbin(samples)
    writer.addxml("eventTrack", filename="Events_ECI.xml", name=SECRET, trackType="STIM", events=rows)
    writer.write()


def write_xdf(path, streams):
    """Each stream is its header's XML, its time stamps, and its rows: texts, or an array of 32-bit samples."""

    def chunk(tag, content):
        return struct.pack("<BIH", 4, len(content) + 2, tag) + content

    content = b"XDF:" + chunk(1, b"<info><version>1.0</version></info>")
    for number, (header, stamps, rows) in enumerate(streams, 1):
        content += chunk(2, struct.pack("<I", number) + f"<info>{header}</info>".encode())
        samples = []
        for stamp, row in zip(stamps, rows, strict=True):
            values = struct.pack("<BB", 1, len(row)) + row.encode() if isinstance(row, str) else row.tobytes()
            samples.append(struct.pack("<Bd", 8, stamp) + values)
        content += chunk(3, struct.pack("<IBI", number, 4, len(samples)) + b"".join(samples))
    path.write_bytes(content)


def write_gdf(path, data, names, sfreq, events, unit, event_hz):
    """Version 1, as one record of 32-bit samples. `events` are counted at `event_hz`."""
    n_channels, n_samples = data.shape
    header = b"GDF 1.25" + b"X X".ljust(160) + b"2001020304050600"
    header += struct.pack("<q44xqIII", 256 * (n_channels + 1), 1, n_samples, sfreq, n_channels)
    header += b"".join(name.encode().ljust(16) for name in names) + b" " * 80 * n_channels
    header += unit.encode("latin-1").ljust(8) * n_channels
    for form, value in (
        ("<d", -1),
        ("<d", 1),
        ("<q", -1),
        ("<q", 1),
        ("80s", b" " * 80),
        ("<i", n_samples),
        ("<i", 16),
    ):
        header += struct.pack(form, value) * n_channels
    samples, codes = np.transpose(events)
    table = b"\1" + event_hz.to_bytes(3, "little") + struct.pack("<I", len(events))
    table += (samples + 1).astype("<u4").tobytes() + codes.astype("<u2").tobytes()
    path.write_bytes(header + bytes(32 * n_channels) + data.astype("<f4").tobytes() + table)


WRITERS = {
    "vhdr": write_vhdr,
    "edf": write_edf,
    "bdf": write_edf,
    "set": write_set,
    "fif": write_fif,
    "cnt": write_cnt,
    "raw": write_raw,
    "mff": write_mff,
}
