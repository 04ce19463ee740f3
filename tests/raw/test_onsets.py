"""Onsets of any precision, beside a column of samples."""

import numpy as np
import pytest

from bids_core.logs import collect_warnings
from bids_core.raw.events.reading import read_events
from tests.raw.runs import make_component, make_run

ROUNDINGS = {
    **{f"{n} decimals": lambda seconds, n=n: np.round(seconds, n) for n in range(6)},
    "cut to tenths": lambda seconds: np.floor(seconds * 10) / 10,
    "cut to hundredths": lambda seconds: np.floor(seconds * 100) / 100,
    "up to seconds": np.ceil,
    "to quarters": lambda seconds: np.round(seconds * 4) / 4,
    "three digits": lambda seconds: [f"{each:.3g}" for each in seconds],
    "padded with zeros": lambda seconds: [f"{each:.1f}0000" for each in seconds],
}


def true_samples(sfreq):
    return np.sort(np.random.default_rng(0).choice(np.arange(sfreq, 98 * sfreq), 300, replace=False))


def read(sfreq, **columns):
    rows = [{"value": 1} | dict(zip(columns, cells, strict=True)) for cells in zip(*columns.values(), strict=True)]
    with collect_warnings() as warnings:
        events, _ = read_events(make_run(rows, sfreq=sfreq), make_component())
    return events.samples.tolist(), "\n".join(warnings)


@pytest.mark.parametrize("sfreq", [256, 1000, 1024, 5000])
@pytest.mark.parametrize("rounding", ROUNDINGS.values(), ids=list(ROUNDINGS))
def test_coarse_onsets_give_way(rounding, sfreq):
    samples = true_samples(sfreq)
    assert read(sfreq, onset=rounding(samples / sfreq), sample=samples) == (samples.tolist(), "")


@pytest.mark.parametrize(("sfreq", "decimals"), [(256, 1), (256, 2), (1024, 2), (1024, 4), (5000, 3)])
def test_samples_may_count_from_one(sfreq, decimals):
    samples = true_samples(sfreq)
    assert read(sfreq, onset=np.round(samples / sfreq, decimals), sample=samples + 1) == (samples.tolist(), "")


def test_a_boundary_gives_way_too():
    samples = np.append(true_samples(1000), 98_399.5)
    found, _ = read(1000, onset=np.round(samples / 1000), sample=samples, value=[1] * 300 + ["boundary"])
    assert found == samples.tolist()


@pytest.mark.parametrize("wrong", [lambda at: at + 26, lambda at: np.round(at * 1.024), lambda at: at // 2])
@pytest.mark.parametrize("samples", [true_samples(1000), np.arange(1, 20) * 1000], ids=["jittered", "each second"])
def test_samples_that_no_rounding_explains_are_not_used(samples, wrong):
    found, warnings = read(1000, onset=samples / 1000, sample=wrong(samples))
    assert found == samples.tolist()
    assert "sample disagrees with onset" in warnings


@pytest.mark.parametrize(("sfreq", "first", "pace", "decimals"), [(250, 1010, 375, 1), (250, 1100, 500, 0)])
def test_coarse_onsets_give_way_at_a_fixed_pace_too(sfreq, first, pace, decimals):
    samples = first + pace * np.arange(40)
    found, warnings = read(sfreq, onset=np.round(samples / sfreq, decimals), sample=samples)
    assert found == samples.tolist()
    assert warnings.startswith("UNCLEAR EVENT TIMES:")


def test_coarse_onsets_without_samples_are_named():
    assert "multiple of 0.1 s" in read(1000, onset=np.round(true_samples(1000) / 1000, 1))[1]
