"""BrainVision files written by pybv, and then changed as other programs would have them."""

import re

import mne
import numpy as np
import pybv
import pytest

from bids_core.errors import RecordingError
from bids_core.raw.dataset import Dataset
from bids_core.raw.formats.base import Mark
from bids_core.raw.runs import open_run
from bids_core.raw.signals import open_signal

UV = np.random.default_rng(0).integers(1, 200, (3, 600)).astype(float)


@pytest.fixture
def header(tmp_path):
    names = ["Fz", "Cz", "Pz"]
    pybv.write_brainvision(data=UV * 1e-6, sfreq=100, ch_names=names, fname_base="eeg", folder_out=tmp_path)
    return tmp_path / "eeg.vhdr"


def edit(path, changes, encoding="utf-8"):
    text = path.read_text(encoding="utf-8")
    for old, new in changes.items():
        text, n = re.subn(old, new, text)
        assert n, old
    path.write_text(text, encoding=encoding)


def microvolts(header):
    signal = open_signal(header)
    return signal.read([0, 1, 2], 0, signal.n_samples) * np.array(signal.to_microvolts)[:, None]


def as_text(values, cell="{:.1f}", first=""):
    return "".join(first + " ".join(map(cell.format, row)) + "\r\n" for row in values)


@pytest.mark.parametrize("unit", ["µV", "mV", "nV", "V", ""])
@pytest.mark.parametrize("orientation", ["MULTIPLEXED", "VECTORIZED"])
def test_samples_are_those_of_mne(header, unit, orientation):
    edit(header, {"0.1,µV": f"0.0488281,{unit}", "=MULTIPLEXED": f"={orientation}"})
    raw = mne.io.read_raw_brainvision(header, verbose="error")
    assert np.array_equal(open_signal(header).read([2, 0], 15, 444), raw.get_data([2, 0], 15, 444))


TEXT = {"=BINARY": "=ASCII", r"\[Binary Infos\]": "[ASCII Infos]"}
STORED = UV.T * 10
FORMS = {
    "big-endian": ({"IEEE_FLOAT_32": "INT_16\nUseBigEndianOrder=YES"}, STORED.astype(">i2").tobytes()),
    "unsigned": ({"IEEE_FLOAT_32": "UINT_16"}, STORED.astype("<u2").tobytes()),
    "offset": ({"IEEE_FLOAT_32": "INT_32\nDataOffset=12"}, b"x" * 12 + STORED.astype("<i4").tobytes()),
    "padded": ({"=BINARY": "=BINARY\nDataPoints=600"}, STORED.astype("<f4").tobytes() + bytes(4)),
    "Greek mu": ({"µV": "\u03bcV"}, STORED.astype("<f4").tobytes()),
    "zero coordinates": ({r"\[Comment\]": "[Coordinates]\nCh1=0,0,0\n[Comment]"}, STORED.astype("<f4").tobytes()),
    "text with commas": (
        TEXT | {"BinaryFormat=.*": "DecimalSymbol=,\nSkipLines=1"},
        ("Fz Cz Pz\n" + as_text(STORED).replace(".", ",")).encode(),
    ),
    "text in rows": (
        TEXT | {"BinaryFormat=.*": "SkipColumns=1", "=MULTIPLEXED": "=VECTORIZED"},
        as_text(STORED.T, first="name ").encode(),
    ),
}


@pytest.mark.parametrize(("changes", "content"), FORMS.values(), ids=list(FORMS))
def test_forms_of_the_data(header, changes, content):
    edit(header, changes)
    header.with_suffix(".eeg").write_bytes(content)
    assert microvolts(header) == pytest.approx(UV)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "cp1252"])
def test_markers_in_any_code_page(header, encoding):
    markers = "Mk1=New Segment,,201,1,0,2000\nMk2=Bad Interval,Tür\\\\1 zu,301,50,0\n"
    edit(header.with_suffix(".vmrk"), {r"\Z": markers}, encoding)
    edit(header, {}, encoding)
    assert open_signal(header).marks == [Mark("New Segment/", 200, 1), Mark("Bad Interval/Tür, zu", 300, 50)]
    assert microvolts(header) == pytest.approx(UV, abs=1e-4)


def test_a_renamed_dat_file_and_no_markers(header):
    edit(header, {"eeg.eeg": "before_bids.dat"})
    header.with_suffix(".eeg").rename(header.with_suffix(".dat"))
    header.with_suffix(".vmrk").unlink()
    assert microvolts(header) == pytest.approx(UV, abs=1e-4)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"=BINARY": "=BINARY\nDataPoints=450"}, "fits 4 channels, not 3"),
        ({"=BINARY": "=BINARY\nDataPoints=900"}, "fits 2 channels, not 3"),
        ({"=BINARY": "=BINARY\nDataPoints=599"}, "do not belong together"),
        ({"NumberOfChannels=3": "NumberOfChannels=2"}, "lists 3"),
        ({"=BINARY": "=BINARY\nDataType=FREQUENCYDOMAIN"}, "FREQUENCYDOMAIN, which is not read"),
        ({"SamplingInterval=.*": ""}, "SamplingInterval"),
    ],
)
def test_a_header_that_disagrees_is_refused_and_no_damage_is_claimed(header, changes, message):
    edit(header, changes)
    with pytest.raises(RecordingError, match=message) as refusal:
        open_signal(header)
    assert not re.search("truncated|damaged", str(refusal.value))


def test_the_sidecars_duration_shows_a_channel_that_the_header_lacks(header, tmp_path):
    (folder := tmp_path / "bids" / "sub-1" / "eeg").mkdir(parents=True)
    for path in tmp_path.glob("eeg.*"):
        path.rename(folder / f"sub-1_task-a_{path.name}")
    (folder / "sub-1_task-a_events.tsv").write_text("onset\tvalue\n1\t1\n")
    (folder / "sub-1_task-a_eeg.json").write_text('{"RecordingDuration": 4.5}')
    (recording,) = Dataset(tmp_path / "bids").find_recordings("1", {})
    with pytest.raises(RecordingError, match=r"lists 3 channels.* exactly 4"):
        open_run(recording.runs[0])
