"""The defaults, and what is refused before any work."""

import tomllib

import pytest
from pydantic import ValidationError

from bids_core.analyses.declaration import RecordingFacts
from bids_core.analyses.time_frequency.checks import find_stated_lowpass
from bids_core.analyses.time_frequency.parameters import resolve_parameters
from bids_core.errors import RecordingError
from bids_core.settings.component import Component
from bids_core.settings.mistakes import explain

BASE = """
tasks = ["move"]
channels.pairs = [["C3", "C4"]]
bins = { left.codes = [1], right.codes = [2] }
waves.difference = "contra(left, right) - ipsi(left, right)"
measurement = { channel = "C3/C4", window_ms = [300, 600], polarity = "negative" }
"""


def load(section="", others=""):
    return Component(**tomllib.loads(f"{BASE}{others}\n[time_frequency]\n{section}"))


def resolve(section="", others=""):
    component = load(section, others)
    assert Component(**component.as_dict()) == component
    return resolve_parameters(component.time_frequency, component)


def test_an_empty_section_has_defaults_that_follow_the_component():
    parameters = resolve()
    assert parameters.frequencies_hz == tuple(range(4, 31))
    assert parameters.sigmas_ms == pytest.approx([79.577] * 27, abs=1e-3)
    assert (parameters.baseline_ms, parameters.window_ms) == ((-500, -200), (-500, 800))
    assert [(band.name, band.hz) for band in parameters.bands] == [
        ("theta", (4, 7)),
        ("alpha", (8, 12)),
        ("beta", (13, 30)),
    ]
    band = parameters.bands[0]
    assert (band.window_ms, band.sites, band.pairs) == ((300, 600), ("C3", "C4"), ("C3/C4",))

    assert resolve(others="preprocessing.lowpass_hz = 20").bands[-1].hz == (13, 20)
    assert resolve("cycles = 7").baseline_ms == (-900, -600)
    response_locked = "epochs = { window_ms = [-800, 600], baseline_ms = [-800, -600] }"
    assert resolve(others=response_locked).baseline_ms == (-900, -600)


def test_the_forms_of_frequencies_and_cycles():
    parameters = resolve("frequencies_hz = { from = 4, to = 32, count = 4 }\ncycles = [3, 9]")
    assert (parameters.frequencies_hz, parameters.cycles) == ((4, 8, 16, 32), (3, 5, 7, 9))
    assert resolve("frequencies_hz = { from = 4, to = 4.3, step = 0.1 }").frequencies_hz == (4, 4.1, 4.2, 4.3)
    assert resolve('frequencies_hz = [6, 9]\ncycles = "F / 3"').cycles == (2, 3)


def test_an_epoch_is_made_longer_only_where_the_erps_has_less_than_three_sigmas_to_spare():
    component = load("window_ms = [-500, 800]", "epochs.window_ms = [-750, 1000]")
    assert resolve_parameters(component.time_frequency, component).choose_epoch_ms(component) == (-750, 1206)


@pytest.mark.parametrize(
    ("section", "others", "message"),
    [
        ("baseline_ms = [-200, 0]", "", "baseline_ms: -200 to 0 ms is inside the wavelets' reach"),
        ("baseline_ms = [-500, -200]\ncycles = 7", "", "End the baseline at -600 ms or earlier"),
        ("frequencies_hz = [10, 128]", "", "128 Hz is not below half of the sampling rate"),
        ("frequencies_hz = [10, 31]", "preprocessing.lowpass_hz = 30", "31 Hz is above the low-pass"),
        ("frequencies_hz = [2, 8]", "preprocessing.highpass_hz = 3", "2 Hz is below the high-pass"),
        ("frequencies_hz = [1, 8]", "", "cycles: the wavelet at 1 Hz would have 0.5 cycles"),
        ("frequencies_hz = { from = 4, upto = 30 }", "", "frequencies_hz: write a list"),
        ("frequencies_hz = { from = 4, to = 30, step = 1e-9 }", "", "more than 200 frequencies"),
        ('cycles = "f*2"', "", "cycles: write one number"),
        ("window_ms = [-0.5, 1.5]", "", "Times are in milliseconds"),
        ("bands.delta.hz = [1, 4]", "", "bands.delta.hz: 1 to 4 Hz reaches outside"),
        ("bands.thin.hz = [8.2, 8.8]", "", "holds none of"),
        ("window_ms = [0, 500]\nbands.mu.hz = [8, 13]", "", "bands.mu.window_ms: 300 to 600 reaches outside"),
        ('bands.mu = { hz = [8, 13], channels = ["C4/C3"] }', "", "C4/C3 is not among [channels] pairs"),
    ],
)
def test_impossible_settings_are_refused(section, others, message):
    with pytest.raises(ValidationError) as error:
        load(section, others)
    (line,) = explain(error.value)
    assert line.startswith("time_frequency.")
    assert message in line


@pytest.mark.parametrize(
    ("section", "recorded_hz", "filters", "message"),
    [
        ("frequencies_hz = [10, 50]", 100, "", "recorded at 100 Hz"),
        ("frequencies_hz = [10, 40]", 500, "Lowpass (Hz: 35)", "states a low-pass at 35 Hz"),
        ('input = "csd"', 500, "", "at least 16 scalp sites"),
    ],
)
def test_a_recording_that_cannot_hold_the_analysis_is_refused(section, recorded_hz, filters, message):
    facts = RecordingFacts(load(section), ["C3"], {"C3": (0, 0, 1)}, [recorded_hz], {"HardwareFilters": [filters]})
    with pytest.raises(RecordingError, match=message):
        facts.component.time_frequency.check_recording(facts)
    load().time_frequency.check_recording(facts)


def test_stored_epochs_that_are_too_short_are_refused_with_a_remedy_that_works():
    def check(stored_epoch_ms, section="", others=""):
        facts = RecordingFacts(load(section, others), ["C3"], {}, [500], {}, stored_epoch_ms=stored_epoch_ms)
        facts.component.time_frequency.check_recording(facts)

    check(2200)
    with pytest.raises(RecordingError, match=r"from -906 to 1206 ms, .* only 2000 ms.* 239 ms inside it"):
        check(2000)
    check(2000, "window_ms = [-561, 961]", "epochs.window_ms = [-800, 1200]")


@pytest.mark.parametrize(
    ("text", "cutoff_hz"),
    [
        ("DC-200Hz", 200),
        ("1-30Hz", 30),
        ("band-pass 0.016 to 70 Hz", 70),
        ("Online Lowpass (halfpower cutoff: 2000 (Hz), type: delta-sigma sinc)", 2000),
        ("HighpassFilter (CutoffFrequency: 0.1); LowpassFilter (CutoffFrequency: 35)", 35),
        ("Anti-aliasing filter (half-amplitude cutoff (Hz): 500, Roll-off: 24dB/Octave)", 500),
        ("Lowpass (order: 12, cutoff: 100)", 100),
        ("low-pass at 40 Hz", 40),
        ("0.1 Hz high-pass, 45 Hz low-pass", 45),
        ("Lowpass (cutoff: 10 kHz)", None),
        ("Lowpass (cutoff: 10,000)", None),
        ("low-pass off, notch frequency: 50", None),
        ("notch 48-52 Hz", None),
        ("Highpass (cutoff: 20)", None),
    ],
)
def test_an_amplifiers_lowpass_is_taken_only_where_it_is_plain(text, cutoff_hz):
    assert find_stated_lowpass(text) == cutoff_hz
