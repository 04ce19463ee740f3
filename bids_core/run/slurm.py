"""Running the participant level as a Slurm array, and the group level behind it."""

import logging
import shutil
import signal
import subprocess
import time
from collections import defaultdict
from collections.abc import Callable
from dataclasses import replace
from typing import Any

from bids_core.derivatives import names
from bids_core.derivatives.records import read_record
from bids_core.environment import ONE_THREAD
from bids_core.errors import BidsCoreError, SettingsError
from bids_core.run.group_level import run_group_level
from bids_core.run.jobs import note_failure, run_job
from bids_core.run.planning import Job, why_compute
from bids_core.run.progress import Progress
from bids_core.run.reporting import update_participant_page
from bids_core.run.request import Outcome, Request
from bids_core.settings.loading import load_cluster_settings

logger = logging.getLogger(__name__)

_LONGEST_POLL_S = 20
_MAX_FAILED_POLLS = 30
_FILE_DELAY_S = 10  # a shared file system may show a result only after the job has left the queue
_ENDED = (
    "COMPLETED",
    "FAILED",
    "CANCELLED",
    "TIMEOUT",
    "OUT_OF_MEMORY",
    "NODE_FAIL",
    "PREEMPTED",
    "BOOT_FAIL",
    "DEADLINE",
)
_NEVER_STARTS = (
    "DependencyNeverSatisfied", "PartitionTimeLimit", "PartitionNodeLimit", "PartitionConfig", "BadConstraints",
    "InvalidAccount", "InvalidQOS", "PerJob", "launch failed",
)  # fmt: skip
_AGAIN = "Run the same command again; for a time-out or lack of memory, first raise [cluster] time_min or memory_gb."


def check_slurm() -> None:
    if not (shutil.which("sbatch") and shutil.which("squeue")):
        raise SettingsError(
            "--cluster slurm needs sbatch and squeue, which are not here. Run it on the cluster's login node, outside "
            "any container; for the container, use the job-array script in docs/containers.md."
        )


def run_on_slurm(request: Request, jobs: list[Job], progress: Progress) -> None:
    """Submit a task per participant, and wait until Slurm has ended them all."""
    by_subject = defaultdict(list)
    for job in jobs:
        by_subject[job.recording.subject].append(job)
    submitted: dict[str, tuple[Any, list[Job]]] = {}
    try:
        array_id = None
        if jobs:
            _mark_unfinished(jobs)
            tasks = _submit(
                request, None, lambda executor: executor.map_array(_run_participant, list(by_subject.values()))
            )
            submitted = {task.job_id: (task, own) for task, own in zip(tasks, by_subject.values(), strict=True)}
            array_id = tasks[0].job_id.split("_")[0]
            logger.info(f"Submitted Slurm job {array_id} with {len(tasks)} tasks. Ctrl-C cancels it.")
        if request.queue_group:
            # The group is of everyone with results. afterany, since a failed task must not leave it pending.
            local = replace(request, cluster=None, queue_group=False, participant_label=(), n_cpus=1)
            group = _submit(request, array_id, lambda executor: executor.submit(_run_group, local))
            submitted[group.job_id] = (group, [])
            logger.info(f"Submitted the group level as Slurm job {group.job_id}.")
        _wait(submitted, progress)
    finally:
        if submitted:
            subprocess.run(["scancel", *submitted], check=False, capture_output=True)


def _submit(request: Request, after: str | None, send: Callable[[Any], Any]) -> Any:
    import submitit

    settings = load_cluster_settings(request.config)
    # In submitit's folder names, % starts a placeholder.
    if "%" in str(request.output_dir):
        raise SettingsError(f"Slurm cannot log into {request.output_dir}, since the path has a %. Choose another.")
    executor = submitit.SlurmExecutor(folder=request.output_dir / names.LOGS / "slurm")
    optional = {
        "partition": settings.partition,
        "account": settings.account,
        "dependency": after and f"afterany:{after}",
    }
    executor.update_parameters(
        job_name="bids-core",
        time=settings.time_min,
        mem=f"{round(settings.memory_gb * 1024)}M",
        cpus_per_task=1,
        array_parallelism=settings.max_jobs,
        signal_delay_s=5,
        use_srun=False,
        setup=[f"export {name}={value}" for name, value in ONE_THREAD.items()],
        **{name: value for name, value in optional.items() if value},
    )
    try:
        return send(executor)
    except submitit.core.utils.FailedJobError as error:
        raise SettingsError(f"Slurm refused the job: {str(error).strip()}\nCheck the [cluster] settings.") from None


def _mark_unfinished(jobs: list[Job]) -> None:
    """A task that Slurm kills cannot say so, and the group job must not take its outdated result."""
    for job in jobs:
        for task in job.tasks:
            result = job.recording.names(task.name)
            if why_compute(job, task, read_record(job.output_dir, result)):
                note_failure(job.output_dir, result, f"its Slurm task did not finish. {_AGAIN}")


def _run_participant(jobs: list[Job]) -> list[Outcome]:
    signal.signal(signal.SIGTERM, signal.SIG_DFL)  # submitit would have us outlast scancel
    outcomes = [outcome for job in jobs for outcome in run_job(job)]
    update_participant_page(jobs[0].output_dir, jobs[0].recording.subject, draw=jobs[0].reports)
    return outcomes


def _run_group(request: Request) -> list[Outcome]:
    signal.signal(signal.SIGTERM, signal.SIG_DFL)
    try:
        return run_group_level(request).outcomes
    except BidsCoreError as error:
        return [Outcome("group", "", "failed", str(error), exit_code=error.exit_code)]


def _wait(submitted: dict[str, tuple[Any, list[Job]]], progress: Progress) -> None:
    """Report each job as it ends, and take it out of `submitted`."""
    pause, failed_polls = 0.5, 0
    ended_at: dict[str, float] = {}
    causes: dict[str, str] = {}
    while submitted:
        time.sleep(pause := min(pause * 1.3, _LONGEST_POLL_S))
        queue = _read_queue()
        failed_polls = 0 if queue is not None else failed_polls + 1
        if failed_polls > _MAX_FAILED_POLLS:
            raise BidsCoreError("squeue keeps failing, so the jobs cannot be followed. Run the same command later.")
        for job_id, (task, jobs) in list(submitted.items()) if queue is not None else ():
            state, reason = (queue or {}).get(job_id, ("GONE", ""))
            if state == "PENDING" and any(word in reason for word in _NEVER_STARTS):
                causes[job_id] = f"could never start: {reason}"
                subprocess.run(["scancel", job_id], check=False, capture_output=True)
            if state not in (*_ENDED, "GONE"):
                continue
            waited = time.monotonic() - ended_at.setdefault(job_id, time.monotonic())
            if state in ("COMPLETED", "GONE") and not task.paths.result_pickle.exists() and waited < _FILE_DELAY_S:
                continue
            del submitted[job_id]
            for outcome in _collect(task, jobs, causes.get(job_id, f"ended as {state}")):
                progress.add(outcome, counts=bool(jobs))


def _read_queue() -> dict[str, tuple[str, str]] | None:
    """State and reason by job. We ask squeue, because not every cluster has sacct."""
    command = ["squeue", "--me", "--noheader", "--array", "--states=all", "--format=%i|%T|%r"]
    try:
        listing = subprocess.run(command, check=True, capture_output=True, text=True, timeout=60).stdout
    except subprocess.SubprocessError:
        return None
    rows = (line.strip().split("|", 2) for line in listing.splitlines())
    return {row[0]: (row[1], row[2]) for row in rows if len(row) == 3}


def _collect(task: Any, jobs: list[Job], cause: str) -> list[Outcome]:
    if task.paths.result_pickle.exists():
        from submitit.core.utils import pickle_load

        status, result = pickle_load(task.paths.result_pickle)
        if status == "success":
            return list(result)
        cause = "ran out of time" if "timed-out" in str(result) else cause
    message = f"Slurm job {task.job_id} {cause} (see {task.paths.stderr}). {_AGAIN}"
    who = [(job.recording.stem, part.name) for job in jobs for part in job.tasks] or [("group", "")]
    return [Outcome(name, component, "failed", message, exit_code=1) for name, component in who]
