"""Notices on who and what the tests of a design leave out."""

from bids_core.notices.notice import Kind, Severity

KINDS = (
    Kind(
        "measurement_untested",
        Severity.NOTE,
        "The measurement {measurement} does not score {waves}, so the design does not test it.",
        cause="A measurement lacks some of the design's waves.",
        remedy="Add them to its waves.",
    ),
    Kind(
        "sites_tested_alone",
        Severity.NOTE,
        "The measurement {measurement} lacks some of design.sites, so each of its channels is tested alone.",
        cause="A measurement has other channels than the design's factor of sites.",
        remedy="Add them to its channels.",
    ),
    Kind(
        "participants_untested",
        Severity.WARNING,
        "{n_untested} of {n_participants} are in no test of the design: {participants:6}. See {table}.",
        cause="They are excluded, have no group, or do not fill every cell.",
        remedy="See the reasons in sample.tsv.",
    ),
    Kind(
        "participants_partly_tested",
        Severity.WARNING,
        "Some are in no ANOVA, and only in the contrasts that do not need what they lack: {participants:6}. "
        "See {table}.",
        cause="A session or task is missing, failed or excluded.",
        remedy="See the reasons in sample.tsv.",
    ),
    Kind(
        "left_out_in_plan",
        Severity.WARNING,
        {
            "participants_untested": "Would be in no test of the design: {participants:all}.",
            "participants_partly_tested": "Would be in no ANOVA, and only in the contrasts that do not need what they "
            "lack: {participants:all}.",
            "sessions_unused": "Not every session is used for {participants:all}.",
        },
        cause="A dry run found people who have no group, or lack a session or task.",
        remedy="Check participants.tsv and the recordings.",
    ),
    Kind(
        "sessions_unused",
        Severity.WARNING,
        "Not every session is used for {participants:6}. See {table}.",
        cause="A session is excluded, or has no place in the design.",
        remedy="See the notes in sample.tsv.",
    ),
    Kind(
        "covariate_missing",
        Severity.WARNING,
        {
            "covariate": "participants.tsv gives no {column} for {participants:10}, who are left out of the ANOVAs "
            "and its correlations.",
            "correlate": "participants.tsv gives no {column} for {participants:10}, who are left out of its "
            "correlations.",
        },
        cause="Cells of participants.tsv are empty.",
        remedy="Fill them in.",
    ),
    Kind(
        "groups_recalled",
        Severity.NOTE,
        "{bids_dir} has no participants.tsv, so groups and covariates are as the last run read them.",
        cause="The group level ran without the raw data.",
        remedy="None is needed.",
    ),
    Kind(
        "factor_has_one_level",
        Severity.WARNING,
        "{factor} has only the level {level} here, so it is not tested.",
        cause="Everyone has the same level of a factor.",
        remedy="Check the column, and the selection of participants.",
    ),
    Kind(
        "no_one_testable",
        Severity.WARNING,
        "No one fills every cell, so there is no test.",
        cause="Everyone lacks a session, a task or a wave of the design.",
        remedy="See the reasons in sample.tsv.",
    ),
    Kind(
        "group_empty",
        Severity.WARNING,
        {
            "no members": "No one in the group {group} can be tested, so there is no ANOVA. Leave a level out with "
            "design.levels, or join two factors into one column.",
            "one session": "No one in the group {group} can be tested, so there is no ANOVA. If it was recorded once "
            "by design, as controls often are, name it in design.measured_once.",
        },
        cause="A combination of the factors' levels has no one who fills every cell.",
        remedy="Set design.levels or design.measured_once.",
    ),
    Kind(
        "group_of_one",
        Severity.WARNING,
        "Only one person in the group {group} can be tested. It has no t test, and an ANOVA takes its variance from "
        "any other groups; do not rely on that.",
        cause="A group has a single member.",
        remedy="Leave its level out with design.levels.",
    ),
    Kind(
        "few_trials_in_cell",
        Severity.WARNING,
        "Few trials are left in a cell for {participants:6}. They are in the tests, since min_percent_trials_left "
        "judges only the scored wave's bins. Set [exclusion] min_trials for the others.",
        cause="A bin outside the scored wave lost most of its trials.",
        remedy="Set [exclusion] min_trials.",
    ),
    Kind(
        "scores_missing",
        Severity.WARNING,
        "Some participants have no {measures:6} in a cell, and are left out of the tests that need it. See {table}.",
        cause="A wave has no peak or onset in the window.",
        remedy="See omissions.tsv, and consider the jackknife's tests.",
    ),
    Kind(
        "variances_differ",
        Severity.WARNING,
        "The groups' variances differ so much that the usual ANOVA would find {effect} on {measure} of {measurement} "
        "in {percent:.0f}% of studies without such an effect. The page and the results text give a robust test.",
        cause="A smaller group varies more than a larger one.",
        remedy="Report F_robust and p_robust of anova.tsv wherever use_robust is true.",
    ),
    Kind(
        "effects_untested",
        Severity.WARNING,
        "{n_untested} of the ANOVAs' {n_effects} effects could not be tested, such as {effect} on {measure} of "
        "{measurement} at {channel}: {why}.",
        cause="Too few participants have every value, or they do not differ.",
        remedy="See the notes in anova.tsv.",
    ),
)
