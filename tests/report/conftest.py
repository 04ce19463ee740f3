import os
import shutil

import pytest
from playwright.sync_api import sync_playwright


@pytest.fixture(scope="session")
def chromium():
    path = (
        os.environ.get("BIDS_CORE_BROWSER")
        or shutil.which("chromium")
        or shutil.which("chromium-browser")
        or shutil.which("google-chrome")
    )
    if path is None:
        pytest.skip("needs Chromium or Chrome on PATH, or in BIDS_CORE_BROWSER")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=path, args=["--disable-background-networking"])


@pytest.fixture(scope="module")
def browser(chromium):
    """One browser serves all files, and each leaves it with no page open."""
    yield chromium
    for context in chromium.contexts:
        context.close()
