"""Whether `[compare]` picks the filter that a search by full runs picks.

    python -m benchmarks.filters                                  # simulated studies with known noise
    python -m benchmarks.filters BIDS_DIR SETTINGS.toml COMPONENT # any study, with the grid in its [compare]

A full run fits its own ICA and counts its own rejections, where the comparison keeps those of the main run.
"""

import sys
from pathlib import Path

import numpy as np
import pandas as pd
import tomli_w

from benchmarks.measure import empty, print_table
from bids_core import run_group, run_participant
from bids_core.demo.signal import Person
from bids_core.demo.study import start_dataset, write_recording
from bids_core.derivatives.tables import read_table, select_main
from bids_core.erp.distortion import LIMIT_PERCENT
from bids_core.erp.scores import score_waves
from bids_core.settings.loading import load_settings
from bids_core.settings.measurements import MAIN
from bids_core.settings.score_kinds import unit_of
from bids_core.settings.toml_tables import merge, read_toml

GRID = {"compare": {"highpass_hz": [0.01, 0.1, 0.3, 1], "lowpass_hz": [0, 5, 20]}}
SIMULATIONS = {
    "P3 under drift": ("P3", Person(brain_uv=4, alpha_uv=2, drift_uv=60)),
    "N170 under alpha": ("N170", Person(brain_uv=4, alpha_uv=8)),
}
N_PEOPLE, N_TRIALS = 5, 100


def run_both_levels(raw, name, settings):
    out = empty("filters/out")
    out.parent.mkdir(parents=True, exist_ok=True)
    (config := out.with_name("settings.toml")).write_text(tomli_w.dumps(settings))
    options = {"config": config, "component": [name], "no_reports": True, "n_cpus": 1}
    run_participant(raw, out, skip_bids_validation=True, **options)
    run_group(raw, out, **options)
    return load_settings(config)[name], lambda kind: read_table(out / "group" / f"desc-{name}_{kind}.tsv")


def score_full_run(raw, name, settings, cutoffs):
    """What each score is judged by, with everyone included so that the people are the same."""
    filters = dict(zip(("highpass_hz", "lowpass_hz"), cutoffs, strict=True))
    component, read = run_both_levels(
        raw, name, merge(settings, {"compare": False, "components": {name: {"preprocessing": filters}}})
    )
    statistics, waves, measurement = (
        select_main(read("statistics"), component.site),
        read("sitewaves"),
        component.all_measurements[MAIN],
    )
    errors = statistics[statistics["waveform"] == component.scored_wave].set_index("measure")["value"]
    grand = waves[waves["waveform"] == component.scored_wave].groupby("time_ms")["wave_uv"].mean()
    scores = score_waves(grand.to_numpy()[None], grand.index.to_numpy(), measurement).values
    figures = {
        score: errors[f"{score}_sme_rms"] if unit_of(score) == "ms" else abs(values[0]) / errors[f"{score}_sme_rms"]
        for score, values in scores.items()
    }
    people = read("participants")
    return figures | {"rejected": people["percent_rejected"].mean(), "included": people["included"].sum()}


def search(title, raw, name, settings):
    settings = merge(
        settings, {"components": {name: {"exclusion": {"max_percent_rejected": 100, "min_percent_trials_left": 0}}}}
    )
    details = run_both_levels(raw, name, settings)[1]("comparisondetails").set_index(["highpass_hz", "lowpass_hz"])
    allowed = details.index[details["distortion_percent"] <= LIMIT_PERCENT].unique()
    full = pd.DataFrame([score_full_run(raw, name, settings, cutoffs) for cutoffs in allowed], allowed)
    rows = {}
    for measure, own in details.loc[allowed].groupby("measure", sort=False):
        is_latency = unit_of(measure) == "ms"
        picked, searched = own["best"].idxmax(), full[measure].idxmin() if is_latency else full[measure].idxmax()
        off = 100 * np.abs(own["sme_rms" if is_latency else "snr"] / full[measure] - 1)
        rows[measure] = {
            "[compare] picks": "{:g}, {:g}".format(*picked),
            "Full runs pick": "{:g}, {:g}".format(*searched),
            "Lost by that (%)": f"{100 * abs(full[measure][picked] / full[measure][searched] - 1):.1f}",
            "Cells differ by (median, most %)": f"{off.median():.1f}, {off.max():.1f}",
        }
    print_table(title, rows)
    print(full.round(2).to_string(), flush=True)


def main(arguments):
    if arguments:
        raw, config, name = arguments
        search(name, Path(raw), name, read_toml(Path(config)))
        return
    for title, (name, person) in SIMULATIONS.items():
        raw, subjects = empty("filters/bids"), [f"{number + 1:03d}" for number in range(N_PEOPLE)]
        start_dataset(raw, dict.fromkeys(subjects, person))
        for subject in subjects:
            write_recording(raw, subject, name, person, N_TRIALS)
        search(title, raw, name, GRID)


if __name__ == "__main__":
    main(sys.argv[1:])
