"""The ocular correction on real recordings, against a plain MNE script: `python -m benchmarks.real_eeg`.

The people are those of `real/motor` in BIDS_CORE_SHARED: 64 channels, no EOG, and a target on the left or the right.
A correction is a matrix, and is judged by three figures that use none of bids-core's own measures.
"""

import logging
import os
import tempfile
from pathlib import Path

import mne
import numpy as np
import pandas as pd
from loky import get_reusable_executor
from scipy.signal import find_peaks

import bids_core
from benchmarks.measure import ROOT, print_table
from bids_core.environment import ONE_THREAD

SHARED = Path(os.environ.get("BIDS_CORE_SHARED", ROOT.parent / "shared"))
MOTOR = Path("real", "motor")
SOURCES_UNDER = ("FCz", "Cz", "Pz", "C3", "PO8")
SETTINGS = """
[components.Motor]
tasks = ["move"]
preprocessing.reference = "{reference}"
eog = {{ horizontal = ["F7", "F8"], vertical = ["Fp2"] }}
bins = {{ left.codes = ["left"], right.codes = ["right"] }}
waves.difference = "left - right"
measurement = {{ channel = "PO8", window_ms = [175, 275], polarity = "negative" }}
"""
METHODS = {"none": 'ica.method = "none"', "bids-core": "", 'bids-core, `rule = "0.1.0"`': 'ocular.rule = "0.1.0"'}


def run(folder, subject, reference, setting, shared=SHARED):
    """The cleaned continuous recording, the onsets of each side's targets, and the warnings."""
    (config := folder / "settings.toml").write_text(SETTINGS.format(reference=reference) + setting)
    quick = {"no_reports": True, "skip_bids_validation": True, "n_cpus": 1}
    summary = bids_core.run_participant(
        shared / MOTOR, folder / "out", participant_label=subject, config=config, export="brainvision", **quick
    )
    if summary.failures:
        raise RuntimeError(summary.failures[0].message)
    raw = mne.io.read_raw(next(folder.rglob("*_eeg.vhdr")), preload=True)
    raw.drop_channels([name for name in raw.ch_names if "EOG" in name]).set_montage("colin27_1005")
    events = pd.read_csv(next(folder.rglob("*_events.tsv")), sep="\t")
    targets = [events["sample"][events["value"] == side].to_numpy() for side in ("left", "right")]
    return raw, targets, " ".join(summary.outcomes[0].warnings)


def correct_with_mne(raw):
    """The recipe of MNE's tutorial: 30 components, fitted above 1 Hz, and find_bads_eog."""
    ica = mne.preprocessing.ICA(30, method="fastica", rng=0).fit(raw.copy().filter(1, None), decim=2)
    return ica.apply(raw.copy(), exclude=ica.find_bads_eog(raw, ["Fp2", "F7", "F8"])[0])


def locked_average(raw, samples, baseline_s, window_s):
    events = np.column_stack([samples, np.zeros_like(samples), np.ones_like(samples)])
    epochs = mne.Epochs(raw, events, None, baseline_s[0], window_s[1], baseline_s, reject_by_annotation=False)
    return epochs.average().crop(window_s[0]).data * 1e6


def find_blinks(raw):
    front = raw.copy().pick(["Fp1", "Fpz", "Fp2"]).filter(1, 10, method="iir").get_data().mean(axis=0) * 1e6
    rate, height = raw.info["sfreq"], max(60, 0.35 * np.percentile(front, 99.8))
    return find_peaks(front, height, distance=0.3 * rate, width=(0.05 * rate, 0.4 * rate))[0]


def measure_gaze(raw, targets):
    left, right = (locked_average(raw, side, (-0.2, 0), (0.35, 0.7)).mean(axis=1) for side in targets)
    return (left - right)[raw.ch_names.index("F7")] - (left - right)[raw.ch_names.index("F8")]


def radial_fields(info, reference):
    """Channels by sources: the field of a radial dipole at 60% of the head's radius, under each site."""
    head, rows = mne.make_sphere_model("auto", "auto", info), [info.ch_names.index(name) for name in SOURCES_UNDER]
    outward = np.array([info["chs"][row]["loc"][:3] for row in rows]) - head["r0"]
    outward /= np.linalg.norm(outward, axis=1)[:, None]
    ones = np.ones(len(rows))
    dipoles = mne.Dipole(np.cumsum(ones), head["r0"] + 0.6 * head.radius * outward, ones, outward, ones)
    fields = mne.make_forward_dipole(dipoles, head, info)[0]["sol"]["data"]
    # The recordings' own reference was at an ear.
    at_reference = slice(None) if reference == "average" else [info.ch_names.index(name) for name in ("T9", "T10")]
    return fields - fields[at_reference].mean(axis=0), rows


def judge(before, after, targets, reference):
    blinks = find_blinks(before)
    power = [np.sum(locked_average(raw, blinks, (-0.4, -0.3), (-0.15, 0.225)) ** 2) for raw in (before, after)]
    x, y = (raw.get_data()[:, ::4] for raw in (before, after))
    fields, rows = radial_fields(before.info, reference)
    lost = np.linalg.lstsq(x.T, (x - y).T, rcond=1e-4)[0].T @ fields
    return {
        "blink_left": 100 * power[1] / power[0],
        "gaze": abs(measure_gaze(before, targets)),
        "gaze_left": abs(measure_gaze(after, targets)),
        "brain_changed": 100 * np.mean(np.abs(np.diag(lost[rows]) / np.diag(fields[rows]))),
    }


def evaluate(subject, reference):
    mne.set_log_level("error")
    logging.getLogger("bids_core").addHandler(logging.NullHandler())
    with tempfile.TemporaryDirectory() as scratch:
        runs = {name: run(Path(scratch), subject, reference, setting) for name, setting in METHODS.items()}
        before, targets, _ = runs.pop("none")
        runs["MNE"] = (correct_with_mne(before), targets, "")
    return [
        {"method": name, "reference": reference, "subject": subject, "warned": " LEFT:" in warnings}
        | judge(before, after, targets, reference)
        for name, (after, _, warnings) in runs.items()
    ]


def summarize(people):
    looks = people["gaze"] >= 30
    keeps_blink, keeps_gaze = people["blink_left"] > 10, looks & (people["gaze_left"] > people["gaze"] / 2)
    misses, changed = keeps_blink | keeps_gaze, people["brain_changed"]
    return {
        "Over 10% of the blink left": f"{keeps_blink.sum()} of {len(people)}",
        "Over half of the gaze left": f"{keeps_gaze.sum()} of {looks.sum()}",
        "Of those, warned": f"{(people['warned'] & misses).sum()} of {misses.sum()}",
        "Brain changed, median (largest) %": f"{changed.median():.1f} ({changed.max():.1f})",
    }


def main():
    if not (SHARED / MOTOR).is_dir():
        print(f"There are no real recordings in {SHARED / MOTOR}; set BIDS_CORE_SHARED.")
        return
    cases = [
        (path.name, reference)
        for reference in ("as_recorded", "average")
        for path in sorted((SHARED / MOTOR).glob("sub-*"))
    ]
    results = get_reusable_executor(env=ONE_THREAD).map(evaluate, *zip(*cases, strict=True))
    rows = pd.DataFrame([row for own in results for row in own])
    groups = rows.groupby(["reference", "method"], sort=False)
    print_table("Real recordings", {f"{method}; {reference}": summarize(own) for (reference, method), own in groups})


if __name__ == "__main__":
    main()
