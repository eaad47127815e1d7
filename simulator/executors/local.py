"""Doing jobs in this process, or in others on this machine."""

import os
import signal
import threading
import time
from collections import Counter, deque
from collections.abc import Hashable, Iterator, Mapping
from concurrent import futures
from typing import Any

import loky
from threadpoolctl import threadpool_limits

from simulator.executors.jobs import Failure, Job, Key, do, packed, unpacked
from simulator.results.versions import code_digest

ATTEMPTS = 3  # for a job whose process dies


class Here:
    def results(self, jobs: Mapping[Key, Job]) -> Iterator[tuple[Key, Any]]:
        for key, job in jobs.items():
            payload = packed(job)  # as for any worker, so that what works here works there too
            with threadpool_limits(1):
                result = payload if isinstance(payload, Failure) else unpacked(do(payload, code_digest()))
            yield key, result


class Processes:
    """One pool for each process, so that a death costs only the job that it was doing."""

    def __init__(self, count: int) -> None:
        self._count = count
        self._idle: list[Any] = []
        self._busy: dict[futures.Future, tuple[Any, Any]] = {}

    def results(self, jobs: Mapping[Key, Job]) -> Iterator[tuple[Key, Any]]:
        pending, deaths = deque(jobs), Counter[Key]()
        while pending or self._busy:
            while pending and len(self._busy) < self._count:
                key = pending.popleft()
                if isinstance(payload := packed(jobs[key]), Failure):
                    yield key, payload
                else:
                    self._submit(key, payload)
            for future in futures.wait(self._busy, return_when=futures.FIRST_COMPLETED).done:
                key, pool = self._busy.pop(future)
                if future.exception() is None:
                    self._idle.append(pool)
                    yield key, unpacked(future.result())
                    continue
                pool.shutdown(kill_workers=True)
                deaths[key] += 1
                if deaths[key] < ATTEMPTS:
                    pending.appendleft(key)
                else:
                    yield key, Failure(f"its worker process died {ATTEMPTS} times, perhaps for lack of memory")

    def close(self) -> None:
        for pool in [*self._idle, *(pool for _, pool in self._busy.values())]:
            pool.shutdown(kill_workers=True)

    def _submit(self, key: Hashable, payload: bytes) -> None:
        pool = self._idle.pop() if self._idle else _new_process()
        try:
            self._busy[pool.submit(do, payload, code_digest())] = key, pool
        except futures.BrokenExecutor:  # it died while idle
            self._submit(key, payload)


def _new_process() -> Any:
    no_leak_check = {"LOKY_MAX_MEMORY_LEAK_SIZE": "1e15"}  # loky would take a large day for a leak, and warn
    return loky.ProcessPoolExecutor(1, initializer=_follow, initargs=(os.getpid(),), env=no_leak_check)


def _follow(parent: int) -> None:
    """Leave Ctrl-C to the parent, and do not outlive it."""

    def watch() -> None:
        while os.getppid() == parent:
            time.sleep(0.5)
        os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=watch, daemon=True).start()
