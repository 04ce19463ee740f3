"""Decoding: its CPU time beside MNE's, its memory, and what it finds in real trials whose labels are shuffled.

python -m benchmarks.decoding time
python -m benchmarks.decoding memory
python -m benchmarks.decoding null --shuffles 60 --studies 2000
"""

import argparse
import tempfile
import time
import tracemalloc
from pathlib import Path

import numpy as np
import pandas as pd
from threadpoolctl import threadpool_limits

import bids_core
from benchmarks import decoding_peer
from benchmarks.rejection.studies import REAL
from bids_core.analyses.decoding.folds import deal_folds
from bids_core.analyses.decoding.group import LEAST_SD
from bids_core.analyses.decoding.methods import decode
from bids_core.analyses.decoding.settings import METHODS, Decoding
from bids_core.erp.statistics.cluster_test import map_clusters_above_zero

CLASSES = ["left", "right"]
MOTOR_SETTINGS = REAL.parent / "analyses" / "decoding" / "motor.toml"
PEER_ITERATIONS = 2
"""The peer is timed on so many iterations, which all cost the same."""
NULL_CASES = {
    "svm": {},
    "lda": {"method": "lda"},
    "crossnobis": {"method": "crossnobis"},
    "svm, not equalised": {"equalize": False, "n_iterations": 10},
    "lda, not equalised": {"method": "lda", "equalize": False, "n_iterations": 1},
}
SHARES = {"1:1": 0.5, "4:1": 0.2}


def simulate(n_trials, n_times, n_channels):
    """Correlated noise of about 20 µV, and a difference of 3 µV in the later half of the epoch."""
    rng = np.random.default_rng(0)
    labels = rng.permutation(n_trials) % 2
    mixing = (20 * rng.normal(size=(n_channels, n_channels)) / np.sqrt(n_channels)).astype(np.float32)
    trials_uv = rng.standard_normal((n_trials, n_times, n_channels), np.float32) @ mixing
    trials_uv[labels == 1, n_times // 2 :] += 3 * rng.standard_normal(n_channels, np.float32)
    return trials_uv, labels


def measure_seconds(function, *arguments):
    start = time.process_time()
    result = function(*arguments)
    return time.process_time() - start, result


def compare_times():
    """One person and 160 times. Ours also computes the patterns, and its time is the best of three."""
    for method, n_trials, n_channels in (("svm", 45, 64), ("svm", 200, 30), ("lda", 45, 64), ("lda", 200, 30)):
        trials_uv, labels = simulate(n_trials, 160, n_channels)
        settings = Decoding(classes=CLASSES, method=method)
        ours = min(measure_seconds(decode, trials_uv, labels, settings)[0] for _ in range(3))

        n_iterations = settings.cross_validation.n_iterations
        shorter = settings.model_copy(update={"n_iterations": min(n_iterations, PEER_ITERATIONS)})
        score = decoding_peer.score_svm if method == "svm" else decoding_peer.score_lda
        runs = []
        for folds in deal_folds(labels, shorter.cross_validation):
            runs.append(measure_seconds(score, trials_uv.astype(float), labels, folds))
        seconds, scores = zip(*runs, strict=True)
        theirs = np.mean(seconds) * n_iterations
        n_equal = np.isclose(decode(trials_uv, labels, shorter).score, np.mean(scores, axis=0)).sum()
        print(
            f"Decoding, {method}, {n_trials} trials x {n_channels} channels: {ours:.2f} s; SlidingEstimator "
            f"{theirs:.1f} s; {theirs / ours:.0f}x; equal scores at {n_equal} of 160 times"
        )


def measure_memory():
    """2,000 trials of 128 channels at 50 times, with the generalisation."""
    trials_uv, labels = simulate(2000, 50, 128)
    for method in METHODS:
        tracemalloc.start()
        seconds, _ = measure_seconds(
            decode, trials_uv, labels, Decoding(classes=CLASSES, method=method, generalize=True)
        )
        peak_mb = (tracemalloc.get_traced_memory()[1] + trials_uv.nbytes) / 1e6
        tracemalloc.stop()
        print(f"Decoding, {method}, 2,000 trials x 128 channels: {seconds:.1f} s, {peak_mb:.0f} MB with the trials")


def read_motor_trials(study):
    """Each person's left and right trials every 50 ms, uncleaned, with the shape (n_trials, n_times, n_channels)."""
    with tempfile.TemporaryDirectory() as folder:
        bids_core.run_participant(
            REAL / study, Path(folder), config=MOTOR_SETTINGS, n_cpus=1, no_reports=True, skip_bids_validation=True
        )
        results = bids_core.read_results(folder)["Decode"]
        people = []
        for participant_id in results.participants["participant_id"]:
            trials_uv = results.epochs(participant_id)[CLASSES].get_data(units="uV")
            people.append(trials_uv[:, :, ::8].swapaxes(1, 2).astype(np.float32))
    return people


def decode_shuffled(trials_uv, settings, share, n_shuffles, rng):
    """The scores less chance, of shape (n_shuffles, n_times), with that share of the trials in the second class."""
    labels = (np.arange(len(trials_uv)) < round(share * len(trials_uv))).astype(int)
    scores = [decode(trials_uv, rng.permutation(labels), settings).score for _ in range(n_shuffles)]
    return np.array(scores) - settings.chance


def count_false_positives(people, n_studies, rng):
    """The percentage of studies with a significant cluster. Each study draws one of each person's shuffles."""
    times_ms = 50.0 * np.arange(people[0].shape[1])
    n_significant = 0
    for _ in range(n_studies):
        curves = np.array([rng.choice(shuffles) for shuffles in people])
        found = map_clusters_above_zero(curves, times_ms, 2500, 0, LEAST_SD)
        n_significant += any(cluster.p < 0.05 for cluster in found.clusters)
    return 100 * n_significant / n_studies


def evaluate_null(n_shuffles, n_studies):
    if not MOTOR_SETTINGS.exists():
        print(f"Skipped: {MOTOR_SETTINGS} is absent. Set BIDS_CORE_SHARED.")
        return
    rng = np.random.default_rng(0)
    rows = []
    for study in ("motor", "motor-more"):
        people = read_motor_trials(study)
        for case, keys in NULL_CASES.items():
            settings = Decoding(classes=CLASSES, **keys)
            for ratio, share in SHARES.items():
                curves = [decode_shuffled(trials_uv, settings, share, n_shuffles, rng) for trials_uv in people]
                means = np.concatenate(curves).mean(axis=1)
                rows.append(
                    {
                        "study": study,
                        "method": case,
                        "trials": ratio,
                        "above chance": means.mean(),
                        "its SE": means.std(ddof=1) / np.sqrt(len(means)),
                        "false positives (%)": count_false_positives(curves, n_studies, rng),
                    }
                )
    print(f"Decoding of shuffled labels: {n_shuffles} shuffles a person, from which {n_studies} studies are drawn")
    print(pd.DataFrame(rows).round(3).to_string(index=False))


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("what", choices=["time", "memory", "null"])
    parser.add_argument("--shuffles", type=int, default=60)
    parser.add_argument("--studies", type=int, default=2000)
    options = parser.parse_args()
    with threadpool_limits(1):
        if options.what == "time":
            compare_times()
        elif options.what == "memory":
            measure_memory()
        else:
            evaluate_null(options.shuffles, options.studies)
