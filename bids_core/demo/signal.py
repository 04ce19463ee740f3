"""Simulated EEG: brain noise, alpha, ERPs, blinks, eye movements and faults, each known on its own."""

import math
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction

import numpy as np
from numpy.random import Generator
from scipy import fft, signal

from bids_core.demo.effects import EFFECTS, MONITOR_DELAY_S, SENSORY_WAVES, Burst, Effect, is_stimulus
from bids_core.demo.tasks import Event
from bids_core.erp.arrays import FloatArray
from bids_core.raw.positions import find_position

CHANNELS = (
    "FP1", "F3", "F7", "FC3", "C3", "C5", "P3", "P7", "P9", "PO7", "PO3", "O1", "Oz", "Pz", "CPz", "FP2", "Fz",
    "F4", "F8", "FC4", "FCz", "Cz", "C4", "C6", "P4", "P8", "P10", "PO8", "PO4", "O2",
    "HEOG_left", "HEOG_right", "VEOG_lower",
)  # fmt: skip
CAP_OF_64 = (
    "FP1", "FPz", "FP2", "AF7", "AF3", "AFz", "AF4", "AF8", "F7", "F5", "F3", "F1", "Fz", "F2", "F4", "F6", "F8",
    "FT7", "FC5", "FC3", "FC1", "FCz", "FC2", "FC4", "FC6", "FT8", "T7", "C5", "C3", "C1", "Cz", "C2", "C4", "C6", "T8",
    "TP7", "CP5", "CP3", "CP1", "CPz", "CP2", "CP4", "CP6", "TP8", "P9", "P7", "P5", "P3", "P1", "Pz", "P2", "P4", "P6",
    "P8", "P10", "PO7", "PO3", "POz", "PO4", "PO8", "O1", "Oz", "O2", "Iz",
)  # fmt: skip
"""With no EOG electrodes."""
RATE_HZ = 256
"""The parts are made at this rate, and their sum is brought to the recording's."""

_RAIL_UV = 262_144
_N_BRAIN_SOURCES = 40  # more than there are channels, so that ICA cannot be perfect
_FACE = {"HEOG_left": (-0.62, 0.66, -0.42), "HEOG_right": (0.62, 0.66, -0.42), "VEOG_lower": (0.27, 0.72, -0.64)}
_EYES = np.array([(-0.3, 0.87, -0.36), (0.3, 0.87, -0.36)])


@dataclass(frozen=True)
class Person:
    """What differs between simulated people."""

    effect_scale: float = 1
    error_rate: float = 0.05
    brain_uv: float = 9
    frontal_uv: float = 0
    """The SD of three more brain sources close to the eyes, under F7, FP2 and F8, each at its largest site."""
    alpha_uv: float = 6
    drift_uv: float = 15
    blinks_per_minute: float = 12
    blink_uv: float = 180
    """At FP1 and FP2."""
    blinks_after: Collection[int] = ()
    """Codes that a blink follows four times in five, 0.4 to 0.6 s later."""
    blinks_vary: bool = False
    """As real ones do: in length, between the eyes, and in their pattern as the lid closes and opens."""
    saccades_per_minute: float = 4
    looks_at_target: bool = False
    """In the N2pc task, the eyes move to the target's side on most trials."""
    movements_per_minute: float = 0.6
    noisy_channels: Collection[str] = ()
    noisy_uv: float = 45
    dead_channels: Collection[str] = ()
    signal_losses_per_minute: float = 0
    """Each leaves one channel dead or at its rail for a few seconds."""


@dataclass(frozen=True)
class Part:
    """Sources of one kind: their scalp patterns as columns, and their time courses as rows."""

    patterns: FloatArray
    courses: FloatArray

    def project(self) -> FloatArray:
        return self.patterns.astype(np.float32) @ self.courses.astype(np.float32)


def simulate_parts(
    task: str,
    events: list[Event],
    duration_s: float,
    channels: Sequence[str],
    person: Person,
    rng: Generator,
    effects: Mapping[str, Effect] = EFFECTS,
) -> dict[str, Part]:
    """The parts `brain`, `eyes`, `movements`, `electrodes`, and one per planted effect."""
    n = math.ceil(duration_s * RATE_HZ) + 1
    places = np.array([_place(name, rng) for name in channels])
    delay = 0 if task == "MMN" else MONITOR_DELAY_S
    seen = [(onset + delay if is_stimulus(task, code) else onset, code) for onset, code in events]
    parts = {
        "brain": _brain(places, task, seen, n, person, rng),
        "eyes": _eyes(places, task, seen, n, person, rng),
        "movements": _movements(places, n, person, rng),
        "electrodes": _electrodes(channels, n, person, rng),
    }
    for name, effect in effects.items():
        if effect.task == task:
            parts[name] = _plant(effect, places, seen, n, person.effect_scale)
    return parts


def record(
    parts: Collection[Part], channels: Sequence[str], sfreq: float, n_samples: int, person: Person, rng: Generator
) -> FloatArray:
    """The parts as an unreferenced DC amplifier would record them, with offsets and line noise."""
    mixed = np.sum([part.project() for part in parts], axis=0)
    ratio = Fraction(sfreq / RATE_HZ).limit_denominator(4096)
    data = signal.resample_poly(mixed, ratio.numerator, ratio.denominator, axis=1, padtype="edge")[:, :n_samples]
    line_noise = np.sin(2 * np.pi * 60 * np.arange(n_samples) / sfreq).astype(np.float32)
    for name, channel in zip(channels, data, strict=True):
        if name in person.dead_channels:
            channel[:] = rng.normal(0, 0.02, n_samples)
        else:
            channel += rng.uniform(3, 5) * line_noise
        channel += rng.uniform(-12_000, 12_000)
    for at in _random_times(person.signal_losses_per_minute, round(n_samples / sfreq * RATE_HZ), rng):
        lost = data[rng.integers(len(data)), round(at * sfreq) : round((at + rng.uniform(1, 5)) * sfreq)]
        lost[:] = rng.choice([lost[0], -_RAIL_UV, _RAIL_UV])
    return data.astype(np.float32, copy=False)


def _place(name: str, rng: Generator) -> FloatArray:
    known = _FACE.get(name) or find_position(name)
    place = np.array([*rng.normal(size=2), abs(rng.normal())] if known is None else known)
    return place / np.linalg.norm(place)


def _bump(places: FloatArray, site: str, spread: float) -> FloatArray:
    return np.exp(-0.5 * (np.linalg.norm(places - np.asarray(find_position(site)), axis=1) / spread) ** 2)


def _pulses(n: int, times_s: Sequence[float], width_s: float, sizes: Sequence[float] | float = 1) -> FloatArray:
    """Gaussian pulses with this SD."""
    course = np.zeros(n)
    for time, size in zip(times_s, np.broadcast_to(sizes, len(times_s)), strict=True):
        near = np.arange(max(int((time - 5 * width_s) * RATE_HZ), 0), min(int((time + 5 * width_s) * RATE_HZ) + 1, n))
        course[near] += size * np.exp(-0.5 * ((near / RATE_HZ - time) / width_s) ** 2)
    return course


def _colored_noise(
    rows: int, n: int, rng: Generator, knee_hz: float, exponent: float, peak_hz: float = 0
) -> FloatArray:
    """Rows with an SD of 1, whose spectrum falls off on both sides of `peak_hz`."""
    length = fft.next_fast_len(n, real=True)
    gain = (1 + np.abs(fft.rfftfreq(length, 1 / RATE_HZ) - peak_hz) / knee_hz) ** -exponent
    white = rng.standard_normal((rows, 2 * len(gain)), np.float32).view(np.complex64)
    noise = fft.irfft(white * gain.astype(np.float32), length)[:, :n]
    return noise / noise.std(axis=1, keepdims=True)


def _waxing(rows: int, n: int, rng: Generator) -> FloatArray:
    """Slowly changing gains with an RMS of about 1, which make sources bursty as real ones are."""
    knots = rng.lognormal(-0.16, 0.4, (rows, n // RATE_HZ + 2))
    return np.array([np.interp(np.arange(n) / RATE_HZ, np.arange(len(row)), row) for row in knots], np.float32)


def _random_times(per_minute: float, n: int, rng: Generator) -> FloatArray:
    return np.sort(rng.uniform(1, n / RATE_HZ - 1, round(per_minute * n / RATE_HZ / 60)))


def _brain(places: FloatArray, task: str, events: list[Event], n: int, person: Person, rng: Generator) -> Part:
    directions = rng.normal(size=(_N_BRAIN_SOURCES, 3))
    directions[:, 2] = np.abs(directions[:, 2]) - 0.2
    directions /= np.linalg.norm(directions, axis=1, keepdims=True)
    origins = directions * rng.uniform(0.3, 0.6, (_N_BRAIN_SOURCES, 1))
    moments = directions + rng.normal(0, 0.5, directions.shape)
    dipoles = _dipole_fields(places, origins, moments)
    dipoles *= rng.lognormal(0, 0.5, _N_BRAIN_SOURCES) / np.linalg.norm(dipoles, axis=0)
    dipoles *= person.brain_uv / np.sqrt(np.mean(np.sum(dipoles**2, axis=1)))
    alpha = [person.alpha_uv * _bump(places, site, 0.55)[:, None] for site in ("PO3", "PO4")]
    patterns: list[FloatArray] = [dipoles, *alpha]
    courses: list[FloatArray] = [
        _colored_noise(_N_BRAIN_SOURCES, n, rng, 2, 0.9) * _waxing(_N_BRAIN_SOURCES, n, rng),
        _colored_noise(2, n, rng, 1.5, 3, peak_hz=rng.uniform(9, 11)) * _waxing(2, n, rng),
    ]
    stimuli = np.array([onset for onset, code in events if is_stimulus(task, code)])
    modality = "auditory" if task == "MMN" else "visual"
    for site, peak_ms, width_ms, size_uv in SENSORY_WAVES[modality]:
        patterns.append(size_uv * _bump(places, site, 0.7)[:, None])
        courses.append(_pulses(n, (stimuli + peak_ms / 1000).tolist(), width_ms / 1000)[None].astype(np.float32))
    if person.frontal_uv:
        frontal = _frontal_brain(places, n, person.frontal_uv, rng)
        patterns.append(frontal.patterns)
        courses.append(frontal.courses)
    return Part(np.hstack(patterns), np.vstack(courses))


def _frontal_brain(places: FloatArray, n: int, size_uv: float, rng: Generator) -> Part:
    """Slow sources whose larger swings can pass for blinks and saccades."""
    directions = np.array([find_position(site) for site in ("F7", "FP2", "F8")])
    fields = _dipole_fields(places, 0.6 * directions, directions + rng.normal(0, 0.5, directions.shape))
    sizes_uv = size_uv * rng.lognormal(0, 0.3, len(directions))
    waves = _colored_noise(len(directions), n, rng, knee_hz=rng.uniform(1, 4), exponent=rng.uniform(0.9, 1.5))
    return Part(fields * sizes_uv / np.abs(fields).max(axis=0), waves * _waxing(len(directions), n, rng))


def _dipole_fields(places: FloatArray, origins: FloatArray, moments: FloatArray) -> FloatArray:
    """Shape (n_places, n_dipoles), in an unbounded medium."""
    offsets = places[:, None] - origins
    return np.sum(offsets * moments, axis=-1) / np.linalg.norm(offsets, axis=-1) ** 3


def _eyes(places: FloatArray, task: str, events: list[Event], n: int, person: Person, rng: Generator) -> Part:
    """The second source is the horizontal gaze, and the others are the blinks."""
    distances = np.linalg.norm(places[:, None] - _EYES, axis=-1)
    falloff = np.exp(-distances / rng.uniform(0.5, 0.65)).sum(axis=1)
    below_the_eye = (places[:, 2] < -0.55) & (places[:, 1] > 0.5)
    beside_the_eye = (places[:, 2] < -0.3) & (places[:, 1] > 0.5)
    blink = falloff * np.select([below_the_eye, beside_the_eye], [-rng.uniform(0.3, 0.6), 0.15], 1)
    gaze = falloff * places[:, 0]

    # People mostly blink after a trial rather than during its stimulus.
    stimuli = np.array([onset for onset, code in events if is_stimulus(task, code)] or [0.0])
    urges = _random_times(person.blinks_per_minute, n, rng)
    latest = stimuli[np.maximum(np.searchsorted(stimuli, urges + 0.3) - 1, 0)]
    held_back = (np.abs(urges - latest - 0.1) < 0.45) & (rng.random(len(urges)) < 0.85) & (task != "MMN")
    times = np.where(held_back, latest + rng.uniform(0.65, 1.05, len(urges)), urges).tolist()
    times += [at + rng.uniform(0.4, 0.6) for at, code in events if code in person.blinks_after and rng.random() < 0.8]
    times = [time for time, before in zip(sorted(times), [-1, *sorted(times)], strict=False) if time - before > 0.35]
    sizes = (person.blink_uv * rng.lognormal(0, 0.15, len(times))).tolist()
    blinks = 0.8 * _pulses(n, times, 0.045, sizes) + 0.35 * _pulses(n, [t + 0.07 for t in times], 0.07, sizes)

    looks = [
        (at, rng.choice([-1, 1]) * rng.uniform(25, 70)) for at in _random_times(person.saccades_per_minute, n, rng)
    ]
    if person.looks_at_target and task == "N2pc":
        targets = [(at, code // 10 % 10) for at, code in events if is_stimulus(task, code) and rng.random() < 0.7]
        looks += [(at + rng.uniform(0.19, 0.3), (2 * side - 3) * rng.uniform(6, 14)) for at, side in targets]
    position = np.zeros(n)
    for at, size in looks:
        position[int(at * RATE_HZ) : int((at + rng.uniform(0.4, 0.9)) * RATE_HZ)] += size
    position = np.convolve(position, np.ones(8) / 8, "same")
    patterns, courses = [blink / blink.max(), gaze / np.abs(gaze).max()], [blinks, position]
    if person.blinks_vary:
        courses[0], *variations = _vary_blinks(times, sizes, n, rng)
        courses += variations
        patterns += [patterns[0] * places[:, 0], patterns[0] * (distances.min(axis=1) - 0.5)]
    return Part(np.column_stack(patterns), np.vstack(courses))


def _vary_blinks(times: list[float], sizes: list[float], n: int, rng: Generator) -> list[FloatArray]:
    """The blinks, what one eye has more than the other, and a wider pattern that leads each and then trails it."""
    blinks, uneven, lead = np.zeros((3, n))
    for time, size in zip(times, sizes, strict=True):
        width = 0.05 * rng.lognormal(0, 0.3)
        blink = size * rng.lognormal(0, 0.3) * _pulses(n, [time, time + 1.4 * width], width, [0.8, 0.35])
        blinks += blink
        uneven += rng.normal(0.1, 0.25) * blink
        lead += np.gradient(blink) * width * RATE_HZ
    return [blinks, uneven, lead]


def _movements(places: FloatArray, n: int, person: Person, rng: Generator) -> Part:
    times = _random_times(person.movements_per_minute, n, rng)
    courses = [_pulses(n, [at, at + 0.25], 0.09, [1, -0.7]) * rng.uniform(100, 350) for at in times]
    patterns = rng.normal(0, 0.5, (len(places), len(times))) + places @ rng.normal(0, 0.6, (3, len(times)))
    return Part(patterns, np.reshape(courses, (len(times), n)))


def _electrodes(channels: Sequence[str], n: int, person: Person, rng: Generator) -> Part:
    """What each electrode adds on its own: noise, slow drift, and for a noisy one a lot more."""
    rows = len(channels)
    noise = _colored_noise(rows, n, rng, 20, 0.7) * rng.lognormal(0.3, 0.3, (rows, 1)).astype(np.float32)
    noise += person.drift_uv * _colored_noise(rows, n, rng, 0.02, 2)
    for row in np.flatnonzero(np.isin(channels, list(person.noisy_channels))):
        noise[row] += person.noisy_uv * _colored_noise(1, n, rng, rng.choice([1, 30]), 0.8)[0]
    return Part(np.eye(rows), noise)


def _plant(effect: Effect, places: FloatArray, events: list[Event], n: int, scale: float) -> Part:
    window = np.linspace(*effect.window_ms, 200)
    mean_in_window = np.exp(-0.5 * ((window - effect.peak_ms) / effect.width_ms) ** 2).mean()
    patterns, courses = [], []
    for site, codes in effect.sites.items():
        pattern = _bump(places, site, effect.spread)
        compared_with = [other for other in effect.sites if other != site] or ["P9", "P10"]
        elsewhere = _bump(np.array([find_position(name) for name in compared_with]), site, effect.spread).mean()
        reference = pattern.mean() if effect.task == "N170" else elsewhere
        patterns.append(pattern * scale * effect.size_uv / (mean_in_window * (1 - reference)))
        times = [onset + effect.peak_ms / 1000 for onset, code in events if code in codes]
        courses.append(_pulses(n, times, effect.width_ms / 1000))
    return Part(np.column_stack(patterns), np.vstack(courses))


def plant_burst(burst: Burst, events: list[Event], channels: Sequence[str], n: int, rng: Generator) -> Part:
    """A part of `n` samples, to add to those of `simulate_parts`."""
    places = np.array([_place(name, rng) for name in channels])
    times_s = np.arange(n) / RATE_HZ
    course = np.zeros(n)
    for onset, code in events:
        if code in burst.codes:
            envelope = _pulses(n, [onset + MONITOR_DELAY_S + burst.peak_ms / 1000], burst.width_ms / 1000)
            course += envelope * np.sin(2 * np.pi * (burst.frequency_hz * times_s + rng.random()))
    return Part(burst.size_uv * _bump(places, burst.site, burst.spread)[:, None], course[None])
