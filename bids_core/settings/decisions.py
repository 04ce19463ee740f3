"""What was decided for one person and component, by an expert or by the ERP CORE authors."""

from typing import Any

from bids_core.notices import Notice
from bids_core.settings.base import Model
from bids_core.settings.component import Component, with_changes
from bids_core.settings.sections.detectors import SITE_DETECTOR


class Decisions(Model):
    """Whatever is None, or absent from `changes`, is left to the settings and the automatic choice."""

    changes: dict[str, Any] = {}
    """Settings under dotted keys."""
    bad_channels: tuple[str, ...] | None = None
    removed_components: tuple[int, ...] | None = None
    decomposition: str | None = None
    """The decomposition that `removed_components` was chosen from. Without those, it only tells what a table showed."""
    include: bool | None = None
    reason: str = ""
    notices: tuple[Notice, ...] = ()
    """On what the authors' files lack."""
    notes: tuple[str, ...] = ()
    """The texts of those notices, for programs that read the provenance."""
    edited: tuple[str, ...] = ()
    """The table's columns that a person is known to have set, also where that only repeats what would be used."""
    left_over: tuple[str, ...] = ()
    """For a table without checksums: those of the cells that an earlier result showed to be unedited."""

    def apply_to(self, component: Component) -> Component:
        """The component with the changed settings. Raises pydantic's ValidationError if they do not fit."""
        if not self.changes:
            return component
        changed = Component(**with_changes(component.as_dict(), self.changes))
        if SITE_DETECTOR in component.detectors:
            return changed
        # One person's changes must not add a detector that the study lacks.
        detectors = {name: detector for name, detector in changed.detectors.items() if name != SITE_DETECTOR}
        return changed.model_copy(update={"detectors": detectors})

    def changes_detector(self, name: str) -> bool:
        return any(key.startswith(f"detectors.{name}.") for key in self.changes)
