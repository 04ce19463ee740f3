"""Timing whole processes, and making the data to time them on. Linux only."""

import os
import shutil
import subprocess
import sys
import time
from dataclasses import dataclass
from pathlib import Path

from bids_core.demo.study import make_person, start_dataset, write_recording
from bids_core.demo.tasks import FULL_LENGTH
from bids_core.environment import ONE_THREAD

ROOT = Path(__file__).parents[1]
WORK = Path(os.environ.get("BIDS_CORE_BENCHMARK_DIR", ROOT / "build" / "benchmark"))
REAL_EVENTS = Path(os.environ.get("BIDS_CORE_SHARED", ROOT.parent / "shared")) / "erp-core" / "nemar"
BIN = Path(sys.executable).parent
CPUS = sorted(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else list(range(os.cpu_count() or 1))
BY_CPU_TIME = bool(os.environ.get("BIDS_CORE_BENCHMARK_CPU_TIME"))
"""For a machine that is not idle: the processes' CPU time in place of the clock's."""


@dataclass(frozen=True)
class Cost:
    seconds: float
    megabytes: float
    """Peak resident memory of the largest process."""

    def __add__(self, other):
        return Cost(self.seconds + other.seconds, max(self.megabytes, other.megabytes))

    def __str__(self):
        return f"{self.seconds:.2f} s, {self.megabytes:.0f} MB"


def run(*commands, cpus=1, environment=None):
    """Start the commands at once on this many CPUs, and wait for all."""
    WORK.mkdir(parents=True, exist_ok=True)
    started, peak, cpu_seconds = time.perf_counter(), 0, 0
    with (WORK / "commands.log").open("a") as log:
        processes = [
            subprocess.Popen(
                ["taskset", "-c", ",".join(map(str, CPUS[:cpus])), *map(str, command)],
                stdout=log,
                stderr=log,
                env=os.environ | ONE_THREAD | (environment or {}),
            )
            for command in commands
        ]
        for process in processes:
            _, status, usage = os.wait4(process.pid, 0)
            process.returncode = os.waitstatus_to_exitcode(status)
            if process.returncode:
                sys.exit(f"{process.args} failed; see {log.name}")
            peak = max(peak, usage.ru_maxrss / 1024)
            cpu_seconds += usage.ru_utime + usage.ru_stime
    return Cost(cpu_seconds if BY_CPU_TIME else time.perf_counter() - started, peak)


def ours(raw, out, level, *options, n_cpus=1):
    return [BIN / "bids-core", raw, out, level, "--n-cpus", n_cpus, *options]


def empty(name):
    shutil.rmtree(WORK / name, ignore_errors=True)
    return WORK / name


def disk_megabytes(folder):
    return sum(path.stat().st_size for path in folder.rglob("*") if path.is_file()) / 1e6


def full_length(name, n_participants, tasks):
    """Simulated signal at 1024 Hz under the real events, or under the simulator's own where those are absent."""
    raw, done = WORK / name / "bids", WORK / name / "done"
    if done.exists():
        return raw
    if REAL_EVENTS.is_dir():
        command = [BIN / "bids-core-demo", raw.parent, "--events-from", REAL_EVENTS, "--simulate-only"]
        run([*command, "--participants", n_participants, "--task-label", *tasks], cpus=len(CPUS))
    else:
        people = {f"{n:03d}": make_person(f"{n:03d}", 0) for n in range(1, n_participants + 1)}
        start_dataset(raw, people)
        for subject, person in people.items():
            for task in tasks:
                write_recording(raw, subject, task, person, FULL_LENGTH[task], sfreq=1024)
    done.touch()
    return raw


def print_table(title, rows):
    """In Markdown, from each row's figures by their headings."""
    header = [title, *next(iter(rows.values()))]
    for cells in (header, ["---"] * len(header), *([name, *figures.values()] for name, figures in rows.items())):
        print("| " + " | ".join(map(str, cells)) + " |")
