"""The tables of the power forecast."""

from bids_core.derivatives.output_tables.common_columns import CHANNEL, MEASURE, MEASUREMENT, NOTE, WAVEFORM, N
from bids_core.derivatives.output_tables.definition import Column, OutputTable

_TRUE_VARIANCE = Column(
    "true_variance", "The variance between participants (within groups) less the measurement variance, or 0"
)
_MEASUREMENT_VARIANCE = Column(
    "measurement_variance", "Mean of the squared SMEs; in a forecast, divided by trial_factor"
)
_RELIABILITY = Column("reliability", "True variance, over true plus measurement variance")
_RELIABILITY_CI_LOW = Column("reliability_ci_low", "Lower end of its 95% confidence interval")
_RELIABILITY_CI_HIGH = Column("reliability_ci_high", "Upper end of its 95% confidence interval")
_EFFECT_UV = Column("effect_uv", "Its size in µV")
_TRIAL_FACTOR = Column("trial_factor", "Everyone's trials in every bin, as a multiple of this study's")
_TRIALS = Column(
    "trials", "Accepted trials in the measured wave's smallest bin at that multiple, as the mean over participants"
)
_PARTICIPANTS = Column("participants", "Included participants; per group, where groups are compared")
_POWER = Column("power", "The chance that the two-sided t test is significant at [planning] alpha")
_PARTICIPANTS_NEEDED = Column(
    "participants_needed", "The fewest participants (per group) for a power of 0.8; n/a if over 100,000"
)

VARIANCE = OutputTable(
    name="variance",
    levels=("group",),
    description="Each score's variance between the included participants, split into true variance and error.",
    columns=(
        MEASUREMENT,
        WAVEFORM,
        CHANNEL,
        MEASURE,
        N,
        Column("total_variance", "Sample variance of the score over participants, in the square of its unit"),
        _TRUE_VARIANCE,
        _MEASUREMENT_VARIANCE,
        _RELIABILITY,
        _RELIABILITY_CI_LOW,
        _RELIABILITY_CI_HIGH,
        NOTE,
    ),
    is_exact=True,
)

PLANNING = OutputTable(
    name="planning",
    levels=("group",),
    description="Reliability of the measured wave's mean amplitude, and power of its t test against zero, with other "
    "numbers of trials and participants. It is empty if the table of variances has no split for that "
    "score.",
    columns=(
        Column("effect", "observed, or named in [planning] effect_uv", is_text=True),
        _EFFECT_UV,
        _TRIAL_FACTOR,
        _TRIALS,
        _TRUE_VARIANCE,
        _MEASUREMENT_VARIANCE,
        _RELIABILITY,
        _RELIABILITY_CI_LOW,
        _RELIABILITY_CI_HIGH,
        _PARTICIPANTS,
        _POWER,
        _PARTICIPANTS_NEEDED,
        N,
        NOTE,
    ),
)

GROUP_PLANNING = OutputTable(
    name="groupplanning",
    levels=("design",),
    description="Reliability of the measured wave's mean amplitude within groups, and power of the t test between two"
    " groups of equal size, with other numbers of trials and participants.",
    columns=(
        Column("occasion", "The levels of the task and session factors", is_text=True),
        Column(
            "effect", "An observed difference between groups, or the one named in [planning] effect_uv", is_text=True
        ),
        _EFFECT_UV,
        _TRIAL_FACTOR,
        _TRIALS,
        _TRUE_VARIANCE,
        _MEASUREMENT_VARIANCE,
        _RELIABILITY,
        _RELIABILITY_CI_LOW,
        _RELIABILITY_CI_HIGH,
        _PARTICIPANTS,
        _POWER,
        _PARTICIPANTS_NEEDED,
        Column("n", "Participants behind the row"),
        NOTE,
    ),
    is_exact=True,
)

TABLES = (VARIANCE, PLANNING, GROUP_PLANNING)
