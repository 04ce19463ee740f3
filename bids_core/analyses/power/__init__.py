"""The forecast of reliability and power for a next study."""

from bids_core.analyses.declaration import Analysis
from bids_core.analyses.power.settings import Planning
from bids_core.analyses.power.tables import TABLES

ANALYSIS = Analysis(
    name="power",
    package=__name__,
    title="Planning a next study",
    settings=Planning,
    section="planning",
    is_on_by_default=True,
    tables=TABLES,
    group_step="compute.write_forecast",
    runs_on="both",
    group_figures="figures.list_figures",
    group_page="page.build_content",
)
