"""Current source density: the component's waves and measurements after a surface Laplacian."""

from bids_core.analyses.csd.settings import Csd
from bids_core.analyses.declaration import Analysis

ANALYSIS = Analysis(
    name="csd", package=__name__, title="Current source density", settings=Csd, section="csd", tables=()
)
