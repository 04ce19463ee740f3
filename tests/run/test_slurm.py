"""Slurm's answers that one node without accounting cannot give. `.ci/slurm.sh` has the others, with a real Slurm."""

import math
import os
import subprocess
from pathlib import Path

import pytest
from pydantic import ValidationError

from bids_core.run import scheduler, slurm
from bids_core.run.scheduler import Status, find_patience_s
from bids_core.run.slurm_tasks import TaskFolder
from bids_core.settings.sections.slurm import Slurm

pytestmark = pytest.mark.skipif(os.name != "posix", reason="Slurm needs POSIX")

PARTITIONS = "brief|5:00|1-infinite\nday|1-00:00:00|1\nhours|2:30:00|1-4\nwide|infinite|8-64\nany|infinite|1-infinite\n"


class StandIn:
    """Queues what its limits allow, and ends the oldest task at each look into the queue."""

    def __init__(self):
        self.longest_array, self.most_queued, self.ending = 1000, 1000, "COMPLETED"
        self.waiting, self.ended, self.accepted, self.peak = {}, {}, [], 0

    def __call__(self, name, *arguments, **_):
        code, printed = getattr(self, name)(*arguments)
        return subprocess.CompletedProcess(name, code, "" if code else printed, printed if code else "")

    def sbatch(self, *arguments):
        options = dict(argument[2:].split("=", 1) for argument in arguments[1:-3])
        n_tasks = int(options.get("array", "0-0").split("%")[0][2:]) + 1
        if "array" in options and n_tasks > self.longest_array:
            return 1, "sbatch: error: Batch job submission failed: Invalid job array specification"
        if len(self.waiting) + n_tasks > self.most_queued:
            return 1, "sbatch: error: QOSMaxSubmitJobPerUserLimit"
        self.accepted.append(options)
        job = str(len(self.accepted))
        for index in range(n_tasks):
            task = (TaskFolder(Path(arguments[-2])), int(arguments[-1]) + index)
            self.waiting[f"{job}_{index}" if "array" in options else job] = task
        self.peak = max(self.peak, len(self.waiting))
        return 0, f"Your quota is 80 % used\n{job};north\n"

    def squeue(self, *_):
        job = next(iter(self.waiting))
        folder, number = self.waiting.pop(job)
        self.ended[job] = "COMPLETED" if "dependency" in self.accepted[int(job[0]) - 1] else self.ending
        if self.ended[job] == "COMPLETED":
            folder.run(number)
        states = self.ended | dict.fromkeys(self.waiting, "PENDING")
        return 0, "".join(f"{job}|{state}|any|None\n" for job, state in states.items())

    def sinfo(self, *_):
        return 0, PARTITIONS


@pytest.fixture
def cluster(monkeypatch):
    monkeypatch.setattr(scheduler, "_run", stand_in := StandIn())
    monkeypatch.setattr(slurm.shutil, "which", lambda name: name != "srun")
    monkeypatch.setattr(slurm, "_LONGEST_POLL_S", 0)
    return stand_in


@pytest.mark.parametrize(
    ("reason", "partitions", "time_min", "is_hopeless"),
    [
        ("PartitionTimeLimit", "brief", 30, True),
        ("PartitionTimeLimit", "brief,hours", 150, False),
        ("PartitionTimeLimit", "brief,hours", 151, True),
        ("PartitionTimeLimit", "brief,day", 1440, False),
        ("PartitionTimeLimit", "brief,day,wide", 1441, True),
        ("PartitionTimeLimit", "brief,unknown", 30, False),
        ("PartitionNodeLimit", "any", 30, False),
        ("PartitionNodeLimit", "wide", 30, True),
        ("PartitionConfig", "any", 30, True),
        ("PartitionConfig", "any,day", 30, False),
        ("BadConstraints", "any,day", 30, False),
        ("QOSMaxWallDurationPerJobLimit", "any", 30, True),
        ("QOSMaxWallDurationPerJobLimit", "any,day", 30, False),
        ("AccountNotAllowed", "any", 30, True),
        ("QOSMinGRES", "any", 30, True),
        ("InvalidQOS", "any,day", 30, True),
        ("launch failed requeued held", "any,day", 30, True),
        ("QOSMaxJobsPerUserLimit", "any", 30, False),
        ("AssocGrpCpuLimit", "any", 30, False),
        ("ReqNodeNotAvail, Reserved for maintenance", "any", 30, False),
        ("JobHeldAdmin", "any", 30, False),
    ],
)
def test_only_hopeless_jobs_are_given_up(cluster, reason, partitions, time_min, is_hopeless):
    assert (find_patience_s(Status("PENDING", reason, partitions), time_min) < math.inf) == is_hopeless


@pytest.mark.parametrize(
    ("limit", "value", "max_jobs", "peak"),
    [("longest_array", 2, 2, 3), ("longest_array", 0, 50, 4), ("most_queued", 1, 50, 1)],
)
def test_everyone_runs_within_the_clusters_limits(trio, cluster, limit, value, max_jobs, peak):
    setattr(cluster, limit, value)
    for path in trio.out.glob("sub-*/eeg/*_provenance.json"):  # work for each task, but nothing to compute
        path.with_name(f".{path.stem}.partial").mkdir()
    options = trio.config(f'[cluster]\nmax_jobs = {max_jobs}\nqos = "long"\nconstraint = "[a|b]&c*1"')
    printed = trio.run("participant", "--cluster", "slurm", "--queue-group", *options)
    assert all(f"sub-00{number} P3: up to date" in printed for number in (1, 2, 3))
    assert "3 of 3 included" in printed
    assert (len(cluster.ended), cluster.peak) == (4, peak)  # the group job waits in the queue too
    assert {(job["qos"], job["constraint"], "wckey" in job) for job in cluster.accepted} == {
        ("long", "[a|b]&c*1", False)
    }
    assert not list(trio.out.glob("logs/slurm/tasks-*"))


def test_a_refusal_leaves_outdated_results_usable(trio, cluster):
    cluster.most_queued = 0
    options = trio.config("[lowpass]\ncutoff_hz = 30")
    assert "QOSMaxSubmitJobPerUserLimit" in trio.run("participant", "--cluster", "slurm", *options, expect=64)
    assert not list(trio.out.rglob("*_failure.json"))


def test_a_killed_task_costs_only_results_that_are_outdated(trio, cluster):
    cluster.ending = "TIMEOUT"
    with trio.raw("events.tsv", "002").open("a") as file:
        file.write("\n")
    printed = trio.run("participant", "--cluster", "slurm", "--queue-group", "--force", expect=1)
    assert "ended as TIMEOUT" in printed
    assert [path.name[:7] for path in trio.out.rglob("*_failure.json")] == ["sub-002"]
    assert "2 of 3 included" in printed


@pytest.mark.parametrize("key", ["qos", "constraint"])
@pytest.mark.parametrize("text", ["a\n#SBATCH --exclusive", "a b", "$(date)", "a;b", "a'b", ""])
def test_values_that_slurm_has_no_use_for_are_refused(key, text):
    with pytest.raises(ValidationError):
        Slurm.model_validate({key: text})
