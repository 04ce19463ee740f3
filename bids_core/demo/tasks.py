"""Event sequences with the structure, timing and codes of the six ERP CORE tasks."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np
from numpy.random import Generator

TASKS = ("N170", "MMN", "N2pc", "N400", "P3", "flankers")
FULL_LENGTH = {"N170": 320, "MMN": 1000, "N2pc": 320, "N400": 120, "P3": 200, "flankers": 400}
"""Trials in the real tasks."""

_LEAD_S = 6
_BREAK_S = 9
_MISS_RATE = 0.01

Event = tuple[float, int]
"""Onset in seconds, and code."""


@dataclass(frozen=True)
class _Trial:
    stimuli: tuple[int, ...]
    """The last is the one that is answered."""
    correct: int | None = 201
    wrong: int = 202
    rt_s: float = 0.45
    error_factor: float = 1


def make_events(task: str, n_trials: int, error_rate: float, rng: Generator) -> list[Event]:
    """A run with one break in the middle."""
    make_trials, interval_s = _DESIGNS[task]
    events: list[Event] = []
    time = float(_LEAD_S)
    for index, trial in enumerate(make_trials(n_trials, rng)):
        if index == n_trials // 2:
            time += _BREAK_S
        for code in trial.stimuli:
            events.append((time, code))
            shown, time = time, time + interval_s + rng.uniform(-0.1, 0.1) * min(interval_s, 1)
        if trial.correct is not None and rng.random() > _MISS_RATE:
            is_error = rng.random() < error_rate * trial.error_factor
            rt_s = trial.rt_s * (0.85 if is_error else 1) * rng.lognormal(0, 0.17)
            events.append((shown + rt_s, trial.wrong if is_error else trial.correct))
    return sorted(events)


def _balanced(values: list[int], n: int, rng: Generator) -> list[int]:
    return rng.permutation(np.resize(values, n)).tolist()


def _faces(n: int, rng: Generator) -> Iterator[_Trial]:
    for first in _balanced([1, 41, 101, 141], n, rng):
        yield _Trial((first + int(rng.integers(40)),), rt_s=0.43 if first == 1 else 0.46)


def _tones(n: int, rng: Generator) -> Iterator[_Trial]:
    code = 180
    for index in range(n):
        # A fifth are deviants, never two in a row.
        code = 180 if index < 15 else 70 if code == 80 and rng.random() < 0.25 else 80
        yield _Trial((code,), correct=None)


def _search(n: int, rng: Generator) -> Iterator[_Trial]:
    for index, side_and_gap in enumerate(_balanced([11, 12, 21, 22], n, rng)):
        yield _Trial(((100 if index < n // 2 else 200) + side_and_gap,), rt_s=0.52)


def _word_pairs(n: int, rng: Generator) -> Iterator[_Trial]:
    for kind in _balanced([11, 12, 21, 22], n, rng):
        yield _Trial((100 + kind, 200 + kind), rt_s=0.58 if kind < 20 else 0.68)


def _letters(n: int, rng: Generator) -> Iterator[_Trial]:
    for index, distance in enumerate(_balanced([0, 1, 2, 3, 4], n, rng)):
        target = 5 * index // n
        code = 10 * (target + 1) + (target + distance) % 5 + 1
        yield _Trial((code,), rt_s=0.41 if distance else 0.47, error_factor=0.5 if distance else 2)


def _flankers(n: int, rng: Generator) -> Iterator[_Trial]:
    for code in _balanced([11, 12, 21, 22], n, rng):
        hand, is_compatible = code % 10, code < 20
        rt_s, factor = (0.41, 1.5) if is_compatible else (0.47, 4.5)
        yield _Trial((code,), 100 * hand + code, 100 * (3 - hand) + code, rt_s, factor)


_DESIGNS: dict[str, tuple[Callable[[int, Generator], Iterator[_Trial]], float]] = {
    "N170": (_faces, 1.5),
    "MMN": (_tones, 0.6),
    "N2pc": (_search, 1.5),
    "N400": (_word_pairs, 1.45),
    "P3": (_letters, 1.5),
    "flankers": (_flankers, 1.5),
}
