"""Speed and memory: `python -m benchmarks.speed [PART ...]`. Run it on an otherwise idle machine."""

import argparse
import operator
import os
import shutil
import subprocess
import sys
import time

from benchmarks.dense import WRITERS
from benchmarks.measure import BIN, CPUS, REAL_EVENTS, ROOT, WORK, disk_megabytes, empty, full_length, ours, run
from bids_core.demo import two_groups
from bids_core.demo.signal import CHANNELS, Person
from bids_core.demo.study import DEMO_TRIALS, start_dataset, write_recording
from bids_core.demo.tasks import TASKS
from bids_core.derivatives.provenance import find_results
from bids_core.environment import ONE_THREAD
from bids_core.run.reporting import make_page_key, make_report_key

N = 8
PEER = "mne-bids-pipeline==1.10.*"
PEER_ICAS = {
    "extended Infomax": {},
    # Its settings suggest fitting on every fifth sample. Plain Picard, its default, is then about as quick.
    "its quickest ICA": {"ICA_ALGORITHM": "fastica", "ICA_DECIM": "5"},
}
QUICK = ("--no-reports", "--skip-bids-validation")
COMPARE = "[compare]\nhighpass_hz = [0.01, 0.05, 0.1, 0.5, 1]\nlowpass_hz = [0, 5, 10, 20, 30]\n"
ANALYSES = """
[time_frequency]
[csd]
[components.P3.decoding]
svm = { classes = ["rare", "frequent"] }
lda = { classes = ["rare", "frequent"], method = "lda" }
"""
DESIGN = """
[components.Reward]
tasks = ["rewards"]
bins = { gain.codes = [1], loss.codes = [2] }
waves.difference = "gain - loss"
design = { between = ["group"], covariates = ["age"], cells = ["loss", "gain"] }
measurement = { channel = "FCz", window_ms = [250, 350], polarity = "positive" }
"""


def both_levels(raw, out, *options, n_cpus=1):
    return run(ours(raw, out, "participant", *options, n_cpus=n_cpus), cpus=n_cpus), run(
        ours(raw, out, "group", *options, n_cpus=n_cpus), cpus=n_cpus
    )


def run_elsewhere(statement):
    """For what takes memory, since a child's peak memory starts at its parent's."""
    run([sys.executable, "-c", f"from benchmarks.speed import *\n{statement}"])


def time_ours():
    raw, out = full_length("p3", N, ["P3"]), empty("p3-ours")
    participant, group = both_levels(raw, out)
    total = participant + group
    print(
        f"bids-core, {N} P3 recordings, both levels, reports on: {total}; "
        f"{total.seconds / N:.2f} s and {disk_megabytes(out) / N:.0f} MB of output a recording"
    )
    return total


def peer():
    """Both programs on the same recordings, one core each."""
    environment = WORK / "peer"
    if not (environment / "bin" / "mne_bids_pipeline").exists():
        run([sys.executable, "-m", "venv", environment])
        run([environment / "bin" / "pip", "install", PEER], cpus=len(CPUS))
    raw = full_length("p3", N, ["P3"])
    command = [
        environment / "bin" / "mne_bids_pipeline",
        "--config",
        ROOT / "benchmarks" / "peer_p3_config.py",
        "--steps",
        "preprocessing,sensor",
    ]
    for name, ica in PEER_ICAS.items():
        out = empty("p3-peer")
        theirs = run(command, environment={"BIDS_ROOT": str(raw), "DERIV_ROOT": str(out), "MPLBACKEND": "agg", **ica})
        each = f"{theirs.seconds / N:.1f} s and {disk_megabytes(out) / N:.0f} MB of output a recording"
        print(f"Peer with {name}: {theirs}; {each}")
        print(f"Peer's time over ours: {theirs.seconds / time_ours().seconds:.1f}")


def floor():
    """Without reports, against reading, resampling and filtering alone. The best of five rounds, taken in turn."""
    raw = full_length("p3", N, ["P3"])
    command = [sys.executable, "-m", "benchmarks.floor", raw]
    rounds = []
    for _ in range(5):
        bare, whole = float(subprocess.check_output(command, env=os.environ | ONE_THREAD)), run(command)
        participant, group = both_levels(raw, empty("p3-ours"), "--no-reports")
        first = run(ours(raw, empty("p3-ours"), "participant", "--no-reports", "--participant-label", "001"))
        rounds.append((bare, whole.seconds / N, (participant + group).seconds / N, participant.seconds, first.seconds))
    bare, whole, each, of_all, of_first = map(min, zip(*rounds, strict=True))
    print(f"Floor, as a whole process: {whole:.2f} s a recording; ours, both levels: {each:.2f} s, {each / whole:.1f}x")
    print("Round by round:", ", ".join(f"{own[2] / own[1]:.1f}x" for own in rounds))
    further = (of_all - of_first) / (N - 1)
    print(f"Without start-up: floor {bare:.2f} s; ours {further:.2f} s, {further / bare:.1f}x")


def compare():
    """Five high-passes by five low-passes, and the ways to clean, against a plain run. Both without reports."""
    raw, config = full_length("p3", N, ["P3"]), WORK / "compare.toml"
    config.write_text(COMPARE)
    plain, compared = (
        operator.add(*both_levels(raw, empty("p3-ours"), "--no-reports", *options))
        for options in ((), ("--config", config))
    )
    print(f"Both levels: {plain}; with a 5 x 5 comparison: {compared}; {compared.seconds / plain.seconds:.1f}x")


def parallel():
    """--n-cpus 2, against two processes that split the participants."""
    raw, labels = full_length("p3", N, ["P3"]), [f"{number:03d}" for number in range(1, N + 1)]
    together = run(ours(raw, empty("p3-ours"), "participant", n_cpus=2), cpus=2)
    out = empty("p3-ours")
    split = run(*(ours(raw, out, "participant", "--participant-label", *labels[half::2]) for half in (0, 1)), cpus=2)
    print(
        f"--n-cpus 2: {together.seconds:.1f} s; two processes: {split.seconds:.1f} s; "
        f"ratio {together.seconds / split.seconds:.2f}"
    )


def startup():
    """--help and --version."""
    for flag in ("--help", "--version"):
        print(f"{flag}: {min(run([BIN / 'bids-core', flag]).seconds for _ in range(5)):.2f} s")


def scaling():
    """The longest ERP CORE recording; ten times the duration; four times the channels."""
    config = WORK / "scaling.toml"
    WORK.mkdir(parents=True, exist_ok=True)
    config.write_text('[channels]\nscalp = "all"\n[ica]\nmax_components = 31\n')
    many = (*CHANNELS, *(f"E{number}" for number in range(99)))
    for label, task, n_trials, channels, options in (
        ("flankers of 1,049 s, reports on", "flankers", 687, CHANNELS, ()),
        ("200 P3 trials, 33 channels", "P3", 200, CHANNELS, QUICK),
        ("2,000 P3 trials, 33 channels", "P3", 2000, CHANNELS, QUICK),
        ("200 P3 trials, 132 channels", "P3", 200, many, QUICK),
    ):
        raw = empty("scaling")
        start_dataset(raw, {"001": Person()})
        arguments = f"WORK / 'scaling', '001', {task!r}, Person(), {n_trials}, 1024, 0, {channels!r}"
        run_elsewhere(f"write_recording({arguments})")
        print(f"{label}: {run(ours(raw, empty('scaling-out'), 'participant', '--config', config, *options))}")


def memory(forms=tuple(WRITERS)):
    """An hour of 128 channels at 1,000 Hz with 2,010 trials, reports on. It needs 2.5 GB of disk."""
    config = WORK / "memory.toml"
    WORK.mkdir(parents=True, exist_ok=True)
    config.write_text('[channels]\nscalp = "all"\n')
    for form in forms:
        raw, out = empty("memory"), empty("memory-out")
        run([sys.executable, "-m", "benchmarks.dense", raw, form])
        print(f"128 channels, one hour, as .{form}: {run(ours(raw, out, 'participant', '--config', config))}")
    empty("memory")


def analyses():
    """The same hour with time-frequency, decoding and current source density: at once, and added to a saved result."""
    raw, out, config = empty("memory"), empty("memory-out"), WORK / "analyses.toml"
    run([sys.executable, "-m", "benchmarks.dense", raw, "vhdr"])
    config.write_text(f'[channels]\nscalp = "all"\n{ANALYSES}')
    participant, group = both_levels(raw, out, "--config", config)
    print(f"128 channels and 2,010 trials, with all three: participant level {participant}; group level {group}")
    config.write_text(config.read_text().replace("[time_frequency]", '[time_frequency]\ninput = "csd"'))
    print(f"Time-frequency again, of the density: {run(ours(raw, out, 'participant', '--config', config))}")
    empty("memory")


def copy_results(source, n):
    """An output folder of n participants, each a copy of one of the eight in `source`."""
    out = empty("group-out")
    for number in range(n):
        old, new = f"sub-{number % N + 1:03d}", f"sub-{number + 1:03d}"
        (out / new / "eeg").mkdir(parents=True)
        for path in (source / old / "eeg").iterdir():
            target = out / new / "eeg" / path.name.replace(old, new)
            if path.name.endswith("provenance.json"):
                target.write_text(path.read_text().replace(old, new))
            else:
                target.hardlink_to(path)
    shutil.copy(source / "dataset_description.json", out)
    return out


def group():
    """The group level for 40 and for 400, on copies of eight participants' results."""
    source = empty("group-source")
    run(ours(full_length("p3", N, ["P3"]), source, "participant", *QUICK, n_cpus=len(CPUS)), cpus=len(CPUS))
    for n in (40, 400):
        out = copy_results(source, n)
        print(f"Group level, {n} participants, reports on: {run(ours(WORK / 'absent', out, 'group'))}")


def design(sizes=(40, 400)):
    """Likewise with 20 measurements of six scores, two groups and two conditions, and cluster tests over time."""
    folder, source = empty("design"), empty("design-source")
    simulate = [BIN / "bids-core-demo", folder, "--task-label", two_groups.TASK, "--participants", N, "--simulate-only"]
    run(simulate, cpus=len(CPUS))
    further = (
        f'measurements.at{start} = {{ channels = ["Fz", "Pz"], window_ms = [{start}, {start + 100}], '
        'polarity = "positive" }\n'
        for start in range(100, 575, 25)
    )
    config = folder / "settings.toml"
    config.write_text(DESIGN + "".join(further))
    raw = folder / "two-groups" / "bids"
    run(ours(raw, source, "participant", "--config", config, *QUICK, n_cpus=len(CPUS)), cpus=len(CPUS))
    for n in sizes:
        out, tables = copy_results(source, n), empty("design-tables")
        two_groups.start_study(tables, n, seed=0)  # participants.tsv, without the recordings
        cost = run(ours(tables, out, "group", "--config", config))
        page = (out / "group.html").stat().st_size / 1e6
        print(f"Group level with a design, {n} participants, reports on: {cost}; page of {page:.1f} MB")


def lookup():
    """A dry run for one participant among 40 and among 4,000, validator included."""
    for n in (40, 4000):
        raw = empty("lookup")
        start_dataset(raw, {f"{number:04d}": Person() for number in range(1, n + 1)})
        write_recording(raw, "0001", "P3", Person(), 100)
        for number in range(2, n + 1):
            (folder := raw / f"sub-{number:04d}" / "eeg").mkdir(parents=True)
            for path in (raw / "sub-0001" / "eeg").iterdir():
                (folder / path.name.replace("0001", f"{number:04d}")).hardlink_to(path)
        command = ours(raw, empty("lookup-out"), "participant", "--dry-run", "--participant-label", "0020")
        print(f"One participant among {n}: {min(run(command).seconds for _ in range(3)):.2f} s")


def copy_participant(root, subject):
    """The files of sub-001 under another label: as hard links, but for those that have the label in them."""
    for path in [*root.glob("sub-001.html"), *root.glob("sub-001/**/*.*")]:
        target = root / str(path.relative_to(root)).replace("sub-001", f"sub-{subject}")
        target.parent.mkdir(parents=True, exist_ok=True)
        if path.name.endswith((".html", "provenance.json", "figures.json")):
            target.write_bytes(path.read_bytes().replace(b"sub-001", f"sub-{subject}".encode()))
        else:
            target.hardlink_to(path)


def list_keys(out, subject):
    """What tells that a participant's page and figures are current, by the file that holds it."""
    results = find_results(out, subject)
    keys = {out / result.figure_index: make_report_key(out, [result.record]).digest for result in results}
    return keys | {out / f"sub-{subject}.html": make_page_key(out, results).digest}


def rerun():
    """240 recordings with nothing to do, reports on. All 40 participants are copies of one."""
    raw, out, subjects = empty("rerun"), empty("rerun-out"), [f"{number:03d}" for number in range(1, 41)]
    start_dataset(raw, dict.fromkeys(subjects, Person()))
    run_elsewhere("for task, n in DEMO_TRIALS.items(): write_recording(WORK / 'rerun', '001', task, Person(), n)")
    for subject in subjects[1:]:
        copy_participant(raw, subject)
    run(ours(raw, out, "participant", "--participant-label", "001", n_cpus=len(CPUS)), cpus=len(CPUS))
    for subject in subjects[1:]:
        copy_participant(out, subject)
        for old, (path, new) in zip(list_keys(out, "001").values(), list_keys(out, subject).items(), strict=True):
            path.write_bytes(path.read_bytes().replace(old.encode(), new.encode()))
    started = time.time()
    cost = run(ours(raw, out, "participant"))
    if written := [path for path in out.glob("sub-*/**/*.*") if path.stat().st_mtime > started]:
        sys.exit(f"The rerun had something to do: it wrote {written[0]}")
    print(f"Rerun of {len(subjects) * len(DEMO_TRIALS)} recordings with nothing to do: {cost}")


def study():
    """All 240 recordings on all CPUs, then a rerun. It needs 30 GB of disk."""
    raw, out, n_cpus = full_length("study", 40, TASKS), empty("study-out"), len(CPUS)
    print(f"Dry run: {run(ours(raw, out, 'participant', '--dry-run', n_cpus=n_cpus), cpus=n_cpus)}")
    participant, group = both_levels(raw, out, n_cpus=n_cpus)
    print(f"Whole study on {n_cpus} CPUs: participant level {participant}; group level {group}")
    print(f"Input {disk_megabytes(raw) / 1000:.1f} GB, output {disk_megabytes(out) / 1000:.1f} GB in {out}")
    print("Rerun with nothing changed: participant level {}; group level {}".format(*both_levels(raw, out)))


def decoding():
    """Against MNE's SlidingEstimator with scikit-learn, in CPU time; and 2,000 trials of 128 channels."""
    for part in ("time", "memory"):
        subprocess.run([sys.executable, "-m", "benchmarks.decoding", part], cwd=ROOT, check=True)


USUAL = (peer, floor, compare, decoding, parallel, startup, scaling, memory, analyses, group, design, lookup, rerun)
PARTS = {part.__name__: part for part in (*USUAL, study)} | {"ours": time_ours}

if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", metavar="PART", help=f"of {', '.join(PARTS)}; default: all before study")
    names = parser.parse_args().parts or [part.__name__ for part in USUAL]
    sys.stdout.reconfigure(line_buffering=True)
    print(f"Signal is simulated; events are {'ERP CORE’s' if REAL_EVENTS.is_dir() else 'simulated too'}.")
    for name in names:
        PARTS[name]()
