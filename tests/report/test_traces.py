"""The traces on the participant's page, in a browser."""

import re
from pathlib import Path

import numpy as np
import pytest
from playwright.sync_api import expect

from bids_core.derivatives.guides import update_guides
from bids_core.derivatives.provenance import find_results
from bids_core.participant.job import ComponentJob, Origin
from bids_core.participant.output.results import save_analysis
from bids_core.raw.dataset import Recording
from bids_core.report.participant_page import render_participant_page
from bids_core.settings.decisions import Decisions
from tests.participant import planted
from tests.participant.in_memory import TWO_BLOCKS, make_component
from tests.report.browsing import open_page

ODD_NAME = "</script><b>C4"
DETECTORS = {
    "extreme_value": {"lower_threshold_uv": -230},
    "either_way": {"kind": "extreme_value", "channels": "scalp", "threshold_uv": 400},
    "step": {"kind": "step", "channels": "scalp", "threshold_uv": 300},
    "blocking": {"kind": "flat_line", "channels": "scalp", "threshold_uv": 0.5},
}


@pytest.fixture(scope="module")
def recording():
    recording = planted.plant()
    return recording.copy(names=[ODD_NAME if name == "C4" else name for name in recording.names])


@pytest.fixture(scope="module")
def settings():
    scalp = [ODD_NAME if name == "C4" else name for name in make_component().channels.scalp]
    return {"channels": {"scalp": scalp}, "detectors": DETECTORS}


@pytest.fixture(scope="module")
def root(recording, settings, tmp_path_factory):
    root, component = tmp_path_factory.mktemp("traces"), make_component(**settings)
    origin = Origin(root, Recording("sub-001_task-P3", Path("sub-001/eeg"), ()), True, [], {})
    task = ComponentJob("P3", component, None, Decisions(), component)
    save_analysis(root, recording.analyse(**settings).analysis, task, origin, [])
    update_guides(root)  # the page links its warnings there
    write_page(root, "page.html")
    return root


def write_page(root, name):
    (root / name).write_text(render_participant_page(root, "001", find_results(root, "001"), ""), encoding="utf-8")
    return root / name


@pytest.fixture(scope="module")
def page(browser, root):
    page, errors = open_page(browser, root / "page.html", width=375), []
    page.on("pageerror", errors.append)
    assert page.locator("[class^=traces] svg").count() == 0  # nothing is drawn before its fold is opened
    yield page
    assert errors == []
    page.close()


def show(page, selector):
    found = page.locator(selector).first
    found.evaluate("element => { Page.reveal(element); element.scrollIntoView() }")
    return found


def test_a_trial_is_drawn_to_its_scale_bar_and_its_label_stays_text(page):
    card = show(page, ".traces-gallery").locator("[data-epoch='3']")
    expect(card).to_contain_text(f"Epoch 3 at {TWO_BLOCKS[2]:.1f} s rejected")
    (stated,) = re.findall(rf"extreme value \(limit 200 µV\): {ODD_NAME}\s([\d.]+)", card.inner_text())
    assert float(stated) == pytest.approx(300, rel=0.08)
    assert card.locator("b").count() == 0
    path = card.locator("path[stroke='#D55E00']").get_attribute("d")
    x, y = np.array(re.findall(r"[ML](\S+) ([^ML]+)", path), float).T
    foot, head = map(float, re.findall(r" (\S+)V(\S+)", card.locator(".scale-bar").get_attribute("d"))[0])
    bar_uv = float(card.locator("svg text", has_text="µV").text_content().split()[0])
    assert (y[:51].mean() - y.min()) * bar_uv / (foot - head) == pytest.approx(float(stated), rel=0.01)
    ticks = card.locator("text[text-anchor=middle]", has_text=re.compile(r"^\d+$")).all()
    places, times_ms = np.array([(tick.get_attribute("x"), tick.text_content()) for tick in ticks], float).T
    assert np.polyval(np.polyfit(places, times_ms, 1), x[y.argmin()]) == pytest.approx(400, abs=10)
    for epoch, words in (
        (planted.MISSING, "missing: P4"),
        (planted.MARKED, "marked as bad"),
        (planted.BOUNDARY, "boundary"),
    ):
        expect(page.locator(f"[data-epoch='{epoch + 1}']")).to_contain_text(words)
    expect(page.locator("[data-epoch='6']")).to_contain_text("extreme value (limit −230 µV): O1")


@pytest.mark.parametrize(
    "thresholds",
    [
        {"extreme_value": 500, "peak_to_peak": 500},
        {"extreme_value": 500, "peak_to_peak": 500, "either_way": 150},
        {"peak_to_peak": 80.5, "step": 14},
        {"blocking": 7},
    ],
)
def test_the_count_for_other_thresholds_is_that_of_a_new_analysis(page, recording, settings, thresholds):
    changed = {name: DETECTORS.get(name, {}) | {"threshold_uv": value} for name, value in thresholds.items()}
    again = recording.analyse(**settings | {"detectors": DETECTORS | changed})
    show(page, ".traces-list .scroll")
    for name, value in thresholds.items():
        page.fill(f"[data-detector={name}]", str(value))
    expect(page.locator(".traces-count")).to_contain_text(f"{again.total['rejected']} of 40 epochs")
    expect(page.locator(".traces-count")).to_contain_text("would be rejected, in place of 6")
    assert page.locator(".traces-flagged").all_inner_texts() == [
        str(again.total[n]) for n in again.analysis.flags.tested
    ]
    listed = show(page, ".traces-list .scroll").locator("tr", has_text="rejected").locator("td:first-child")
    expect(listed).to_have_text([str(epoch) for epoch in again.tables.events.query("rejected")["epoch"]])
    for name in thresholds:
        page.fill(f"[data-detector={name}]", "")
    expect(page.locator(".traces-count")).to_have_text("6 of 40 epochs (15.0%) were rejected.")


def test_any_channel_can_be_seen_and_marked_with_the_keyboard(page):
    expect(show(page, ".traces-doubted")).to_contain_text("Bad in the last run: full of mains hum")
    show(page, ".traces-pick").select_option("Cz")
    expect(page.locator(".traces-picked svg[role=img]").first).to_have_attribute(
        "aria-label", re.compile("of Cz, .*FCz")
    )
    page.get_by_label("Mark Cz as bad").press("Space")
    page.get_by_label("FC3 is bad").press("Space")
    assert page.evaluate("Decisions.of('P3').now.bad") == ["PO3", "Cz"]
    expect(page.get_by_label("Cz is bad", exact=True)).to_be_checked()
    expect(page.get_by_label("Mark FC3 as bad")).not_to_be_checked()


def test_the_overview_tells_what_is_under_the_pointer(page):
    host = show(page, ".traces-overview")
    across, down = (host.locator(f"text:text-is('{words}')").bounding_box() for words in ("60", "✕ PO3"))
    page.mouse.move(across["x"] + across["width"] / 2, down["y"] + down["height"] / 2)
    expect(host.locator("p")).to_contain_text(re.compile(r"PO3 at (59|60)\.\d s: signal loss"))
    host.get_by_label("whole recording").press("ArrowDown")
    expect(host.locator("p")).to_contain_text(re.compile(r"O1 at .* about \d+ µV"))
    assert host.locator("[data-lane=rejected]").get_attribute("d").count("M") == 6
    assert page.evaluate("document.documentElement.scrollWidth") <= 375


def test_a_result_without_traces_can_still_be_changed(browser, root):
    (saved,) = root.rglob("*_traces.json")
    saved.unlink()
    page = open_page(browser, write_page(root, "without.html"))
    expect(show(page, ".traces-trials")).to_contain_text("Run the participant level again")
    page.fill("[data-detector=peak_to_peak]", "150")
    show(page, "[data-channel=Cz]").check()
    now = page.evaluate("Decisions.of('P3').now")
    assert (now["thresholds"]["peak_to_peak"], now["bad"]) == (150, ["FC3", "PO3", "Cz"])
    page.close()
