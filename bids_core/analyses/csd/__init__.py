"""Current source density: the component's waves and measurements after a surface Laplacian.

`laplacian` makes the matrix, `participant` applies it, and `group` averages and tests what that gave.
"""

from bids_core.analyses.csd.settings import Csd
from bids_core.analyses.csd.tables import TABLES
from bids_core.analyses.declaration import Analysis

ANALYSIS = Analysis(
    name="csd",
    package=__name__,
    title="Current source density",
    settings=Csd,
    section="csd",
    tables=TABLES,
    participant_step="participant.write_densities",
    group_step="group.write_group_densities",
    runs_on="both",
    participant_figures="figures.list_participant_figures",
    group_figures="figures.list_group_figures",
    participant_page="page.build_participant_content",
    group_page="page.build_group_content",
    methods="text.describe_methods",
    results="text.describe_results",
    readers={"csd": "files.read_evokeds"},
    references={
        "Kayser & Tenke, 2006": "Kayser, J., & Tenke, C. E. (2006). Principal components analysis of Laplacian "
        "waveforms as a generic method for identifying ERP generator patterns: I. Evaluation with auditory oddball "
        "tasks. Clinical Neurophysiology, 117, 348–368."
    },
)
