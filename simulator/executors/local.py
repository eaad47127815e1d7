"""Doing jobs in this process, or in others on this machine."""

from collections import Counter, deque
from collections.abc import Iterator, Mapping
from concurrent import futures
from typing import Any

from threadpoolctl import threadpool_limits

from simulator.executors.job_processes import ATTEMPTS, KEPT_DYING, JobProcesses
from simulator.executors.jobs import Failure, Job, Key, do, packed, unpacked
from simulator.results.versions import code_digest

WAKE_SECONDS = 0.5  # on Windows, Ctrl-C does not interrupt a wait


class Here:
    def results(self, jobs: Mapping[Key, Job]) -> Iterator[tuple[Key, Any]]:
        for key, job in jobs.items():
            payload = packed(job)  # as for any worker, so that what works here works there too
            with threadpool_limits(1):
                result = payload if isinstance(payload, Failure) else unpacked(do(payload, code_digest()))
            yield key, result


class Processes:
    def __init__(self, count: int) -> None:
        self._count, self._processes = count, JobProcesses()

    def results(self, jobs: Mapping[Key, Job]) -> Iterator[tuple[Key, Any]]:
        pending, running, deaths = deque(jobs), dict[futures.Future, Key](), Counter[Key]()
        while pending or running:
            while pending and len(running) < self._count:
                key = pending.popleft()
                if isinstance(payload := packed(jobs[key]), Failure):
                    yield key, payload
                else:
                    running[self._processes.submit(payload, code_digest())] = key
            for future in futures.wait(running, WAKE_SECONDS, futures.FIRST_COMPLETED).done:
                key = running.pop(future)
                if (result := self._processes.collect(future)) is not None:
                    yield key, unpacked(result)
                    continue
                deaths[key] += 1
                if deaths[key] < ATTEMPTS:
                    pending.appendleft(key)
                else:
                    yield key, KEPT_DYING

    def close(self) -> None:
        self._processes.close()
