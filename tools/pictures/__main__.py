"""`python -m tools.pictures [NAME ...]` writes these pictures, or all, into docs/pictures.

The studies are kept in build/pictures. Delete that folder after a change to the numbers or to the reports' pages.
"""

import io
import sys
from collections.abc import Callable
from pathlib import Path

from matplotlib.figure import Figure
from PIL import Image

from bids_core import read_results
from tools import tutorial
from tools.pictures import drawings, pages, studies

FOLDER = studies.ROOT / "docs" / "pictures"
_DPI = 170


def _plot(study: Path, component: str, name: str, **report: object) -> Figure:
    return read_results(study / "results")[component].plot(name, **report)


def _unreviewed() -> Path:
    return studies.tutorial_before_review() / "results"


PICTURES: dict[str, Callable[[], Figure | bytes]] = {
    "steps": drawings.draw_steps,
    "tutorial-raw": lambda: drawings.draw_raw_eeg(studies.download()),
    "tutorial-pairs": drawings.draw_pairs,
    "who-needs-a-look": lambda: pages.who_needs_a_look(_unreviewed()),
    "review-page": lambda: pages.review_page(_unreviewed()),
    "tutorial-review": lambda: pages.saccade_component(_unreviewed()),
    "save-decisions": lambda: pages.save_decisions(_unreviewed()),
    "blink-component": lambda: pages.ica_component(_unreviewed(), "004", 1),
    "brain-component": lambda: pages.ica_component(_unreviewed(), "002", 4),
    "bad-channel": lambda: pages.bad_channel(_unreviewed(), "021"),
    "rejected-trial": lambda: pages.rejected_trial(_unreviewed(), "002"),
    # The reader has not turned negative up yet.
    "tutorial-eog": lambda: _plot(studies.tutorial_finished(), "Target", "eog", negative_up=False),
    "tutorial-figure": lambda: _plot(studies.tutorial_finished(), "Target", "sites"),
    "mixed-model": lambda: _plot(studies.tutorial_finished(), "Target", "mixedmodelpractice"),
    "power": lambda: _plot(studies.tutorial_finished(), "Target", "planning"),
    "choosing-filters": lambda: pages.choosing_filters(studies.motor_analyses() / "results"),
    "time-frequency": lambda: _plot(studies.motor_analyses(), "Target", "tfpower"),
    "decoding": lambda: _plot(studies.motor_analyses(), "Target", "decoding"),
    "current-source-density": lambda: _plot(studies.motor_analyses(), "Target", "csdwaves"),
    "cluster-test": lambda: _plot(studies.demo_of_two_groups(), "Reward", "clustertime"),
    "demo-overview": lambda: _plot(studies.demo(), "P3", "overview"),
}


def save_small(picture: Figure | bytes, path: Path) -> None:
    """As a PNG of 256 colours, which takes about a third of the space."""
    if isinstance(picture, Figure):
        png = io.BytesIO()
        picture.savefig(png, format="png", dpi=_DPI, facecolor="white")
    else:
        png = io.BytesIO(picture)
    image = Image.open(png).convert("RGB")
    image.quantize(256, Image.Quantize.MAXCOVERAGE, kmeans=1, dither=Image.Dither.NONE).save(path, optimize=True)


def check_quotations() -> None:
    """Stop if the tutorial quotes a result that its steps no longer give."""
    results = studies.tutorial_finished() / "results" / "group" / "results.md"
    text = results.read_text(encoding="utf-8")
    for step in tutorial.read_steps().values():
        for quotation in step.quotations:
            if quotation not in text:
                sys.exit(f"The tutorial quotes “{quotation}”, which {results} does not say. Bring it up to date.")


def main(names: list[str]) -> None:
    if unknown := [name for name in names if name not in PICTURES]:
        sys.exit(f"There is no picture {unknown[0]}. The pictures are: {', '.join(PICTURES)}.")
    for name in names or PICTURES:
        save_small(PICTURES[name](), FOLDER / f"{name}.png")
        print(f"Wrote {name}.png", flush=True)
    if not names:
        check_quotations()


if __name__ == "__main__":
    main(sys.argv[1:])
