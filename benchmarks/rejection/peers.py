"""The same scores from plain MNE scripts, which use nothing of bids-core. autoreject's answers are kept on disk."""

import json
import time
from importlib.metadata import version

import mne
import numpy as np
import pandas as pd

from benchmarks.measure import WORK
from benchmarks.rejection.studies import REAL

FEWEST_TRIALS = 4
_EPOCH_S = {"tmin": -0.2, "tmax": 0.8}


def score_with_autoreject(bids_dir, person):
    """0.1 to 30 Hz, average reference, MNE's ICA, and AutoReject with 1, 4 or 16 repairs and 5 folds."""
    saved = WORK / f"autoreject-{version('autoreject')}-mne-{mne.__version__}" / f"{bids_dir.name}_{person}.json"
    if saved.exists():
        return json.loads(saved.read_text())
    from autoreject import AutoReject

    epochs = _correct_and_cut(_read_motor(bids_dir / person / "eeg"))
    started = time.process_time()
    cleaned = AutoReject([1, 4, 16], cv=5, random_state=0, verbose=False).fit_transform(epochs)
    seconds = time.process_time() - started
    by_bin = []
    for side in ("left", "right"):
        po7, po8 = cleaned[side].get_data(["PO7", "PO8"], tmin=0.175, tmax=0.275, units="uV").mean(axis=2).T
        by_bin.append((po8 - po7) / 2)
    figures = _summarize(by_bin, len(epochs)) | {"seconds": seconds}
    saved.parent.mkdir(parents=True, exist_ok=True)
    saved.write_text(json.dumps(figures))
    return figures


def score_headband(person):
    """0.1 to 30 Hz, and 150 µV from peak to peak at any channel."""
    raw = mne.io.read_raw(REAL / "muse" / f"{person.removeprefix('sub-')}_1_raw.fif", preload=True).filter(0.1, 30)
    events = mne.find_events(raw, shortest_event=1)
    events = events[np.isin(events[:, 2], [11, 12, 21, 22])]
    epochs = mne.Epochs(raw, events, reject={"eeg": 150e-6}, preload=True, **_EPOCH_S)
    if not len(epochs):
        return _summarize([[]], len(events))
    amplitudes = epochs.get_data("TP10", tmin=0.2, tmax=0.4, units="uV").mean(axis=(1, 2))
    is_valid = epochs.events[:, 2] > 20
    return _summarize([amplitudes[is_valid], amplitudes[~is_valid]], len(events))


def _read_motor(folder):
    runs = []
    for path in sorted(folder.glob("*_eeg.edf")):
        events = pd.read_csv(str(path).replace("_eeg.edf", "_events.tsv"), sep="\t")
        raw = mne.io.read_raw(path, preload=True).filter(0.1, 30)
        runs.append(raw.set_annotations(mne.Annotations(events["onset"], 0, events["value"].tolist())))
    return mne.concatenate_raws(runs).set_montage("colin27_1005").set_eeg_reference("average")


def _correct_and_cut(raw):
    ica = mne.preprocessing.ICA(30, method="fastica", rng=0).fit(raw.copy().filter(1, None), decim=2)
    ica.apply(raw, exclude=ica.find_bads_eog(raw, ["Fp2", "F7", "F8"])[0])
    sides = {"left": 1, "right": 2}
    events, _ = mne.events_from_annotations(raw, sides)
    return mne.Epochs(raw, events, sides, preload=True, **_EPOCH_S)


def _summarize(by_bin, n_epochs):
    """`by_bin` has, for each bin, what each kept trial would make the score."""
    counts = [len(values) for values in by_bin]
    included, sme = min(counts) >= FEWEST_TRIALS, np.nan
    if included:
        sme = np.sqrt(sum(np.var(values, ddof=1) / len(values) for values in by_bin))
    return {"included": included, "percent_kept": 100 * sum(counts) / max(n_epochs, 1), "sme": float(sme)}
