"""A small study, and its results worked out from the samples with NumPy, SciPy and pandas alone.

The settings leave the continuous data as they are, so none of our code is needed to know the answers.
"""

from dataclasses import dataclass
from functools import cache

import numpy as np
import pandas as pd
from scipy import ndimage, signal

from bids_core.demo.signal import Person
from bids_core.demo.study import start_dataset, write_run

RATE = 125
CHANNELS = ["Fz", "C3", "C4", "Pz"]
OFFSETS = np.arange(-25, 100)
TIMES = OFFSETS * 8.0
BASELINE, WINDOW, ONSET_WINDOW = (
    (first <= TIMES) & (last >= TIMES) for first, last in ((-200, 0), (320, 480), (160, 480))
)
SUBJECTS = [f"{number:03}" for number in range(1, 10)]
BY_RULE, BY_HAND = "003", "006"
INCLUDED = [subject for subject in SUBJECTS if subject not in (BY_RULE, BY_HAND)]
CODES = {"rare": 1, "frequent": 2}
CORRECT, WRONG = 201, 202
OVERRIDES = f"participant_id,component,include,reason\n{BY_HAND},Odd,no,fell asleep\n{BY_HAND},Side,no,fell asleep\n"

_COMPONENT = """
[components.NAME]
tasks = ["odd"]
preprocessing = { resample_hz = 125, reference = "as_recorded", highpass_hz = 0 }
eog = { horizontal = [], vertical = [] }
ica.method = "none"
bad_channels.detect = false
channels.pairs = [["C3", "C4"]]
bins.rare = { codes = [1], next = { codes = [201], within_ms = [200, 1000] } }
bins.frequent = { codes = [2], next = { codes = [201], within_ms = [200, 1000] } }
behavior.conditions.rare = { stimuli = [1], responses = [201], errors = [202] }
behavior.conditions.frequent = { stimuli = [2], responses = [201], errors = [202] }
measurement.window_ms = [320, 480]
measurement.onset_window_ms = [160, 480]
"""
ODD = _COMPONENT.replace("NAME", "Odd") + (
    'waves.difference = "rare - frequent"\nmeasurement.channel = "Pz"\nmeasurement.polarity = "positive"\n'
)
SIDE = _COMPONENT.replace("NAME", "Side") + (
    'waves.difference = "contra(rare, frequent) - ipsi(rare, frequent)"\n'
    'measurement.channel = "C3/C4"\nmeasurement.polarity = "negative"\n'
)


@dataclass
class Recording:
    data: np.ndarray
    trials: pd.DataFrame
    """sample, bin, response (0 for none), rt_ms, has_artifact."""

    @property
    def binned(self):
        return self.trials[self.trials["response"] == CORRECT]

    @property
    def accepted(self):
        return self.binned[~self.binned["has_artifact"]]

    def epochs(self, name=None):
        """Accepted trials by channels by samples."""
        chosen = self.accepted if name is None else self.accepted[self.accepted["bin"] == name]
        epochs = np.array([self.data[:, sample + OFFSETS] for sample in chosen["sample"]], float)
        return epochs - epochs[..., TIMES < 0].mean(axis=-1, keepdims=True)

    def waves(self, half=slice(None)):
        rare, frequent = (self.epochs(name)[half].mean(axis=0) for name in CODES)
        return {"rare": rare, "frequent": frequent, "difference": rare - frequent}

    def at_pz(self, wave="difference", half=slice(None)):
        return self.waves(half)[wave][CHANNELS.index("Pz")]

    def plus_minus(self, wave="difference"):
        return (self.at_pz(wave, slice(0, None, 2)) - self.at_pz(wave, slice(1, None, 2))) / 2

    def contra_minus_ipsi(self):
        left, right = (self.waves()[name] for name in CODES)
        return ((left[2] - left[1]) + (right[1] - right[2])) / 2

    def write(self, root, subject, session=None, task="odd"):
        events = [(trial.sample / RATE, CODES[trial.bin]) for trial in self.trials.itertuples()]
        events += [(t.sample / RATE + t.rt_ms / 1000, t.response) for t in self.trials.itertuples() if t.response]
        folders = [f"sub-{subject}", *[f"ses-{session}"] * bool(session)]
        stem = root.joinpath(*folders, "eeg", "_".join([*folders, f"task-{task}"]))
        write_run(stem, self.data, CHANNELS, RATE, sorted(events))


@cache
def make_recording(subject, size_uv=None):
    rng, n = np.random.default_rng(int(subject)), 48
    trials = pd.DataFrame(
        {
            "sample": 400 + 200 * np.arange(n),
            "bin": rng.permutation(["rare"] * 16 + ["frequent"] * 32),
            "response": rng.permutation([CORRECT] * (n - 4) + [WRONG] * 3 + [0]),
            "rt_ms": 8.0 * rng.integers(40, 80, n),
            "has_artifact": rng.permutation(n) < (20 if subject == BY_RULE else rng.integers(1, 6)),
        }
    )
    data = ndimage.gaussian_filter1d(rng.normal(0, 7, (4, 200 * n + 800)), 2) + rng.normal(0, 2, (4, 200 * n + 800))
    own_size = rng.uniform(5, 14) if subject in INCLUDED else -30
    bump = np.exp(-0.5 * ((TIMES - rng.normal(400, 20)) / 70) ** 2)
    effect = np.outer([0.2, 0.6, 0.1, 1], bump) * (own_size if size_uv is None else size_uv)
    for trial in trials.itertuples():
        data[:, trial.sample + OFFSETS] += effect * (trial.bin == "rare")
        data[0, trial.sample + 30 : trial.sample + 40] += 260 * trial.has_artifact
    return Recording(data.astype(np.float32), trials)


def write_study(root, recordings):
    start_dataset(root, dict.fromkeys(recordings, Person()))
    for subject, recording in recordings.items():
        recording.write(root, subject)


def smooth(waves):
    """ERPLAB's 20 Hz low-pass of 48 dB/octave."""
    return signal.filtfilt(*signal.butter(4, 20, fs=RATE), waves, padlen=12)


def rebase(waves):
    return waves - waves[..., BASELINE].mean(axis=-1, keepdims=True)


def mean_amplitude(waves):
    return rebase(waves)[..., WINDOW].mean(axis=-1)


def find_peak(wave, window):
    """The highest local maximum."""
    maxima = [sample for sample in signal.argrelmax(wave)[0] if window[sample]]
    return max(maxima or np.flatnonzero(window), key=wave.__getitem__)


def find_onset(wave):
    """The last sample under half the peak, and the time at which a straight line from it gets there."""
    sample = peak = find_peak(wave, ONSET_WINDOW)
    while wave[sample] > wave[peak] / 2:
        sample -= 1
    return TIMES[sample], TIMES[sample] + 8 * (wave[peak] / 2 - wave[sample]) / (wave[sample + 1] - wave[sample])
