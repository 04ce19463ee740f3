"""Making the process fit for a container or a cluster node, before any heavy library is imported."""

import atexit
import contextlib
import ctypes
import gc
import importlib
import os
import shutil
import sys
import tempfile
from pathlib import Path
from types import ModuleType

ONE_THREAD = dict.fromkeys(
    ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS", "NUMEXPR_NUM_THREADS"), "1"
)
"""Each process keeps to one CPU. That also keeps the numbers the same for any --n-cpus."""
_M_TRIM_THRESHOLD, _M_MMAP_THRESHOLD = -1, -3  # from glibc's malloc.h


def tidy_memory_less_often() -> None:
    """The defaults suit small programs, and cost us a tenth of a run."""
    # Python searches the libraries' many objects for garbage again and again, and once more at exit.
    gc.set_threshold(50_000)
    atexit.register(gc.freeze)
    # glibc hands each block of samples back to the system, only to ask for it again.
    if sys.platform == "linux" and (mallopt := getattr(ctypes.CDLL(None), "mallopt", None)):
        mallopt(_M_MMAP_THRESHOLD, 32 * 2**20)
        mallopt(_M_TRIM_THRESHOLD, 128 * 2**20)


def prepare_environment() -> None:
    os.environ.update(ONE_THREAD)
    tidy_memory_less_often()
    home = os.environ.get("HOME") or os.environ.get("USERPROFILE")
    if not home or not Path(home).is_dir() or not os.access(home, os.W_OK):
        # matplotlib and MNE want to keep files there.
        scratch = tempfile.mkdtemp(prefix="bids-core-home-")
        atexit.register(shutil.rmtree, scratch, ignore_errors=True)
        os.environ["HOME"] = scratch
        os.environ.setdefault("MPLCONFIGDIR", scratch)
    # An unknown uid has no name, which makes getpass.getuser() fail.
    os.environ.setdefault("LOGNAME", os.environ.get("USER") or os.environ.get("USERNAME") or "bids-core")
    # MNE locks its own settings file to read it, which fails where the home folder has no locks. We need none of it.
    if Path(os.environ.get("HOME", ""), ".mne", "mne-python.json").exists():
        os.environ.setdefault("MNE_DONTWRITE_HOME", "true")


def import_pybids() -> ModuleType:
    """Its import fails without a home folder, or on a faulty pybids_config.json, of which we use nothing."""
    with contextlib.suppress(RuntimeError, OSError, TypeError, ValueError):
        return importlib.import_module("bids")
    from unittest.mock import patch

    with tempfile.TemporaryDirectory() as empty, contextlib.chdir(empty):
        absent = str(Path(empty, "absent"))
        with patch.dict(os.environ, HOME=empty, USERPROFILE=empty, PYBIDS_CONFIG=absent):
            return importlib.import_module("bids")
