"""The ERP CORE analysis as a BIDS App. The names in `__all__` are the Python API; all else may change."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from bids_core._version import __version__

if TYPE_CHECKING:
    from bids_core.analyses.mixed_models.fit import MixedModelFit, fit_mixed_model
    from bids_core.api import RunSummary, load_settings, run_group, run_participant, score_wave
    from bids_core.errors import BidsCoreError
    from bids_core.results import ComponentResults, Results, read_results

__all__ = [
    "BidsCoreError",
    "ComponentResults",
    "MixedModelFit",
    "Results",
    "RunSummary",
    "__version__",
    "fit_mixed_model",
    "load_settings",
    "read_results",
    "run_group",
    "run_participant",
    "score_wave",
]

_MODULES = {
    "MixedModelFit": "analyses.mixed_models.fit",
    "fit_mixed_model": "analyses.mixed_models.fit",
    "BidsCoreError": "errors",
    "ComponentResults": "results",
    "Results": "results",
    "read_results": "results",
}
"""Where the names are that `api` lacks."""


def __getattr__(name: str) -> Any:
    # Imported on first use, so that --help is instant.
    if name in __all__:
        module = import_module(f"bids_core.{_MODULES.get(name, 'api')}")
        return getattr(module, name)
    raise AttributeError(f"module 'bids_core' has no attribute '{name}'")


def __dir__() -> list[str]:
    return __all__
