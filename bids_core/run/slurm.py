"""Running the participant level as Slurm arrays, and the group level behind them."""

import logging
import math
import re
import shutil
import tempfile
import time
from collections import defaultdict
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import Path

from bids_core.derivatives import names
from bids_core.errors import BidsCoreError, SettingsError
from bids_core.run import scheduler
from bids_core.run.progress import Progress
from bids_core.run.recording_jobs import RecordingJob
from bids_core.run.request import Outcome, Request
from bids_core.run.scheduler import GONE, Status, TooManyJobsError
from bids_core.run.slurm_tasks import AGAIN, TaskFolder, mark_unfinished, run_group, run_participant
from bids_core.settings.loading import load_cluster_settings
from bids_core.settings.sections.slurm import Slurm

logger = logging.getLogger(__name__)

_LONGEST_POLL_S = 20
_MAX_FAILED_POLLS = 30
_ORDINARY_WAITS = ("", "None", "Priority", "Resources", "Dependency", "JobArrayTaskLimit", "WaitingForScheduling")


def check_slurm() -> None:
    if missing := [name for name in ("sbatch", "squeue", "scancel") if not shutil.which(name)]:
        raise SettingsError(
            f"--cluster slurm needs Slurm's commands, and cannot find {', '.join(missing)}. Run it on the cluster's "
            "login node, outside any container; for the container, use the job-array script "
            "in docs/how-to/containers-and-slurm.md."
        )


def run_on_slurm(request: Request, jobs: list[RecordingJob], progress: Progress) -> None:
    """Submit a task per participant, and wait until Slurm has ended them all."""
    settings = load_cluster_settings(request.config)
    if re.search(r"[%\\]", str(request.output_dir)):  # sbatch reads these as part of a pattern
        raise SettingsError(f"Slurm cannot log into {request.output_dir}, since it has a % or \\. Choose another path.")
    by_subject = defaultdict(list)
    for job in jobs:
        by_subject[job.recording.subject].append(job)
    participants = list(by_subject.values())
    logs = request.output_dir / names.LOGS / "slurm"
    logs.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(prefix="tasks-", dir=logs, ignore_cleanup_errors=True) as path:
        folder = TaskFolder(Path(path))
        tasks: list[Callable[[], list[Outcome]]] = [partial(run_participant, its_jobs) for its_jobs in participants]
        if request.queue_group:
            # The group is of everyone with results.
            local = replace(request, cluster=None, queue_group=False, participant_label=(), n_cpus=1)
            tasks.append(partial(run_group, local, participants, folder))
        folder.write_tasks(tasks)
        _Submission(folder, participants, request.queue_group, settings, progress).run()


class _Submission:
    """One command's tasks: the participants', and then perhaps the group's."""

    def __init__(
        self,
        folder: TaskFolder,
        participants: list[list[RecordingJob]],
        has_group: bool,
        settings: Slurm,
        progress: Progress,
    ) -> None:
        self._folder = folder
        self._participants = participants
        self._settings = settings
        self._progress = progress
        self._n_tasks = len(participants) + 1 if has_group else len(participants)
        self._n_submitted = 0
        self._array_size = len(participants)
        self._queued: dict[str, int] = {}  # the tasks' numbers, by Slurm's ids
        self._since: dict[str, tuple[Status, float]] = {}
        self._reasons_told = set(_ORDINARY_WAITS)

    def run(self) -> None:
        pause, failed_polls = 0.5, 0
        try:
            self._submit_what_fits()
            while self._queued:
                pause = min(pause * 1.3, _LONGEST_POLL_S)
                time.sleep(pause)
                queue = scheduler.read_queue()
                failed_polls = 0 if queue is not None else failed_polls + 1
                if failed_polls > _MAX_FAILED_POLLS:
                    raise BidsCoreError("squeue keeps failing, so the jobs cannot be followed. Try again later.")
                if queue is not None and self._report_ended(queue):
                    self._submit_what_fits()
        finally:
            scheduler.cancel(list(self._queued))

    def _submit_what_fits(self) -> None:
        """Clusters limit the length of an array and a user's jobs in the queue, and only a refusal tells of both."""
        while self._n_submitted < self._n_tasks:
            n_tasks = min(self._array_size, len(self._participants) - self._n_submitted)
            if n_tasks and self._queued and len(self._queued) + n_tasks > self._settings.max_jobs:
                return
            try:
                self._submit(n_tasks)
            except TooManyJobsError:
                if n_tasks > 1:
                    self._array_size = math.ceil(n_tasks / 2)
                elif self._queued:
                    return  # there will be room when one of ours has ended
                else:
                    raise

    def _submit(self, n_participants: int) -> None:
        """Submit the next participants or, with none, the group."""
        first = self._n_submitted
        after = [] if n_participants else list(self._queued)  # the group waits for all the others
        ids = scheduler.submit(self._folder.command(first), n_participants or 1, after, self._logs, self._settings)
        self._queued |= {job_id: number for number, job_id in enumerate(ids, first)}
        self._n_submitted += len(ids)
        if n_participants:
            logger.info(f"Submitted Slurm job {ids[0].split('_')[0]} with {len(ids)} tasks. Ctrl-C cancels it.")
        else:
            logger.info(f"Submitted the group level as Slurm job {ids[0]}.")

    def _report_ended(self, queue: dict[str, Status]) -> bool:
        """Report the tasks that have ended or never will, and tell whether there were any."""
        finished = self._folder.finished()
        now = time.monotonic()
        n_before = len(self._queued)
        statuses = {job_id: queue.get(job_id, Status(GONE)) for job_id in self._queued}
        time_min = self._settings.time_min
        patience = {status: scheduler.find_patience_s(status, time_min) for status in set(statuses.values())}
        given_up = []
        for job_id, status in statuses.items():
            if job_id not in self._since or self._since[job_id][0] != status:
                self._since[job_id] = (status, now)
            if self._queued[job_id] in finished and patience[status] < math.inf:
                self._report(job_id, self._folder.read_outcomes(self._queued[job_id]))
            elif now - self._since[job_id][1] >= patience[status]:
                given_up.append(job_id)
            elif status.state == "PENDING" and status.reason not in self._reasons_told:
                self._reasons_told.add(status.reason)
                logger.info(f"Slurm job {job_id} is waiting, and Slurm's reason is {status.reason}.")
        scheduler.cancel([job_id for job_id in given_up if statuses[job_id].state == "PENDING"])
        for job_id in given_up:
            self._report_lost(job_id, statuses[job_id])
        return len(self._queued) < n_before

    def _report_lost(self, job_id: str, status: Status) -> None:
        jobs = self._jobs_of(job_id)
        if status.state == "PENDING":
            message = f"Slurm job {job_id} could never start: {status.reason}. Check the [cluster] settings."
        else:
            mark_unfinished(jobs)
            how = "left the queue without a result" if status.state == GONE else f"ended as {status.state}"
            message = f"Slurm job {job_id} {how} (see {self._logs / f'{job_id}.out'}). {AGAIN}"
        failures = []
        for job in jobs:
            for component_job in job.component_jobs:
                failures.append(Outcome(job.recording.stem, component_job.name, "failed", message, exit_code=1))
        self._report(job_id, failures or [Outcome("group", "", "failed", message, exit_code=1)])

    def _report(self, job_id: str, outcomes: list[Outcome]) -> None:
        for outcome in outcomes:
            self._progress.add(outcome, counts=bool(self._jobs_of(job_id)))
        del self._queued[job_id]

    def _jobs_of(self, job_id: str) -> list[RecordingJob]:
        number = self._queued[job_id]
        return self._participants[number] if number < len(self._participants) else []

    @property
    def _logs(self) -> Path:
        return self._folder.path.parent
