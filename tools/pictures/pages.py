"""Screenshots of the reports of the tutorial's study, taken in Chromium."""

import os
import shutil
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from playwright.sync_api import Locator, Page, sync_playwright

_WIDTH_PX = 900
_MARGIN_PX = 6
_SHARPNESS = 1.5
# The bars at the top and the foot follow the window, and would cover what is shown.
_FIXED_BARS = "nav, .saving { position: static !important }"


def who_needs_a_look(results: Path) -> bytes:
    with _open(results / "group.html") as page:
        return _photograph(page.locator("nav"), page.locator("#needs-a-look"))


def review_page(results: Path) -> bytes:
    with _open(results / "sub-005.html") as page:
        return _photograph(page.locator("nav"), page.locator("#Target-rejections"))


def ica_component(results: Path, subject: str, number: int) -> bytes:
    with _open(results / f"sub-{subject}.html") as page:
        _choose_component(page, number)
        return _photograph(page.locator(".ica .chosen"), page.locator(".ica .decide"))


def saccade_component(results: Path) -> bytes:
    with _open(results / "sub-005.html") as page:
        _tick_saccade_component(page)
        page.add_style_tag(content=".previews > :last-child { display: none }")  # the VEOG, on a row of its own
        return _photograph(page.locator("#Target-ocular > summary"), page.locator(".ica .previews"))


def save_decisions(results: Path) -> bytes:
    with _open(results / "sub-005.html") as page:
        _tick_saccade_component(page)
        return _photograph(page.locator("#decisions"), page.locator(".saving"))


def bad_channel(results: Path, subject: str) -> bytes:
    with _open(results / f"sub-{subject}.html") as page:
        page.click("#Target-channels > summary")
        page.add_style_tag(content=".traces-excerpts > :nth-child(n + 3) { display: none !important }")  # one row
        card = page.locator(".traces-doubted .traces-card").first
        return _photograph(card, card)


def rejected_trial(results: Path, subject: str) -> bytes:
    with _open(results / f"sub-{subject}.html") as page:
        page.click("#Target-rejections > summary")
        gallery = page.locator(".traces-gallery")
        gallery.scroll_into_view_if_needed()
        card = gallery.locator(".traces-card").first
        card.wait_for()
        return card.screenshot()


def choosing_filters(results: Path) -> bytes:
    with _open(results / "group.html") as page:
        comparison = page.locator(".comparison")
        return _photograph(comparison.locator("h4").first, comparison.locator(".grid").first)


def remove_saccade_component(results: Path, save_in: Path) -> None:
    """Do the tutorial's review, with its clicks."""
    with _open(results / "sub-005.html") as page:
        _tick_saccade_component(page)
        with page.expect_download() as download:
            page.get_by_role("button", name="Save decisions").click()
        download.value.save_as(save_in / download.value.suggested_filename)


def _tick_saccade_component(page: Page) -> None:
    _choose_component(page, 2)
    page.get_by_label("Remove component 2").check()


def _choose_component(page: Page, number: int) -> None:
    page.click("#Target-ocular > summary")
    page.locator(".ica .choices label").nth(number - 1).click()


@contextmanager
def _open(path: Path) -> Iterator[Page]:
    chromium = os.environ.get("BIDS_CORE_BROWSER") or shutil.which("chromium") or shutil.which("google-chrome")
    if chromium is None:
        sys.exit("The screenshots need Chromium or Chrome on the PATH, or in BIDS_CORE_BROWSER.")
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=chromium, args=["--disable-background-networking"])
        page = browser.new_page(viewport={"width": _WIDTH_PX, "height": 1400}, device_scale_factor=_SHARPNESS)
        page.goto(path.as_uri())
        page.add_style_tag(content=_FIXED_BARS)
        yield page
        browser.close()


def _photograph(first: Locator, last: Locator) -> bytes:
    """A PNG of the page's whole width, from the top of one element to the bottom of another."""
    page = first.page
    last.scroll_into_view_if_needed()
    page.wait_for_timeout(300)  # traces are drawn once they are in view
    page.mouse.move(0, 0)
    top = first.evaluate("element => element.getBoundingClientRect().top + scrollY")
    bottom = last.evaluate("element => element.getBoundingClientRect().bottom + scrollY")
    top = max(top - _MARGIN_PX, 0)
    area = {"x": 0, "y": top, "width": _WIDTH_PX, "height": bottom + _MARGIN_PX - top}
    return page.screenshot(clip=area, full_page=True)
