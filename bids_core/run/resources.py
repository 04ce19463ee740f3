"""How many workers the CPUs and the memory that we may use have room for."""

import math
import os
from collections.abc import Iterable, Iterator
from contextlib import suppress
from pathlib import Path

from bids_core.errors import BidsCoreError
from bids_core.raw.dataset import Run, read_json

_WORKER_BYTES = 2**30  # three times what the longest ERP CORE recording needs
_LIBRARY_BYTES = 300 * 2**20
_BYTES_PER_VALUE = 10  # the resampled recording in single precision, and the epochs and all else that is made from it
_FEWEST_BYTES_PER_STORED_VALUE = {".set": 4, ".fdt": 4, ".bdf": 3}
_OWN_CGROUPS = Path("/proc/self/cgroup")


def estimate_worker_bytes(runs: Iterable[Run], resample_hz: float) -> int:
    """The memory that a recording will take, told from its files' sizes and its sidecars' rate."""
    n_values = 0.0
    for run in runs:
        with suppress(BidsCoreError, OSError, KeyError, TypeError, ValueError, ArithmeticError):  # its job will say why
            sidecar = {key: value for path in run.sidecars for key, value in read_json(path).items()}
            for path in (*run.signals, *run.companions):
                n_stored = path.stat().st_size / _FEWEST_BYTES_PER_STORED_VALUE.get(path.suffix.lower(), 2)
                n_values += math.ceil(n_stored * resample_hz / sidecar["SamplingFrequency"])
    return _LIBRARY_BYTES + round(_BYTES_PER_VALUE * n_values)


def available_cpus(cgroups: Path = Path("/sys/fs/cgroup"), worker_bytes: int = 0) -> int:
    """The CPUs that we may use, but no more than one for each gigabyte of memory, or for `worker_bytes` if more."""
    by_memory = [limit // max(worker_bytes, _WORKER_BYTES) for limit in _memory_limits(cgroups) if limit > 0]
    by_cpus = [limit for limit in _cpu_limits(cgroups) if limit > 0]
    return max(min(by_cpus + by_memory), 1)


def _cpu_limits(cgroups: Path) -> Iterator[int]:
    yield len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    yield _slurm_number("CPUS_PER_TASK") or _slurm_number("CPUS_ON_NODE")
    for folder in _cgroup_folders(cgroups, "cpu"):
        for files in (["cpu.max"], ["cpu.cfs_quota_us", "cpu.cfs_period_us"]):
            with suppress(OSError, ValueError):
                quota, period = map(int, " ".join((folder / file).read_text("utf-8") for file in files).split())
                yield math.ceil(quota / period)


def _memory_limits(cgroups: Path) -> Iterator[int]:
    """In bytes; 0 or less is no limit."""
    with suppress(AttributeError, ValueError, OSError):  # Windows has no sysconf
        yield os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE")
    allocated_cpus = _slurm_number("CPUS_ON_NODE") or _slurm_number("CPUS_PER_TASK") or 1
    yield (_slurm_number("MEM_PER_NODE") or _slurm_number("MEM_PER_CPU") * allocated_cpus) * 2**20
    for folder in _cgroup_folders(cgroups, "memory"):
        for file in ("memory.max", "memory.high", "memory.limit_in_bytes"):
            with suppress(OSError, ValueError):
                yield int((folder / file).read_text("utf-8"))


def _slurm_number(name: str) -> int:
    value = os.environ.get(f"SLURM_{name}", "")
    return int(value) if value.isdecimal() else 0


def _cgroup_folders(cgroups: Path, controller: str) -> list[Path]:
    """Our control groups and all above them, whose limits hold too. Version 1 has a tree for each controller."""
    path_by_tree = {"": Path(), controller: Path()}
    with suppress(OSError, ValueError):
        for line in _OWN_CGROUPS.read_text("utf-8").splitlines():
            _, controllers, path = line.split(":", 2)
            for tree in path_by_tree:
                if tree in controllers.split(","):
                    path_by_tree[tree] = Path(path.lstrip("/"))
    folders = []
    for tree, innermost in path_by_tree.items():
        folders += [cgroups / tree / folder for folder in (innermost, *innermost.parents)]
    return folders
