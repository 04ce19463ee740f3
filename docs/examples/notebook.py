"""bids-core in a notebook. Run it in a folder that has a BIDS data set named `bids` with a P3 task."""

from pathlib import Path

import mne
import pandas as pd

import bids_core

run = bids_core.run_participant("bids", "results", component=["P3"], no_reports=True)
for failure in run.failures:
    print(failure.name, failure.message)
bids_core.run_group("bids", "results", component=["P3"], no_reports=True)

summary = pd.read_csv("results/group/desc-P3_summary.tsv", sep="\t")
print(summary.query("waveform == 'difference' and measure == 'mean_amplitude'"))

# Score one person's wave at another site. MNE has volts and seconds; bids-core has µV and ms.
path = next(Path("results/sub-001").rglob("*_desc-P3_ave.fif"))
difference = mne.read_evokeds(path, "difference")
settings = bids_core.load_settings()["P3"]
at_cz = bids_core.score_wave(difference.get_data("Cz")[0] * 1e6, difference.times * 1000, settings)
print(at_cz)
