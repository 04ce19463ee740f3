"""What the tables and columns that only the group has mean, for the JSON sidecars."""

from bids_core.derivatives.cluster_columns import CLUSTER_COLUMNS, CLUSTER_TABLES

GROUP_TABLES = {
    "participants": "Who is included, why not, who needs a look, and the figures behind it.",
    "summary": "Each measure over the included participants.",
    "statistics": "RMS of the SME, split-half reliability, jackknife onset latency, and how the cluster test went.",
    "clusters": "Clusters of the permutation test on the scored wave at the measurement site. If it is empty, the "
    "table of statistics says whether the test ran.",
    "sitewaves": "Each included participant's waves at the measurement site.",
    **CLUSTER_TABLES,
}

GROUP_COLUMNS: dict[str, str | tuple[str, str]] = {
    "standard_error_uv": ("Sample SD over participants, divided by the root of their number", "µV"),
    "participant_id": "The participant",
    "included": "Whether the participant is in the group results",
    "reason": "Why not, or the reason for an override",
    "state": "analysed, failed, or missing",
    "accuracy": ("Total accuracy", "%"),
    "fewest_trials": "Accepted trials in the smallest bin of the scored wave",
    "percent_trials_left": ("The smallest share of presented trials left in a bin of the scored wave", "%"),
    "heog_difference_uv": ("Corrected HEOG, left minus right trials, in the measurement window", "µV"),
    "blinks_left_percent": ("Power of the blinks' average that the correction left", "%"),
    "saccades_left_percent": ("Likewise for the saccades", "%"),
    "eog_at_site_uv": ("What the larger EOG difference between conditions adds to the score, if it is the eyes", "µV"),
    "bad_channels": "The bad scalp channels",
    "removed_components": "The removed components, counted from 1",
    "baseline_noise": ("SD of the scored wave in the baseline", "µV"),
    "overridden": "What the overrides table changed",
    "warnings": "Warnings of the participant level",
    "needs_a_look": "Whether a warning calls for a person to look at this participant",
    "alarms": "The warnings that do",
    "n": "Participants who have a value",
    "mean": "Mean, in the measure's unit",
    "sd": "Sample SD",
    "ci_low": "Lower end of the mean's 95% confidence interval",
    "ci_high": "Upper end of the mean's 95% confidence interval",
    "dz": "Mean over SD, with its sign; amplitudes and integrals only",
    "t": "One-sample t against zero; amplitudes and integrals only",
    "p": "Two-sided p value",
    "start_ms": ("The cluster's first sample", "ms"),
    "end_ms": ("The cluster's last sample", "ms"),
    "t_sum": "Sum of t over the cluster",
    "time_ms": ("Time from the time-locking event", "ms"),
    "wave_uv": ("The unfiltered average", "µV"),
    "wave_lowpass_uv": ("The low-passed average", "µV"),
    "plus_minus_uv": ("Half the difference between odd and even trials", "µV"),
    "plus_minus_lowpass_uv": ("The same, low-passed", "µV"),
    **CLUSTER_COLUMNS,
}
