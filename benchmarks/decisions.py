"""Measure the automatic decisions on simulations with known truth: `python -m benchmarks.decisions`.

Each simulation is a full-length task, run through the participant level with default settings. The
simulator's parts (brain, eyes, planted effect, ...) then tell what each removed component really was.
"""

import argparse
import json
import logging
import math
import tempfile
from dataclasses import replace
from itertools import product
from pathlib import Path

import numpy as np
import pandas as pd
from loky import get_reusable_executor
from scipy import signal

import bids_core
from benchmarks.measure import print_table
from bids_core.demo.effects import EFFECTS
from bids_core.demo.signal import CAP_OF_64, CHANNELS, RATE_HZ, Person, record, simulate_parts
from bids_core.demo.study import make_rng, start_dataset, write_run
from bids_core.demo.tasks import FULL_LENGTH, make_events
from bids_core.derivatives.archives import read_decomposition
from bids_core.environment import ONE_THREAD

SCENARIOS = (
    "ordinary",
    "rare, huge blinks",
    "blinks tied to a condition",
    "eye movements to the target",
    "dead and noisy channels",
    "strong alpha",
    "slow drift",
)
BRAIN_NEAR_THE_EYES = ("frontal sources", "no blinks", "no eye movements", "no eye signal", "no eye signal, no EOG")
LIKE_REAL_DATA = ("varied blinks", "64 channels, no EOG", "faults that come and go")
WITHOUT_EOG = """
channels.scalp = "all"
ica.band_hz = [1, 30]
eog = { horizontal = ["F7", "F8"], vertical = ["FP2"] }
detectors = { blink.enabled = false, heog_stimulus.enabled = false, extreme_value.threshold_uv = 250 }
"""
WARNINGS_OF_EYES = ("blinks_left", "saccades_left", "eog_difference")
SCALP = [name for name in CHANNELS if "EOG" not in name and name not in ("P9", "P10")]


def make_person(scenario, component, rng):
    person = Person(
        brain_uv=rng.uniform(6, 12),
        alpha_uv=rng.uniform(2, 9),
        blinks_per_minute=rng.uniform(5, 25),
        blink_uv=rng.uniform(80, 300),
        saccades_per_minute=rng.uniform(0, 8),
        noisy_uv=rng.uniform(25, 90),
    )
    effect = EFFECTS[component]
    faulty = rng.permutation([name for name in SCALP if name not in effect.sites]).tolist()
    changes = {
        "no blinks": {"blinks_per_minute": 0, "saccades_per_minute": 6},
        "no eye movements": {"saccades_per_minute": 0},
        "no eye signal": {"blinks_per_minute": 0, "saccades_per_minute": 0},
        "no eye signal, no EOG": {"blinks_per_minute": 0, "saccades_per_minute": 0},
        "rare, huge blinks": {"blinks_per_minute": rng.uniform(0.6, 2), "blink_uv": rng.uniform(450, 800)},
        "blinks tied to a condition": {"blinks_after": next(iter(effect.sites.values())), "blinks_per_minute": 3},
        "eye movements to the target": {"looks_at_target": True},
        "dead and noisy channels": {
            "noisy_channels": faulty[: rng.integers(1, 4)],
            "dead_channels": faulty[-rng.integers(1, 3) :],
        },
        "strong alpha": {"alpha_uv": rng.uniform(20, 35)},
        "slow drift": {"drift_uv": rng.uniform(80, 200)},
        "varied blinks": {"blinks_vary": True},
        "64 channels, no EOG": {"blinks_vary": True},
        "faults that come and go": {"signal_losses_per_minute": 1},
    }
    if scenario in BRAIN_NEAR_THE_EYES:
        person = replace(person, frontal_uv=rng.uniform(10, 25))
    # A third of the other recordings have a bad channel too.
    return replace(replace(person, noisy_channels=faulty[: rng.integers(3) // 2]), **changes.get(scenario, {}))


def evaluate(scenario, component, seed):
    logging.getLogger("bids_core").addHandler(logging.NullHandler())
    rng, task = make_rng(seed, scenario, component), EFFECTS[component].task
    person = make_person(scenario, component, rng)
    events = [(round(at * RATE_HZ) / RATE_HZ, code) for at, code in make_events(task, FULL_LENGTH[task], 0.05, rng)]
    seconds = math.ceil(events[-1][0] + 4)
    cap = CAP_OF_64 if "no EOG" in scenario else CHANNELS
    parts = simulate_parts(task, events, seconds, cap, person, rng)
    with tempfile.TemporaryDirectory() as scratch:
        raw, out = Path(scratch, "raw"), Path(scratch, "out")
        start_dataset(raw, {"1": person})
        data = record(parts.values(), cap, RATE_HZ, seconds * RATE_HZ, person, rng)
        write_run(raw / f"sub-1/eeg/sub-1_task-{task}", data, cap, RATE_HZ, events)
        (config := Path(scratch, "settings.toml")).write_text(WITHOUT_EOG if cap is CAP_OF_64 else "")
        summary = bids_core.run_participant(
            raw, out, component=component, config=config, no_reports=True, skip_bids_validation=True, n_cpus=1
        )
        if summary.failures:
            raise RuntimeError(f"{scenario}, {component}, seed {seed}: {summary.failures[0].message}")
        stem = f"{out}/sub-1/eeg/sub-1_task-{task}_desc-{component}"
        used = json.loads(Path(f"{stem}_provenance.json").read_text(encoding="utf-8"))["used"]
        decomposition, kept = read_decomposition(Path(f"{stem}_decomposition.npz"))
        channels, trials = (pd.read_csv(f"{stem}_{kind}.tsv", sep="\t") for kind in ("channels", "trials"))

    # From the simulator's electrodes to the re-referenced channels.
    live = np.diag([float(name not in person.dead_channels) for name in cap])
    reference = np.isin(cap, cap if component == "N170" else ("P9", "P10"))
    to_kept = ((np.eye(len(cap)) - reference / reference.sum()) @ live)[[cap.index(name) for name in kept]]
    removed = [number - 1 for number in used["removed_components"]]
    cleaning = decomposition.cleaning_matrix(removed)

    def through(weights, part):
        courses = (weights @ to_kept @ part.patterns) @ part.courses
        return signal.filtfilt(*signal.butter(1, 0.1, "highpass", fs=RATE_HZ), courses)

    def is_brain(row):
        power = {name: np.var(through(row, part)) for name, part in parts.items()}
        not_brain = sum(power[name] for name in ("eyes", "movements", "electrodes"))
        return not_brain < sum(power.values()) / 2

    good = [row for row, name in enumerate(kept) if "EOG" not in name and name not in used["bad_channels"]]
    is_gaze = np.arange(len(parts["eyes"].courses)) == 1

    def is_removed(sources):
        """Whether over 90% of the power of these sources of the eyes is gone from the scalp; None if they have none."""
        patterns, courses = to_kept @ parts["eyes"].patterns[:, sources], parts["eyes"].courses[sources]
        before, after = (
            np.sum(each[good] @ (courses @ courses.T) * each[good]) for each in (patterns, cleaning @ patterns)
        )
        return bool(after < 0.1 * before) if before else None

    def score(matrix, chosen):
        """The component's mean amplitude in these parts, over the trials that were accepted."""
        at_sites = {
            site: sum(through(matrix[kept.index(site)], part) for part in chosen) for site in EFFECTS[component].sites
        }
        return contrast(at_sites, trials, component)

    unchanged = np.eye(len(kept))
    planted = score(unchanged, [parts[component]])
    without_eyes = [part for name, part in parts.items() if name != "eyes"]
    truly_bad = {*person.noisy_channels, *person.dead_channels}
    called_bad = set(channels["name"][channels["status"] == "bad"])
    return {
        "scenario": scenario,
        "component": component,
        "blink_found": is_removed(~is_gaze),
        "gaze_found": is_removed(is_gaze),
        "warned": any(notice.code in WARNINGS_OF_EYES for notice in summary.outcomes[0].notices),
        "brain_removed": any(is_brain(decomposition.unmixing[row]) for row in removed),
        "effect_change": 100 * abs(score(cleaning, [parts[component]]) / planted - 1),
        "score_error": 100 * abs((score(cleaning, parts.values()) - score(unchanged, without_eyes)) / planted),
        "uncorrected_error": 100 * abs(score(unchanged, [parts["eyes"]]) / planted),
        "bad": len(truly_bad),
        "bad_found": len(truly_bad & called_bad),
        "good": len(kept) - len(truly_bad),
        "false_alarms": len(called_bad - truly_bad),
    }


def contrast(at_sites, trials, component):
    settings = bids_core.load_settings()[component]
    window, baseline = (
        np.arange(*np.round(np.multiply(ms, RATE_HZ / 1000)).astype(int))
        for ms in (settings.measurement.window_ms, settings.epochs.baseline_ms)
    )

    def mean(course, bin_name):
        zero = np.round(trials["onset"][trials["bin"] == bin_name].to_numpy() * RATE_HZ).astype(int)[:, None]
        return course[zero + window].mean() - course[zero + baseline].mean() if len(zero) else np.nan

    first, second = settings.main_bins
    courses = list(at_sites.values())
    if len(courses) == 1:
        return mean(courses[0], first) - mean(courses[0], second)
    return (mean(courses[0] - courses[1], first) - mean(courses[0] - courses[1], second)) / 2


def summarize(rows):
    blinks, gaze, change = rows["blink_found"].dropna(), rows["gaze_found"].dropna(), rows["effect_change"]
    return {
        "Simulations": len(rows),
        "Blink found": f"{int(blinks.sum())} of {len(blinks)}",
        "Gaze found": f"{int(gaze.sum())} of {len(gaze)}",
        "Brain removed": int(rows["brain_removed"].sum()),
        "Warned of eyes": int(rows["warned"].sum()),
        "Effect changed, median (largest) %": f"{change.median():.1f} ({change.max():.1f})",
        "Over 5%": int((change >= 5).sum()),
        "Score error, median %": f"{rows['score_error'].median():.1f}",
        "Uncorrected, median %": f"{rows['uncorrected_error'].median():.1f}",
        "Bad channels found": f"{rows['bad_found'].sum()} of {rows['bad'].sum()}",
        "False alarms": f"{rows['false_alarms'].sum()} of {rows['good'].sum()}",
    }


def list_cases(scenarios, first_seed, n_repeats):
    """The arguments of `evaluate`: each scenario with each component."""
    cases = []
    for scenario, repeat, (index, component) in product(scenarios, range(n_repeats), enumerate(EFFECTS)):
        if scenario == "eye movements to the target":  # only one task has a target on either side
            cases.append((scenario, "N2pc", first_seed + repeat + 1000 * index))
        else:
            cases.append((scenario, component, first_seed + repeat))
    return cases


def main():
    scenarios = SCENARIOS + BRAIN_NEAR_THE_EYES + LIKE_REAL_DATA
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--first-seed", type=int, default=200, help="the rules were developed on seeds under 200")
    parser.add_argument("--repeats", type=int, default=1, help="simulations per scenario and component")
    parser.add_argument("--scenario", nargs="+", choices=scenarios, default=scenarios)
    parser.add_argument("--n-cpus", type=int, help="default: all")
    parser.add_argument("--save", type=Path, help="write one row per simulation to this TSV file")
    options = parser.parse_args()
    cases = list_cases(options.scenario, options.first_seed, options.repeats)
    executor = get_reusable_executor(options.n_cpus, env=ONE_THREAD)
    rows = pd.DataFrame(executor.map(evaluate, *zip(*cases, strict=True)))
    if options.save:
        rows.to_csv(options.save, sep="\t", index=False)
    table = {scenario: summarize(group) for scenario, group in rows.groupby("scenario", sort=False)}
    print_table("Scenario", table | {"all": summarize(rows)})
    print(f"\nNo trials were left to score in {rows['effect_change'].isna().sum()} simulations.")


if __name__ == "__main__":
    main()
