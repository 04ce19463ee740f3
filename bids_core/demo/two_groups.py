"""A study of one's own: controls and patients see gains and losses, and the patients respond less to the gains."""

import math
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np

from bids_core.demo.effects import Burst, Effect
from bids_core.demo.signal import CHANNELS, RATE_HZ, Person, plant_burst, record, simulate_parts
from bids_core.demo.study import describe_dataset, make_person, make_rng, write_rows, write_with_mne_bids

TASK = "rewards"
_GAIN, _LOSS = 1, 2
_N_PEOPLE, _N_TRIALS, _INTERVAL_S = 14, 64, 1.3
_EFFECT = Effect(TASK, {"FCz": [_GAIN]}, 300, 40, (250, 350), 5)
_BURST = Burst("FCz", [_GAIN], frequency_hz=20, peak_ms=400, width_ms=80, size_uv=3)
_SHARE_OF_EFFECT = {"control": 1, "patient": 0.35}
_README = """\
SIMULATED DATA. No person was recorded: the signal was made by the bids-core simulator.

Controls and patients see gains (code 1) and losses (code 2). Gains are followed by a positivity at FCz, which is
smaller in the patients. sourcedata/truth.tsv lists its size in each participant. Age has no effect.
Gains are also followed by a burst at 20 Hz, around 400 ms at FCz. Its phase is random, and it is smaller in patients.
"""
SETTINGS = """\
# A simulated study of two groups. Do the patients respond less to gains than the controls?

[components.Reward]
description = "Feedback of gains and losses"
tasks = ["rewards"]
events = { stimuli = [1, 2], delay_ms = 26 }
bins = { gain.codes = [1], loss.codes = [2] }
waves.difference = "gain - loss"
measurement = { channel = "FCz", window_ms = [250, 350], polarity = "positive" }

[components.Reward.measurements.P3]
channels = ["Pz"]
window_ms = [400, 500]
polarity = "positive"

[components.Reward.design]
between = ["group"]
cells = { loss = { feedback = "loss" }, gain = { feedback = "gain" } }
correlate = ["age"]
measures = ["mean_amplitude"]
"""
FURTHER_ANALYSES = """
# Gains are also followed by a burst at 20 Hz. Its phase is random, so the ERP does not show it.
[components.Reward.time_frequency]
frequencies_hz = { from = 8, to = 32, step = 2 }
bands.beta = { hz = [18, 22], window_ms = [300, 500], channels = ["FCz"] }

# From when on does the whole scalp tell a gain from a loss?
[components.Reward.decoding.feedback]
classes = ["gain", "loss"]

# The same waves and scores without a reference, and with a sharper topography.
[components.Reward.csd]
"""


def write_settings(folder: Path) -> Path:
    """A file that is there already stays, since it may have been edited."""
    path = folder / "settings.toml"
    if not path.exists():
        path.write_text(SETTINGS + FURTHER_ANALYSES, encoding="utf-8", newline="\n")
    return path


def start_study(root: Path, n_people: int | None, seed: int) -> list[Callable[[], None]]:
    """Write the top-level files, and give a function per recording that writes it."""
    describe_dataset(root, "SIMULATED study of two groups", _README)
    people, truth, recordings = [], [], list[Callable[[], None]]()
    for number in range(1, (n_people or _N_PEOPLE) + 1):
        subject, group = f"{number:03d}", "patient" if number % 7 in (2, 4, 6) else "control"
        person = make_person(subject, seed)
        person = replace(person, effect_scale=person.effect_scale * _SHARE_OF_EFFECT[group])
        people.append((f"sub-{subject}", group, make_rng(seed, subject, "age").integers(20, 60)))
        truth.append((f"sub-{subject}", "Reward", f"{_EFFECT.size_uv * person.effect_scale:.3f}"))
        recordings.append(partial(_write_recording, root, subject, person, seed))
    write_rows(root / "participants.tsv", ["participant_id", "group", "age"], people)
    write_rows(root / "sourcedata" / "truth.tsv", ["participant_id", "component", "mean_amplitude_uv"], truth)
    return recordings


def _write_recording(root: Path, subject: str, person: Person, seed: int) -> None:
    rng = make_rng(seed, subject, TASK)
    onsets = np.round((4 + np.cumsum(_INTERVAL_S + rng.uniform(-0.1, 0.1, _N_TRIALS))) * RATE_HZ) / RATE_HZ
    codes = rng.permutation(np.resize([_GAIN, _LOSS], _N_TRIALS))
    events = list(zip(onsets.tolist(), codes.tolist(), strict=True))
    duration_s = math.ceil(onsets[-1] + 4)
    parts = simulate_parts(TASK, events, duration_s, CHANNELS, person, rng, {"Reward": _EFFECT})
    burst = replace(_BURST, size_uv=_BURST.size_uv * person.effect_scale)
    n_samples = parts["brain"].courses.shape[1]
    parts["burst"] = plant_burst(burst, events, CHANNELS, n_samples, make_rng(seed, subject, "burst"))
    data = record(parts.values(), CHANNELS, RATE_HZ, duration_s * RATE_HZ, person, rng)
    write_with_mne_bids(root / f"sub-{subject}" / "eeg" / f"sub-{subject}_task-{TASK}", data, CHANNELS, RATE_HZ, events)
