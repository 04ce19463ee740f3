"""Settings of the jobs on a cluster."""

from typing import Annotated

from pydantic import Field, StrictInt

from bids_core.settings.base import Model, Positive

SlurmName = Annotated[str, Field(pattern=r"^[A-Za-z0-9_.,@+-]+$")]
Features = Annotated[str, Field(pattern=r"^[A-Za-z0-9_.,:=@+&|!*()\[\]-]+$")]


class Slurm(Model):
    """What `--cluster slurm` asks for. One task handles one participant."""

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
