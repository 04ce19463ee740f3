"""The novelty oddball's real averages of 64 people as a BIDS data set, through the participant level."""

import runpy

from tests.support import Study

SCORES = (
    "mean_amplitude instantaneous_amplitude integral positive_area negative_area rectified_area area_latency_25 "
    "area_latency_50 peak_amplitude peak_latency onset_latency_30 onset_latency_50 offset_latency_50"
)
SETTINGS = f"""
n_bootstraps = 100

[channels.clusters]
central = ["Cz", "FC1", "FC2", "CP1", "CP2"]

[components.Novelty.measurements.P2]
channels = ["central", "Fz", "Cz", "Pz"]
window_ms = [140, 220]
polarity = "positive"
scores = {SCORES.split()}

[components.Novelty.measurements.P3a]
channels = ["central", "Fz", "Cz", "Pz"]
window_ms = [260, 360]
polarity = "positive"
scores = {SCORES.split()}
"""
"""Follows the data set's base.toml, whose last table is [measurement]."""


def make(folder, shared):
    """Fill a folder with `bids`, `out` and `settings.toml`."""
    source, study = shared / "novelty", Study(folder)
    runpy.run_path(str(source / "make_bids.py"))["main"](source / "source", study.bids)
    study.run("participant", *study.config((source / "base.toml").read_text(encoding="utf-8") + SETTINGS))
