"""Power and phase coherence over time and frequency, by Morlet wavelets.

`participant` goes from `trials` through `wavelets` and `measures` to `bands`; `group` averages and tests them.
"""

from bids_core.analyses.declaration import Analysis
from bids_core.analyses.time_frequency.settings import TimeFrequency
from bids_core.analyses.time_frequency.tables import TABLES, TRIAL_POWER

ANALYSIS = Analysis(
    name="timefrequency",
    package=__name__,
    title="Time-frequency",
    settings=TimeFrequency,
    section="time_frequency",
    tables=TABLES,
    file_suffixes=("tfr", "sitemaps"),
    participant_step="participant.transform_recording",
    reads=("csd",),
    reads_recording=True,
    group_step="group.analyse_group",
    group_reads=("statistics",),
    runs_on="both",
    offered_trials=TRIAL_POWER.name,
    participant_figures="figures.list_participant_figures",
    group_figures="figures.list_group_figures",
    participant_page="page.build_participant_content",
    group_page="page.build_group_content",
    methods="text.describe_methods",
    results="text.describe_results",
    readers={"time_frequency": "files.read_tfrs"},
    references={
        "Quenouille, 1956": "Quenouille, M. H. (1956). Notes on bias in estimation. Biometrika, 43, 353–360.",
        "Tallon-Baudry et al., 1996": "Tallon-Baudry, C., Bertrand, O., Delpuech, C., & Pernier, J. (1996). Stimulus "
        "specificity of phase-locked and non-phase-locked 40 Hz visual responses in human. Journal of Neuroscience, "
        "16, 4240–4249.",
        "Vinck et al., 2010": "Vinck, M., van Wingerden, M., Womelsdorf, T., Fries, P., & Pennartz, C. M. A. (2010). "
        "The pairwise phase consistency: A bias-free measure of rhythmic neuronal synchronization. NeuroImage, 51, "
        "112–122.",
    },
)
