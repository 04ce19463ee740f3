"""A result's traces, for `templates/review/traces*`."""

from dataclasses import dataclass
from pathlib import Path

from markupsafe import Markup

from bids_core.derivatives.names import ResultNames
from bids_core.derivatives.provenance import Provenance
from bids_core.derivatives.traces import TRACES_SUFFIX, Traces, read_traces
from bids_core.report.embedding import embed
from bids_core.settings.sections.detectors import Detector


@dataclass(frozen=True)
class PageTraces:
    saved: Traces
    detectors: dict[str, Detector]

    def count_shown(self, is_rejected: bool) -> int:
        return sum(view.is_rejected == is_rejected for view in self.saved.epochs.shown)

    def embed(self, section_id: str) -> Markup:
        detectors = [self.detectors[found.name] for found in self.saved.epochs.detectors]
        rules = [detector.model_dump() | {"rejects": detector.traits.rejects} for detector in detectors]
        return embed(f"{section_id}-traces", self.saved.model_dump() | {"rules": rules})


def read_page_traces(root: Path, result: ResultNames, record: Provenance) -> PageTraces | None:
    """None for a result that was saved without them."""
    path = result.file(TRACES_SUFFIX)
    saved = read_traces(root / path) if path.name in record.files else None
    return None if saved is None else PageTraces(saved, record.own_settings.detectors)
