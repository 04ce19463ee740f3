"""Finding blinks and saccades, choosing their components, and measuring what is left, on sources that are known."""

import numpy as np
import pytest
from scipy import signal

from bids_core.erp.cleaning.brain_sources import BrainSources
from bids_core.erp.cleaning.eye_differences import BinContrast, could_pass_for_effect, find_gaze_left
from bids_core.erp.cleaning.eye_events import (
    BLINK,
    SACCADE,
    EyeSensor,
    find_activity,
    hide_blinks,
    measure_propagation,
    slow_down,
)
from bids_core.erp.cleaning.ica import Decomposition, count_supported_components, filter_for_ica
from bids_core.erp.cleaning.ocular import choose_ocular_components
from bids_core.settings.formulas import bin_formulas, parse_formula

RATE, SECONDS = 256, 120
TIME = np.arange(RATE * SECONDS) / RATE
BLINKS_AT, LOOKS_AT = np.arange(3, 117, 4.0), np.arange(5, 117, 8.0)
#                       Fp   F7    F8   Fz   Cz   Pz   O1   O2
BLINK_PATTERN = np.array([1, 0.4, 0.4, 0.45, 0.2, 0.1, 0, 0])
GAZE_PATTERN = np.array([0, 0.5, -0.5, 0, 0, 0, 0.04, -0.04])
EYE = np.eye(8)
NO_BRAIN = BrainSources([], np.empty((8, 0)))


def bumps(at, width):
    return np.exp(-0.5 * ((TIME[:, None] - at) / width) ** 2).sum(axis=1)


def make_sources(seed, blink_uv=200, gaze_uv=80):
    """Blinks, the gaze and six sources of background, with their true decomposition."""
    rng = np.random.default_rng(seed)
    gaze = sum((-1) ** index * ((at <= TIME) & (at + 0.8 > TIME)) for index, at in enumerate(LOOKS_AT))
    sources = rng.normal(0, 4, (8, len(TIME)))
    sources[0] += blink_uv * bumps(BLINKS_AT, 0.06)
    sources[1] += gaze_uv * gaze
    mixing = np.column_stack([BLINK_PATTERN, GAZE_PATTERN, EYE[:, 2:] + rng.normal(0, 0.1, (8, 6))])
    return sources, mixing


def look(data, cuts=()):
    slow = slow_down(data.astype(np.float32), RATE, np.ones(data.shape[1], bool), list(cuts))
    scalp, heog = EYE - 1 / 8, EYE[1] - EYE[2]
    blinks = find_activity(slow, EyeSensor(scalp[0], scalp[:1], scalp, EYE), BLINK, EYE)
    sensor = EyeSensor(heog, heog[None], scalp, heog[None])
    saccades = find_activity(slow, sensor, SACCADE, hide_blinks(blinks) if blinks else EYE)
    return slow, blinks, saccades


def choose(sources, mixing, brain=NO_BRAIN):
    slow, *found = look(mixing @ sources)
    decomposition = Decomposition(np.linalg.inv(mixing), mixing)
    return choose_ocular_components(decomposition, slow, list(filter(None, found)), EYE, brain)


@pytest.mark.parametrize("reference", [np.zeros(8), EYE[3], EYE[0], np.full(8, 1 / 8)], ids=["own", "Fz", "Fp", "mean"])
def test_events_are_found_when_and_where_they_are_under_any_reference(reference):
    sources, mixing = make_sources(0)
    slow, blinks, saccades = look((EYE - reference) @ mixing @ sources)
    assert blinks.events.samples / slow.sfreq == pytest.approx(BLINKS_AT, abs=0.03)
    assert saccades.events.samples / slow.sfreq == pytest.approx(np.sort([*LOOKS_AT, *LOOKS_AT + 0.8]), abs=0.03)
    assert saccades.size_uv(EYE) == pytest.approx(80, rel=0.05)
    # The mean of the Gaussian within ±47 ms is 0.88 of its peak.
    assert blinks.size_uv(EYE) == pytest.approx(0.88 * 200 * (1 - BLINK_PATTERN.mean()), rel=0.03)
    share = measure_propagation(slow, EYE[1] - EYE[2], EYE[[6]] - EYE[7], SACCADE, saccades)
    assert share == pytest.approx([0.08], abs=0.015)


@pytest.mark.parametrize("kept_share", [0, 0.3, 1])
def test_what_is_left_is_the_power_of_the_events_and_not_of_the_background(kept_share):
    found = []
    for seed in range(6):
        sources, mixing = make_sources(seed, blink_uv=100)
        sources[2:] *= 10
        cleaning = EYE - (1 - kept_share) * np.outer(mixing[:, 0], np.linalg.inv(mixing)[0])
        found.append(look(mixing @ sources)[1].percent_left(cleaning))
    assert np.mean(found) == pytest.approx(100 * kept_share**2, abs=0.7)


@pytest.mark.parametrize("seed", range(4))
def test_the_eyes_components_are_chosen_and_no_others(seed):
    choice = choose(*make_sources(seed))
    assert (choice.chosen, choice.near_misses) == ([0, 1], [])
    blinks, saccades = choice.merits
    assert [blinks.explained_percent[0], saccades.explained_percent[1]] == pytest.approx([100, 100], abs=1)
    assert [blinks.nearness[0], saccades.nearness[1]] == pytest.approx([1, 2])
    # The source's noise is an SD of 4 at 256 Hz; the deflection is the difference of two means over 20 samples each.
    assert saccades.contrast[1] == pytest.approx(80 / (4 * np.sqrt(2 / 20)), rel=0.2)


def test_a_blink_loses_all_of_its_parts():
    sources, mixing = make_sources(2)
    mixing[:, 2], mixing[:, 3] = BLINK_PATTERN + 0.1 * EYE[3], BLINK_PATTERN - 0.1 * EYE[2]
    sources[2] += 120 * bumps(BLINKS_AT, 0.06)
    sources[3] += 70 * (bumps(BLINKS_AT - 0.07, 0.05) - bumps(BLINKS_AT + 0.07, 0.05))  # nothing at the blink's peak
    assert choose(sources, mixing).chosen == [0, 1, 2, 3]


def test_a_brain_response_to_the_blink_stays():
    sources, mixing = make_sources(3)
    mixing[:, 7] = EYE[7] + 0.1 * EYE[0]
    sources[7] += 50 * bumps(BLINKS_AT + 0.15, 0.05)
    choice = choose(sources, mixing)
    assert choice.merits[0].explained_percent[7] > BLINK.least_explained_percent
    assert choice.chosen == [0, 1]


def test_without_eyes_nothing_is_chosen_despite_alpha_and_movement():
    sources, mixing = make_sources(4, blink_uv=0, gaze_uv=0)
    sources[6] += 300 * np.sin(2 * np.pi * 9 * TIME) * bumps(BLINKS_AT, 0.3)
    sources[4] += 400 * bumps(LOOKS_AT, 0.08)
    assert choose(sources, mixing).chosen == []


def test_a_jump_at_a_cut_is_no_saccade():
    sources, mixing = make_sources(0)
    cuts = (RATE * LOOKS_AT).astype(int)
    slow, _, saccades = look(mixing @ sources, cuts)
    assert saccades.events.samples / slow.sfreq == pytest.approx(LOOKS_AT + 0.8, abs=0.03)
    assert not slow.usable[cuts[:, None] // 4 + np.arange(-26, 27)].any()
    assert slow.usable[cuts[:, None] // 4 + [-27, 27]].all()


def make_brain_waves(rng, n_times, sfreq, knee_hz, lowpass_hz):
    """With an SD of about 25 µV, waxing and waning."""

    def slow_noise(hz):
        noise = signal.sosfilt(signal.butter(1, hz, fs=sfreq, output="sos"), rng.standard_normal(n_times))
        return noise / noise.std()

    waves = 25 * slow_noise(knee_hz) * np.exp(0.4 * slow_noise(0.3))
    return signal.sosfiltfilt(signal.butter(2, lowpass_hz, fs=sfreq, output="sos"), waves)


@pytest.mark.parametrize("shape", [BLINK, SACCADE], ids=["blinks", "saccades"])
@pytest.mark.parametrize(("sfreq", "lowpass_hz"), [(100, 45), (128, 12), (250, 30)])
@pytest.mark.parametrize("knee_hz", [1, 2, 6])
def test_the_swings_of_a_brain_source_are_no_eyes_and_do_not_hide_them(shape, sfreq, lowpass_hz, knee_hz):
    times = np.arange(300 * sfreq) / sfreq
    brain = make_brain_waves(np.random.default_rng([sfreq, knee_hz]), len(times), sfreq, knee_hz, lowpass_hz)
    onsets = np.arange(4, 296, 8.0)
    since_onset = times - onsets[np.abs(times[:, None] - onsets).argmin(axis=1)]
    if shape is BLINK:
        eyes = 300 * np.exp(-0.5 * (since_onset / 0.06) ** 2)
    else:
        eyes = 200 * np.clip(since_onset / 0.04 + 0.5, 0, 1) * np.exp(-np.maximum(since_onset, 0))
    one = np.ones((1, 1))

    def find(eog):
        slow = slow_down(eog[None], sfreq, np.ones(len(eog), bool), [])
        activity = find_activity(slow, EyeSensor(one[0], one, one, one), shape, one)
        return None if activity is None else activity.events.samples / slow.sfreq

    assert find(brain) is None
    is_true = np.abs(find(brain + eyes)[:, None] - onsets).min(axis=1) < 0.06
    assert is_true.sum() > 0.7 * len(onsets)
    assert is_true.mean() > 0.7


def test_a_blink_is_not_mistaken_for_its_larger_rebound():
    """Some electrodes act as a steep high-pass."""
    sources, mixing = make_sources(0)
    sources[0] -= 260 * bumps(BLINKS_AT + 0.25, 0.07)
    slow, blinks, _ = look(mixing @ sources)
    assert blinks.events.samples / slow.sfreq == pytest.approx(BLINKS_AT, abs=0.04)


def test_a_part_of_the_blink_stays_if_brain_signal_would_leave_with_it():
    sources, mixing = make_sources(2)
    mixing[:, 2] = BLINK_PATTERN + 0.1 * EYE[3]
    sources[2] += 120 * bumps(BLINKS_AT, 0.06)

    def choose_beside_source(share_lost):
        """At Cz, this share of the source goes with component 2, and the rest with component 4."""
        field = share_lost * mixing[:, 2] / mixing[4, 2] + (1 - share_lost) * mixing[:, 4] / mixing[4, 4]
        choice = choose(sources, mixing, BrainSources([4], field[:, None]))
        return choice.chosen, choice.spared

    assert choose_beside_source(0.15) == ([0, 1, 2], [])
    assert choose_beside_source(0.2) == ([0, 1], [2])


def test_the_copy_for_ica_has_its_band_and_no_jumps():
    slow, fast = np.sin(2 * np.pi * 0.1 * TIME), np.sin(2 * np.pi * 7 * TIME)
    cut = 50 * RATE
    data = np.array([50 * slow + 10 * fast + 9000 * (TIME >= 50)], np.float32)
    kept = TIME > 10
    (copy,) = filter_for_ica(data, [(0, cut), (cut, len(TIME))], kept, RATE, (1, 30))
    error = copy - 10 * fast[kept & (np.arange(len(TIME)) % 4 == 0)]
    assert np.median(np.abs(error)) < 0.1
    assert np.abs(error).max() < 5
    assert [count_supported_components(seconds, (1, 30)) for seconds in (60, 360, 3600)] == [20, 26, 83]


def contrast(text, window_ms=(200, 300)):
    trials = {"a": np.arange(40) < 10, "b": np.arange(40) >= 10}
    return BinContrast(parse_formula(text, bin_formulas(trials)), trials, np.arange(-200.0, 800, 4), window_ms)


def test_an_eog_difference_is_the_contrast_of_the_bins():
    values = np.random.default_rng(0).normal(np.where(np.arange(40) < 10, 9, 2), 3)
    eog, a, b = values[:, None] * np.ones(250), values[:10], values[10:]
    for text in ("a - b", "contra(a, b) - ipsi(a, b)"):
        assert contrast(text).difference(eog) == pytest.approx(a.mean() - b.mean())
        assert contrast(text).standard_error(eog) == pytest.approx(np.sqrt(a.var(ddof=1) / 10 + b.var(ddof=1) / 30))
    assert np.isnan(contrast("a").difference(eog))


@pytest.mark.parametrize(
    ("difference", "error", "at_site", "score", "matters"),
    [(8, 1, 0.5, -1.5, True), (8, 4, 0.5, -1.5, False), (2, 0.1, 0.5, -1.5, False), (8, 1, 0.5, 6, False)],
)
def test_an_eog_difference_matters_if_it_is_real_and_large_at_the_site(difference, error, at_site, score, matters):
    assert could_pass_for_effect(difference, error, at_site, score) == matters


def test_gaze_is_sought_outside_the_measurement_window_too():
    gaze = 30 * (np.arange(40) < 10)[:, None] * (np.arange(-200, 800, 4) > 400)
    noise = np.random.default_rng(0).normal(0, 1, gaze.shape)
    assert find_gaze_left(contrast("a - b"), gaze + noise, 0.6 * gaze + noise) == pytest.approx((30, 18), abs=0.3)
    assert find_gaze_left(contrast("a - b"), gaze + noise, 0.2 * gaze + noise) is None


def test_a_component_that_holds_the_background_has_to_explain_more():
    def is_chosen(background_uv):
        sources, mixing = make_sources(5)
        mixing[:, 2] = 0.6 * BLINK_PATTERN + 0.4
        mixing[:, 3:] *= background_uv / 4
        sources[2] += 30 * bumps(BLINKS_AT - 0.12, 0.06)
        return 2 in choose(sources, mixing).chosen

    assert is_chosen(background_uv=20)
    assert not is_chosen(background_uv=0.2)
