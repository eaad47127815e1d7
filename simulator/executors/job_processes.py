"""Child processes that each run one job at a time.

Jobs that run at the same time therefore share no global state, and a process that dies takes only one job with it.
The local executor and the workers of a Dask cluster both run their jobs this way.
"""

import contextlib
import multiprocessing
import os
import signal
import sys
import threading
import time
from concurrent import futures

import loky
import psutil

from simulator.executors.jobs import Failure, run_packed_job
from simulator.results.versions import code_digest

PARENT_CHECK_SECONDS = 0.5


class JobProcesses:
    """A set of child processes, which grows whenever none of them is idle. Several threads may use it at once."""

    def __init__(self) -> None:
        # Each process has a pool of its own, because a pool breaks when any of its processes dies.
        self._idle_pools: list[loky.ProcessPoolExecutor] = []
        self._busy_pools: dict[futures.Future, loky.ProcessPoolExecutor] = {}
        self._lock = threading.Lock()

    def submit(self, packed_job: bytes, client_digest: str) -> futures.Future:
        """Start the job. Give the returned future to `collect`."""
        with self._lock:
            while True:
                pool = self._idle_pools.pop() if self._idle_pools else _start_pool()
                try:
                    future = pool.submit(run_packed_job, packed_job, client_digest)
                except futures.BrokenExecutor:  # its process died while it was idle
                    continue
                self._busy_pools[future] = pool
                return future

    def collect(self, future: futures.Future) -> bytes | Failure | None:
        """Wait for the job, and return its packed result. Return None if its process died."""
        has_died = future.exception() is not None
        with self._lock:
            pool = self._busy_pools.pop(future)
            if not has_died:
                self._idle_pools.append(pool)
                return future.result()
        pool.shutdown(kill_workers=True)
        return None

    def close(self) -> None:
        """Kill every process, whether it is busy or not."""
        with self._lock:
            for pool in [*self._idle_pools, *self._busy_pools.values()]:
                pool.shutdown(kill_workers=True)
            self._idle_pools.clear()


def run_on_dask_worker(packed_job: bytes, client_python: tuple[int, int], client_digest: str) -> bytes | Failure | None:
    """Hand a job from a Dask worker's thread to a child process. Return the packed result, or None if it died."""
    from distributed import get_worker

    # This worker may have joined after the cluster was checked, and another Python's bytecode could crash it.
    if tuple(client_python) != sys.version_info[:2] or client_digest != code_digest():
        raise RuntimeError("a worker has another version of Python or fareflow")
    # A worker under a Dask nanny is a daemon, and a daemon may not have children.
    multiprocessing.current_process().daemon = False
    # A worker closes its extensions when it stops, which ends the children too.
    processes = get_worker().extensions.setdefault("fareflow", JobProcesses())
    future = processes.submit(packed_job, client_digest)
    return processes.collect(future)


def tie_to_parent(parent_id: int) -> None:
    """Make this process leave Ctrl-C to its parent, and exit when the parent is gone."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=_exit_after_parent, args=(parent_id,), daemon=True).start()


def _exit_after_parent(parent_id: int) -> None:
    with contextlib.suppress(psutil.NoSuchProcess):
        parent = psutil.Process(parent_id)  # on Windows, os.getppid() goes on naming a dead parent
        while parent.is_running() and parent.status() != psutil.STATUS_ZOMBIE:
            time.sleep(PARENT_CHECK_SECONDS)
    os._exit(1)


def _start_pool() -> loky.ProcessPoolExecutor:
    no_leak_check = {"LOKY_MAX_MEMORY_LEAK_SIZE": "1e15"}  # loky would take a large day for a memory leak, and warn
    return loky.ProcessPoolExecutor(1, initializer=tie_to_parent, initargs=(os.getpid(),), env=no_leak_check)
