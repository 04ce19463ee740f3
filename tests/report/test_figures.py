"""What the figures are given to draw, against waves that are known from the samples."""

import re
import shutil
from collections import defaultdict
from itertools import combinations

import mne
import numpy as np
import pytest
from scipy import stats

from bids_core.derivatives.design_provenance import read_design_provenances
from bids_core.derivatives.fif import Averages
from bids_core.derivatives.group_provenance import read_group_provenances
from bids_core.derivatives.provenance import find_results, read_provenance
from bids_core.erp.behavior import Performance
from bids_core.erp.bins import Matches
from bids_core.errors import SettingsError
from bids_core.participant.epoched.behavior import tabulate_behavior
from bids_core.raw.positions.templates import find_position
from bids_core.report.figures import overview
from bids_core.report.figures.canvas import Panel
from bids_core.report.figures.captions import Basis
from bids_core.report.figures.design import draw_design_figures
from bids_core.report.figures.group import draw_group_figures
from bids_core.report.figures.overview import draw_overview
from bids_core.report.figures.participant import draw_participant_figures
from bids_core.report.figures.scalp import arrange
from bids_core.report.figures.waves import WaveView
from bids_core.settings.component import Component, with_changes
from bids_core.settings.loading import load_settings
from tests.group import two_groups
from tests.group.conftest import known  # noqa: F401
from tests.group.known_study import CHANNELS, INCLUDED, TIMES, make_recording, smooth
from tests.support import Study, read_tsv, snapshot

PEOPLE = [make_recording(subject) for subject in INCLUDED]
DIFFERENCES = smooth(np.array([person.waves()["difference"] for person in PEOPLE]))
PLOT_BASELINE = [96, 200]


@pytest.fixture(scope="module")
def groups(once):
    return Study(once("two_groups", two_groups.analyse))


@pytest.fixture
def drawn(monkeypatch):
    """By canvas: each wave and band with its panel, each histogram's heights, and each map."""
    found = defaultdict(lambda: defaultdict(list))

    def line(panel, x, y, key, **_):
        if key.label and np.size(y) > 50:
            found[panel.canvas]["waves"].append((panel, y))

    def band(panel, x, low, high, *_, **__):
        if np.size(low) > 50:
            found[panel.canvas]["bands"].append(np.array([low, high]))

    def draw_map(canvas, centre, radius, sites, values, limits, *_, **__):
        found[canvas]["maps"].append((values, limits))

    monkeypatch.setattr(Panel, "line", line)
    monkeypatch.setattr(Panel, "band", band)
    monkeypatch.setattr(Panel, "histogram", lambda panel, _, heights, __: found[panel.canvas]["bars"].append(heights))
    for module in ("group", "design", "overview"):
        monkeypatch.setattr(f"bids_core.report.figures.{module}.draw_map", draw_map)
    return found


def with_look(record, **look):
    record.settings["report"] |= look
    return record


def find(drawings, name):
    return next(drawing for drawing in drawings if drawing.name == name)


def group_record(study, component, **look):
    return with_look(next(own for own in read_group_provenances(study.out) if own.component == component), **look)


def texts(drawing):
    return [shape.text for shape in drawing.canvas.shapes if hasattr(shape, "text")]


def mean_in(waves, window, times=TIMES):
    return waves[..., (window[0] <= times) & (times <= window[1])].mean(axis=-1, keepdims=True)


def band_of(people):
    return pytest.approx(people.mean(axis=0) + np.outer([-1, 1], stats.sem(people)), abs=2e-3)


@pytest.mark.parametrize("baseline", [None, PLOT_BASELINE])
def test_every_site_of_interest_has_its_standard_error(known, drawn, baseline):  # noqa: F811
    record = group_record(known, "Odd", channels=["Fz", "C3"], baseline_ms=baseline, time_limits_ms=[-96, 600])
    figure = find(draw_group_figures(known.out, record), "sites")
    people = DIFFERENCES - (mean_in(DIFFERENCES, baseline) if baseline else 0)
    assert drawn[figure.canvas]["bands"] == [band_of(people[:, CHANNELS.index(site)]) for site in ("Fz", "C3", "Pz")]
    panel, wave = drawn[figure.canvas]["waves"][-1]
    assert panel.x_limits == (-96, 600)
    assert wave == pytest.approx(people[:, -1].mean(axis=0), abs=1e-4)
    span = "96 to 200" if baseline else "−200 to 0"
    assert figure.caption.endswith(f"Reference: as recorded. Baseline: {span} ms. Low-pass: 20 Hz.")


def test_no_standard_error_is_drawn_from_files_that_have_changed(known, drawn, tmp_path):  # noqa: F811
    study = Study(shutil.copytree(known.folder, tmp_path / "study"))
    shutil.copy(*(study.file("ave.fif", subject, "OddLowpass") for subject in INCLUDED[:2]))
    figure = find(draw_group_figures(study.out, group_record(study, "Odd", baseline_ms=PLOT_BASELINE)), "difference")
    assert not drawn[figure.canvas]["bands"]
    assert "A standard error is missing" in figure.caption


@pytest.mark.parametrize(("component", "n_parents"), [("Odd", 2), ("Side", 0)])
def test_a_persons_difference_has_its_own_scale(known, drawn, component, n_parents):  # noqa: F811
    (result,) = (own for own in find_results(known.out, INCLUDED[0]) if own.component == component)
    record = with_look(read_provenance(known.out, result), difference_limits_uv=[-5, 5], baseline_ms=PLOT_BASELINE)
    expected = smooth(PEOPLE[0].at_pz() if component == "Odd" else PEOPLE[0].contra_minus_ipsi())
    figures = draw_participant_figures(known.out, result, record)
    for name in ("scores", "sites", "allsites"):
        figure = find(figures, name)
        panels, waves = zip(*drawn[figure.canvas]["waves"], strict=True)
        assert [panels[0].y_limits, panels[-1].y_limits] == [(-20, 20) if n_parents else (-5, 5), (-5, 5)]
        assert waves[-1] == pytest.approx(expected - mean_in(expected, PLOT_BASELINE), abs=1e-4)
        assert ("contralateral or ipsilateral" in figure.caption) == (component == "Side")
        assert ("The scores have their own baseline, −200 to 0 ms." in figure.caption) == (name == "scores")


def test_a_persons_lrp_is_drawn_as_in_the_original():
    nothing = Averages({}, [], np.empty(0))
    view = WaveView(load_settings()["LRP"], "C3/C4", {}, nothing, nothing, is_group=False)
    assert [view.limits([], list(keys)) for keys in view.keys_by_scale()] == [(-10, 15), (-5, 5)]


@pytest.mark.parametrize(
    ("room", "times", "is_off"), [(0.1, None, False), (-0.1, None, True), (-0.1, [-200, 96], False)]
)
def test_a_scale_that_cuts_a_wave_or_its_band_says_so(known, room, times, is_off):  # noqa: F811
    top = (DIFFERENCES[:, -1].mean(axis=0) + stats.sem(DIFFERENCES[:, -1])).max()
    record = group_record(known, "Odd", group_difference_limits_uv=[-9, top + room], time_limits_ms=times)
    for figure in (find(draw_group_figures(known.out, record), "sites"), *draw_overview(known.out, [record], [])):
        assert texts(figure).count("off scale") == is_off


def test_noise_histograms_are_probabilities(known, drawn):  # noqa: F811
    figures = draw_group_figures(known.out, group_record(known, "Odd"))
    assert [sum(bars) for bars in drawn[find(figures, "histograms").canvas]["bars"]] == [len(PEOPLE)] * 5
    for name in ("baselinenoise", "windownoise"):
        assert [sum(bars) for bars in drawn[find(figures, name).canvas]["bars"]] == pytest.approx([1] * 6)


def test_the_maps_waves_and_window(groups, drawn):
    look = {"map_waves": ["difference", "old"], "map_window_ms": [400, 504], "baseline_ms": PLOT_BASELINE}
    record = group_record(groups, "Cue", **look, map_limits_uv=[-0.01, 0.01])
    figure = find(draw_group_figures(groups.out, record), "maps")
    old, new = np.mean([two_groups.make_trials(f"{number:02}").mean(axis=1) for number in range(1, 14)], axis=0)
    for (values, _), wave in zip(drawn[figure.canvas]["maps"], (new - old, old), strict=True):
        expected = mean_in(wave, [400, 504], two_groups.TIMES) - mean_in(wave, PLOT_BASELINE, two_groups.TIMES)
        assert np.delete(values, 1) == pytest.approx(np.delete(expected, 1), abs=1e-4)  # one person lacks F3
    assert re.search("from 400 to 504 ms.*Baseline: 96 to 200 ms. Low-pass: none.*off the colour", figure.caption)


def test_a_designs_waves_follow_the_look(groups, drawn):
    record = with_look(read_design_provenances(groups.out)[0], baseline_ms=PLOT_BASELINE, group_limits_uv=[-4, 4])
    figure = find(draw_design_figures(groups.out, record), "cells1")
    people = smooth(two_groups.average(two_groups.FIRST)[:, 1, two_groups.CHANNELS.index("Pz")])
    assert drawn[figure.canvas]["bands"][1] == band_of(people - mean_in(people, PLOT_BASELINE, two_groups.TIMES))
    assert "off scale" in texts(figure)


def test_the_overview_has_every_component(known, drawn):  # noqa: F811
    records = read_group_provenances(known.out)
    (figure,) = draw_overview(known.out, [*records, records[0].model_copy(update={"component": "Empty"})], [])
    sides = smooth(np.array([person.contra_minus_ipsi() for person in PEOPLE]))
    assert drawn[figure.canvas]["bands"] == [band_of(DIFFERENCES[:, -1]), band_of(sides)]
    rare = smooth(np.mean([person.at_pz("rare") for person in PEOPLE], axis=0))
    assert drawn[figure.canvas]["waves"][0][1] == pytest.approx(rare, abs=2e-3)
    assert {"Odd", "Pz", "Side", "C3/C4", "N = 7", "Empty", "no one is included"} <= set(texts(figure))
    assert "A map needs 8 placed sites" in figure.caption


def test_the_overview_keeps_groups_apart(groups, drawn):
    (figure,) = draw_overview(groups.out, read_group_provenances(groups.out), read_design_provenances(groups.out))
    found = drawn[figure.canvas]
    for group, band, (values, _) in zip(
        (two_groups.FIRST, two_groups.SECOND), found["bands"], found["maps"], strict=True
    ):
        people = np.diff(two_groups.average(group), axis=1)[:, 0]
        assert band == band_of(smooth(people[:, two_groups.CHANNELS.index("Pz")]))
        means = mean_in(people, [248, 352], two_groups.TIMES) - mean_in(people, [-200, 0], two_groups.TIMES)
        assert np.delete(values, 1) == pytest.approx(np.delete(means.mean(axis=0), 1), abs=1e-4)
    assert found["maps"][0][1] == found["maps"][1][1]
    assert found["waves"][2][0].y_limits == found["waves"][5][0].y_limits


def test_a_components_sessions_share_the_overviews_scales(groups, drawn, monkeypatch):
    (record,), designs = read_group_provenances(groups.out), read_design_provenances(groups.out)
    rows = list(overview._read_rows(groups.out, record, designs))
    monkeypatch.setattr(overview, "_read_rows", lambda *_: [rows.pop()])  # as if each group were a session
    (figure,) = draw_overview(groups.out, [record, record], designs)
    found = drawn[figure.canvas]
    assert found["maps"][0][1] == found["maps"][1][1]
    assert found["waves"][2][0].y_limits == found["waves"][5][0].y_limits


def test_a_new_look_is_drawn_and_nothing_is_computed(groups, tmp_path, monkeypatch):
    for name in ("group.draw_group_figures", "design.draw_design_figures"):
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


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("time_limits_ms = [-200, 900]", "time_limits_ms: -200 to 900 reaches outside the epoch, -200 to 800"),
        ("baseline_ms = [-0.2, 0]", "baseline_ms: -0.2 to 0 is less than a sample"),
        ("map_window_ms = [500, 300]", "map_window_ms: the start"),
        ('map_waves = "rar"', "map_waves: rar is not a bin or a wave.*rare"),
    ],
)
def test_a_bad_look_is_refused(tmp_path, line, message):
    (tmp_path / "look.toml").write_text(f"[components.P3.report]\n{line}", encoding="utf-8")
    with pytest.raises(SettingsError, match=f"look.toml: report.{message}"):
        load_settings(tmp_path / "look.toml")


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
