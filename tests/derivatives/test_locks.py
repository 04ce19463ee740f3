"""File systems that have no locks, with their errors simulated."""

import errno
import os
import subprocess
import sys
import threading
from pathlib import Path

import pytest

from bids_core.derivatives import atomic

fcntl = pytest.importorskip("fcntl")

KILLED_ON_ANOTHER_NODE = """
import errno, fcntl, os, pathlib, socket, sys
socket.gethostname = lambda: "another-node"
from bids_core.derivatives import atomic
def refuse(*_):
    raise OSError(errno.ENOSYS, "")
fcntl.flock, atomic._LEASE_S = refuse, 0.3
with atomic.locked(pathlib.Path(sys.argv[1]), "a"):
    os._exit(9)
"""


def failing(number):
    def refuse(*_):
        raise OSError(number, os.strerror(number))

    return refuse


def start_taking_lock(root):
    """An event that is set once another thread has had the lock."""
    had_it = threading.Event()

    def take():
        with atomic.locked(root, "a"):
            pass
        had_it.set()

    threading.Thread(target=take, daemon=True).start()
    return had_it


@pytest.mark.parametrize("number", [None, errno.ENOLCK, errno.EOPNOTSUPP, errno.ENOSYS, errno.EINVAL, 524])
def test_one_holder_at_a_time(tmp_path, monkeypatch, number):
    if number:
        monkeypatch.setattr(fcntl, "flock", failing(number))
    with atomic.locked(tmp_path, "a"):
        had_it = start_taking_lock(tmp_path)
        assert not had_it.wait(0.1)
    assert had_it.wait(30)


@pytest.mark.parametrize("marker", ["whole", "empty", "of version 0.1.0"])
def test_a_killed_jobs_marker_does_not_block_for_good(tmp_path, monkeypatch, marker):
    assert subprocess.run([sys.executable, "-c", KILLED_ON_ANOTHER_NODE, tmp_path]).returncode == 9
    lease = tmp_path / ".locks/a.lease"
    assert "another-node" in lease.read_text()
    if marker == "empty":
        lease.write_text("")
    elif marker == "of version 0.1.0":
        lease.with_suffix("").write_text("4242\nanother-node\n")
    monkeypatch.setattr(fcntl, "flock", failing(errno.ENOSYS))
    monkeypatch.setattr(atomic, "_LEASE_S", 0.3)
    assert start_taking_lock(tmp_path).wait(30)


def test_a_lease_lasts_while_its_holder_lives(tmp_path, monkeypatch):
    monkeypatch.setattr(fcntl, "flock", failing(errno.ENOLCK))
    monkeypatch.setattr(atomic, "_LEASE_S", 1.0)
    with atomic.locked(tmp_path, "a"):
        had_it = start_taking_lock(tmp_path)
        assert not had_it.wait(2)
    assert had_it.wait(30)


def test_other_errors_are_not_hidden(tmp_path, monkeypatch):
    monkeypatch.setattr(fcntl, "flock", failing(errno.EIO))
    with pytest.raises(OSError, match=os.strerror(errno.EIO)), atomic.locked(tmp_path, "a"):
        pass


def test_results_are_written_without_fsync(tmp_path, monkeypatch):
    monkeypatch.setattr(os, "fsync", failing(errno.EINVAL))
    with atomic.Bundle(tmp_path, Path("result.json")) as bundle:
        bundle.path(Path("a.txt")).write_text("text")
        bundle.commit({})
    assert (tmp_path / "a.txt").read_text() == "text"


def test_both_levels_run_without_locks(trio, monkeypatch):
    monkeypatch.setattr(fcntl, "flock", failing(errno.ENOLCK))
    assert "1 computed" in trio.run("participant", "--force", "--participant-label", "001")
    assert "3 of 3 included" in trio.run("group")
    assert not list(trio.out.glob(".locks/*.lease"))
