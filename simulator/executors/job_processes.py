"""Child processes that do one job at a time, so that jobs share no global state and a death costs only one of them."""

import contextlib
import os
import signal
import threading
import time
from concurrent import futures
from typing import Any

import loky
import psutil

from simulator.executors.jobs import Failure, do

ATTEMPTS = 3  # for a job whose process dies
KEPT_DYING = Failure(f"its worker process died {ATTEMPTS} times, perhaps for lack of memory")


class JobProcesses:
    """Starts a process whenever none is idle. Several threads may use it at once."""

    def __init__(self) -> None:
        self._idle: list[Any] = []  # pools of one process each, since a pool dies with any of its processes
        self._busy: dict[futures.Future, Any] = {}
        self._lock = threading.Lock()

    def submit(self, payload: bytes, client_digest: str) -> futures.Future:
        with self._lock:
            while True:
                pool = self._idle.pop() if self._idle else _new_process()
                with contextlib.suppress(futures.BrokenExecutor):  # it died while idle
                    future = pool.submit(do, payload, client_digest)
                    self._busy[future] = pool
                    return future

    def collect(self, future: futures.Future) -> bytes | Failure | None:
        """Waits for the job's packed result, which is None if its process died."""
        died = future.exception() is not None
        with self._lock:
            pool = self._busy.pop(future)
            if not died:
                self._idle.append(pool)
                return future.result()
        pool.shutdown(kill_workers=True)
        return None

    def close(self) -> None:
        with self._lock:
            for pool in [*self._idle, *self._busy.values()]:
                pool.shutdown(kill_workers=True)
            self._idle.clear()


def follow(parent_id: int) -> None:
    """Leave Ctrl-C to the parent, and do not outlive it."""

    def watch() -> None:
        with contextlib.suppress(psutil.NoSuchProcess):
            parent = psutil.Process(parent_id)  # on Windows, os.getppid() goes on naming a dead parent
            while parent.is_running() and parent.status() != psutil.STATUS_ZOMBIE:
                time.sleep(0.5)
        os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=watch, daemon=True).start()


def _new_process() -> Any:
    no_leak_check = {"LOKY_MAX_MEMORY_LEAK_SIZE": "1e15"}  # loky would take a large day for a leak, and warn
    return loky.ProcessPoolExecutor(1, initializer=follow, initargs=(os.getpid(),), env=no_leak_check)
