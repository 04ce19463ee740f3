"""Running the studies that the pictures show. Each is kept in build/pictures, and a second go reuses it."""

import os
import shutil
import subprocess
import sys
from functools import cache, partial
from pathlib import Path

from tools import tutorial
from tools.pictures.pages import remove_saccade_component

ROOT = Path(__file__).parents[2]
BUILD = ROOT / "build" / "pictures"
SHARED = Path(os.environ.get("BIDS_CORE_SHARED", ROOT.parent / "shared"))
ANALYSES_SETTINGS = Path(__file__).with_name("analyses.toml")
# Figures can be drawn from the saved results, so only a screenshot needs the reports.
_QUICKLY = ("--no-reports", "--skip-bids-validation")


@cache
def download() -> Path:
    """The folder with the tutorial's `raw`."""
    folder = BUILD / "download"
    motor_bids = SHARED / "real" / "motor"
    if motor_bids.is_dir():
        tutorial.restore_download(motor_bids, folder)
    elif not (folder / tutorial.DOWNLOAD_FOLDER).is_dir():
        sys.exit(f"There are no motor data in {motor_bids}. Run the tutorial's download command in {folder}.")
    return folder


@cache
def tutorial_before_review() -> Path:
    """The tutorial's folder after its step 4."""
    folder = BUILD / "before-review"
    steps = [tutorial.read_steps()[number] for number in (2, 3, 4)]
    recipe = repr([step.blocks for step in steps])
    if not _was_made_by(recipe, folder):
        _start_from(download(), folder)
        for step in steps:
            step.follow(folder, partial(_run, folder))
        _note_recipe(recipe, folder)
    return folder


@cache
def tutorial_finished() -> Path:
    """The tutorial's folder at its end."""
    folder = BUILD / "finished"
    steps = [tutorial.read_steps()[number] for number in (6, 7, 8)]
    recipe = _read_recipe(tutorial_before_review()) + repr([step.blocks for step in steps])
    if not _was_made_by(recipe, folder):
        _start_from(tutorial_before_review(), folder)
        remove_saccade_component(folder / "results", save_in=folder / "decisions")
        for step in steps:
            step.follow(folder, partial(_run, folder))
        _note_recipe(recipe, folder)
    return folder


@cache
def motor_analyses() -> Path:
    """The tutorial's study with the further analyses of analyses.toml, and without its restyling."""
    folder = BUILD / "analyses"
    recipe = _read_recipe(tutorial_finished())
    if not _was_made_by(recipe, folder):
        _start_from(tutorial_finished(), folder)
        _note_recipe(recipe, folder)
    settings = (tutorial_before_review() / "settings.toml").read_text(encoding="utf-8")
    settings += ANALYSES_SETTINGS.read_text(encoding="utf-8")
    (folder / "settings.toml").write_text(settings, encoding="utf-8")
    options = ["--config", "settings.toml", "--overrides", "decisions"]
    _run(folder, ["bids-core", "bids", "results", "participant", *options, *_QUICKLY])
    _run(folder, ["bids-core", "bids", "results", "group", *options])
    return folder


@cache
def demo() -> Path:
    """The demo's study of the seven components."""
    folder = _simulate_demo()
    _run_both_levels(folder)
    return folder


@cache
def demo_of_two_groups() -> Path:
    folder = _simulate_demo() / "two-groups"
    _run_both_levels(folder, "--config", "settings.toml")
    return folder


def _simulate_demo() -> Path:
    folder = BUILD / "demo"
    recipe = "simulated"
    if not _was_made_by(recipe, folder):
        shutil.rmtree(folder, ignore_errors=True)
        folder.mkdir(parents=True)
        _run(folder, ["bids-core-demo", ".", "--simulate-only"])
        _note_recipe(recipe, folder)
    return folder


def _run_both_levels(folder: Path, *options: str) -> None:
    for level in ("participant", "group"):
        _run(folder, ["bids-core", "bids", "results", level, *options, *_QUICKLY])


def _run(folder: Path, words: list[str]) -> None:
    program, *arguments = words
    if program in ("bids-core", "bids-core-demo"):
        arguments += ["--n-cpus", "1"]
    print(f"{folder.name}: {' '.join(words)}", flush=True)
    subprocess.run([Path(sys.executable).with_name(program), *arguments], cwd=folder, check=True)


def _start_from(earlier: Path, folder: Path) -> None:
    shutil.rmtree(folder, ignore_errors=True)
    shutil.copytree(earlier, folder, ignore=shutil.ignore_patterns("recipe.txt"))


def _was_made_by(recipe: str, folder: Path) -> bool:
    return (folder / "recipe.txt").exists() and _read_recipe(folder) == recipe


def _read_recipe(folder: Path) -> str:
    return (folder / "recipe.txt").read_text(encoding="utf-8")


def _note_recipe(recipe: str, folder: Path) -> None:
    """Written last, so that an interrupted study is made again."""
    (folder / "recipe.txt").write_text(recipe, encoding="utf-8")
