"""Prints tables of docs/validation/cleaning.md. With `--development`, only the people that the rule was made on."""

import argparse
import contextlib
import io
import logging
import tempfile
import warnings
from functools import partial
from pathlib import Path

import mne
import numpy as np
import pandas as pd

from benchmarks.measure import WORK, print_table
from benchmarks.rejection import peers, shuffling, studies


def rms(values):
    return np.sqrt(np.mean(np.square(values)))


def compare_sme(people, other):
    """The RMS SME over those whom both include: theirs, and ours as a multiple of it."""
    both = people[people["included"] & people[f"{other}_included"]]
    theirs = rms(both[f"{other}_sme"])
    return f"{rms(both['sme']) / theirs:.2f} of {theirs:.2f} µV"


def summarize_yield(people, peer):
    included, of_peer = people[people["included"]], people[people["peer_included"]]
    figures = {
        "Included": f"{len(included)} of {len(people)}",
        "Their trials kept": f"{included['percent_kept'].mean():.0f}%",
        f"{peer}: included, trials": f"{len(of_peer)}, {of_peer['peer_percent_kept'].mean():.0f}%",
        "SME against no rejection": compare_sme(people, "unrejected"),
        f"SME against {peer}": compare_sme(people, "peer"),
    }
    if "peer_seconds" in people:
        figures[f"CPU time against {peer}"] = f"{people['seconds'].mean():.2f} of {people['peer_seconds'].mean():.0f} s"
    return figures


def describe_shrinkage(recovered_uv):
    percent = 100 * (1 - recovered_uv / shuffling.EFFECT_UV)
    return f"{percent.mean():z.1f}% ({percent.max():z.1f}%)"


def summarize_shuffles(people):
    included = people[people["included"] & people["recovered_uv"].notna()]
    ratio = np.sqrt(included["sme_squared"].mean() / included["error_squared"].mean())
    return {
        "Shrinkage, mean (largest)": describe_shrinkage(included["recovered_uv"]),
        "At one electrode only": describe_shrinkage(included["focal_recovered_uv"]),
        "Stated SME over true error": f"{ratio:.2f}",
        "False positives at 5%": f"{100 * shuffling.find_false_positive_rate(np.stack(included['null_scores'])):.1f}%",
    }


def evaluate(study, folder, score_with_peer):
    people = studies.run_as_drafted(study, folder, shuffling.shuffle_labels)
    of_peer = pd.DataFrame([score_with_peer(person) for person in study.people], index=study.people)
    return people.join(of_peer.add_prefix("peer_"))


def evaluate_all(scratch, parts):
    """For the motor task and for the headband, a table of people for each part."""
    motor, headband = {}, {}
    halves = studies.import_headband(scratch / "bids")
    for part, name, half in zip(parts, ("motor", "motor-more"), halves, strict=False):
        study = studies.open_motor(name)
        motor[part] = evaluate(study, scratch / name, partial(peers.score_with_autoreject, study.bids_dir))
        headband[part] = evaluate(half, scratch / f"headband {part}", peers.score_headband)
    if len(parts) > 1:
        motor["all"], headband["all"] = pd.concat(motor.values()), pd.concat(headband.values())
    return motor, headband


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--development", action="store_true")
    parts = ["development"] if parser.parse_args().development else ["development", "later"]
    if not studies.REAL.is_dir():
        print(f"There are no real recordings in {studies.REAL}; set BIDS_CORE_SHARED.")
        return
    mne.set_log_level("error")
    logging.getLogger("bids_core").addHandler(logging.NullHandler())
    warnings.filterwarnings("ignore", "Mean of empty slice")  # for those with too few trials in every shuffle
    with tempfile.TemporaryDirectory() as scratch, contextlib.redirect_stdout(io.StringIO()):
        motor, headband = evaluate_all(Path(scratch), parts)

    print_table("Motor task", {part: summarize_yield(people, "autoreject") for part, people in motor.items()})
    print()
    print_table("Headband", {part: summarize_yield(people, "MNE") for part, people in headband.items()})
    print()
    shuffled = {f"motor task, {part}": summarize_shuffles(people) for part, people in motor.items()}
    shuffled |= {f"headband, {part}": summarize_shuffles(people) for part, people in headband.items()}
    print_table("Shuffled labels", shuffled)
    everyone = pd.concat([motor[part] for part in parts] + [headband[part] for part in parts])
    everyone.drop(columns="null_scores").to_csv(WORK / "rejection.tsv", sep="\t", float_format="%.2f")
    print(f"\nEach person's figures are in {WORK / 'rejection.tsv'}.\n")


if __name__ == "__main__":
    main()
