"""`[compare]`: which filter and which cleaning measure the group's scores best.

Trying them needs the continuous data, so that part is a step of the pipeline, in `participant/comparing/`.
"""

from bids_core.analyses.compare.settings import Compare
from bids_core.analyses.compare.tables import TABLES
from bids_core.analyses.declaration import Analysis

ANALYSIS = Analysis(
    name="compare",
    package=__name__,
    title="Comparison of filters and cleanings",
    settings=Compare,
    section="compare",
    tables=TABLES,
    group_step="compute.write_comparisons",
    runs_on="cohort",
    group_page="page.build_content",
    methods="text.describe_methods",
    files_in_result=("comparison.npz", "comparison.json"),
)
