import os
import shutil
from pathlib import Path
from unittest.mock import patch

import pytest
from filelock import FileLock
from hypothesis import settings

from bids_core.environment import ONE_THREAD, tidy_memory_less_often

os.environ.update(ONE_THREAD)
tidy_memory_less_often()
settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=100)
settings.load_profile("seeded")

# The files that take longest. The first also builds `demo`, for which another process would have to wait.
FIRST = (
    "report/test_pages.py",
    "run/test_interruptions.py",
    "group/design/test_novelty.py",
    "run/test_reruns.py",
    "raw/test_input_forms.py",
    "demo/test_planted_effects.py",
    "participant/test_erp_core_events.py",
    "exchange/test_overrides.py",
)


def pytest_collection_modifyitems(items):
    """Start with the long files, so that no process is left alone with one at the end."""
    places = {Path(__file__).parent / name: place for place, name in enumerate(FIRST)}
    items.sort(key=lambda item: places.get(item.path, len(places)))


@pytest.fixture(scope="session", autouse=True)
def no_waiting_for_the_disk():
    """Only a power cut would show the difference. The processes that tests start and kill do wait."""
    with patch("os.fsync", os.fstat):
        yield


@pytest.fixture(scope="session")
def shared():
    """Other people's data, which the repository does not hold."""
    folder = Path(os.environ.get("BIDS_CORE_SHARED", Path(__file__).parents[2] / "shared"))
    if not (folder / "erp-core").is_dir():
        pytest.skip(f"needs ERP CORE's files and the EEGLAB tutorial in {folder}; set BIDS_CORE_SHARED")
    return folder


@pytest.fixture(scope="session")
def once(tmp_path_factory):
    """Build a folder once for all test processes."""
    base = tmp_path_factory.getbasetemp()
    base = base.parent if "PYTEST_XDIST_WORKER" in os.environ else base

    def build(name, make):
        with FileLock(base / f"{name}.lock"):
            if not (base / f"{name}.done").exists():
                shutil.rmtree(base / name, ignore_errors=True)
                make(base / name)
                (base / f"{name}.done").touch()
        return base / name

    return build


@pytest.fixture(scope="session")
def demo(once):
    """The demo with two participants, through both levels, with the reports of the group and of sub-002."""
    from bids_core import api
    from bids_core.demo.cli import main

    run_participant = api.run_participant

    def with_one_page(*folders, **options):
        summary = run_participant(*folders, **options, no_reports=True)
        assert run_participant(*folders, **options, participant_label=["002"], skip_bids_validation=True).exit_code == 0
        return summary

    def make(folder):
        with patch.object(api, "run_participant", with_one_page):
            assert main([str(folder), "--participants", "2", "--n-cpus", "1"]) == 0

    return once("demo", make)


@pytest.fixture(scope="session")
def chain_p3(once):
    from tests.chain import unpack_chain

    return once("chain", lambda folder: unpack_chain("P3", folder))


@pytest.fixture
def study(chain_p3, tmp_path):
    """A copy of the P3 reference recording, free to be changed."""
    from tests.chain import ChainStudy

    return ChainStudy(shutil.copytree(chain_p3, tmp_path / "études EEG"))


@pytest.fixture
def trio(once, tmp_path):
    """A copy of three simulated P3 recordings, with the participant level done."""
    from tests.support import Study, simulate

    def make(folder):
        simulate(folder / "bids", ["001", "002", "003"])
        Study(folder).run("participant")

    return Study(shutil.copytree(once("trio", make), tmp_path / "trio"))


@pytest.fixture(scope="session")
def chromium():
    from playwright.sync_api import sync_playwright  # the check of the lowest versions runs without it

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
