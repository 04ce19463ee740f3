"""Notices on what people decided: the overrides, and the ERP CORE authors' files."""

from bids_core.notices.notice import Kind, Severity

KINDS = (
    Kind(
        "sure_to_be_excluded",
        Severity.ALARM,
        "even if no detector rejects an epoch: {reasons}.",
        cause="A dry run has found that the events, the behaviour or what is marked as bad already fail `[exclusion]`.",
        remedy="Check the codes of the bins and of `[behavior]`, and the column `status` of channels.tsv. If they are "
        "right, this person will not be in the group.",
    ),
    Kind(
        "exception_applied",
        Severity.NOTE,
        {"recording": "By exception, {what}.", "runs": "By exception, in {runs:6} {what}."},
        cause="An `[[exceptions]]` table of the settings matches this recording.",
        remedy="None is needed.",
    ),
    Kind(
        "exception_in_cohort",
        Severity.NOTE,
        "By exception, for {participants:40} {what}.",
        cause="An `[[exceptions]]` table of the settings matches these participants' recordings.",
        remedy="None is needed.",
    ),
    Kind(
        "recordings_skipped",
        Severity.NOTE,
        "Not analysed: {participants:40} ({reason}).",
        cause="An `[[exceptions]]` table skips them, or an override excludes a recording that cannot be analysed.",
        remedy="None is needed.",
    ),
    Kind(
        "setting_overridden",
        Severity.NOTE,
        "{key} = {value}",
        cause="The overrides give this participant a value of their own.",
        remedy="None is needed.",
    ),
    Kind(
        "bad_channels_overridden",
        Severity.NOTE,
        "bad channels: {used} (in place of {automatic})",
        cause="The overrides name the bad channels.",
        remedy="None is needed.",
    ),
    Kind(
        "components_overridden",
        Severity.NOTE,
        "components removed: {used} (in place of {automatic})",
        cause="The overrides name the components to remove.",
        remedy="None is needed.",
    ),
    Kind(
        "inclusion_overridden",
        Severity.NOTE,
        {"included": "included", "excluded": "excluded"},
        cause="The overrides decide whether this participant is included.",
        remedy="None is needed.",
    ),
    Kind(
        "bad_channel_kept",
        Severity.WARNING,
        "{channels} would count as bad, but the overrides' cell interpolate says otherwise. If it is left over from "
        "before, add them or empty it.",
        cause="The overrides call a channel good that is marked or found bad.",
        remedy="If that is meant, none is needed. Otherwise add the channel to the cell `interpolate` of your "
        "overrides, or empty that cell.",
    ),
    Kind(
        "override_lapsed",
        Severity.WARNING,
        "{participant} {earlier}. That ends now, since no table in --overrides has it.",
        cause="Overrides count only in a run that is given them. An earlier run had some that this one lacks, so the "
        "automatic decision returns.",
        remedy="Run again with `--overrides`, unless you meant to take the decision back.",
    ),
    Kind(
        "authors_row_absent",
        Severity.WARNING,
        "{workbook} has no row for {participant}; the default applies.",
        cause="The authors' workbook lacks this participant.",
        remedy="None is needed.",
    ),
    Kind(
        "authors_components_absent",
        Severity.WARNING,
        "The authors' ICA weights were used, but their list of components is absent: ocular components were chosen "
        "automatically.",
        cause="`--erp-core-files` has the weights without the workbook of components.",
        remedy="To replay the authors' choice, put their workbook of ICA components into that folder too.",
    ),
    Kind(
        "authors_weights_absent",
        Severity.WARNING,
        "The authors' ICA weights ({number}_{component}_..._weighted.set) are absent, so their component numbers do "
        "not apply: ICA was fitted anew, and ocular components were chosen automatically.",
        cause="`--erp-core-files` has the workbook of components without the weights.",
        remedy="To replay the authors' choice, put their `weighted.set` files into that folder too.",
    ),
)
