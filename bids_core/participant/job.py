"""What one recording is analysed with, and where it comes from."""

from dataclasses import dataclass, field
from pathlib import Path

from bids_core.derivatives.methods_facts import Demographics
from bids_core.derivatives.provenance import FileStamp
from bids_core.raw.dataset import Recording
from bids_core.settings.component import Component
from bids_core.settings.decisions import Decisions
from bids_core.settings.sections.exceptions import AppliedException


@dataclass(frozen=True)
class Origin:
    """Where a result comes from."""

    bids_dir: Path
    recording: Recording
    simulated: bool
    listed_inputs: list[str]
    inputs: dict[str, FileStamp]


@dataclass(frozen=True)
class ComponentJob:
    """One component of one recording."""

    name: str
    study: Component
    authors: Decisions | None
    overrides: Decisions
    settings: Component
    """The study's, with the authors' and the overrides' changes."""
    demographics: Demographics = field(default_factory=Demographics)
    exceptions: tuple[AppliedException, ...] = ()
    """Those that hold for this recording. They enter `settings` when its runs are inspected."""
    skip_reason: str | None = None
    """Set if an exception leaves the whole recording out."""
    names_0_1_decomposition: bool = False
    """Whether the overrides choose components of a decomposition that the procedure of 0.1.0 gives."""
