"""Decoding over time: how well a person's bins can be told apart from the voltages over the channels.

`participant` chooses `trials` and `channels`, and `methods` deals them into `folds` for `svm`, `lda` or `crossnobis`.
`group` tests the scores over participants, in the `comparisons` that the design has.
"""

from bids_core.analyses.declaration import Analysis
from bids_core.analyses.decoding.settings import Decoding
from bids_core.analyses.decoding.tables import TABLES

ANALYSIS = Analysis(
    name="decoding",
    package=__name__,
    title="Decoding",
    settings=Decoding,
    section="decoding",
    has_named_tables=True,
    tables=TABLES,
    participant_step="participant.write_decodings",
    group_step="group.write_tests",
    group_reads=("statistics",),
    participant_figures="figures.list_participant_figures",
    group_figures="figures.list_group_figures",
    participant_page="page.build_participant_content",
    group_page="page.build_group_content",
    methods="text.describe_methods",
    results="text.describe_results",
    references={
        "Bae & Luck, 2018": "Bae, G.-Y., & Luck, S. J. (2018). Dissociable decoding of spatial attention and working "
        "memory from EEG oscillations and sustained potentials. Journal of Neuroscience, 38, 409–422.",
        "Haufe et al., 2014": "Haufe, S., Meinecke, F., Görgen, K., Dähne, S., Haynes, J.-D., Blankertz, B., & "
        "Bießmann, F. (2014). On the interpretation of weight vectors of linear models in multivariate neuroimaging. "
        "NeuroImage, 87, 96–110.",
        "King & Dehaene, 2014": "King, J.-R., & Dehaene, S. (2014). Characterizing the dynamics of mental "
        "representations: The temporal generalization method. Trends in Cognitive Sciences, 18, 203–210.",
        "Ledoit & Wolf, 2004": "Ledoit, O., & Wolf, M. (2004). A well-conditioned estimator for large-dimensional "
        "covariance matrices. Journal of Multivariate Analysis, 88, 365–411.",
        "Walther et al., 2016": "Walther, A., Nili, H., Ejaz, N., Alink, A., Kriegeskorte, N., & Diedrichsen, J. "
        "(2016). Reliability of dissimilarity measures for multi-voxel pattern analysis. NeuroImage, 137, 188–200.",
    },
)
