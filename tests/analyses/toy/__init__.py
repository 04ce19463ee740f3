"""The smallest analysis that has every part: how many trials exceed a voltage at the measurement site."""

from bids_core.analyses.declaration import Analysis, AnalysisSettings
from bids_core.derivatives.output_tables import Column, OutputTable


class LargeTrials(AnalysisSettings):
    """Count the accepted trials that reach a voltage at the measurement site."""

    threshold_uv: float = 20
    """The voltage."""

    def list_offered_trial_columns(self, component):
        return ["excess"]


PERCENT = Column("percent", "Accepted trials that reach the voltage", "%")
PER_PERSON = OutputTable("largetrials", ("participant",), "One person's large trials.", (PERCENT,))
EXCESS = Column("excess", "The largest voltage less the threshold", "µV")
PER_TRIAL = OutputTable("largetrialpeaks", ("participant",), "Each trial's.", (Column("epoch", ""), EXCESS))
PER_GROUP = OutputTable(
    "largetrialmeans", ("group", "design"), "Their mean in each group.", (Column("group", "", is_text=True), PERCENT)
)

ANALYSIS = Analysis(
    name="largetrials",
    package=__name__,
    title="Large trials",
    settings=LargeTrials,
    section="large_trials",
    tables=(PER_PERSON, PER_TRIAL, PER_GROUP),
    offered_trials=PER_TRIAL.name,
    participant_step="compute.count_trials",
    group_step="compute.average_groups",
    group_figures="figures.list_figures",
    methods="text.describe_methods",
    results="text.describe_results",
    references={"Luck, 2014": "Luck, S. J. (2014). An introduction to the event-related potential technique."},
)
