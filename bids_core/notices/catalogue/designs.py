"""Notices on who and what the tests of a design leave out."""

from bids_core.notices.notice import Kind, Severity

KINDS = (
    Kind(
        "measurement_untested",
        Severity.NOTE,
        "The measurement {measurement} does not score {waves}, so the design does not test it.",
        cause="A measurement lacks some of the design's waves.",
        remedy="To test it, add those waves to the measurement's `waves`.",
    ),
    Kind(
        "sites_tested_alone",
        Severity.NOTE,
        "The measurement {measurement} lacks some of design.sites, so each of its channels is tested alone.",
        cause="A measurement has other channels than the design's factor of sites.",
        remedy="To test the sites as a factor, add them to the measurement's `channels`.",
    ),
    Kind(
        "participants_untested",
        Severity.WARNING,
        "{n_untested} of {n_participants} are in no test of the design: {participants:6}. See {table}.",
        cause="They are excluded, have no group, or do not fill every cell.",
        remedy="Read each one's `reason` in the design's sample.tsv. A missing group can be filled in in "
        "participants.tsv.",
    ),
    Kind(
        "participants_partly_tested",
        Severity.WARNING,
        "Some are in no ANOVA, and only in the contrasts that do not need what they lack: {participants:6}. "
        "See {table}.",
        cause="A session or task of theirs is missing, failed or excluded, and an ANOVA needs every cell.",
        remedy="Read each one's `reason` in the design's sample.tsv, and report the number of people with each test.",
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
        remedy="Check their rows in participants.tsv, and that each has a recording for every session and task of "
        "`[design]`.",
    ),
    Kind(
        "sessions_unused",
        Severity.WARNING,
        "Not every session is used for {participants:6}. See {table}.",
        cause="A session is excluded, or has no place in the design.",
        remedy="Read the notes in the design's sample.tsv. If a session should count, add it to `[design] sessions`.",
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
        remedy="Fill them in, and run the group level again. A column in `[design] correlate` costs no one their "
        "place in the ANOVAs.",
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
        remedy="Check that column of participants.tsv, and that labels or exclusions have not left out a whole group.",
    ),
    Kind(
        "no_one_testable",
        Severity.WARNING,
        "No one fills every cell, so there is no test.",
        cause="Everyone lacks a session, a task or a wave of the design.",
        remedy="Read the reasons in the design's sample.tsv, and compare the sessions, tasks and cells of `[design]` "
        "with what was recorded.",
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
        remedy="Leave that level out with `[design] levels`. If the group has one session by design, name it in "
        "`[design] measured_once`.",
    ),
    Kind(
        "group_of_one",
        Severity.WARNING,
        "Only one person in the group {group} can be tested. It has no t test, and an ANOVA takes its variance from "
        "any other groups; do not rely on that.",
        cause="A group has a single member, so its variance is unknown.",
        remedy="Check the spelling of that level in participants.tsv, or leave it out with `[design] levels`.",
    ),
    Kind(
        "few_trials_in_cell",
        Severity.WARNING,
        "Few trials are left in a cell for {participants:6}. They are in the tests, since min_percent_trials_left "
        "judges only the scored wave's bins. Set [exclusion] min_trials for the others.",
        cause="A bin outside the measured wave lost most of its trials, so that cell's scores are noisy.",
        remedy="Give that bin a minimum in `[exclusion] min_trials`.",
    ),
    Kind(
        "scores_missing",
        Severity.WARNING,
        "Some participants have no {measures:6} in a cell, and are left out of the tests that need it. See {table}.",
        cause="A wave has no peak or onset in the window, which is common for noisy single people. Or a site or a "
        "bin has no value.",
        remedy="The table says who and why. For latencies, consider the tests in jackknife.tsv, "
        "which use grand averages.",
    ),
    Kind(
        "variances_differ",
        Severity.WARNING,
        "The groups' variances differ so much that the usual ANOVA would find {effect} on {measure} of {measurement} "
        "in {percent:.0f}% of studies without such an effect. The page and the results text give a robust test. "
        "See {table}.",
        cause="A smaller group varies more than a larger one.",
        remedy="Report the table's `F_robust` and `p_robust` wherever `use_robust` is true.",
    ),
    Kind(
        "effects_untested",
        Severity.WARNING,
        "{n_untested} of the ANOVAs' {n_effects} effects could not be tested, such as {effect} on {measure} of "
        "{measurement} at {channel}: {why}. See {table}.",
        cause="Too few participants have every value, or they do not differ.",
        remedy="Read the table's column `note`. Test fewer scores with `[design] measures`, or use jackknife.tsv "
        "for latencies.",
    ),
)
