"""The grand averages and their errors, saved and plotted, against a calculation from the raw samples."""

import numpy as np
import pytest
from scipy import stats

from bids_core import read_results
from tests.group.known_study import CHANNELS, INCLUDED, TIMES, make_recording, smooth
from tests.report.reading_figures import read_bands
from tests.support import read_waves

PEOPLE = [make_recording(subject) for subject in INCLUDED]
AT_SITE = {"Odd": [person.at_pz() for person in PEOPLE], "Side": [person.contra_minus_ipsi() for person in PEOPLE]}
FILTERS = {"": np.asarray, "Lowpass": smooth}


def check(known, desc, name, channels, everyone):
    for ending, expected in (("", everyone.mean(axis=0)), ("Sem", stats.sem(everyone))):
        wave = read_waves(known.file("ave.fif", None, desc + ending))[name]
        assert wave.nave == len(INCLUDED)
        assert wave.times * 1000 == pytest.approx(TIMES, abs=1e-3)
        assert wave.get_data(channels) * 1e6 == pytest.approx(expected, abs=2e-5)


@pytest.mark.parametrize("variant", FILTERS)
def test_grand_averages_and_their_errors(known, variant):
    for name in ("rare", "frequent", "difference"):
        check(known, f"Odd{variant}", name, CHANNELS, FILTERS[variant]([person.waves()[name] for person in PEOPLE]))
    check(known, f"SideLateralized{variant}", "difference", ["C3/C4"], FILTERS[variant](AT_SITE["Side"])[:, None])


@pytest.mark.parametrize("component", AT_SITE)
def test_the_plotted_band_is_one_standard_error(known, component):
    waves = smooth(AT_SITE[component])
    (band,) = read_bands(read_results(known.out)[component].plot("difference"))
    assert band == pytest.approx(waves.mean(axis=0) + np.outer([-1, 1], stats.sem(waves)), abs=2e-5)
