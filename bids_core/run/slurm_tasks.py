"""What runs on a cluster's nodes, and the folder through which it gets its work and hands back the outcomes."""

import pickle
import shlex
import sys
from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path

from bids_core.environment import ONE_THREAD, prepare_environment
from bids_core.errors import BidsCoreError
from bids_core.run.failures import guard, note_failure
from bids_core.run.group_level import run_group_level
from bids_core.run.jobs import run_job
from bids_core.run.recording_jobs import RecordingJob
from bids_core.run.reporting import update_participant_page
from bids_core.run.request import Outcome, Request
from bids_core.run.staleness import why_compute

AGAIN = "Run the same command again; for a time-out or lack of memory, first raise [cluster] time_min or memory_gb."

_SCRIPT = """#!/bin/bash
export {threads}
exec {python} -u -m {module} "$1" "$(($2 + ${{SLURM_ARRAY_TASK_ID:-0}}))"
"""


@dataclass(frozen=True)
class TaskFolder:
    """Holds each Slurm task's work and its outcomes, under the task's number."""

    path: Path

    def write_tasks(self, tasks: list[Callable[[], list[Outcome]]]) -> None:
        threads = " ".join(f"{name}={value}" for name, value in ONE_THREAD.items())
        script = _SCRIPT.format(threads=threads, python=shlex.quote(sys.executable), module=__name__)
        (self.path / "job.sh").write_text(script, encoding="utf-8")
        for number, task in enumerate(tasks):
            (self.path / f"{number}.task").write_bytes(pickle.dumps(task))

    def command(self, first: int) -> list[str]:
        """What sbatch runs for an array that begins with this task."""
        return [str(self.path / "job.sh"), str(self.path), str(first)]

    def run(self, number: int) -> None:
        outcomes = pickle.loads((self.path / f"{number}.task").read_bytes())()
        unfinished = self.path / f"{number}.partial"
        unfinished.write_bytes(pickle.dumps(outcomes))
        unfinished.replace(self.path / f"{number}.done")

    def finished(self) -> set[int]:
        # Listing makes NFS look again, whereas it remembers for a while that a name was absent.
        return {int(path.stem) for path in self.path.glob("*.done")}

    def read_outcomes(self, number: int) -> list[Outcome]:
        return list(pickle.loads((self.path / f"{number}.done").read_bytes()))


def run_participant(jobs: list[RecordingJob]) -> list[Outcome]:
    outcomes = [outcome for job in jobs for outcome in run_job(job)]
    subject = jobs[0].recording.subject

    def write_page() -> list[Outcome]:
        update_participant_page(jobs[0].output_dir, subject, draw=jobs[0].reports)
        return []

    # A page that fails is tried again, and reported, when all tasks have ended.
    guard(f"sub-{subject}", "page", write_page)
    return outcomes


def run_group(request: Request, participants: list[list[RecordingJob]], folder: TaskFolder) -> list[Outcome]:
    finished = folder.finished()
    for number, jobs in enumerate(participants):
        if number not in finished:
            mark_unfinished(jobs)
    try:
        return run_group_level(request).outcomes
    except BidsCoreError as error:
        return [Outcome("group", "", "failed", str(error), exit_code=error.exit_code)]


def mark_unfinished(jobs: list[RecordingJob]) -> None:
    """A task that Slurm ended cannot say so. Keep its outdated results out of the group; those that hold stay in."""
    for job in jobs:
        for component_job in job.component_jobs:
            if why_compute(replace(job, force=False), component_job):
                result = job.recording.names(component_job.name)
                note_failure(job.output_dir, result, f"its Slurm task did not finish. {AGAIN}")


if __name__ == "__main__":
    prepare_environment()
    TaskFolder(Path(sys.argv[1])).run(int(sys.argv[2]))
