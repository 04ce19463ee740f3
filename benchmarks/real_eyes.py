"""The ocular correction on real recordings, against a plain MNE script: `python -m benchmarks.real_eyes`.

The people are those of `real/motor` and `real/motor-more` in BIDS_CORE_SHARED: 64 channels, no EOG, and a target on the
left or the right. A correction is a matrix, and is judged by three figures that use none of bids-core's own measures.
"""

import argparse
import contextlib
import io
import logging
import tempfile
from pathlib import Path

import mne
import numpy as np
import pandas as pd
from loky import get_reusable_executor
from scipy.signal import find_peaks

import bids_core
from benchmarks.measure import print_table
from benchmarks.rejection.studies import MOTOR_COMPONENT, REAL, list_people
from bids_core.environment import ONE_THREAD
from bids_core.setup.drafting import cli as init

HELD_OUT = ("sub-001", "sub-004", "sub-010", "sub-012", "sub-016", "sub-021")
"""These were first looked at when the rules of version 0.3.0 stood."""
SOURCES_UNDER = ("FCz", "Cz", "Pz", "C3", "PO8")
OWN_REFERENCE = """
preprocessing.reference = "as_recorded"
eog = { horizontal = ["F7", "F8"], vertical = ["Fp2"] }
"""
NO_ICA = 'ica.method = "none"\n'


def draft_settings(bids_dir):
    """What bids-core-init writes. It has an average reference."""
    with tempfile.TemporaryDirectory() as scratch, contextlib.redirect_stdout(io.StringIO()):
        draft = Path(scratch, "draft.toml")
        if init.main([str(bids_dir), str(draft)]):
            raise RuntimeError(f"No settings could be drafted for {bids_dir}.")
        return draft.read_text(encoding="utf-8")


def run(folder, bids_dir, subject, settings):
    """The cleaned continuous recording, the onsets of each side's targets, and the codes of the warnings."""
    (config := folder / "settings.toml").write_text(settings, encoding="utf-8")
    quick = {"no_reports": True, "skip_bids_validation": True, "n_cpus": 1}
    summary = bids_core.run_participant(
        bids_dir, folder / "out", participant_label=subject, config=config, export="brainvision", **quick
    )
    if summary.failures:
        raise RuntimeError(summary.failures[0].message)
    raw = mne.io.read_raw(next(folder.rglob("*_eeg.vhdr")), preload=True)
    raw.drop_channels([name for name in raw.ch_names if "EOG" in name]).set_montage("colin27_1005")
    events = pd.read_csv(next(folder.rglob("*_events.tsv")), sep="\t")
    targets = [events["sample"][events["value"] == side].to_numpy() for side in ("left", "right")]
    return raw, targets, {notice.code for notice in summary.outcomes[0].notices}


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


def evaluate(bids_dir, subject, reference, settings):
    """A row for bids-core and one for MNE."""
    mne.set_log_level("error")
    logging.getLogger("bids_core").addHandler(logging.NullHandler())
    with tempfile.TemporaryDirectory() as scratch:
        before, targets, _ = run(Path(scratch), bids_dir, subject, settings + MOTOR_COMPONENT + NO_ICA)
        after, _, codes = run(Path(scratch), bids_dir, subject, settings + MOTOR_COMPONENT)
        by_mne = correct_with_mne(before)  # MNE wants the file to be there still
    rows = []
    for method, corrected, warnings in (("bids-core", after, codes), ("MNE", by_mne, ())):
        row = {"method": method, "reference": reference, "subject": subject}
        row |= {"warned_of_blinks": "blinks_left" in warnings, "warned_of_gaze": "saccades_left" in warnings}
        rows.append(row | judge(before, corrected, targets, reference))
    return rows


def summarize(people):
    looks = people["gaze"] >= 30
    keeps_blink = people["blink_left"] > 10
    keeps_gaze = looks & (people["gaze_left"] > people["gaze"] / 2)
    is_unwarned = (keeps_blink & ~people["warned_of_blinks"]) | (keeps_gaze & ~people["warned_of_gaze"])
    is_warned = people["warned_of_blinks"] | people["warned_of_gaze"]
    changed = people["brain_changed"]
    return {
        "Over 10% of the blink left": f"{keeps_blink.sum()} of {len(people)}",
        "Over half of the gaze left": f"{keeps_gaze.sum()} of {looks.sum()}",
        "Of those, not warned": is_unwarned.sum(),
        "Others warned": (is_warned & ~keeps_blink & ~keeps_gaze).sum(),
        "Brain changed, median (largest) %": f"{changed.median():.1f} ({changed.max():.1f})",
    }


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--n-cpus", type=int, help="default: all")
    parser.add_argument("--save", type=Path, help="write one row per person and method to this TSV file")
    options = parser.parse_args()
    studies = [REAL / "motor", REAL / "motor-more"]
    if not all(bids_dir.is_dir() for bids_dir in studies):
        print(f"There are no real recordings in {REAL}; set BIDS_CORE_SHARED.")
        return
    cases = []
    for bids_dir in studies:
        for reference, settings in (("average", draft_settings(bids_dir)), ("as_recorded", OWN_REFERENCE)):
            cases += [(bids_dir, subject, reference, settings) for subject in list_people(bids_dir)]
    results = get_reusable_executor(options.n_cpus, env=ONE_THREAD).map(evaluate, *zip(*cases, strict=True))
    rows = pd.concat(map(pd.DataFrame, results), ignore_index=True)
    if options.save:
        rows.to_csv(options.save, sep="\t", index=False)
    rows["settings"] = rows["reference"].map({"average": "drafted", "as_recorded": "own reference"})
    rows["people"] = np.where(rows["subject"].isin(HELD_OUT), "held out", "development")
    rows.loc[rows["method"] == "MNE", "people"] = "all"
    groups = rows.groupby(["settings", "method", "people"])
    print_table("The eyes in real recordings", {"; ".join(names): summarize(group) for names, group in groups})


if __name__ == "__main__":
    main()
