"""What the figures draw, read back from their lines, patches and images, against what is known from the samples."""

import re
import shutil
from collections import defaultdict
from dataclasses import replace
from itertools import combinations

import mne
import numpy as np
import pandas as pd
import pytest
from scipy import signal, stats

from bids_core import read_results
from bids_core.analyses.cluster_tests.figures import list_cluster_plots
from bids_core.analyses.cluster_tests.tables import OVER_CHANNELS
from bids_core.derivatives.design_provenance import read_design_provenances
from bids_core.derivatives.fif import Averages
from bids_core.derivatives.group_provenance import read_group_provenances
from bids_core.erp.behavior import Performance
from bids_core.erp.bins import Matches
from bids_core.named_figures import find_plot
from bids_core.participant.epoched.behavior import tabulate_behavior
from bids_core.plotting.scalp import arrange
from bids_core.raw.positions.templates import find_position
from bids_core.report.figures import overview
from bids_core.report.figures.captions import Basis
from bids_core.report.figures.overview import list_overview
from bids_core.report.figures.wave_view import WaveView
from bids_core.settings.component import Component, with_changes
from bids_core.settings.loading import load_settings
from tests.group import two_groups
from tests.group.conftest import known  # noqa: F401
from tests.group.known_study import CHANNELS, INCLUDED, RATE, TIMES, make_recording, mean_amplitude, smooth
from tests.report.reading_figures import (
    lines_named,
    place_on_head,
    read_bands,
    read_map,
    read_spans,
    read_texts,
    read_waves,
)
from tests.support import Study, read_tsv, snapshot

PEOPLE = [make_recording(subject) for subject in INCLUDED]
DIFFERENCES = smooth(np.array([person.waves()["difference"] for person in PEOPLE]))
PLOT_BASELINE = [96, 200]
GROUPS = (two_groups.FIRST, two_groups.SECOND)
EVERYONE_HAS = [name for name in two_groups.CHANNELS if name != "F3"]


@pytest.fixture(scope="module")
def groups(once):
    return Study(once("two_groups", two_groups.analyse))


@pytest.fixture(scope="module")
def cue(groups):
    return read_results(groups.out)["Cue"]


@pytest.fixture(scope="module")
def results(known):  # noqa: F811
    return read_results(known.out)


def mean_in(waves, window, times=TIMES):
    return waves[..., (window[0] <= times) & (times <= window[1])].mean(axis=-1, keepdims=True)


def cue_amplitude(waves, window=(248, 352), baseline=(-200, 0)):
    return (mean_in(waves, window, two_groups.TIMES) - mean_in(waves, baseline, two_groups.TIMES))[..., 0]


def band_of(people):
    return pytest.approx(people.mean(axis=0) + np.outer([-1, 1], stats.sem(people)), abs=2e-3)


def check_map(ax, amplitudes, sites=EVERYONE_HAS):
    """At each site's place, the image has its amplitude. The pixels lie up to half of one beside the sites."""
    expected = [amplitudes[two_groups.CHANNELS.index(site)] for site in sites]
    assert read_map(ax, sites) == pytest.approx(expected, abs=0.04 * np.ptp(amplitudes))


@pytest.mark.parametrize("baseline", [None, PLOT_BASELINE])
def test_every_site_of_interest_has_its_standard_error(results, baseline):
    look = {"channels": ["Fz", "C3"], "baseline_ms": baseline, "time_limits_ms": [-96, 600]}
    plot = find_plot(results["Odd"], "sites", None, look)
    figure, people = plot.draw(), DIFFERENCES - (mean_in(DIFFERENCES, baseline) if baseline else 0)
    assert read_bands(figure) == [band_of(people[:, CHANNELS.index(site)]) for site in ("Fz", "C3", "Pz")]
    assert [ax.get_title() for ax in figure.axes] == ["Fz", "C3", "Pz"] * 2
    assert figure.axes[-1].get_xlim() == (-96, 600)
    assert figure.axes[-1].lines[0].get_xdata() == pytest.approx(TIMES, abs=1e-3)
    assert read_waves(figure.axes[-1]) == {"difference (N = 7)": pytest.approx(people[:, -1].mean(axis=0), abs=1e-4)}
    assert read_spans(figure.axes[-1], "measurement window") == [(320, 480)]
    span = "96 to 200" if baseline else "−200 to 0"
    assert plot.caption.endswith(f"Reference: as recorded. Baseline: {span} ms. Low-pass: 20 Hz.")


def test_all_sites_have_their_own_waves_at_their_places(results):
    axes = {ax.get_title(): ax for ax in results["Odd"].plot("allsites", INCLUDED[0], negative_up=True).axes}
    for row, site in enumerate(CHANNELS):
        expected = [smooth(wave[row]) for wave in PEOPLE[0].waves().values()]
        assert np.array(list(read_waves(axes[site]).values())) == pytest.approx(np.array(expected), abs=1e-4)
        assert (axes[site].get_xlim(), axes[site].get_ylim()) == ((-200, 800), (20, -20))
    x, y = ({site: axes[site].get_position().p0[side] for site in CHANNELS} for side in (0, 1))
    assert x["C3"] < x["Fz"] < x["C4"]
    assert y["Pz"] < y["C3"] < y["Fz"]


def test_no_standard_error_or_noise_is_drawn_from_files_that_have_changed(known, tmp_path):  # noqa: F811
    study = Study(shutil.copytree(known.folder, tmp_path / "study"))
    for variant in ("Odd", "OddLowpass"):
        shutil.copy(*(study.file("ave.fif", subject, variant) for subject in INCLUDED[:2]))
    odd = read_results(study.out)["Odd"]
    with pytest.warns(UserWarning, match="out of date"):
        plot = find_plot(odd, "difference", None, {"baseline_ms": PLOT_BASELINE})
    assert not read_bands(plot.draw())
    assert "A standard error is missing" in plot.caption
    with pytest.warns(UserWarning, match="out of date"):
        plot = find_plot(odd, "baselinenoise", None, {"baseline_noise": {"channels": ["Fz"]}})
    assert f"sub-{INCLUDED[1]}" not in set(plot.table["participant_id"])
    assert "have changed: 1 of the participants" in plot.caption


@pytest.mark.parametrize(("component", "n_parents"), [("Odd", 2), ("Side", 0)])
def test_a_persons_difference_has_its_own_scale(results, component, n_parents):
    look = {"difference_limits_uv": [-5, 5], "baseline_ms": PLOT_BASELINE}
    expected = smooth(PEOPLE[0].at_pz() if component == "Odd" else PEOPLE[0].contra_minus_ipsi())
    for name in ("scores", "sites", "allsites"):
        plot = find_plot(results[component], name, INCLUDED[0], look)
        first, *_, last = 2 * [ax for ax in plot.draw().axes if ax.get_title().endswith(("Pz", "C3/C4"))]
        assert [first.get_ylim(), last.get_ylim()] == [(-20, 20) if n_parents else (-5, 5), (-5, 5)]
        assert last.lines[0].get_ydata() == pytest.approx(expected - mean_in(expected, PLOT_BASELINE), abs=1e-4)
        assert ("contralateral or ipsilateral" in plot.caption) == (component == "Side")
        assert ("The scores have their own baseline, −200 to 0 ms." in plot.caption) == (name == "scores")


def test_the_marks_are_the_scores(results):
    ax = results["Odd"].plot("scores", INCLUDED[0]).axes[-1]
    scores = (
        results["Odd"].table("measures", INCLUDED[0]).query("waveform == 'difference'").set_index("measure")["value"]
    )
    mean, peak, onset, area = (
        lines_named(ax, name)[0] for name in ("mean amplitude", "peak", "onset", "50% area latency")
    )
    assert list(mean.get_xdata()) == [320, 480]
    baseline = mean_in(smooth(PEOPLE[0].at_pz()), (-200, 0))  # of the wave as it is drawn
    assert mean.get_ydata() - baseline == pytest.approx([mean_amplitude(PEOPLE[0].at_pz())] * 2, abs=1e-4)
    assert peak.get_xdata() == pytest.approx([scores["peak_latency"]])
    assert peak.get_ydata() - baseline == pytest.approx([scores["peak_amplitude"]], abs=1e-4)
    assert [onset.get_xdata()[0], area.get_xdata()[0]] == [scores["onset_latency"], scores["area_latency"]]


def test_a_persons_lrp_is_drawn_as_in_the_original():
    nothing = Averages({}, [], np.empty(0))
    view = WaveView(load_settings()["LRP"], "C3/C4", {}, nothing, nothing, is_group=False)
    assert [view.limits(list(looks), []) for looks in view.looks_by_scale()] == [(-10, 15), (-5, 5)]


def test_the_trials_are_sorted_by_response_time(results):
    ax = results["Odd"].plot("trials", INCLUDED[0]).axes[0]
    rts = PEOPLE[0].accepted.query("bin == 'rare'")["rt_ms"].to_numpy()
    (image,), order = ax.images, np.argsort(rts, kind="stable")
    assert np.asarray(image.get_array()) == pytest.approx(PEOPLE[0].epochs("rare")[order, -1], abs=1e-3)
    assert (image.origin, image.get_extent()) == ("lower", pytest.approx([-204, 796, 0, len(rts)], abs=1e-3))
    assert lines_named(ax, "response")[0].get_xdata() == pytest.approx(rts[order])


def test_the_quality_image_is_the_standard_error_by_time_and_site(results):
    figure = results["Odd"].plot("quality", INCLUDED[0])
    (image,), names = figure.axes[0].images, [label.get_text() for label in figure.axes[-1].get_xticklabels()]
    table = results["Odd"].table("quality", INCLUDED[0]).query("bin == 'rare'")
    for column, site in enumerate(names):
        rows = table[table["channel"] == site].sort_values("window_start_ms")
        assert np.asarray(image.get_array())[:, column] == pytest.approx(rows["sme_uv"].to_numpy())
    assert (sorted(names), image.origin, image.get_extent()[2:]) == (sorted(CHANNELS), "upper", [800, -200])


@pytest.mark.parametrize(
    ("room", "times", "is_off"), [(0.1, None, False), (-0.1, None, True), (-0.1, [-200, 96], False)]
)
def test_a_scale_that_cuts_a_wave_or_its_band_says_so(results, room, times, is_off):
    top = (DIFFERENCES[:, -1].mean(axis=0) + stats.sem(DIFFERENCES[:, -1])).max()
    for name in ("sites", "overview"):
        figure = results["Odd"].plot(name, group_difference_limits_uv=[-9, top + room], time_limits_ms=times)
        assert read_texts(figure.axes[1]).count("off scale") == is_off


def check_histogram(patch, values, as_probabilities=False):
    heights, edges, _ = patch.get_data()
    edges[[0, -1]] += [-1e-4, 1e-4]  # the tables are rounded
    assert heights * (len(values) if as_probabilities else 1) == pytest.approx(np.histogram(values, edges)[0])
    assert heights.sum() == pytest.approx(1 if as_probabilities else len(values))
    return edges


def test_the_histograms_count_the_scores(results, cue):
    figure = results["Odd"].plot("histograms")
    scores = [mean_amplitude(person.at_pz()) for person in PEOPLE]
    edges = check_histogram(figure.axes[0].patches[0], scores)
    assert edges[[0, -1]] == pytest.approx([min(scores), max(scores)], abs=1e-3)
    assert [ax.patches[0].get_data().values.sum() for ax in figure.axes] == [len(PEOPLE)] * 5

    (ax,) = cue.plot("histograms", histograms={"measurements": ["early"], "waves": ["new", "old"]}).axes
    assert (ax.get_xlabel(), read_texts(ax)) == ("Area (µV·s)", ["early at Cz"])
    table = cue.table("measures").query("measurement == 'early' and measure == 'integral'")
    for patch, wave in zip(ax.patches, ("new", "old"), strict=True):
        check_histogram(patch, table["value"][table["waveform"] == wave])


@pytest.mark.parametrize("is_chosen", [False, True])
@pytest.mark.parametrize("name", ["baseline", "window"])
def test_noise_has_its_period_sites_and_waves(results, name, is_chosen):
    chosen = {"window_ms": [96, 296], "channels": ["Fz", "C4"], "waves": ["frequent"]}
    plot = find_plot(results["Odd"], f"{name}noise", None, {f"{name}_noise": chosen} if is_chosen else {})
    site, wave, (start, end) = ("Pz", "rare", (-200, 0) if name == "baseline" else (320, 480))
    if is_chosen:
        site, wave, (start, end) = "C4", "frequent", (96, 296)
    people = np.array([person.waves()[wave] for person in PEOPLE])
    if name == "window":
        people = np.array([p.waves(slice(0, None, 2))[wave] - p.waves(slice(1, None, 2))[wave] for p in PEOPLE]) / 2
    people = people[:, CHANNELS.index(site)]
    for ax, ending, waves in zip(plot.draw().axes[-2:], ("", "_lowpass"), (people, smooth(people)), strict=True):
        noise = waves[:, (start <= TIMES) & (end >= TIMES)].std(axis=1, ddof=1)
        assert ax.get_title().startswith(site)
        check_histogram(ax.patches[0], noise, as_probabilities=True)
        if is_chosen:
            rows = plot.table.query(f"channel == 'C4' and measure == '{name}_noise{ending}'")
            assert rows["value"].to_numpy() == pytest.approx(noise, abs=1e-4)
    assert f"from {start} to {end} ms".replace("-", "−") in plot.caption


def test_the_plus_minus_averages_and_their_spread(results):
    people = np.array([person.plus_minus("rare") for person in PEOPLE])
    drawn = results["Odd"].plot("plusminus").axes[0].lines[0].get_ydata()
    assert drawn.reshape(len(PEOPLE), -1)[:, :-1] == pytest.approx(people, abs=1e-4)
    spread = read_waves(results["Odd"].plot("plusminussd").axes[1])["rare (N = 7)"]
    assert spread == pytest.approx(smooth(people).std(axis=0, ddof=1), abs=1e-4)


def test_the_spectrum_at_the_sites_of_interest(results):
    """The other sites' come from another file, and by other code, than the measurement site's."""
    sites = ["C4", "Pz", "Oz"]
    plot = find_plot(results["Odd"], "spectrum", INCLUDED[0], {"spectrum_channels": sites})
    (ax,) = plot.draw().axes
    table = results["Odd"].table("spectrum", INCLUDED[0]).query("frequency_hz >= 1")
    assert lines_named(ax, "Pz")[0].get_xydata() == pytest.approx(table.to_numpy())
    assert "There is none for Oz" in plot.caption
    at_pz = find_plot(results["Side"], "spectrum", INCLUDED[0], {"spectrum_channels": ["Pz"]}).draw().axes[0].lines[0]
    assert at_pz.get_xydata() == pytest.approx(table.to_numpy(), abs=1e-5)
    # Welch's, of the whole recording, is near in level.
    hz, power = signal.welch(PEOPLE[0].data[2], RATE, "boxcar", 5 * RATE, scaling="spectrum", detrend="linear")
    rayleigh_mean = np.sqrt(np.pi / 2 * power[hz >= 1])
    assert np.median(lines_named(ax, "C4")[0].get_ydata() / rayleigh_mean) == pytest.approx(1, abs=0.05)

    (of_group,) = results["Side"].plot("spectrum", spectrum_channels=["Pz"]).axes[0].lines
    table = results["Odd"].table("spectrum").query("frequency_hz >= 1")
    assert of_group.get_label() == "Pz (N = 7)"
    assert of_group.get_ydata() == pytest.approx(table["spectral_amplitude_uv"].to_numpy(), abs=1e-5)


def test_the_maps_waves_window_and_limits(cue):
    look = {"map_waves": ["difference", "old", "new"], "map_window_ms": [400, 504], "baseline_ms": PLOT_BASELINE}
    limits = {"map_limits_uv": [-0.01, 0.01], "map_limits_by_wave_uv": {"new": [-1, 3]}}
    plot = find_plot(cue, "maps", None, look | limits)
    axes = plot.draw().axes
    old, new = np.mean([two_groups.make_trials(f"{number:02}").mean(axis=1) for number in range(1, 14)], axis=0)
    for ax, wave in zip(axes, (new - old, old, new), strict=True):
        check_map(ax, cue_amplitude(wave, [400, 504], PLOT_BASELINE))
    assert [ax.images[0].get_clim() for ax in axes[1:]] == [(-0.01, 0.01), (-1, 3)]
    (blue, _, not_blue), white, (red, _, not_red) = axes[2].images[0].to_rgba(np.array([-1, 0, 3]))[:, :3]
    assert (blue < not_blue, min(white) > 0.95, red > not_red) == (True, True, True)
    assert re.search("400 to 504 ms.*Baseline: 96 to 200 ms. Low-pass: none.*thin-plate.*off the colour", plot.caption)


def test_a_map_is_made_from_the_chosen_channels(cue):
    without_pz = [name for name in two_groups.CHANNELS if name != "Pz"]
    plot = find_plot(cue, "maps", None, {"map_channels": [*without_pz, "Oz"], "map_waves": ["new"]})
    (ax,) = plot.draw().axes
    assert len(lines_named(ax, "_sites")[0].get_xdata()) == 8
    new = np.mean([two_groups.make_trials(f"{number:02}")[1].mean(axis=0) for number in range(1, 14)], axis=0)
    check_map(ax, cue_amplitude(new), [name for name in without_pz if name != "F3"])
    assert "The results do not have Oz." in plot.caption


def test_a_designs_waves_follow_the_look(cue):
    figure = cue.plot("cells1", baseline_ms=PLOT_BASELINE, group_limits_uv=[-4, 4], colors={"new": "red"})
    people = smooth(two_groups.average(two_groups.FIRST)[:, 1, two_groups.CHANNELS.index("Pz")])
    assert read_bands(figure)[1] == band_of(people - mean_in(people, PLOT_BASELINE, two_groups.TIMES))
    assert "off scale" in read_texts(figure.axes[0])
    assert lines_named(figure.axes[1], "new")[0].get_color() == "red"
    figure = cue.plot("groups1", group_colors={"older": "teal"})
    assert lines_named(figure.axes[0], "older (N = 5)")[0].get_color() == "teal"


def test_a_designs_maps(cue):
    axes = iter(cue.plot("maps1").axes)
    for group in GROUPS:
        for cell, waves in zip(("old", "new"), two_groups.average(group).mean(axis=0), strict=True):
            ax = next(axes)
            assert (ax.get_title().rpartition(" (N")[0], read_texts(ax)) == (group, [cell])
            check_map(ax, cue_amplitude(waves))


def test_a_designs_scores_have_their_means_and_confidence_intervals(cue):
    ax = cue.plot("scores1").axes[0]
    by_group = [cue_amplitude(two_groups.average(group)[:, :, two_groups.CHANNELS.index("Pz")]) for group in GROUPS]
    cells = [scores for of_group in by_group for scores in of_group.T]
    points = [line.get_ydata() for line in ax.lines if line.get_label() in ("old", "new")]
    assert points == [pytest.approx(scores, abs=1e-4) for scores in cells]
    assert [line.get_ydata()[0] for line in lines_named(ax, "mean")] == pytest.approx(
        list(map(np.mean, cells)), abs=1e-4
    )
    intervals = [pytest.approx(stats.ttest_1samp(scores, 0).confidence_interval(), abs=1e-4) for scores in cells]
    assert [tuple(line.get_ydata()) for line in lines_named(ax, "95% CI")] == intervals
    assert [label.get_text() for label in ax.get_xticklabels()] == [f"{two_groups.FIRST}\nN = 7", "older\nN = 5"]


def test_only_significant_clusters_are_shaded(cue):
    tests, clusters = cue.table("clustertests"), cue.table("contrastclusters")
    by_title = {(ax.get_title(), *read_texts(ax)): ax for ax in cue.plot("clustertime").axes}
    seen = []
    for test in tests[tests["channel"] == "Pz"].itertuples():
        if ax := by_title.get((test.contrast.replace(" - ", " − "), f"Pz, {test.within}")):
            found = clusters[clusters["cluster_test"] == test.cluster_test]
            spans = found[found["p"] < 0.05][["start_ms", "end_ms"]].to_numpy() + np.array([-4, 4])
            assert np.reshape(read_spans(ax, "cluster, p < .05"), (-1, 2)) == pytest.approx(spans)
            points = cue.table("clusterwaves").query(f"cluster_test == {test.cluster_test}")
            assert ax.lines[0].get_xydata() == pytest.approx(points[["time_ms", "contrast_uv"]].to_numpy())
            seen += (found["p"] < 0.05).tolist()
    assert set(seen) == {False, True}


def test_the_groups_bar_is_under_the_significant_clusters_alone(results):
    for component in ("Odd", "Side"):
        clusters = results[component].table("clusters")
        bars = lines_named(results[component].plot("difference").axes[-1], "cluster, p < .05")
        assert [list(bar.get_xdata()) for bar in bars] == clusters.query("p < 0.05")[
            ["start_ms", "end_ms"]
        ].values.tolist()
    assert set(results["Odd"].table("clusters")["p"] < 0.05) == {False, True}


def test_a_cluster_over_channels_lies_where_it_was_found():
    """A significant cluster at the left back, and a weaker one at the right front that is not."""
    sites, times = two_groups.CHANNELS, [0.0, 8, 16, 24]
    points = pd.DataFrame(
        [(1, site, time) for site in sites for time in times], columns=["cluster_test", "channel", "time_ms"]
    )
    points["cluster"] = np.select(
        [points.eval("channel in ['P3', 'C3'] and time_ms > 10"), points["channel"] == "F4"], [1, 2], np.nan
    )
    points["contrast_uv"] = points["cluster"].map({1: 5, 2: -2}).fillna(0)
    points["t"] = 2 * points["contrast_uv"]
    clusters = pd.DataFrame(
        {"cluster": [1, 2], "start_ms": [16, 0], "end_ms": 24, "t_sum": [40, -16], "p": [0.01, 0.2]}
    )
    test = {
        "contrast": "a - b",
        "channel": "",
        "within": "",
        "over": OVER_CHANNELS,
        "permutations": 99,
        "test": "paired",
    }
    tests = pd.DataFrame([test | {"cluster_test": 1, "significant_clusters": 1}])
    positions = {site: tuple(find_position(site)) for site in sites}
    (plot,) = list_cluster_plots(load_settings()["P3"], positions, tests, clusters.assign(cluster_test=1), points)
    image_axes, head = plot.draw().axes

    rows = [label.get_text() for label in image_axes.get_yticklabels()]
    assert [name[0] for name in rows] == list("FFFCCCPPP")
    assert image_axes.get_ylim()[0] > image_axes.get_ylim()[1]
    image, veil = image_axes.images
    assert [image.get_array()[rows.index(site)].tolist() for site in ("P3", "F4")] == [[0, 0, 10, 10], [-4] * 4]
    assert {(rows[row], column) for row, column in np.argwhere(veil.get_array()[..., 3] == 0)} == {
        (site, column) for site in ("P3", "C3") for column in (2, 3)
    }
    assert read_map(head, ["P3", "P4", "F4"]) == pytest.approx([5, 0, -2], abs=0.2)
    marks = lines_named(head, "cluster's sites")[0].get_xydata()
    assert marks == pytest.approx(np.array([place_on_head("C3"), place_on_head("P3")]), abs=1e-6)


def test_the_planning_draws_its_table(results):
    reliability, power = results["Odd"].plot("planning").axes[:2]
    table = results["Odd"].table("planning")
    now = table[(table["trial_factor"] == 1) & (table["effect"] == table["effect"].iloc[0])]
    (line,) = (line for line in power.lines if line.get_label().endswith("as now"))
    assert line.get_xydata() == pytest.approx(now[["participants", "power"]].to_numpy())
    by_trials = table.drop_duplicates("trial_factor")
    assert reliability.lines[0].get_xydata() == pytest.approx(by_trials[["trials", "reliability"]].to_numpy())
    assert read_bands(reliability) == [
        pytest.approx(by_trials[["reliability_ci_low", "reliability_ci_high"]].T.to_numpy())
    ]


def test_the_overview_has_every_component(known):  # noqa: F811
    records = read_group_provenances(known.out)
    (plot,) = list_overview(known.out, [*records, records[0].model_copy(update={"component": "Empty"})], [])
    figure = plot.draw()
    sides = smooth(np.array([person.contra_minus_ipsi() for person in PEOPLE]))
    assert read_bands(figure) == [band_of(DIFFERENCES[:, -1]), band_of(sides)]
    rare = smooth(np.mean([person.at_pz("rare") for person in PEOPLE], axis=0))
    assert read_waves(figure.axes[0])["rare"] == pytest.approx(rare, abs=2e-3)
    assert {"Odd", "Pz", "Side", "C3/C4", "N = 7", "Empty", "no one is included"} <= set(read_texts(figure))
    assert "A topography needs 8 placed sites" in plot.caption


@pytest.mark.parametrize("as_sessions", [False, True])
def test_the_overview_keeps_groups_and_sessions_apart_on_one_scale(groups, monkeypatch, as_sessions):
    (record,), designs = read_group_provenances(groups.out), read_design_provenances(groups.out)
    if as_sessions:
        rows = list(overview.read_rows(groups.out, record, designs))
        monkeypatch.setattr(overview, "read_rows", lambda *_: [replace(rows.pop(0), group="")])
    (plot,) = list_overview(groups.out, [record] * (1 + as_sessions), designs)
    axes = plot.draw().axes
    for group, scored, head in zip(GROUPS, axes[1::3], axes[2::3], strict=True):
        people = np.diff(two_groups.average(group), axis=1)[:, 0]
        assert read_bands(scored) == [band_of(smooth(people[:, two_groups.CHANNELS.index("Pz")]))]
        check_map(head, cue_amplitude(people).mean(axis=0))
    assert axes[2].images[0].get_clim() == axes[5].images[0].get_clim()
    assert axes[1].get_ylim() == axes[4].get_ylim()


def test_a_new_look_is_drawn_and_nothing_is_computed(groups, tmp_path, monkeypatch):
    for name in ("group.list_group_plots", "design.list_design_plots"):
        monkeypatch.setattr(f"bids_core.report.figures.{name}", lambda root, record: [])
    study = Study(shutil.copytree(groups.folder, tmp_path / "study"))

    def numbers():
        return [snapshot(study.out, pattern, with_times=True) for pattern in ("*desc-*.tsv", "*.fif")]

    def draw(settings):
        study.run("group", *study.config(two_groups.SETTINGS + settings), reports=True)
        return snapshot(study.out, "*_overview.*", with_times=True)

    look, before, first = "[report]\ntime_limits_ms = [0, 400]", numbers(), draw("")
    assert len(first) == 2
    assert draw("") == first
    study.run("participant", *study.config(two_groups.SETTINGS + look), "--participant-label", "01")
    assert not {content for content, _ in draw(look).values()} & {content for content, _ in first.values()}
    assert read_design_provenances(study.out)[0].study.report.time_limits_ms == (0, 400)
    assert numbers() == before
    study.run("group", *study.config(two_groups.SETTINGS))
    assert not snapshot(study.out, "*_overview.*")


def test_captions_name_what_was_done():
    p3 = load_settings()["P3"]
    assert Basis(p3).of_waves() == " Reference: mean of P9 and P10. Baseline: −200 to 0 ms. Low-pass: 20 Hz."
    changes = {"preprocessing.reference": "average", "preprocessing.lowpass_hz": 40, "measurement.baseline_ms": [0, 50]}
    other = Component(**with_changes(p3.as_dict(), changes))
    assert Basis(other, [["Fz", "Cz", "Pz"], ["Fz", "Cz"]]).of_scores(other.all_measurements["main"]) == (
        " Reference: average of 2 to 3 electrodes. Baseline: 0 to 50 ms. "
        "Low-pass: 40 Hz on the continuous data; for peaks, onsets and offsets also 20 Hz."
    )


def test_both_pages_show_the_error_trials(demo):
    for page, table in (("group.html", "group/desc-P3"), ("sub-002.html", "sub-002/eeg/sub-002_task-P3_desc-P3")):
        behavior = read_tsv(demo / "results" / f"{table}_behavior.tsv")
        rts = behavior.query("condition == 'frequent' and measure == 'mean_error_rt_before_rejection'")["value"]
        shown = re.findall("Error trials.*?</table>", (demo / "results" / page).read_text(encoding="utf-8"), re.DOTALL)
        assert rts.notna().any()
        assert any(f">{rts.mean():.1f}<" in text for text in shown)


def test_rejected_error_trials_leave_the_mean_rt():
    errors = Matches(np.array([0, 2, 4]), np.array([1, 3, 5]), np.array([300.0, 400, 800]))
    right = Matches(np.array([6]), np.array([7]), np.array([500.0]))
    table = tabulate_behavior({"rare": Performance(4, right, errors, right)}, np.arange(8) == 5, load_settings()["P3"])
    assert table["value"][table["measure"].str.contains("error")].tolist() == [3, 2, 500, 350]


@pytest.mark.parametrize("prefix", ["", "unknown"])
def test_erp_cores_sites_lie_as_on_the_head(prefix):
    sites = [name for name in load_settings()["P3"].channels.scalp if name not in ("P9", "P10")]
    positions = {prefix + name: tuple(find_position(name)) for name in sites}
    columns, places = arrange(list(positions), positions)
    rows = defaultdict(list)
    for name in sorted(places, key=places.get):
        rows[places[name][0]].append(name.removeprefix(prefix))
    expected = ["C5 C3 Cz C4 C6", "CPz", "P7 P3 Pz P4 P8", "PO7 PO3 PO4 PO8", "O1 Oz O2"]
    assert [" ".join(row) for row in rows.values()][-5:] == expected
    assert places[f"{prefix}Pz"][1] == pytest.approx((columns - 1) / 2, abs=0.02)


@pytest.mark.parametrize("cap", ["biosemi64", "biosemi128", "GSN-HydroCel-128"])
def test_no_panels_overlap(cap):
    positions = {name: tuple(find_position(name, cap)) for name in mne.channels.make_standard_montage(cap).ch_names}
    columns, places = arrange([*positions, "unplaced"], positions | {"unplaced": None})
    assert all(0 <= column <= columns - 1 + 1e-9 for _, column in places.values())
    assert all(np.abs(np.subtract(*two)).max() > 0.999 for two in combinations(places.values(), 2))
    down, across = np.transpose([places[name] for name in positions])
    right, front, _ = np.transpose(list(positions.values()))
    assert np.corrcoef(across, right)[0, 1] > 0.9
    assert np.corrcoef(down, front)[0, 1] < -0.9
