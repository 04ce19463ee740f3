"""The reference recordings, their parameters in the authors' form, and the same signal in other formats."""

import json
import lzma
import shutil
import warnings
from pathlib import Path

import edfio
import hdf5storage
import mne
import numpy as np
import openpyxl
import pybv
import pytest
from scipy.io import savemat

from tests.support import ROOT, Study, read_tsv

ERPLAB = ROOT / "tests" / "data" / "erplab"
WORKBOOKS = {
    "extreme_value": "SVT_CRAP",
    "peak_to_peak": "MW_CRAP",
    "blink": "MW_Blinks",
    "heog_stimulus": "SL_HEOG_Stim_Pres",
    "heog": "SL_HEOG",
}


def write_workbook(path, *rows):
    path.parent.mkdir(parents=True, exist_ok=True)
    workbook = openpyxl.Workbook()
    for row in rows:
        workbook.active.append(row)
    workbook.save(path)


def unpack_chain(name, folder, source=None):
    """Lay out `bids`, `expected`, and `authors`: the parameters as the authors' download has them."""
    source = source or ERPLAB / "chain" / name
    for path in (path for part in ("bids", "expected") for path in (source / part).rglob("*") if path.is_file()):
        target = folder / path.relative_to(source).as_posix().removesuffix(".xz")
        target.parent.mkdir(parents=True, exist_ok=True)
        target.write_bytes(lzma.decompress(path.read_bytes()) if path.suffix == ".xz" else path.read_bytes())
    params = json.loads((source / "params.json").read_text(encoding="utf-8"))
    training = params["continuous_artifacts"]
    rows = {
        "ICA_Prep_Values": [training["threshold"], training["window_ms"], training["step_ms"]],
        "ICA_Components": params["remove_components"],
        "Interpolate_Channels": [" ".join(map(str, params["interpolate"]))],
    }
    for detector in params["detectors"]:
        channels = "default" if len(detector["channels"]) > 1 else detector["channels"][0]
        window = [detector[key] for key in ("window_ms", "step_ms") if key in detector]
        rows[f"AR_Parameters_for_{WORKBOOKS[detector['name']]}"] = [
            channels,
            *np.ravel(detector["threshold"]).tolist(),
            *detector["test_ms"],
            *window,
        ]
    own = folder / "authors" / name
    for kind, row in rows.items():
        write_workbook(own / "EEG_ERP_Processing" / f"{kind}_{name}.xlsx", ["SUBID"], [1, *row])
    (own / "1").mkdir()
    shutil.copyfile(source / "ica_weights.set", own / "1" / f"1_{name}_shifted_ds_reref_ucbip_hpfilt_ica_weighted.set")


class ChainStudy(Study):
    def replay(self, *options, **keywords):
        return self.run("participant", "--erp-core-files", self.folder / "authors", *options, **keywords)

    @property
    def expected(self):
        return json.loads((self.folder / "expected" / "results.json").read_text(encoding="utf-8"))

    def assert_erplab_scores(self, desc="P3", subject="001"):
        expected, scores = self.expected["measurements"], self.scores(subject, desc)
        for ours, theirs, tolerance in (
            ("mean_amplitude", "mean_amplitude", 0.002),
            ("peak_amplitude", "peak_amplitude", 0.002),
            ("peak_latency", "peak_latency", 0.001),
            ("area_latency_erplab8", "area_latency_50", 0.001),
            ("onset_latency", "onset_latency", 0.001),
        ):
            assert scores[ours] == pytest.approx(expected[theirs], abs=tolerance), ours
        counts = self.table("counts", subject, desc)[:-1]
        assert counts["accepted"].tolist() == self.expected["accepted"]
        assert counts["rejected"].tolist() == self.expected["rejected"]

    def take_signal(self):
        """Remove the EDF file, and return its samples in µV and its channels."""
        path = self.raw("eeg.edf")
        raw = mne.io.read_raw_edf(path, preload=True, verbose="error")
        path.unlink()
        return np.round(raw.get_data() * 16e6) / 16, raw.ch_names

    @property
    def stem(self):
        return str(self.raw("events.tsv")).removesuffix("_events.tsv")

    def edit_table(self, suffix, change):
        path = self.raw(suffix)
        change(read_tsv(path, dtype=str)).to_csv(path, sep="\t", index=False, na_rep="n/a")

    def edit_sidecar(self, **fields):
        path = self.raw("eeg.json")
        path.write_text(json.dumps(json.loads(path.read_text(encoding="utf-8")) | fields), encoding="utf-8")

    def write_channels(self, names, unit="uV", kinds=None):
        kinds = kinds or {}
        rows = [f"{name}\t{kinds.get(name, 'EOG' if 'EOG' in name.upper() else 'EEG')}\t{unit}\n" for name in names]
        self.raw("channels.tsv").write_text("name\ttype\tunits\n" + "".join(rows), encoding="utf-8")


def write_signal(stem, form, data, names, sfreq=1024, cuts=()):
    """Write µV with libraries that share no code with our readers. `cuts` are first samples after a boundary."""
    path = Path(f"{stem}_eeg.{form.split('-')[0]}")
    if form.startswith("set"):
        events = np.array([("boundary", cut + 0.5) for cut in cuts], [("type", object), ("latency", object)])
        eeg = {"nbchan": float(len(names)), "pnts": float(data.shape[1]), "trials": 1.0, "srate": float(sfreq)}
        eeg |= {
            "chanlocs": np.array([(name,) for name in names], [("labels", object)]),
            "data": data.astype(np.float32),
        }
        eeg |= {"event": events} if cuts else {}
        if "fdt" in form:
            data.T.astype("<f4").tofile(path.with_suffix(".fdt"))
            eeg["data"] = "its_name_before_bids.fdt"
        content = eeg if "flat" in form else {"EEG": eeg}
        if "v73" in form:
            hdf5storage.savemat(str(path), content, appendmat=False, store_python_metadata=False)
        else:
            savemat(path, content, appendmat=False)
    elif form.startswith("vhdr"):
        unit = "V" if "volts" in form else "µV"
        with warnings.catch_warnings(action="ignore"):  # pybv prefers µV
            pybv.write_brainvision(
                data=data * 1e-6,
                sfreq=sfreq,
                ch_names=list(names),
                fname_base=path.stem,
                folder_out=path.parent,
                unit=unit,
                resolution=1,
            )
        with path.with_suffix(".vmrk").open("a", encoding="utf-8") as markers:
            markers.writelines(f"Mk{number}=New Segment,,{cut + 1},1,0\n" for number, cut in enumerate((0, *cuts), 1))
    else:
        kind, file = (edfio.BdfSignal, edfio.Bdf) if form == "bdf" else (edfio.EdfSignal, edfio.Edf)
        # A range of 4,000 µV around each channel's middle makes a step of exactly 1/16 µV.
        middles = np.round(np.median(data, axis=1) / 16) * 16
        signals = [
            kind(
                row,
                sfreq,
                label=name,
                physical_dimension="uV",
                physical_range=(middle - 2000, middle + 2000),
                digital_range=(-32000, 32000),
            )
            for row, name, middle in zip(data, names, middles, strict=True)
        ]
        file(signals, annotations=[edfio.EdfAnnotation(cut / sfreq, None, "boundary") for cut in cuts]).write(path)
    return path
