"""Slurm's commands, and what their answers mean."""

import math
import os
import re
import subprocess
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path

from bids_core.errors import SettingsError
from bids_core.settings.sections.slurm import Slurm

_ENDED = ("FAILED", "CANCELLED", "TIMEOUT", "OUT_OF_MEMORY", "BOOT_FAIL", "DEADLINE")
GONE = "GONE"
"""Our state for a job that squeue does not list."""
# A shared file system may show a result late, and Slurm may requeue a job that lost its node.
_PATIENCE_S = {"COMPLETED": 60, GONE: 15, "NODE_FAIL": 15, "PREEMPTED": 15} | dict.fromkeys(_ENDED, 0)
_REFUSAL_PATIENCE_S = 30  # some of these reasons show for a moment while Slurm restarts

_REFUSED_EVERYWHERE = re.compile("DependencyNeverSatisfied|InvalidAccount|InvalidQOS|JobHoldMaxRequeue|launch.failed")
_REFUSED_BY_PARTITION = re.compile(
    "PartitionConfig|BadConstraints|NotAllowed|MaxMemPerLimit|QOSMin|PerJob|(QOS|Assoc)Max[A-Za-z]+PerNode"
)
_TOO_MANY = re.compile("invalid job array|Submit(Jobs?)?(Per[A-Za-z]+)?Limit|MaxSubmitJobs", re.IGNORECASE)
# These filter what squeue shows and scancel cancels, or make of a job something else than we ask for.
_MISLEADING_VARIABLES = ("SQUEUE_", "SCANCEL_", "SLURM_ARRAY_", "SINFO_", "SBATCH_ARRAY_INX", "SBATCH_WAIT")


class TooManyJobsError(SettingsError):
    """The array is too long for this cluster, or the user's share of the queue is full."""


@dataclass(frozen=True)
class Status:
    state: str
    reason: str = ""
    partitions: str = ""


def submit(command: Sequence[str], n_tasks: int, after: Iterable[str], logs: Path, settings: Slurm) -> list[str]:
    """Submit a script with its arguments, and give the tasks' ids. Each logs to `logs/<id>.out`."""
    is_array = n_tasks > 1  # a cluster can have arrays switched off
    log = logs / ("%A_%a.out" if is_array else "%j.out")
    # On the command line, no shell reads the values, and no SBATCH_ variable overrules them.
    options = {
        "job-name": "bids-core",
        "nodes": 1,
        "ntasks": 1,
        "cpus-per-task": 1,
        "time": settings.time_min,
        "mem": f"{math.ceil(settings.memory_gb * 1024)}M",
        "partition": settings.partition,
        "account": settings.account,
        "qos": settings.qos,
        "constraint": settings.constraint,
        "array": is_array and f"0-{n_tasks - 1}%{settings.max_jobs}",
        # afterany, since a failed task must not leave the job pending.
        "dependency": ",".join(f"afterany:{job}" for job in dict.fromkeys(task.split("_")[0] for task in after)),
        "export": "ALL",
        "output": log,
        "error": log,
        "open-mode": "append",
    }
    flags = [f"--{name}={value}" for name, value in options.items() if value]
    answer = _run("sbatch", "--parsable", *flags, *command, timeout_s=None)
    # Sites wrap sbatch in scripts that print more.
    ids = re.findall(r"^(?:Submitted batch job )?(\d+)(?:;\S+)?\s*$", answer.stdout, re.MULTILINE)
    if answer.returncode or not ids:
        said = (answer.stderr or answer.stdout).strip()
        kind = TooManyJobsError if _TOO_MANY.search(said) else SettingsError
        raise kind(f"Slurm refused the job: {said}\nCheck the [cluster] settings. No result was lost.")
    return [f"{ids[-1]}_{index}" for index in range(n_tasks)] if is_array else [ids[-1]]


def cancel(ids: Sequence[str]) -> None:
    if ids:
        _run("scancel", *ids)


def read_queue() -> dict[str, Status] | None:
    """Our jobs, in hidden partitions too; None if Slurm does not answer. Not every cluster has sacct."""
    user = f"--user={os.getuid()}"  # --me is too new for some clusters
    answer = _run("squeue", user, "--all", "--noheader", "--array", "--states=all", "--format=%i|%T|%P|%r")
    if answer.returncode:
        return None
    rows = (line.strip().split("|", 3) for line in answer.stdout.splitlines())
    return {row[0]: Status(row[1], row[3], row[2]) for row in rows if len(row) == 4}


def find_patience_s(status: Status, time_min: int) -> float:
    """How long a job with no result may keep this status before we give up on it."""
    if status.state != "PENDING":
        return _PATIENCE_S.get(status.state, math.inf)
    # With several partitions, the reason is that of the one that Slurm tried last.
    has_choice = "," in status.partitions
    if status.reason == "PartitionTimeLimit" and not has_choice:
        return 0
    if status.reason in ("PartitionTimeLimit", "PartitionNodeLimit"):  # the second also means that nodes are down
        return 0 if _none_takes(status.partitions, time_min) else math.inf
    if _REFUSED_EVERYWHERE.search(status.reason) or (_REFUSED_BY_PARTITION.search(status.reason) and not has_choice):
        return _REFUSAL_PATIENCE_S
    return math.inf


def _none_takes(partitions: str, time_min: int) -> bool:
    """Whether each partition's own limits rule out a job of this length on one node."""
    listing = _run("sinfo", "--all", "--noheader", "--format=%R|%l|%s").stdout
    limits = re.findall(r"^(\S+)\|(\S+)\|(\d+)", listing, re.MULTILINE)
    refusing = {name for name, longest, fewest_nodes in limits if _minutes(longest) < time_min or int(fewest_nodes) > 1}
    return refusing.issuperset(partitions.split(","))


def _minutes(limit: str) -> float:
    """The minutes in Slurm's `[days-][hours:]minutes:seconds`, or `infinite`."""
    if not (parts := re.fullmatch(r"(?:(\d+)-)?(?:(\d+):)?(\d+):\d+", limit)):
        return math.inf
    days, hours, minutes = map(int, parts.groups("0"))
    return (days * 24 + hours) * 60 + minutes


def _run(*command: str, timeout_s: float | None = 60) -> "subprocess.CompletedProcess[str]":
    environment = {name: value for name, value in os.environ.items() if not name.startswith(_MISLEADING_VARIABLES)}
    if "SBATCH_CLUSTERS" in environment:  # the other commands must look where sbatch sends the jobs
        environment["SLURM_CLUSTERS"] = environment["SBATCH_CLUSTERS"]
    try:
        return subprocess.run(
            command, check=False, capture_output=True, text=True, errors="replace", env=environment, timeout=timeout_s
        )
    except (OSError, subprocess.TimeoutExpired) as error:
        return subprocess.CompletedProcess(command, 1, "", str(error))
