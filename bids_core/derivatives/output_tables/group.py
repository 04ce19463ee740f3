"""The tables that only the group has."""

from bids_core.derivatives.output_tables.common_columns import (
    CAUTION,
    CHANNEL,
    INCLUDED,
    MEAN_AMPLITUDE,
    MEAN_AMPLITUDE_SME,
    MEASURE,
    MEASUREMENT,
    NOTE,
    PARTICIPANT_ID,
    PERCENT_REJECTED,
    UNIT,
    VALID,
    VALUE,
    WAVEFORM,
    N,
)
from bids_core.derivatives.output_tables.definition import Column, OutputTable

PARTICIPANTS = OutputTable(
    name="participants",
    levels=("group",),
    description="Who is included, why not, who needs a look, and the figures behind it.",
    columns=(
        PARTICIPANT_ID,
        INCLUDED,
        Column("reason", "Why not, or the reason for an override", is_text=True),
        Column("state", "analysed, failed, missing, skipped by an exception, or excluded unanalysed", is_text=True),
        PERCENT_REJECTED,
        Column("accuracy", "Total accuracy", "%"),
        Column("fewest_trials", "Accepted trials in the smallest bin of the measured wave"),
        Column("percent_trials_left", "The smallest share of presented trials left in a bin of the measured wave", "%"),
        Column("heog_difference_uv", "Corrected HEOG, left minus right trials, in the measurement window", "µV"),
        Column("blinks_left_percent", "Power of the blinks' average that the correction left", "%"),
        Column("saccades_left_percent", "Likewise for the saccades", "%"),
        Column(
            "eog_at_site_uv",
            "What the larger EOG difference between conditions adds to the score, if it is the eyes",
            "µV",
        ),
        MEAN_AMPLITUDE,
        MEAN_AMPLITUDE_SME,
        Column("baseline_noise", "SD of the measured wave in the baseline", "µV"),
        Column("bad_channels", "The bad scalp channels", is_text=True),
        Column("removed_components", "The removed components, counted from 1", is_text=True),
        Column("overridden", "What the overrides table changed", is_text=True),
        Column("warnings", "Warnings of the participant level", is_text=True),
        Column("needs_a_look", "Whether the rules include this participant, and an alarm puts that in doubt"),
        Column("alarms", "The warnings that say that the result may be wrong", is_text=True),
    ),
)

SUMMARY = OutputTable(
    name="summary",
    levels=("group",),
    description="Each measure over the included participants.",
    columns=(
        WAVEFORM,
        CHANNEL,
        MEASURE,
        N,
        Column("mean", "Mean, in the measure's unit"),
        Column("sd", "Sample SD"),
        Column("ci_low", "Lower end of the mean's 95% confidence interval"),
        Column("ci_high", "Upper end of the mean's 95% confidence interval"),
        Column("dz", "Mean over SD, with its sign; amplitudes and integrals only"),
        Column("t", "One-sample t against zero; amplitudes and integrals only"),
        Column("p", "Two-sided p value", is_exact=True),
        NOTE,
        MEASUREMENT,
        Column("dz_ci_low", "Lower end of the 95% confidence interval of dz"),
        Column("dz_ci_high", "Upper end of the 95% confidence interval of dz"),
        VALID,
        CAUTION,
    ),
)

STATISTICS = OutputTable(
    name="statistics",
    levels=("group",),
    description="RMS of the SME, split-half reliability, jackknife onset latency, and how the cluster test went.",
    columns=(WAVEFORM, CHANNEL, MEASURE, VALUE, UNIT, N, NOTE, MEASUREMENT),
)

SITE_WAVES = OutputTable(
    name="sitewaves",
    levels=("group",),
    description="Each included participant's waves at the measurement site.",
    columns=(
        PARTICIPANT_ID,
        WAVEFORM,
        Column("time_ms", "Time from the time-locking event", "ms"),
        Column("wave_uv", "The unfiltered average", "µV"),
        Column("wave_lowpass_uv", "The low-passed average", "µV"),
        Column("plus_minus_uv", "Half the difference between odd and even trials", "µV"),
        Column("plus_minus_lowpass_uv", "The same, low-passed", "µV"),
    ),
)

TABLES = (PARTICIPANTS, SUMMARY, STATISTICS, SITE_WAVES)
