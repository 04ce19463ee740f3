"""Two unequal groups with a planted group × condition effect, whose averages are known from the samples."""

from functools import cache

import numpy as np
from scipy import ndimage

from bids_core.demo.signal import Person
from bids_core.demo.study import start_dataset, write_run
from tests.support import Study

RATE, N_TRIALS = 125, 8
CHANNELS = ["Fz", "F3", "F4", "Cz", "C3", "C4", "Pz", "P3", "P4"]
TIMES = np.arange(-25, 75) * 8.0
FIRST, SECOND = "<b>$x^$", "older"
GROUPS = {f"{number:02}": FIRST if number <= 7 else SECOND for number in range(1, 13)}
WITHOUT_GROUP, WITHOUT_F3 = "13", "09"
SETTINGS = """
[components.Cue]
tasks = ["cue"]
preprocessing = { resample_hz = 125, reference = "as_recorded", highpass_hz = 0 }
epochs.window_ms = [-200, 600]
eog = { horizontal = [], vertical = [] }
ica.method = "none"
bad_channels.detect = false
channels.clusters.back = ["P3", "P4"]
bins = { old.codes = [1], new.codes = [2] }
waves.difference = "new - old"
measurement = { channel = "Pz", window_ms = [248, 352], polarity = "positive", n_bootstraps = 100 }
measurements.early = { channels = ["Cz"], window_ms = [96, 200], polarity = "negative", scores = ["integral"] }
design = { between = ["group"], cells = ["old", "new"] }

[components.Cue.statistics]
n_permutations = 200
cluster_sites = ["Pz", "BACK", "F3", "Oz"]
cluster_over_channels = true
cluster_window_ms = [0, 600]
"""


@cache
def make_trials(subject):
    """Old and new, by trials, channels and samples. Only the first group responds to what is new, at the back."""
    rng, is_first = np.random.default_rng(int(subject)), GROUPS.get(subject) == FIRST
    trials = ndimage.gaussian_filter1d(rng.normal(0, 4 if is_first else 7, (2, N_TRIALS, 9, len(TIMES))), 2)
    trials[1, :, 6:] += 8 * is_first * np.exp(-0.5 * ((TIMES - 300) / 50) ** 2)
    return trials - trials[..., TIMES < 0].mean(axis=-1, keepdims=True)


def average(group):
    """People by old and new, channels and samples."""
    return np.array([make_trials(subject).mean(axis=1) for subject, own in GROUPS.items() if own == group])


def write_trials(root, subject, task, trials, channels, rate, zero):
    """Conditions by trials, channels and samples, laid end to end. `zero` is the event's sample in a trial."""
    codes, joined = np.repeat(np.arange(len(trials)) + 1, trials.shape[1]), np.concatenate(trials)
    data = np.pad(np.hstack(joined), ((0, 0), (rate, rate)), "reflect")
    events = [((rate + index * joined.shape[-1] + zero) / rate, int(code)) for index, code in enumerate(codes)]
    write_run(root / f"sub-{subject}" / "eeg" / f"sub-{subject}_task-{task}", data, channels, rate, events)


def analyse(folder):
    study, groups = Study(folder), GROUPS | {WITHOUT_GROUP: "n/a"}
    start_dataset(study.bids, dict.fromkeys(groups, Person()))
    rows = "".join(f"sub-{subject}\t{group}\n" for subject, group in groups.items())
    study.write("bids/participants.tsv", f"participant_id\tgroup\n{rows}")
    for subject in groups:
        kept = [row for row, name in enumerate(CHANNELS) if (subject, name) != (WITHOUT_F3, "F3")]
        write_trials(
            study.bids, subject, "cue", make_trials(subject)[:, :, kept], [CHANNELS[r] for r in kept], RATE, 25
        )
    study.run("participant", *study.config(SETTINGS))
    study.run("group", *study.config(SETTINGS))
