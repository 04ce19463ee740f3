"""The tables of a design's tests."""

from dataclasses import replace

from bids_core.derivatives.output_tables.common_columns import CAUTION, VALID
from bids_core.derivatives.output_tables.definition import Column, OutputTable

_PARTICIPANT_ID = Column("participant_id", "The participant", is_text=True)
_GROUP = Column("group", "The levels of the between-person factors; all is everyone", is_text=True)
_REASON = Column("reason", "Why the participant is left out", is_text=True)
_NOTE = Column("note", "Why there is no value, or why it needs care", is_text=True)
_N = Column("n", "Participants behind the row")
_CELL = Column("cell", "The levels of the within-person factors", is_text=True)
_MEASUREMENT = Column("measurement", "The measurement's name; main is [measurement]", is_text=True)
_CHANNEL = Column(
    "channel", "The site, pair or cluster; several are joined by commas where they are a factor", is_text=True
)
_MEASURE = Column("measure", "The score", is_text=True)
_UNIT = Column("unit", "Its unit", is_text=True)
_CI_LOW = Column("ci_low", "Lower end of the 95% confidence interval, uncorrected")
_CI_HIGH = Column("ci_high", "Upper end of the 95% confidence interval, uncorrected")
_WITHIN = Column(
    "within", "The groups and levels that the test is confined to; it is over all of any others", is_text=True
)
_P = Column("p", "Two-sided p value, not corrected for the number of tests")
_P_HOLM = Column("p_holm", "p after Holm's correction within the family")
_FAMILY_SIZE = Column("family_size", "The tests in the family")

SAMPLE = OutputTable(
    name="sample",
    levels=("design",),
    description="Everyone's group, whether they are in the design's tests, and why not.",
    columns=(
        _PARTICIPANT_ID,
        _GROUP,
        Column("included", "Whether the participant has a group and fills every cell"),
        _REASON,
        Column("recordings", "The results that fill the participant's cells", is_text=True),
        _NOTE,
    ),
    is_exact=True,
)

GROUPS = OutputTable(
    name="groups",
    levels=("design",),
    description="How many of each group were recorded, included and excluded.",
    columns=(
        Column("group", "The levels of the between-person factors; n/a for those who have none", is_text=True),
        Column("n_recorded", "Participants with a recording"),
        Column("n_included", "Those who are in the tests"),
        Column("n_excluded", "Those who are not; the table of the sample says why"),
        Column("excluded", "Who they are", is_text=True),
    ),
    is_exact=True,
)

GROUP_TRIALS = OutputTable(
    name="grouptrials",
    levels=("design",),
    description="The included participants' trials, by group and bin.",
    columns=(
        _GROUP,
        Column("occasion", "The levels of the task and session factors", is_text=True),
        Column("bin", "The bin, or total for all epochs", is_text=True),
        _N,
        Column("accepted_mean", "Accepted trials per participant"),
        Column("accepted_sd", "Their sample SD"),
        Column("accepted_min", "The fewest"),
        Column("accepted_max", "The most"),
        Column("percent_rejected", "Mean of the participants' percentages of rejected epochs"),
    ),
    is_exact=True,
)

SCORES = OutputTable(
    name="scores",
    levels=("design",),
    description="What the tests were made on: each included participant's scores in each cell.",
    columns=(
        _PARTICIPANT_ID,
        _GROUP,
        _CELL,
        _MEASUREMENT,
        _CHANNEL,
        _MEASURE,
        Column("value", "The score's value"),
        _UNIT,
        _NOTE,
    ),
    is_exact=True,
)

WIDE = OutputTable(
    name="wide",
    levels=("design",),
    description="The same with a row for each participant, for JASP and SPSS. A missing value is an empty cell.",
    columns=(_PARTICIPANT_ID, _GROUP),
    is_exact=True,
    is_wide=True,
)

CELLS = OutputTable(
    name="cells",
    levels=("design",),
    description="Each score's mean in each group and cell.",
    columns=(
        _MEASUREMENT,
        _CHANNEL,
        _MEASURE,
        _GROUP,
        _CELL,
        _UNIT,
        _N,
        Column("mean", "Mean, in the score's unit"),
        Column("sd", "Sample SD"),
        _CI_LOW,
        _CI_HIGH,
        _NOTE,
    ),
    is_exact=True,
)

OMISSIONS = OutputTable(
    name="omissions",
    levels=("design",),
    description="Included participants who lack a value, and so are left out of the tests that need it.",
    columns=(_PARTICIPANT_ID, _MEASUREMENT, _CHANNEL, _MEASURE, _CELL, _REASON),
    is_exact=True,
)

ANOVA = OutputTable(
    name="anova",
    levels=("design",),
    description="Mixed ANOVAs with type III sums of squares and the Greenhouse-Geisser correction.",
    columns=(
        _MEASUREMENT,
        _CHANNEL,
        _MEASURE,
        Column("effect", "The factors, with those between subjects first", is_text=True),
        Column("df1", "Degrees of freedom of the effect, times epsilon"),
        Column("df2", "Degrees of freedom of its error, times epsilon"),
        Column("epsilon", "Greenhouse and Geisser's epsilon; 1 where sphericity is not in question"),
        Column("F", "The F ratio"),
        Column("p", "p with the corrected degrees of freedom"),
        Column("eta2_generalized", "Generalized eta squared, with no factor counted as observed"),
        Column("eta2_partial", "Partial eta squared"),
        Column("df1_uncorrected", "df1 without epsilon"),
        Column("df2_uncorrected", "df2 without epsilon"),
        Column("p_uncorrected", "p if sphericity is assumed"),
        _WITHIN,
        _N,
        _NOTE,
        Column("eta2_partial_ci_low", "Lower end of the 95% confidence interval of eta2_partial, from the usual F"),
        Column("eta2_partial_ci_high", "Its upper end"),
        Column("F_robust", "The F of a test that lets the groups' variances and covariances differ"),
        Column("df1_robust", "Its degrees of freedom of the effect, by Satterthwaite's approximation"),
        Column("df2_robust", "Its degrees of freedom of the error"),
        Column("p_robust", "Its p value"),
        Column("false_positive_rate", "How often the usual F rejects a true null at .05, given the groups' variances"),
        Column("use_robust", "Whether to report the robust test: that rate is outside .04 to .06 for some effect"),
        VALID,
        CAUTION,
    ),
    is_exact=True,
)

MODEL_FIGURES = {
    "estimate": "The difference of the ANOVA's marginal means: groups weigh equally, and covariates are taken out",
    "se": "Its standard error, with each group's own variance",
    "ci_low": "Lower end of its 95% confidence interval, uncorrected",
    "ci_high": "Upper end of its 95% confidence interval, uncorrected",
    "t": "model_estimate over model_se",
    "df": "Satterthwaite's degrees of freedom",
    "p": "Two-sided p value, not corrected for the number of tests",
    "effect_size": "Cohen's dz or Hedges' g of model_estimate, by the model's SD within the groups",
    "effect_size_ci_low": "Lower end of its 95% confidence interval",
    "effect_size_ci_high": "Upper end of its 95% confidence interval",
}
"""A contrast has each of these from the model too, in a column whose name begins with `model_`."""

CONTRASTS = OutputTable(
    name="contrasts",
    levels=("design",),
    description="Two-sided paired and Welch t tests. A family is the rows with the same measurement, channel, "
    "measure and factor. A within-subjects difference has the name of a difference wave only for amplitudes that are "
    "linear in the wave: the mean, the instantaneous amplitude and the integral. Effect sizes have intervals from "
    "the noncentral t; that of Hedges' g is an approximation that agrees with Welch's test.",
    columns=(
        _MEASUREMENT,
        _CHANNEL,
        _MEASURE,
        Column("test", "paired or welch", is_text=True),
        Column("factor", "The factor whose levels are compared", is_text=True),
        Column("contrast", "The first level minus the second", is_text=True),
        _WITHIN,
        Column("n1", "Participants in a paired test, or at the first level"),
        Column("n2", "Participants at the second level"),
        Column("estimate", "The mean difference, in the score's unit"),
        Column("se", "Its standard error"),
        _CI_LOW,
        _CI_HIGH,
        Column("t", "The estimate over its standard error"),
        Column("df", "Degrees of freedom; Welch's between groups"),
        _P,
        _P_HOLM,
        _FAMILY_SIZE,
        Column("effect_size", "Cohen's dz for a paired test; Hedges' g, by the pooled SD, between groups"),
        _NOTE,
        Column("effect_size_ci_low", "Lower end of the effect size's 95% confidence interval"),
        Column("effect_size_ci_high", "Upper end of the effect size's 95% confidence interval"),
        Column("model_n", "Participants of the contrast's groups who are in the model"),
        *(Column(f"model_{name}", meaning) for name, meaning in MODEL_FIGURES.items()),
        Column("model_p_holm", "model_p after Holm's correction within the family"),
        VALID,
        CAUTION,
    ),
    is_exact=True,
)

JACKKNIFE = OutputTable(
    name="jackknife",
    levels=("design",),
    description="The contrasts on the latencies of leave-one-out grand averages. A family is the rows with the same"
    " measurement, channel, measure and factor.",
    columns=tuple(column for column in CONTRASTS.columns if "effect_size" not in column.name),
    is_exact=True,
)

CORRELATIONS = OutputTable(
    name="correlations",
    levels=("design",),
    description="Correlations of the scores with the covariates. A family is the rows with the same measurement, "
    "channel, measure and covariate.",
    columns=(
        _MEASUREMENT,
        _CHANNEL,
        _MEASURE,
        Column("covariate", "The column of participants.tsv, or the measure of behaviour", is_text=True),
        Column("cell", "A cell, a difference of cells, or all for their mean", is_text=True),
        _GROUP,
        _N,
        Column("r", "Pearson's correlation, to which the interval, p and p_holm belong"),
        _CI_LOW,
        _CI_HIGH,
        _P,
        _P_HOLM,
        _FAMILY_SIZE,
        Column("rho", "Spearman's correlation"),
        Column("p_rho", "Its two-sided p value, by the t approximation and uncorrected"),
        _NOTE,
        VALID,
        CAUTION,
    ),
    is_exact=True,
)

SLOPES = OutputTable(
    name="slopes",
    levels=("design",),
    description="Each covariate's slope within groups, with the ANOVA's other covariates held constant. A family is "
    "the rows with the same measurement, channel, measure and covariate.",
    columns=(
        _MEASUREMENT,
        _CHANNEL,
        _MEASURE,
        Column("covariate", "The column of participants.tsv", is_text=True),
        Column("cell", "A cell, a difference of cells, or all for their mean", is_text=True),
        _N,
        Column("estimate", "The change in the score, in its unit, with each unit of the covariate"),
        Column("se", "Its standard error, with each group's own variance"),
        _CI_LOW,
        _CI_HIGH,
        Column("t", "The estimate over its standard error"),
        Column("df", "Satterthwaite's degrees of freedom"),
        _P,
        _P_HOLM,
        _FAMILY_SIZE,
        _NOTE,
        VALID,
        CAUTION,
    ),
    is_exact=True,
)

MARGINAL_MEANS = OutputTable(
    name="marginalmeans",
    levels=("design",),
    description="The means that the ANOVAs compare: of the same people, with the groups weighed equally and the "
    "covariates at their mean.",
    columns=(
        _MEASUREMENT,
        _CHANNEL,
        _MEASURE,
        _GROUP,
        Column("cell", "The levels of the within-person factors; it is the mean over any others", is_text=True),
        _UNIT,
        _N,
        Column("mean", "The estimated marginal mean, in the score's unit"),
        Column("se", "Its standard error, with each group's own variance"),
        Column("df", "Satterthwaite's degrees of freedom"),
        _CI_LOW,
        _CI_HIGH,
        _NOTE,
    ),
    is_exact=True,
)

RELIABILITY = OutputTable(
    name="reliability",
    levels=("design",),
    description="Split-half reliability of the measured wave's mean amplitude at the main site, within groups.",
    columns=(
        Column("occasion", "The levels of the task and session factors", is_text=True),
        Column("group", "The group; all is pooled within the groups, so their differences do not count", is_text=True),
        _N,
        Column("reliability", "The correlation of odd and even trials, with the Spearman-Brown correction"),
        _NOTE,
    ),
    is_exact=True,
)

BEHAVIOR_TABLES = {
    table.name: replace(table, name=f"behavior{table.name}", description=f"Of design.behavior. {table.description}")
    for table in (SCORES, ANOVA, CONTRASTS, MARGINAL_MEANS, SLOPES)
}
"""By the name of the ERP scores' table, the same for RT and accuracy."""

TABLES = (
    SAMPLE,
    GROUPS,
    GROUP_TRIALS,
    SCORES,
    WIDE,
    CELLS,
    OMISSIONS,
    ANOVA,
    CONTRASTS,
    JACKKNIFE,
    CORRELATIONS,
    SLOPES,
    MARGINAL_MEANS,
    RELIABILITY,
    *BEHAVIOR_TABLES.values(),
)
