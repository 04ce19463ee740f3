"""Running work in worker processes, each on one CPU, so that one worker's death costs only its own work."""

import os
import signal
import threading
import time
from collections import deque
from collections.abc import Callable
from concurrent.futures import FIRST_COMPLETED, Future, wait
from dataclasses import dataclass
from typing import Any

from bids_core.environment import ONE_THREAD, tidy_memory_less_often
from bids_core.errors import RecordingError
from bids_core.run.resources import available_cpus


@dataclass(frozen=True)
class Work:
    run: Callable[[], Any]
    """Runs in a worker."""
    then: Callable[[Any], object]
    """Gets the result, or the exception, in this process. It may add to the queue."""


def run_all(queue: deque[Work], n_cpus: int | None) -> None:
    n_workers = min(n_cpus or available_cpus(), len(queue))
    if n_workers > 1:
        _run_in_workers(queue, n_workers)
    elif queue:
        _run_here(queue)


def _run_here(queue: deque[Work]) -> None:
    # The limit reaches only libraries that are loaded, and SciPy brings a BLAS of its own.
    import scipy.linalg  # noqa: F401
    from threadpoolctl import threadpool_limits

    with threadpool_limits(1):
        while queue:
            work = queue.popleft()
            try:
                result = work.run()
            except Exception as error:
                result = error
            work.then(result)


def _run_in_workers(queue: deque[Work], n_workers: int) -> None:
    from loky import BrokenProcessPool, ProcessPoolExecutor

    def start() -> ProcessPoolExecutor:
        # An executor each: when a worker dies, its executor fails all of its pending work.
        return ProcessPoolExecutor(1, initializer=_start_worker, initargs=(os.getpid(),), env=ONE_THREAD)

    executors = [start() for _ in range(n_workers)]
    running: dict[Future[Any], tuple[int, Work]] = {}
    try:
        while queue or running:
            busy_slots = {slot for slot, _ in running.values()}
            free_slots = [slot for slot in range(n_workers) if slot not in busy_slots]
            for slot in free_slots[: len(queue)]:
                work = queue.popleft()
                try:
                    future = executors[slot].submit(work.run)
                except BrokenProcessPool:
                    executors[slot] = start()
                    future = executors[slot].submit(work.run)
                running[future] = (slot, work)
            for future in wait(running, return_when=FIRST_COMPLETED).done:
                _, work = running.pop(future)
                error = future.exception()
                if isinstance(error, BrokenProcessPool):
                    error = RecordingError(
                        "the worker was killed, most likely for lack of memory. Lower --n-cpus or give the job more "
                        "memory, and run the same command again."
                    )
                work.then(error or future.result())
    finally:
        for executor in executors:
            executor.shutdown(wait=True, kill_workers=bool(running))


def _start_worker(parent: int) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # the parent stops us
    tidy_memory_less_often()

    def leave_with_parent() -> None:
        while os.getppid() == parent:
            time.sleep(0.2)
        os._exit(1)

    # On Windows a launcher stands between the two, and a parent's id never changes.
    if os.name == "posix":
        threading.Thread(target=leave_with_parent, daemon=True).start()
