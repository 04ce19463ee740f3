"""False positives of the time-frequency tests with 4:1 trials: `python -m benchmarks.time_frequency`.

Each person of `real/motor` in BIDS_CORE_SHARED has their trials dealt at random into a rare and a frequent condition,
many times. A study draws its participants from those deals, so the conditions differ only in their numbers of trials.
"""

import mne
import numpy as np
import pandas as pd
from scipy import stats

from benchmarks.measure import print_table
from benchmarks.rejection.studies import REAL
from bids_core.analyses.time_frequency.jackknife import estimate_db_bias
from bids_core.analyses.time_frequency.measures import RunningSums
from bids_core.analyses.time_frequency.wavelets import MorletTransform
from bids_core.erp.statistics.cluster_test import map_clusters

SFREQ = 160
FREQUENCIES_HZ = np.arange(4, 31, 2)
OFFSETS = np.arange(-144, 224)
BASELINE = slice(64, 113)
"""−500 to −200 ms."""
REPORTED = slice(144, 305, 4)
"""0 to 1000 ms."""
TIMES_MS = OFFSETS[REPORTED] * 1000 / SFREQ
BANDS = {"theta, 200 to 500 ms": (4, 7, 200, 500), "beta, 0 to 1000 ms": (13, 30, 0, 1000)}
MEASURES = ("itc", "ppc", "db", "db_corrected", "induced_db", "induced_db_corrected")
N_PEOPLE = 24
N_DEALS, N_STUDIES, N_CLUSTER_STUDIES = 400, 4000, 400


def read_trials(folder):
    """One person's trials at C3, in µV, of shape (n_trials, 1, n_times)."""
    trials = []
    for path in sorted(folder.glob("eeg/*_eeg.edf")):
        raw = mne.io.read_raw_edf(path, verbose="error")
        signal = raw.get_data([name for name in raw.ch_names if name.strip(".") == "C3"], units="uV")
        events = pd.read_csv(str(path).replace("eeg.edf", "events.tsv"), sep="\t")
        for onset in events["onset"][events["value"] != "rest"]:
            trials.append(signal[:, round(onset * SFREQ) + OFFSETS])
    return np.array(trials, np.float32)


def measure(trials, transform):
    """Shape (n_measures, n_frequencies, n_times)."""
    sums = RunningSums(transform, 1, REPORTED, BASELINE)
    sums.add(trials)
    average = sums.average()
    maps = {name: average.measure(name, [0]) for name in ("itc", "ppc", "db", "induced_db")}
    for name in ("db", "induced_db"):
        bias = estimate_db_bias([trials], average, transform, np.ones((1, 1)), (REPORTED, BASELINE), name != "db")
        maps[f"{name}_corrected"] = maps[name] - bias[0]
    return np.array([maps[name] for name in MEASURES], np.float32)


def deal_differences(rng):
    """Rare minus frequent, of shape (n_deals, n_measures, n_frequencies, n_times)."""
    transform = MorletTransform(SFREQ, FREQUENCIES_HZ, FREQUENCIES_HZ / 2, slice(BASELINE.start, REPORTED.stop))
    differences = []
    for folder in sorted((REAL / "motor").glob("sub-*")):
        trials = read_trials(folder)
        for _ in range(N_DEALS):
            rare, frequent = np.split(rng.permutation(trials), [len(trials) // 5])
            differences.append(measure(rare, transform) - measure(frequent, transform))
    return np.array(differences)


def count_significant_clusters(maps, studies):
    n_significant = 0
    for seed, people in enumerate(studies):
        found = map_clusters([maps[people].swapaxes(1, 2).astype(float)], TIMES_MS, 200, seed)
        n_significant += any(cluster.p < 0.05 for cluster in found.clusters)
    return n_significant


def main():
    rng = np.random.default_rng(0)
    differences = deal_differences(rng)
    studies = rng.integers(len(differences), size=(N_STUDIES, N_PEOPLE))
    rows = {}
    for column, name in enumerate(MEASURES):
        rows[name] = {}
        for band, (lowest, highest, start, end) in BANDS.items():
            in_band = differences[:, column, (lowest <= FREQUENCIES_HZ) & (highest >= FREQUENCIES_HZ)]
            scores = in_band[..., (start <= TIMES_MS) & (end >= TIMES_MS)].mean(axis=(1, 2))
            rate = np.mean(stats.ttest_1samp(scores[studies], 0, axis=1).pvalue < 0.05)
            rows[name][band] = f"{rate:.1%} (bias {scores.mean():.3f})"
        rows[name]["cluster test"] = ""
        if name in ("db", "db_corrected"):
            n_significant = count_significant_clusters(differences[:, column], studies[:N_CLUSTER_STUDIES])
            rows[name]["cluster test"] = f"{n_significant / N_CLUSTER_STUDIES:.1%}"
    print_table(f"9 against 36 trials, {N_PEOPLE} participants", rows)


if __name__ == "__main__":
    main()
