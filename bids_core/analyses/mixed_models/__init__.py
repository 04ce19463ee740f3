"""Linear mixed models of the single trials, in lme4's notation and with lmerTest's tests.

A model goes from `formula` through `predictors` and `matrices` to `likelihood` and `inference`; `fit` ties them up.
"""

from bids_core.analyses.declaration import Analysis
from bids_core.analyses.mixed_models.settings import MixedModel
from bids_core.analyses.mixed_models.tables import TABLES

ANALYSIS = Analysis(
    name="mixedmodels",
    package=__name__,
    title="Mixed models",
    settings=MixedModel,
    section="mixed_models",
    has_named_tables=True,
    tables=TABLES,
    group_step="compute.write_mixed_models",
    reads_offered_trials=True,
    group_figures="figures.list_figures",
    group_page="page.build_content",
    methods="text.describe_methods",
    results="text.describe_results",
    references={
        "Bates et al., 2015": "Bates, D., Mächler, M., Bolker, B., & Walker, S. (2015). Fitting linear mixed-effects "
        "models using lme4. Journal of Statistical Software, 67(1), 1–48.",
        "Kuznetsova et al., 2017": "Kuznetsova, A., Brockhoff, P. B., & Christensen, R. H. B. (2017). lmerTest "
        "package: Tests in linear mixed effects models. Journal of Statistical Software, 82(13), 1–26.",
    },
)
