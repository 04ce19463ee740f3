"""The tables of the mixed models."""

from bids_core.derivatives.output_tables.common_columns import NOTE, PARTICIPANT_ID
from bids_core.derivatives.output_tables.definition import Column, Level, OutputTable

SCRIPT_SUFFIX = "mixedmodels.R"
SINGULAR_NOTE = "singular fit"

_LEVELS: tuple[Level, ...] = ("group", "design")
_MODEL = Column("model", "The model's name in the settings", is_text=True)
_EFFECT = Column("effect", "A main effect, or an interaction such as bin:trial", is_text=True)
_P = Column("p", "The p value, uncorrected")
_SE = Column("se", "Its standard error")
_DF = Column("df", "Satterthwaite's degrees of freedom")
_CI = (Column("ci_low", "Lower end of its 95% confidence interval"), Column("ci_high", "Upper end of that interval"))
_PLACE = (
    Column("predictor", "The effect's predictor that runs along the figure's x axis", is_text=True),
    Column("level", "Its level, if it is a factor", is_text=True),
    Column("value", "Its value, if it is a number"),
    Column("by_level", "In an interaction, the level of the other factor", is_text=True),
)

TESTS = OutputTable(
    name="mixedmodels",
    levels=_LEVELS,
    description="Type III F tests of the fixed effects of each single-trial mixed model.",
    columns=(
        _MODEL,
        _EFFECT,
        Column("df1", "The numerator's degrees of freedom"),
        Column("df2", "The denominator's degrees of freedom, by Satterthwaite's method"),
        Column("F", "The F statistic"),
        _P,
        Column("contrast", "Where df1 is 1: the difference or the slope that is estimated", is_text=True),
        Column("estimate", "Its size, in the outcome's unit"),
        *_CI,
        NOTE,
    ),
    is_exact=True,
)

COEFFICIENTS = OutputTable(
    name="mixedmodelcoefficients",
    levels=_LEVELS,
    description="The fixed coefficients of each mixed model. Factors have sum codes, and numbers are centred.",
    columns=(
        _MODEL,
        Column("term", "The coefficient, named as in R: bin1 is that of the first level of bin", is_text=True),
        Column("estimate", "Its size, in the outcome's unit"),
        _SE,
        _DF,
        Column("t", "The estimate over its standard error"),
        _P,
        *_CI,
        Column("meaning", "What the coefficient is, in words", is_text=True),
    ),
    is_exact=True,
)

RANDOM_EFFECTS = OutputTable(
    name="mixedmodelrandom",
    levels=_LEVELS,
    description="The standard deviations and correlations of each mixed model's random effects.",
    columns=(
        _MODEL,
        Column("grouping", "What stands after the bar in the formula; or Residual", is_text=True),
        Column("n_levels", "Its number of levels; for the residual, of trials"),
        Column("term", "The random intercept or slope", is_text=True),
        Column("other_term", "For a correlation, the other one", is_text=True),
        Column("sd", "The standard deviation, in the unit of the fixed coefficient"),
        Column("correlation", "The correlation; n/a if one of the two does not vary"),
    ),
    is_exact=True,
)

FITS = OutputTable(
    name="mixedmodelfits",
    levels=_LEVELS,
    description="Each mixed model: what it was fitted to, or why it could not be.",
    columns=(
        _MODEL,
        Column("formula", "The formula in the settings", is_text=True),
        Column("method", "REML or ML", is_text=True),
        Column("n_participants", "Participants with a trial in the model"),
        Column("n_trials", "Trials in the model"),
        Column("n_dropped", "Trials that were left out for a missing value"),
        Column("criterion", "-2 times the log-likelihood; for REML, the restricted one"),
        Column("singular", "The groupings in which the fit is singular", is_text=True),
        Column("centres", "What was subtracted from each number", is_text=True),
        Column("failure", "Why the model could not be fitted", is_text=True),
    ),
    is_exact=True,
)

MEANS = OutputTable(
    name="mixedmodelmeans",
    levels=_LEVELS,
    description="Estimated marginal means: each model's fit, averaged over the levels of its other factors and at "
    "the centre of its other numbers.",
    columns=(_MODEL, _EFFECT, *_PLACE, Column("estimate", "The fitted mean"), _SE, _DF, *_CI),
    is_exact=True,
)

PEOPLE = OutputTable(
    name="mixedmodelpeople",
    levels=_LEVELS,
    description="Each participant's observed means, for the figures. A number is cut into up to five ranges.",
    columns=(_MODEL, _EFFECT, PARTICIPANT_ID, *_PLACE, Column("mean", "The mean of the outcome over their trials")),
)

MODEL_TRIALS = OutputTable(
    name="mixedmodeltrials",
    levels=_LEVELS,
    description="The trials of each mixed model, as the R script reads them. Numbers are not centred yet.",
    columns=(_MODEL,),
    is_exact=True,
)

TABLES = (TESTS, COEFFICIENTS, RANDOM_EFFECTS, FITS, MEANS, PEOPLE, MODEL_TRIALS)
