"""The figures and pages, in a real browser where that matters."""

import shutil

import matplotlib.image
import numpy as np
import pandas as pd
import pytest
from scipy import stats

from bids_core.derivatives.design_provenance import name_average
from bids_core.derivatives.fif import read_averages
from bids_core.derivatives.group_provenance import read_group_provenances
from bids_core.report.figures.maps import compute_map
from bids_core.report.outliers import find_outliers
from bids_core.settings.loading import BUILT_IN
from tests.group import two_groups
from tests.report.browsing import ROUNDING_UV, open_page, read_shown
from tests.support import Study, snapshot

# By the step of the procedure that asks for them.
PARTICIPANT_PLOTS = {"ica": 3, "sites": 8, "allsites": 8, "eog": 8}
GROUP_PLOTS = {
    "sites": 10, "allsites": 10, "eog": 10, "difference": 10, "maps": 11, "histograms": 13, "rts": 15,
    "spectrum": 16, "baselinenoise": 17, "plusminus": 18, "plusminussd": 18, "windownoise": 19,
}  # fmt: skip
FURTHER_PARTICIPANT_PLOTS = (
    "scores",
    "eyes",
    "correction",
    "channels",
    "thresholds",
    "trials",
    "spectrum",
    "rts",
    "plusminus",
    "quality",
)


@pytest.mark.parametrize("name", BUILT_IN)
def test_every_plot_of_the_procedure_exists(demo, name):
    absent = {"rts"} if name == "MMN" else set()
    for folder, expected in (
        ("sub-002", {*PARTICIPANT_PLOTS, *FURTHER_PARTICIPANT_PLOTS}),
        ("group", {*GROUP_PLOTS, "quality"}),
    ):
        files = list((demo / "results" / folder / "figures").glob(f"*desc-{name}_*.pdf"))
        assert {path.stem.rpartition("_")[2] for path in files} == expected - absent
        assert all(path.read_bytes().startswith(b"%PDF") for path in files)


def test_lateralized_plots(demo):
    root = demo / "results"
    (record,) = (record for record in read_group_provenances(root) if record.component == "LRP")
    pairs = read_averages(root / record.names.average("Lateralized"))
    values = compute_map(pairs, "difference", record.study, record.positions)
    assert len(values) == 22
    assert values["C3"] == values["C4"] < -1
    sites, eog = ((root / record.names.figure(f"{name}.svg")).read_text(encoding="utf-8") for name in ("sites", "eog"))
    assert ">contralateral (N = 2)<" in sites
    assert ">C3/C4<" in sites
    assert ">left (N = 2)<" in eog


def test_outliers():
    values = pd.Series([1.0, 1.1, 0.9, 1.2, 0.8, 9, -9, np.nan])
    assert [np.flatnonzero(find_outliers(values, side)).tolist() for side in (1, -1, 0)] == [[5], [6], [5, 6]]
    trials = pd.Series([31] * 30 + [30, 26, 24], name="fewest_trials")
    rejected = pd.Series([0, 0.1, 0.2, 0.3, 0.4, 3, 12], name="percent_rejected")
    assert (trials[find_outliers(trials, -1)].tolist(), rejected[find_outliers(rejected, 1)].tolist()) == ([24], [12])


@pytest.mark.parametrize("width", [1280, 375])
def test_demo_pages(browser, demo, width):
    path = demo / "results" / "sub-002.html"
    assert path.stat().st_size < 7 * 2_000_000
    page = open_page(browser, path, width)
    assert page.locator(".verdict").count() == 7
    assert "Bad channels: F8" in page.locator(".verdict").first.inner_text()
    page = open_page(browser, demo / "results" / "group.html", width)
    assert "Simulated data" in page.locator(".notice").first.inner_text()
    assert "6.29" in page.locator("table").first.inner_text()
    table = page.locator("#P3 table.sortable")
    for is_descending in (False, True):
        table.get_by_role("button", name="SME").click()
        values = [float(text) for text in table.locator("tbody td:nth-child(4)").all_inner_texts()]
        assert values == sorted(values, reverse=is_descending)


def test_waves_are_really_drawn(browser, demo, tmp_path):
    page = open_page(browser, demo / "results" / "sub-002.html")
    page.locator("#P3-scores > summary").click()
    page.locator("#P3 img").first.screenshot(path=tmp_path / "figure.png")
    below_legend = matplotlib.image.imread(tmp_path / "figure.png")[100:, :, :3] * 255
    for color in ((213, 94, 0), (0, 114, 178)):
        assert np.sum(np.abs(below_legend - color).max(axis=-1) < 30) > 100


def test_users_text_shows_as_typed(browser, trio):
    text = '<b>&"$x^$'
    settings = trio.config(
        f"[components.P3]\ndescription = '{text}'\nbins.rare.label = '{text}'\nreport.negative_up = true"
    )
    overrides = trio.write("overrides.tsv", f"participant_id\tcomponent\tinclude\treason\n001\tP3\tyes\t{text}\n")
    for level in ("participant", "group"):
        trio.run(level, *settings, "--overrides", overrides, "--participant-label", "001", reports=True)
    for name in ("sub-001.html", "group.html"):
        page = open_page(browser, trio.out / name)
        assert page.locator("b").count() == 0
        assert page.locator("main").inner_text().count(text) >= 2
        assert page.locator(".badge.overridden").count() >= 1
    assert "These settings differ from the published ones: bins.rare.label" in page.locator("main").inner_text()
    assert "With one participant" in page.locator("main").inner_text()
    page.goto(next(trio.out.glob("sub-001/figures/*_sites.svg")).as_uri())
    assert text in page.evaluate("document.documentElement.textContent")


def test_the_page_of_two_groups(browser, once, tmp_path):
    study = Study(shutil.copytree(once("two_groups", two_groups.analyse), tmp_path / "study"))
    study.run("group", "--reports-only", reports=True)
    open_page(browser, study.out / "group.html", 375)
    page = open_page(browser, study.out / "group.html")
    assert page.locator("b").count() == 0
    # The first thing shown is the ANOVA, and nothing that mixes the groups is in sight.
    first, second = (np.diff(two_groups.average(group), axis=1)[:, 0, 6] for group in (two_groups.FIRST, "older"))
    window, baseline = (
        (start <= two_groups.TIMES) & (end >= two_groups.TIMES) for start, end in ((248, 352), (-200, 0))
    )
    scores = [waves[:, window].mean(axis=1) - waves[:, baseline].mean(axis=1) for waves in (first, second)]
    welch = stats.ttest_ind(*scores, equal_var=False)
    robust_f = f"{welch.statistic**2:.2f}\N{NO-BREAK SPACE}(robust)\t1, {welch.df:.2f}"  # the older group is noisier
    assert f"group × condition\t{robust_f}\t" in page.locator("table").first.inner_text()
    low, high = welch.confidence_interval()
    row = (
        f"{np.mean(scores[0]) - np.mean(scores[1]):.2f}\t{low:.2f} to {high:.2f}\t{welch.statistic:.2f}\t{welch.df:.2f}"
    )
    assert f"{two_groups.FIRST} − older\tdifference\t{row}" in page.locator("table.contrasts").first.inner_text()
    assert page.locator("#Cue img").count() > page.locator("#Cue img:visible").count() == 0
    assert "Effect (µV)" not in page.locator("main").inner_text()

    assert "sub-13\tnone\tgroup is n/a" in page.locator("table.absent").inner_text()
    assert "older\t5\t5\t0" in page.locator("table.groups").inner_text()
    assert "older\tnew\t8.0\t0.0\t8 to 8\t0.0" in page.locator("table.trials").inner_text()
    assert "older\t5\t" in page.locator("table.quality-by-group").inner_text()
    page.locator("details:has(table.clusters) > summary").click()
    assert "not run\t0\tno one has these waves at Oz" in page.locator("table.clusters").inner_text()
    assert "Integral (µV·s)" in page.locator("details.further").text_content()
    drawn = {path.stem.rpartition("_")[2]: path for path in study.out.glob("group/figures/desc-CueDesign_*.svg")}
    per_measurement = {f"{name}{number}" for name in ("cells", "scores", "maps") for number in (1, 2)}
    assert set(drawn) == {*per_measurement, "groups1", "clustertime", "clusterchannels", "planning"}
    assert page.locator("#Cue_design img").count() == len(drawn)

    page.locator("#Cue_design details:has(> .explorer) > summary").click()
    explorer = page.locator("#Cue_design .explorer")
    explorer.locator(".lines > svg").press("End")
    saved = read_averages(study.out / "group" / "desc-CueCellsLowpass_ave.fif")
    expected = [
        saved.at(name_average(group, cell), "Pz")[-1]
        for group in (two_groups.FIRST, "older")
        for cell in ("old", "new")
    ]
    assert read_shown(explorer)[:-1] == pytest.approx(expected, abs=ROUNDING_UV)
    assert "older (N = 5): new" in explorer.locator(".legend > span").last.inner_text()
    page.get_by_role("button", name="Blind").click()
    page.evaluate("document.querySelectorAll('details').forEach(fold => fold.open = true)")
    blind = page.locator("body").inner_text()
    assert ("sub-12" in blind, "older" in blind.split(), two_groups.FIRST in blind) == (True, False, False)


def test_groups_are_not_shown_together_when_their_design_fails(once, tmp_path, monkeypatch):
    monkeypatch.setattr("bids_core.report.figures.group.list_group_plots", lambda root, record: [])
    study = Study(shutil.copytree(once("two_groups", two_groups.analyse), tmp_path / "study"))
    study.write("bids/participants.tsv", "participant_id\tage\nsub-01\t20\n")
    study.run("group", reports=True, expect=64)
    page = (study.out / "group.html").read_text(encoding="utf-8")
    assert "its design could not be analysed" in page
    assert "Effect (µV)" not in page
    assert "<h3>Scores and their tests" not in page


def test_an_empty_bin_gives_sensible_results_and_pages(browser, trio):
    settings = trio.config("[components.P3.bins.rare]\ncodes = [99]")
    for level in ("participant", "group"):
        trio.run(level, *settings, "--participant-label", "001", reports=True)
    scored = trio.table("measures").query("waveform == 'difference'")
    assert scored["value"].isna().all()
    assert set(scored["note"]) == {"no accepted trials in rare"}
    assert (
        "no rare trials left" in open_page(browser, trio.out / "sub-001.html").locator(".verdict.excluded").inner_text()
    )
    assert "no one is included" in open_page(browser, trio.out / "group.html").locator("main").inner_text()


def test_every_epoch_rejected(trio):
    settings = trio.config("[detectors.extreme_value]\nthreshold_uv = 1")
    for level in ("participant", "group"):
        assert "xcluded" in trio.run(level, *settings, "--participant-label", "001", reports=True)
    assert "100.0% of epochs rejected" in (trio.out / "sub-001.html").read_text(encoding="utf-8")


def test_reports_only_needs_no_raw_data(trio):
    trio.run("group")
    before = snapshot(trio.out, "*.tsv", with_times=True)
    shutil.rmtree(trio.bids)
    settings = trio.config("[report]\nwave_limits_uv = [-70, 70]\nmap_limits_uv = [-7, 13]")
    trio.run("participant", "--reports-only", "--participant-label", "001", *settings, reports=True)
    trio.run("group", "--reports-only", *settings, reports=True)
    assert ">−60<" in next(trio.out.glob("sub-001/figures/*_scores.svg")).read_text(encoding="utf-8")
    assert ">13<" in (trio.out / "group/figures/desc-P3_maps.svg").read_text(encoding="utf-8")
    assert (trio.out / "group.html").exists()
    assert snapshot(trio.out, "*.tsv", with_times=True) == before
