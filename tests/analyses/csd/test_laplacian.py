"""The matrix, against the formula's own consequences and against MNE's and ERPLAB's."""

import numpy as np
import pytest

from bids_core import load_settings
from bids_core.analyses.csd import ANALYSIS
from bids_core.analyses.csd.cap import check_cap, find_edge_sites, measure_coverage
from bids_core.analyses.csd.laplacian import compute_laplacian
from bids_core.analyses.csd.settings import Csd
from bids_core.errors import RecordingError
from bids_core.raw.positions import find_position
from bids_core.raw.positions.templates import read_montage
from bids_core.raw.units import is_density_unit
from tests.analyses.csd.perrin import TEN_TWENTY, solve_splines
from tests.support import read_tsv

ERP_CORE = list(load_settings()["P3"].channels.scalp)
MOTOR_STRIP = [row + column for row in ("FC", "C", "CP") for column in "531z246"]
AROUND_THE_HEAD = str.split("Fp1 Fpz Fp2 AF7 AF8 F7 F8 FT7 FT8 T7 T8 TP7 TP8 P7 P8 PO7 PO8 O1 Oz O2")


def place(sites):
    return {site: find_position(site) for site in sites}


def test_an_empty_table_switches_it_on_with_erplabs_defaults(tmp_path):
    (tmp_path / "settings.toml").write_text("[components.P3.csd]\n")
    components = load_settings(tmp_path / "settings.toml")
    assert components["P3"].as_dict()["csd"] == {"m": 4, "smoothing_lambda": 1e-5, "head_radius_cm": 10}
    assert ANALYSIS.settings_in(components["P3"]) == Csd()
    assert ANALYSIS.settings_in(components["N400"]) is None


def test_the_matrix_is_the_reference_for_erp_cores_sites(shared):
    expected = read_tsv(shared / "analyses/csd/erpcore30_matrix.tsv", index_col="name")
    laplacian = compute_laplacian(ERP_CORE, place(ERP_CORE), Csd())
    np.testing.assert_allclose(laplacian.matrix, expected.loc[ERP_CORE, ERP_CORE], rtol=0, atol=1e-8)


@pytest.mark.parametrize("radius_cm", [10, 8.5])
@pytest.mark.parametrize("places", [place(ERP_CORE), read_montage("biosemi64")], ids=["30", "64"])
def test_a_potential_equal_to_y_gives_two_y_over_the_squared_radius(places, radius_cm):
    y = np.array(list(places.values()))[:, [1]]
    density = compute_laplacian(list(places), places, Csd(head_radius_cm=radius_cm)).apply(y)
    np.testing.assert_allclose(density, 2 * y / radius_cm**2, rtol=0, atol=0.003 * 2 / radius_cm**2)


def test_another_reference_changes_nothing():
    potentials = np.random.default_rng(0).normal(0, 10, (3, 30, 20))
    laplacian = compute_laplacian(ERP_CORE, place(ERP_CORE), Csd())
    against_cz = potentials - potentials[:, [ERP_CORE.index("Cz")]]
    np.testing.assert_allclose(laplacian.apply(against_cz), laplacian.apply(potentials), atol=1e-9)

    others = [site for site in ERP_CORE if site != "Cz"]
    without_its_row = compute_laplacian(others, place(ERP_CORE), Csd())
    recorded = np.delete(against_cz, ERP_CORE.index("Cz"), axis=1)
    np.testing.assert_allclose(without_its_row.apply(recorded), laplacian.apply(potentials), atol=1e-9)


def test_the_settings_are_those_of_perrins_formula():
    places = place(TEN_TWENTY)
    expected = solve_splines(TEN_TWENTY, m=3, smoothing=1e-4, radius_cm=9)
    laplacian = compute_laplacian(TEN_TWENTY, places, Csd(m=3, smoothing_lambda=1e-4, head_radius_cm=9))
    np.testing.assert_allclose(laplacian.matrix, expected, atol=1e-9)


def test_a_channel_without_a_position_plays_no_part():
    potentials = np.random.default_rng(1).normal(size=(19, 5))
    with_eog = np.insert(potentials, 3, np.nan, axis=0)
    channels = [*TEN_TWENTY[:3], "VEOG", *TEN_TWENTY[3:]]
    expected = compute_laplacian(TEN_TWENTY, place(TEN_TWENTY), Csd()).apply(potentials)
    np.testing.assert_allclose(compute_laplacian(channels, place(TEN_TWENTY), Csd()).apply(with_eog), expected)


@pytest.mark.parametrize(
    ("sites", "cause"),
    [
        ([], "the recording has 0"),
        (TEN_TWENTY[:15], "at least 16 scalp sites with a position, and the recording has 15"),
        (MOTOR_STRIP, "these 21 cover only 30% of the scalp"),
        (AROUND_THE_HEAD, "these 20 cover only 0% of the scalp"),
    ],
)
def test_a_sparse_cap_is_refused(sites, cause):
    with pytest.raises(RecordingError, match=cause):
        check_cap(place(sites))


@pytest.mark.parametrize("montage", ["biosemi16", "biosemi256", "easycap-M10", "GSN-HydroCel-32", "GSN-HydroCel-129"])
def test_common_caps_are_accepted_and_have_an_edge_below_their_top(montage):
    places = read_montage(montage)
    check_cap(places)
    heights = [places[site][2] for site in find_edge_sites(places)]
    assert len(heights) >= 6
    assert max(heights) < 0.5


def test_the_edge_of_the_ten_twenty_system_is_its_outer_ring():
    assert set(find_edge_sites(place(TEN_TWENTY))) == set(TEN_TWENTY) & set(AROUND_THE_HEAD)
    assert measure_coverage(place(TEN_TWENTY)) == pytest.approx(1.06, abs=0.02)  # its ring is 93° from the vertex


def test_a_density_is_known_by_its_unit():
    assert all(map(is_density_unit, ["µV/m²", "V/m^2", "uV/cm2", "mV / mm**2", "microvolts/cm²", "V m-2", "[µV/mÂ²]"]))
    assert not any(map(is_density_unit, ["µV", "n/a", "", "m/s^2", "V/m", "cd/m²", "µV²/Hz", "mV"]))
