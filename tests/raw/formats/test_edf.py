"""EDF and BDF files written by edfio, and then changed as other programs would have them."""

import edfio
import mne
import numpy as np
import pytest

from bids_core.errors import RecordingError
from bids_core.raw.formats.base import Mark
from bids_core.raw.signals import open_signal

UV = np.random.default_rng(0).normal(0, 20, (3, 1000))
SITES = ("Fz", "Cz", "Pz")


def write(folder, suffix=".edf", extra=(), annotations=None, unit="uV"):
    """Ten records of 100 samples."""
    kind, file = (edfio.BdfSignal, edfio.Bdf) if suffix == ".bdf" else (edfio.EdfSignal, edfio.Edf)
    signals = [kind(row, 100, label=name, physical_dimension=unit) for row, name in zip(UV, SITES, strict=True)]
    file([*signals, *extra], annotations=annotations).write(path := folder / f"eeg{suffix}")
    return path


def patch(path, start, content):
    whole = path.read_bytes()
    path.write_bytes(whole[:start] + content + whole[start + len(content) :])
    return path


def microvolts(signal):
    return signal.read([0, 1, 2], 0, signal.n_samples) * np.array(signal.to_microvolts[:3])[:, None]


@pytest.mark.parametrize("unit", ["uV", "mV", "V", ""])
@pytest.mark.parametrize("suffix", [".edf", ".bdf"])
def test_samples_are_those_of_mne(tmp_path, suffix, unit):
    path = write(tmp_path, suffix, annotations=[edfio.EdfAnnotation(2.5, 1, "BAD_Tür")], unit=unit)
    signal, raw = open_signal(path), mne.io.read_raw(path, verbose="error")
    assert np.array_equal(signal.read([2, 0], 150, 777), raw.get_data([2, 0], 150, 777))
    assert (signal.names, signal.sfreq, signal.marks) == (list(SITES), 100, [Mark("BAD_Tür", 250, 100)])


@pytest.mark.parametrize("unit", [b"\xb5V", "μV".encode(), b"\x83\xcaV", b"UV", b"microV", b"uV\0\0\0\0\0\0"])
def test_spellings_of_microvolts(tmp_path, unit):
    path = patch(write(tmp_path), 256 + 96 * 3, unit.ljust(8) * 3)
    assert microvolts(open_signal(path)) == pytest.approx(UV, abs=0.01)


CHANGES = {
    "NUL for spaces": lambda path: patch(path, 0, path.read_bytes()[:1024].replace(b" ", b"\0")),
    "decimal commas": lambda path: patch(path, 256, path.read_bytes()[256:1024].replace(b".", b",")),
    "odd person and time": lambda path: patch(patch(path, 8, b"X X X X a=b=c"), 176, b"25.61.00"),
    "unknown count": lambda path: patch(path, 236, b"-1      "),
    "count too low": lambda path: patch(path, 236, b"7       "),
    "zeros at the end": lambda path: path.write_bytes(path.read_bytes() + bytes(1500)),
}


@pytest.mark.parametrize("change", CHANGES.values(), ids=list(CHANGES))
def test_harmless_faults(tmp_path, change):
    change(path := write(tmp_path))
    signal = open_signal(path)
    assert signal.names == list(SITES)
    assert microvolts(signal) == pytest.approx(UV, abs=0.01)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda path: path.write_bytes(path.read_bytes()[:-7]), "is truncated: "),
        (lambda path: patch(path, 236, b"11      "), "truncated, or its header is wrong"),
        (lambda path: path.write_bytes(path.read_bytes() + b"\1" * 2000), "disagrees with its header"),
        (lambda path: patch(path, 252, b"2   "), "does not fit its number of channels"),
        (lambda path: path.write_bytes(write(path.parent, ".bdf").read_bytes()), "extension .bdf"),
    ],
)
def test_a_header_that_disagrees_is_refused(tmp_path, change, message):
    change(path := write(tmp_path))
    with pytest.raises(RecordingError, match=message):
        open_signal(path)


@pytest.mark.parametrize("kind", [b"EDF+D", b"EDF+C"])
def test_the_records_onsets_decide_whether_there_is_a_gap(tmp_path, kind):
    path = patch(write(tmp_path, annotations=[]), 192, kind)
    assert microvolts(open_signal(path)) == pytest.approx(UV, abs=0.01)
    path.write_bytes(path.read_bytes().replace(b"+9\x14\x14\0", b"+12\x14\x14"))
    with pytest.raises(RecordingError, match="discontinuous: its clock jumps by 3 s after 9 s"):
        open_signal(path)


def test_onsets_that_jitter_are_no_gap_in_a_continuous_file(tmp_path):
    path = write(tmp_path, annotations=[edfio.EdfAnnotation(0, None, "room for longer onsets")])
    content = path.read_bytes()
    for record, late in enumerate(["03", "01", "03", "00", "02", "00", "03", "01", "03"], 1):
        content = content.replace(f"+{record}\x14\x14\0\0\0\0".encode(), f"+{record}.{late}\x14\x14\0".encode())
    path.write_bytes(content)
    assert open_signal(path).n_samples == 1000
    with pytest.raises(RecordingError, match="discontinuous"):
        open_signal(patch(path, 192, b"EDF+D"))


def test_padding_of_the_last_record_is_left_out(tmp_path):
    assert open_signal(write(tmp_path, annotations=[edfio.EdfAnnotation(9.6, 0.4, "BAD_ACQ_SKIP")])).n_samples == 960


@pytest.mark.parametrize("rate", [50, 400])
def test_channels_at_other_rates_however_many(tmp_path, rate):
    def wave(sfreq):
        return 500 + 10 * np.sin(2 * np.pi * np.arange(10 * sfreq) / sfreq)

    extra = [edfio.EdfSignal(wave(rate), rate, label=f"Sensor{n}") for n in range(5)]
    signal = open_signal(write(tmp_path, extra=extra), stated_hz=rate)
    assert (signal.sfreq, signal.other_rates) == (100, dict.fromkeys(range(3, 8), rate))
    fz, sensor = signal.read([0, 3], 100, 900)
    assert fz * 1e6 == pytest.approx(UV[0, 100:900], abs=0.01)
    assert sensor == pytest.approx(wave(100)[100:900], abs=0.02)


def open_with_status(folder, status, **ranges):
    ranges = ranges or {"physical_range": (-(2**23), 2**23 - 1)}
    return open_signal(write(folder, ".bdf", [edfio.BdfSignal(status.astype(float), 100, label="Status", **ranges)]))


@pytest.mark.parametrize("model", [0, -(2**23)])
def test_biosemis_status(tmp_path, model):
    status = np.full(1000, model + 2**20) + np.arange(1000) % 256
    status[:100] += 2**16
    status[400:500] += 2**16
    status[700:720] -= 2**20
    status[730:750] -= 2**20
    status[800:] += 2**22  # the battery is low
    signal = open_with_status(tmp_path, status)
    assert (signal.cuts, signal.marks) == ([400], [Mark("CMS out of range", 700, 50)])


@pytest.mark.parametrize("ranges", [{}, {"physical_range": (0, 1000)}])
def test_a_status_with_only_triggers_says_nothing(tmp_path, ranges):
    signal = open_with_status(tmp_path, np.arange(1000) % 256, **ranges)
    assert (signal.cuts, signal.marks) == ([], [])
