"""The tables of the decoding."""

from bids_core.derivatives.output_tables.definition import Column, OutputTable

CHANNELS = "channels"
EYES = "eyes"
GENERALIZATION = "generalization"
"""The values of the column `signal`: the score, the eyes' score, and the score at all pairs of times."""

AGAINST_CHANCE = "chance"
"""The value of the column `test` that is no contrast of the design."""

_DECODING = Column("decoding", "The decoding's name in the settings", is_text=True)
_TIME = Column("time_ms", "Time from the time-locking event: a multiple of step_ms", "ms")
_TRAIN_TIME = Column("train_ms", "The time that was learnt from", "ms")
_TEST_TIME = Column("test_ms", "The time that was tested", "ms")
_CHANCE = Column("chance", "The score that is expected if the classes do not differ")
_CLASS = Column("class", "The bin", is_text=True)
_PATTERN_CLASS = Column("class", "The bin that is set against the others; of two, only the first", is_text=True)
_CHANNEL = Column("channel", "The channel's name", is_text=True)
_TEST_NUMBER = Column("decoding_test", "The test's number, which joins the group's tables of the decoding")
_SIGNAL = Column(
    "signal", "What was tested: the score of the channels, that of the eyes, or the generalization", is_text=True
)
_TEST = Column("test", "chance (one-sided), or paired or welch for a contrast (two-sided)", is_text=True)
_CONTRAST = Column("contrast", "The first level minus the second; n/a for a test against chance", is_text=True)
_WITHIN = Column("within", "The groups and sessions that this is confined to", is_text=True)
_CLUSTER = Column("cluster", "The cluster's number within its test; 0 for a point that is in none")
_TEST_NAME = (_DECODING, _TEST_NUMBER, _SIGNAL, _TEST, _CONTRAST, _WITHIN)

SCORES = OutputTable(
    name="decoding",
    levels=("participant",),
    description="How well the classes are told apart at each time, on trials that were not learnt from.",
    columns=(
        _DECODING,
        _TIME,
        Column("score", "The mean over folds and iterations of what `measure` names; n/a with a reason in `note`"),
        _CHANCE,
        Column("eyes_score", "The same from the eyes alone, with the same folds; n/a if no channel is near them"),
        Column("measure", "accuracy for svm, auc for lda, or crossnobis, the textbook's distance", is_text=True),
        Column("margin", "For svm, the mean decision value of the test averages, signed so that positive is right"),
        Column("auc", "For svm, the area under the ROC curve of an iteration's test averages"),
        Column("crossnobis_erplab", "For crossnobis, ERPLAB's sum of the signed square roots of the channels' terms"),
        Column("sample_ms", "The time of the sample that was decoded, the nearest to time_ms", "ms"),
        Column("note", "Why there is no score", is_text=True),
    ),
)

CLASSES = OutputTable(
    name="decodingclasses",
    levels=("participant",),
    description="The trials and channels that went into each decoding, with a row for each class.",
    columns=(
        _DECODING,
        _CLASS,
        Column("n_trials", "The class's accepted trials that are in no other class"),
        Column("n_dealt", "How many of them each iteration uses; 0 if the decoding could not be made"),
        Column("n_channels", "The channels that were decoded"),
        Column("eye_channels", "The EOG or the sites that stand for it, with commas between", is_text=True),
        Column("eyes_corrected", "Whether ocular components had been removed from any of those"),
        Column("note", "Why the decoding could not be made", is_text=True),
    ),
)

PATTERNS = OutputTable(
    name="decodingpatterns",
    levels=("participant",),
    description="Where on the scalp the decoded signal is: the weights times the covariance of the data.",
    columns=(
        _DECODING,
        _PATTERN_CLASS,
        _TIME,
        _CHANNEL,
        Column("pattern_uv", "The change in voltage with one SD of the decision value, towards the class", "µV"),
    ),
)

GENERALIZED = OutputTable(
    name="decodinggeneralization",
    levels=("participant",),
    description="With `generalize`, the score of what was learnt at one time, tested at another.",
    columns=(_DECODING, _TRAIN_TIME, _TEST_TIME, Column("score", "As in decoding.tsv"), _CHANCE),
)

TESTS = OutputTable(
    name="decodingtests",
    levels=("group", "design"),
    description="Each cluster permutation test of the decoding over participants: whether it ran, and on how many.",
    columns=(
        *_TEST_NAME,
        Column("n1", "Participants in the test, or at the first level of a test between groups"),
        Column("n2", "Participants at the second level"),
        Column("permutations", "How many were made; n/a if the test could not run"),
        Column("significant_clusters", "Clusters with p < .05; n/a if the test could not run"),
        Column(
            "eyes",
            "For the channels against chance, how the eyes alone did: as good (nine tenths as far above chance, or "
            "more), above chance, not significant, too few participants, or no electrodes",
            is_text=True,
        ),
        Column("mean_score", "The channels' mean score during the significant clusters of the channels or the eyes"),
        Column("mean_eyes_score", "The eyes' mean score at the same times and in the same participants"),
        Column("note", "Who is left out, why the test could not run, or why it needs care", is_text=True),
    ),
)

CLUSTERS = OutputTable(
    name="decodingclusters",
    levels=("group", "design"),
    description="Every cluster of those tests, significant or not. A cluster's edges are not tested.",
    columns=(
        *_TEST_NAME,
        _CLUSTER,
        Column("start_ms", "The cluster's first time; for the generalization, of training", "ms"),
        Column("end_ms", "Its last time", "ms"),
        Column("t_sum", "Sum of t over the cluster, to which p belongs"),
        Column("p", "Corrected for the test's times, but not for the other tests", is_exact=True),
    ),
)

MEANS = OutputTable(
    name="decodingmeans",
    levels=("group", "design"),
    description="The mean over participants at each time, for each test of the channels or the eyes.",
    columns=(
        *_TEST_NAME,
        _TIME,
        Column("mean", "The mean score, or for a contrast the difference of mean scores"),
        Column("se", "Its standard error"),
        Column("t", "Against chance, or of the contrast"),
        _CLUSTER,
    ),
)

MEAN_GENERALIZED = OutputTable(
    name="decodingmeangeneralization",
    levels=("group", "design"),
    description="The mean over participants at each pair of times, for each test of the generalization.",
    columns=(
        _DECODING,
        _TEST_NUMBER,
        _WITHIN,
        _TRAIN_TIME,
        _TEST_TIME,
        Column("mean", "The mean score"),
        Column("t", "Against chance"),
        _CLUSTER,
    ),
)

MEAN_PATTERNS = OutputTable(
    name="decodingmeanpatterns",
    levels=("group", "design"),
    description="The patterns' mean over all participants who have the channel, with each one's sessions averaged.",
    columns=(_DECODING, _PATTERN_CLASS, _TIME, _CHANNEL, Column("pattern_uv", "The mean pattern", "µV")),
)

TABLES = (SCORES, CLASSES, PATTERNS, GENERALIZED, TESTS, CLUSTERS, MEANS, MEAN_GENERALIZED, MEAN_PATTERNS)
