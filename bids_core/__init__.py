"""The ERP CORE analysis as a BIDS App. The names in `__all__` are the Python API; all else may change."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from bids_core._version import __version__

if TYPE_CHECKING:
    from bids_core.api import RunSummary, load_settings, run_group, run_participant, score_wave
    from bids_core.errors import BidsCoreError

__all__ = ["BidsCoreError", "RunSummary", "__version__", "load_settings", "run_group", "run_participant", "score_wave"]


def __getattr__(name: str) -> Any:
    # Imported on first use, so that --help is instant.
    if name in __all__:
        return getattr(import_module("bids_core.errors" if name == "BidsCoreError" else "bids_core.api"), name)
    raise AttributeError(f"module 'bids_core' has no attribute '{name}'")


def __dir__() -> list[str]:
    return __all__
