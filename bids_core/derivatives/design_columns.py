"""What the tables and columns of a design mean, for the JSON sidecars."""

from collections.abc import Iterable
from typing import Any

from bids_core.derivatives.group_columns import PLANNING_COLUMNS

_FAMILY = "A family is the rows with the same measurement, channel, measure and"

DESIGN_TABLES = {
    "sample": "Everyone's group, whether they are in the design's tests, and why not.",
    "groups": "How many of each group were recorded, included and excluded.",
    "grouptrials": "The included participants' trials, by group and bin.",
    "scores": "What the tests were made on: each included participant's scores in each cell.",
    "wide": "The same with a row for each participant, for JASP and SPSS. A missing value is an empty cell.",
    "cells": "Each score's mean in each group and cell.",
    "omissions": "Included participants who lack a value, and so are left out of the tests that need it.",
    "anova": "Mixed ANOVAs with type III sums of squares and the Greenhouse-Geisser correction.",
    "contrasts": f"Two-sided paired and Welch t tests. {_FAMILY} factor.",
    "jackknife": f"The contrasts on the latencies of leave-one-out grand averages. {_FAMILY} factor.",
    "correlations": f"Correlations of the scores with the covariates. {_FAMILY} covariate.",
    "groupplanning": "Reliability of the scored wave's mean amplitude within groups, and power of the t test between "
    "two groups of equal size, with other numbers of trials and participants.",
}

_COLUMNS = {
    **PLANNING_COLUMNS,
    "participant_id": "The participant",
    "group": "The levels of the between-person factors; all is everyone",
    "cell": "The levels of the within-person factors",
    "occasion": "The levels of the task and session factors",
    "included": "Whether the participant has a group and fills every cell",
    "reason": "Why the participant is left out",
    "recordings": "The results that fill the participant's cells",
    "note": "Why there is no value, or why it needs care",
    "n_recorded": "Participants with a recording",
    "n_included": "Those who are in the tests",
    "n_excluded": "Those who are not; the table of the sample says why",
    "excluded": "Who they are",
    "bin": "The bin, or total for all epochs",
    "accepted_mean": "Accepted trials per participant",
    "accepted_sd": "Their sample SD",
    "accepted_min": "The fewest",
    "accepted_max": "The most",
    "percent_rejected": "Mean of the participants' percentages of rejected epochs",
    "measurement": "The measurement's name; main is [measurement]",
    "channel": "The site, pair or cluster; several are joined by commas where they are a factor",
    "measure": "The score",
    "value": "The score's value",
    "unit": "Its unit",
    "n": "Participants behind the row",
    "mean": "Mean, in the score's unit",
    "sd": "Sample SD",
    "ci_low": "Lower end of the 95% confidence interval, uncorrected",
    "ci_high": "Upper end of the 95% confidence interval, uncorrected",
    "effect": "The factors, with those between people first",
    "df1": "Degrees of freedom of the effect, times epsilon",
    "df2": "Degrees of freedom of its error, times epsilon",
    "epsilon": "Greenhouse and Geisser's epsilon; 1 where sphericity is not in question",
    "F": "The F ratio",
    "p": "Two-sided p value, not corrected for the number of tests",
    "eta2_generalized": "Generalized eta squared, with no factor counted as observed",
    "eta2_partial": "Partial eta squared",
    "df1_uncorrected": "df1 without epsilon",
    "df2_uncorrected": "df2 without epsilon",
    "p_uncorrected": "p if sphericity is assumed",
    "within": "The groups and levels that the test is confined to; it is over all of any others",
    "test": "paired or welch",
    "factor": "The factor whose levels are compared",
    "contrast": "The first level minus the second",
    "n1": "Participants in a paired test, or at the first level",
    "n2": "Participants at the second level",
    "estimate": "The mean difference, in the score's unit",
    "se": "Its standard error",
    "t": "The estimate over its standard error",
    "df": "Degrees of freedom; Welch's between groups",
    "p_holm": "p after Holm's correction within the family",
    "family_size": "The tests in the family",
    "effect_size": "Cohen's dz for a paired test; Hedges' g, by the pooled SD, between groups",
    "covariate": "The column of participants.tsv",
    "r": "Pearson's correlation, to which the interval, p and p_holm belong",
    "rho": "Spearman's correlation",
    "p_rho": "Its two-sided p value, by the t approximation and uncorrected",
}
_EXCEPTIONS = {
    ("groupplanning", "effect"): "An observed difference between groups, or the one named in [planning] effect_uv",
    ("anova", "p"): "p with the corrected degrees of freedom",
    ("correlations", "cell"): "A cell, a difference of cells, or all for their mean",
    ("groups", "group"): "The levels of the between-person factors; n/a for those who have none",
}


def describe_design_columns(kind: str, columns: Iterable[str]) -> dict[str, Any]:
    return {name: {"Description": _EXCEPTIONS.get((kind, name), _COLUMNS[name])} for name in columns}
