"""Notices on single-trial mixed models."""

from bids_core.notices.notice import Kind, Severity

KINDS = (
    Kind(
        "model_not_fitted",
        Severity.WARNING,
        "The mixed model {model} could not be fitted: {why}.",
        cause="A column is missing, or the trials do not allow the model to be estimated.",
        remedy="Do as the message says, and run the group level again. The other models are not affected.",
    ),
    Kind(
        "model_trials_dropped",
        Severity.WARNING,
        "The mixed model {model} leaves out {n_dropped} of {n_trials} trials, which have no value for {columns}.",
        cause="Cells of the events, the logs or participants.tsv are empty, or a trial has no response or no side.",
        remedy="Fill them in, or list only the bins that have them in the model's `bins`. Report how many trials "
        "entered.",
    ),
    Kind(
        "model_singular",
        Severity.WARNING,
        "The mixed model {model} has a singular fit: among the random effects of {groupings}, a variance is 0 or a "
        "correlation is perfect. No term was removed.",
        cause="The data show no more variation between participants or items than the noise explains.",
        remedy="Report it. The tests tend to be conservative; a simpler model, as with `||`, is your decision.",
    ),
    Kind(
        "model_lacks_slope",
        Severity.WARNING,
        "The mixed model {model} has no random slope of {terms}, which varies within {grouping}. Its p value can be "
        "far too small. Add it before the bar of {grouping}.",
        cause="Without a random slope, the effect is taken to be the same for every participant or item.",
        remedy="Write `(1 + bin | participant_id)` in place of `(1 | participant_id)`, with your term for `bin`.",
    ),
    Kind(
        "model_common_slope",
        Severity.NOTE,
        "The mixed model {model} takes the slope of {terms} to be the same for every {grouping}. If you test it, and "
        "do not just adjust for it, add it before the bar.",
        cause="A number varies within participants or items, and is only in the fixed part.",
        remedy="To test it, add it before the bar, as in `(1 + trial | participant_id)`. If you only adjust for it, "
        "none is needed.",
    ),
    Kind(
        "model_unequal_variances",
        Severity.WARNING,
        "In the mixed model {model}, a smaller group varies more than a larger one, so the p values of {effects} may "
        "be too small.",
        cause="A mixed model gives all groups the same variance between participants.",
        remedy="Compare the groups by the design's Welch contrasts too.",
    ),
    Kind(
        "model_few_levels",
        Severity.WARNING,
        "In the mixed model {model}, {grouping} has only {n_levels} levels, which is too few to estimate a variance "
        "well.",
        cause="A grouping has fewer than five levels.",
        remedy="Make it a fixed factor, or collect more data.",
    ),
    Kind(
        "model_number_or_factor",
        Severity.WARNING,
        "The mixed model {model} takes {column} ({numbers}) as a quantity with one slope. If these are categories, "
        "write factor({column}).",
        cause="A predictor has three to five values, all of them whole numbers.",
        remedy="Write `factor(column)` for categories, or `scale(column)` to confirm that it is a quantity.",
    ),
    Kind(
        "model_ignores_participants",
        Severity.WARNING,
        "The mixed model {model} has no random effect of participant_id, so it takes a person's trials as "
        "independent. Its p values can be far too small.",
        cause="No bracket has participant_id alone after its bar.",
        remedy="Add one to the formula, such as `(1 + bin | participant_id)`.",
    ),
    Kind(
        "model_bins_overlap",
        Severity.WARNING,
        "In the mixed model {model}, {n_trials} trials are in several of the bins {bins}. Each enters once, under "
        "the first.",
        cause="Bins overlap, and a trial can have only one level of bin.",
        remedy="List bins that do not overlap in the model's bins.",
    ),
)
