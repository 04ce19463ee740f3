"""Reviewing a person in the browser, saving the decisions, and running with them."""

import csv
import shutil

import numpy as np
import pytest
from matplotlib import colormaps

from bids_core.exchange.overrides import Overrides
from bids_core.plotting.scalp import interpolation_to_pixels
from bids_core.report.embedding import embed, pack
from bids_core.report.review.decisions import build_decisions_data
from bids_core.settings.loading import load_settings
from tests.exchange.test_checksums import RECORD
from tests.report.browsing import open_page
from tests.support import ONE, ROOT, Study, read_waves

REASON = '=1+1\t"slept", then;\n</script><b>né 眠</b> \\ {{x}}'


@pytest.fixture(autouse=True)
def no_static_figures(monkeypatch):
    monkeypatch.setattr("bids_core.report.figures.participant.list_participant_plots", lambda *_: [])


def review(browser, study, subject="001", width=1280):
    page = open_page(browser, study.out / f"sub-{subject}.html", width)
    page.on("pageerror", lambda error: pytest.fail(str(error)))
    return page


def unfold(page, title, section="P3"):
    page.locator(f"#{section} summary", has_text=title).first.click()


def set_removed(page, number, is_removed, section="P3"):
    page.locator(f"#{section}").get_by_label(f"Component {number}", exact=True).check()
    page.locator(f"#{section}").get_by_label(f"Remove component {number}").set_checked(is_removed)


def save(page, folder):
    with page.expect_download() as download:
        page.get_by_role("button", name="Save decisions", exact=True).click()
    download.value.save_as(path := folder / download.value.suggested_filename)
    return path


def read_rows(path):
    """The cells that are not empty."""
    with path.open(encoding="utf-8-sig", newline="") as file:
        return [{name: cell for name, cell in row.items() if cell} for row in csv.DictReader(file, delimiter="\t")]


def warns_on_leaving(page):
    return not page.evaluate("dispatchEvent(new Event('beforeunload', {cancelable: true}))")


def test_what_is_clicked_is_what_the_next_run_does(browser, trio):
    trio.run("participant", *ONE, reports=True)
    before, counts, others = trio.record(), trio.table("counts"), trio.record("002")
    (first, *rest) = before["used"]["removed_components"]
    extra = min(set(range(2, 9)) - {first, *rest})
    old_wave = read_waves(trio.file("ave.fif", desc="P3Lowpass"))["difference"].get_data("Pz", "uV")[0]

    page = review(browser, trio)
    assert not warns_on_leaving(page)
    unfold(page, "Ocular correction")
    page.locator(".erp.effect svg").first.wait_for()
    drawn = page.locator(".erp.effect").inner_html(), page.locator(".locked").first.inner_html()
    set_removed(page, extra, True)
    assert f"Time course of component {extra}" in page.locator(".course").inner_text()
    assert page.locator(".erp.effect").inner_html() != drawn[0]
    assert page.locator(".locked").first.inner_html() != drawn[1]
    waves = page.evaluate("Components.previewWaves(Decisions.of('P3')).map(({now}) => [...now])")
    blinks = page.evaluate(
        "Components.previewLocked(Decisions.of('P3'), Page.data('P3-ica-data').locked[0]).map((row) => [...row])"
    )
    heog = page.evaluate("Components.previewGaze(Decisions.of('P3'), 0).map((row) => [...row])")
    score = page.locator(".ica .score").inner_text().replace("−", "-")
    unfold(page, "Bad channels")
    page.locator(".traces-marks input[data-channel=C5]").check()
    page.get_by_label("Exclude").check()
    page.get_by_role("button", name="Save decisions").click()  # refused, for want of a reason
    assert page.evaluate("document.activeElement.name") == "reason"
    page.get_by_label("Reason").fill(REASON)
    assert warns_on_leaving(page)
    assert page.locator("b").count() == 0
    saved = save(page, trio.folder)
    assert not warns_on_leaving(page)

    removed = sorted([first, *rest, extra])
    row = {"participant_id": "sub-001", "component": "P3", "include": "no", "reason": f"'{REASON}", "interpolate": "C5"}
    row |= {"remove_components": " ".join(map(str, removed)), "decomposition": before["decomposition"]}
    assert read_rows(saved) == [row]

    trio.run("participant", "--overrides", saved)
    trio.run("group", "--overrides", saved)
    after = trio.record()
    assert after["used"] == {"bad_channels": ["C5"], "removed_components": removed}
    assert (after["overrides"]["reason"], after["overrides"]["changes"]) == (REASON, {})
    assert (after["decomposition"], after["thresholds_uv"]) == (before["decomposition"], before["thresholds_uv"])
    assert trio.table("participants", None)["included"].tolist() == [False, True, True]
    assert trio.record("002") == others

    assert trio.table("counts")["accepted"].equals(counts["accepted"])
    computed = read_waves(trio.file("ave.fif", desc="P3Lowpass"))
    expected = np.array([computed[name].get_data("Pz", "uV")[0] for name in ("rare", "frequent", "difference")])
    assert np.abs(expected[-1] - old_wave).max() > 0.1
    assert np.array(waves) == pytest.approx(expected, abs=1e-3)
    expected = np.array([computed[name].get_data("HEOG", "uV")[0] for name in ("rare", "frequent")])
    assert np.array(heog) == pytest.approx(expected, abs=0.01)
    assert score.startswith(f"Mean amplitude: {trio.scores()['mean_amplitude']:.2f} µV")
    with np.load(trio.file("diagnostics.npz")) as diagnostics:
        assert np.array(blinks) == pytest.approx(diagnostics["locked_averages"][0, 1], abs=0.02)

    # The next page knows what is in force: it is saved again, beside a new change, until it is taken back.
    trio.run("participant", *ONE, "--overrides", saved, reports=True)
    page.reload()
    assert page.locator("#decisions-state").inner_text() == "No changes"
    assert page.evaluate("JSON.parse(Object.values(localStorage)[0]).results[0].basis.used.bad") == ["C5"]
    unfold(page, "Rejected epochs")
    page.locator("input[data-detector=peak_to_peak]").fill("162.125")
    page.keyboard.press("Tab")
    assert read_rows(save(page, trio.folder)) == [row | {"peak_to_peak_threshold_uv": "162.1250"}]
    page.locator("#decisions").get_by_role("button", name="Undo").click()
    for _ in range(3):
        page.get_by_role("button", name="Take back").first.click()
    trio.run("participant", *ONE, "--overrides", save(page, trio.folder))
    assert read_rows(saved)[0]["interpolate"] == "auto"
    assert (trio.record()["used"], trio.record()["overrides"]) == (before["used"], before["overrides"])


def test_two_components_of_one_recording_with_the_keyboard_on_a_phone(browser, trio):
    settings = trio.config(
        "[components.Late]\ntasks = ['P3']\nbins.all.codes = [11, 12, 13, 14, 15, 21, 22, 23, 24, 25, 31, 32, 33, 34]\n"
        "measurement = { channel = 'Cz', window_ms = [500, 700], polarity = 'positive' }"
    )
    typed = trio.write("typed.tsv", "participant_id\tcomponent\ttraining_step_ms\n001\tLate\t100\n")
    trio.run("participant", *ONE, *settings, "--overrides", typed, reports=True)
    page = review(browser, trio, width=375)
    page.locator("#P3-ocular > summary").press("Enter")
    page.locator("#P3 .choices :checked").focus()
    for key in ("ArrowLeft", "Tab", "Space"):
        page.keyboard.press(key)
    last = len(trio.table("components"))
    assert f"remove {last}" in page.locator("#decisions").inner_text()
    assert page.evaluate("document.documentElement.scrollWidth") <= 375

    page.locator("#P3-channels > summary").press("Enter")
    page.locator("#P3 .traces-marks input[data-channel=Oz]").focus()
    for key in ("ArrowRight", "Space", "Tab"):
        page.keyboard.press(key)
    assert page.locator("#P3-rejections > summary:focus").count() == 1
    assert "Pz is measured, so this excludes" in page.locator("#decisions").inner_text()
    page.locator("#decisions li", has_text="Bad channels").get_by_role("button", name="Also in Late").click()
    page.locator("#Late").get_by_label("Include").check()
    page.locator("#Late").get_by_label("Reason").fill("fine")
    page.locator("#Late").get_by_role("button", name="The same for all").click()

    page.on("dialog", lambda dialog: dialog.accept())
    page.reload()
    assert page.locator("#decisions-state").inner_text() == "5 changes, not saved"
    p3, late = read_rows(save(page, trio.folder))
    assert [(row["interpolate"], row["include"], row["reason"]) for row in (p3, late)] == [("Pz", "yes", "fine")] * 2
    assert p3["remove_components"].endswith(f" {last}")
    assert ("remove_components" in late, late["training_step_ms"]) == (False, "100")

    # Training data that is taken back returns when a component is chosen among those fitted to it.
    page.get_by_role("button", name="Take back").click()
    assert read_rows(save(page, trio.folder))[1]["training_step_ms"] == "default"
    page.evaluate("Decisions.of('Late').setRemoved(9, true)")
    assert read_rows(save(page, trio.folder))[1]["training_step_ms"] == "100"

    page.evaluate("dispatchEvent(new Event('beforeprint'))")
    assert page.locator("details:not([open])").count() == 0
    assert page.locator("#Late .erp.effect svg").first.is_visible()
    page.evaluate("dispatchEvent(new Event('afterprint'))")
    assert page.locator("details.part[open]").count() == 0


def test_a_page_of_release_0_1_0_and_cells_that_read_back(browser, tmp_path):
    study = Study(tmp_path)
    shutil.unpack_archive(ROOT / "tests/data/format-1/results.zip", study.out)
    study.run("participant", "--reports-only", "--participant-label", "002", reports=True)
    page, settings = review(browser, study, "002"), load_settings()

    def read_back():
        table = Overrides([save(page, tmp_path)], settings, {"002": ["a"]})
        return table.find_decisions("P3", "002", "a", settings["P3"])

    in_force = read_back()
    assert (in_force.changes, in_force.include, in_force.reason) == (
        {"detectors.blink.threshold_uv": 120},
        True,
        "pilot",
    )
    page.locator("#decisions li", has_text="blink_threshold_uv").get_by_role("button", name="Take back").click()
    assert (read_back().changes, read_back().edited) == ({}, ())  # so it follows later settings
    unfold(page, "Ocular correction")
    assert "A rerun of the participant level adds" in page.locator(".ica").inner_text()
    set_removed(page, 7, True)
    chosen = read_back()
    assert (chosen.removed_components[-1], chosen.decomposition) == (7, study.record("002")["decomposition"])
    assert {"training_break_ms", "training_buffer_ms"} <= set(chosen.edited)  # as that decomposition had them

    for labels in (["EEG 1"], ["EEG 1", "Cz"], ["-A", "B"], ["None"]):
        page.evaluate("bad => Decisions.of('P3').change({bad})", labels)
        assert read_back().bad_channels == tuple(labels)


def test_packed_numbers_and_text_reach_the_script(browser):
    values = np.array([[[-3.0, np.nan, 1.5], [0, 0, 0]], [[1e-3, 2e-3, -4e-3], [500, 1, -2]]])
    page = browser.new_page()
    page.set_content(embed("data", {"text": REASON + "<!--<script>", "packed": [pack(values, n) for n in (8, 16, 32)]}))
    page.add_script_tag(path=ROOT / "bids_core/report/templates/page.js")
    assert page.evaluate("Page.data('data').text") == REASON + "<!--<script>"
    found = page.evaluate("Page.data('data').packed.map((all) => all.map((rows) => rows.map((row) => [...row])))")
    largest = np.nanmax(np.abs(values), axis=-1, keepdims=True)
    for own, share in zip(np.array(found), (0.5 / 127, 0.5 / 32767, 0), strict=True):
        assert np.array_equal(np.isnan(own), np.isnan(values))
        assert not np.any(np.abs(own - values) > (share + 1e-7) * largest)  # half a step, in single precision


def test_a_map_has_the_nose_up_and_agrees_with_the_figures(browser):
    rng = np.random.default_rng(0)
    sites = [(x + rng.normal(0, 0.03), y) for x in (-0.6, -0.2, 0.2, 0.6) for y in (-0.6, -0.2, 0.2, 0.6)]
    values = np.array([y - x + rng.normal(0, 0.2) for x, y in sites])  # highest at the left forehead
    page = browser.new_page()
    for name in ("page.js", "draw.js"):
        page.add_script_tag(path=ROOT / "bids_core/report/templates" / name)
    page.evaluate("([sites, values]) => Draw.map(document.body, {sites, values, limit: 2})", [sites, values.tolist()])
    pixels = page.evaluate("[...document.querySelector('canvas').getContext('2d').getImageData(0, 0, 48, 48).data]")
    drawn = np.reshape(pixels, (48, 48, 4))[8:40, 8:40, :3]
    assert drawn[0, 0, 0] - drawn[0, 0, 2] > 60
    assert drawn[-1, -1, 2] - drawn[-1, -1, 0] > 60
    spline = np.clip(interpolation_to_pixels(tuple(sites), 48) @ values, values.min(), values.max())
    expected = colormaps["RdBu_r"](spline.reshape(48, 48) / 4 + 0.5, bytes=True)[8:40, 8:40, :3]
    assert np.abs(drawn - expected).mean() < 3  # of 255; the figure's pixels reach 2% further out


@pytest.mark.parametrize(("tasks", "cell"), [(["P3"], ""), (["P3", "other"], "task-P3")])
def test_a_row_names_its_task_also_if_the_other_has_no_result(tasks, cell):
    record = RECORD.model_copy(update={"settings": RECORD.settings | {"tasks": tasks}})
    assert build_decisions_data([("P3", "P3", record)])[0]["row"]["task"] == cell
