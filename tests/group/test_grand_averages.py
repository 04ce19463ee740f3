"""The grand averages and their errors, saved and plotted, against a calculation from the raw samples."""

import numpy as np
import pytest
from scipy import stats

from bids_core.derivatives.group_provenance import read_group_provenances
from bids_core.report.figures.canvas import Panel
from bids_core.report.figures.group import draw_group_figures
from tests.group.known_study import CHANNELS, INCLUDED, TIMES, make_recording, smooth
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
def test_the_plotted_band_is_one_standard_error(known, component, monkeypatch):
    bands = []
    monkeypatch.setattr(Panel, "band", lambda panel, times, low, high, *_, **__: bands.append([low, high]))
    (record,) = (record for record in read_group_provenances(known.out) if record.component == component)
    next(draw_group_figures(known.out, record))
    waves = smooth(AT_SITE[component])
    mean, error = waves.mean(axis=0), stats.sem(waves)
    (band,) = (limits for limits in bands if np.ndim(limits) == 2)  # the others shade the window
    assert np.array(band) == pytest.approx(np.array([mean - error, mean + error]), abs=2e-5)
