"""How many workers there are."""

import os

import pytest

from bids_core.raw.dataset import Run
from bids_core.run import resources
from bids_core.run.pool import available_cpus

GB = 2**30
V1 = "4:memory:/slurm/job_7/step_0\n3:cpu,cpuacct:/slurm/job_7\n0::/\n"
V2 = "0::/slurm/job_7/step_0\n"


@pytest.fixture
def workers(tmp_path, monkeypatch):
    """The default number on a machine with 128 CPUs."""

    def count(files=(), variables=(), own=V2, machine_gb=512, worker_bytes=0):
        monkeypatch.setattr("os.sched_getaffinity", lambda _: set(range(128)), raising=False)
        sizes = {"SC_PHYS_PAGES": int(machine_gb * GB / 4096), "SC_PAGE_SIZE": 4096}
        monkeypatch.setattr("os.sysconf", sizes.get, raising=False)
        monkeypatch.setattr(resources, "_OWN_CGROUPS", tmp_path / "own")
        for name in [name for name in os.environ if name.startswith("SLURM_")]:
            monkeypatch.delenv(name)
        for name, value in dict(variables).items():
            monkeypatch.setenv(f"SLURM_{name}", value)
        for name, content in (dict(files) | {"own": own}).items():
            (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
            (tmp_path / name).write_text(f"{content}\n".replace("\n\n", "\n"))
        return available_cpus(tmp_path, worker_bytes)

    return count


@pytest.mark.parametrize(
    ("own", "files", "expected"),
    [
        (V2, {"cpu.max": "max 100000", "memory.max": "max"}, 128),
        (V2, {"cpu.max": "400000 100000"}, 4),
        (V2, {"slurm/job_7/cpu.max": "150000 100000"}, 2),
        (V2, {"memory.max": 8 * GB}, 8),
        (V2, {"slurm/job_7/memory.max": 6 * GB, "slurm/job_7/step_0/memory.max": "max"}, 6),
        (V2, {"slurm/memory.high": 5 * GB, "slurm/job_8/memory.max": GB}, 5),
        (V2, {"memory.max": GB // 2}, 1),
        (V1, {"memory/memory.limit_in_bytes": 9223372036854771712}, 128),
        (V1, {"memory/memory.limit_in_bytes": 8 * GB}, 8),
        (V1, {"memory/slurm/job_7/memory.limit_in_bytes": 3 * GB}, 3),
        (V1, {"cpu/cpu.cfs_quota_us": -1, "cpu/cpu.cfs_period_us": 100000}, 128),
        (V1, {"cpu/slurm/job_7/cpu.cfs_quota_us": 300000, "cpu/slurm/job_7/cpu.cfs_period_us": 100000}, 3),
    ],
)
def test_control_groups(workers, own, files, expected):
    assert workers(files, own=own) == expected


@pytest.mark.parametrize(
    ("variables", "expected"),
    [
        ({"CPUS_PER_TASK": "3", "CPUS_ON_NODE": "6"}, 3),
        ({"CPUS_ON_NODE": "64", "MEM_PER_NODE": "8192"}, 8),
        ({"CPUS_ON_NODE": "64", "MEM_PER_CPU": "256"}, 16),
        ({"CPUS_ON_NODE": "64", "MEM_PER_NODE": "0"}, 64),  # --mem=0 is the whole node
    ],
)
def test_slurm_allocations(workers, variables, expected):
    assert workers(variables=variables) == expected


def test_the_machines_memory(workers):
    assert workers(machine_gb=7.6) == 7


@pytest.mark.parametrize(("rate", "expected"), [("1000", 11), ("4000", 16), ('"n/a"', 16), ("0", 16), ("", 16)])
def test_a_large_recording_gets_more_than_a_gigabyte(workers, tmp_path, rate, expected):
    """An hour of 128 channels at 1,000 Hz was measured at about 1 GB, and more with [compare]."""
    signal, sidecar = tmp_path / "eeg.bdf", tmp_path / "eeg.json"
    with signal.open("wb") as file:
        file.truncate(3 * 128 * 3600 * 1000)
    sidecar.write_text(f'{{"SamplingFrequency": {rate}}}')
    needed = resources.estimate_worker_bytes([Run("", tmp_path, (signal,), (), None, None, (sidecar,))], 256)
    assert workers(machine_gb=16, worker_bytes=needed) == expected
