"""Settings of the jobs on a cluster."""

from typing import Annotated

from pydantic import Field, StrictInt

from bids_core.settings.base import Model, Positive

SlurmName = Annotated[str, Field(pattern=r"^[A-Za-z0-9_.,@+-]+$")]
Features = Annotated[str, Field(pattern=r"^[A-Za-z0-9_.,:=@+&|!*()\[\]-]+$")]


class Slurm(Model):
    """What `--cluster slurm` asks for. One task handles one participant.

    It needs `sbatch`, `squeue` and `scancel`. Give other options by Slurm's variables, such as `SBATCH_RESERVATION`;
    this table beats them.

    - If an array is too long, or your share of the queue is full, the tasks go in smaller arrays as room comes free.
    - If Slurm refuses a job for another reason, the command ends with its message and cancels the other jobs.
    - A task that can never start, as when `time_min` is over every partition's limit, is cancelled and reported.
    - If a task waits for a reason that may pass, the reason is shown once.
    - If a task is killed or never runs, its outdated results stay out of the group until a run succeeds.
    """

    partition: SlurmName | None = None
    """The partition, or several with commas between them; the cluster's default if not given."""
    account: SlurmName | None = None
    """The account to charge."""
    qos: SlurmName | None = None
    """The quality of service."""
    constraint: Features | None = None
    """The features that a node must have, as for sbatch: `"intel|amd"`."""
    time_min: Annotated[StrictInt, Field(ge=1)] = 30
    """Time limit of each task, in minutes."""
    memory_gb: Positive = 2
    """Memory of each task."""
    max_jobs: Annotated[StrictInt, Field(ge=1)] = 50
    """The most tasks that run at once."""
