"""Settings of response times and accuracy."""

from bids_core.settings.base import Model, Name, Names, Window
from bids_core.settings.sections.rules import Condition


class Behavior(Model):
    """Response times and accuracy. A task with no conditions has neither."""

    window_ms: Window = (200, 1000)
    """When a response must come after its stimulus."""
    conditions: dict[Name, Condition] = {}
    """The conditions. The first two are overlaid in the RT histogram."""
    accuracy_over: Names = ()
    """The conditions whose unweighted mean is the total accuracy; all if empty."""
