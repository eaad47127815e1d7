"""Doing jobs on a Dask cluster, whose workers share no disk with the client."""

import sys
import warnings
from collections import Counter, deque
from collections.abc import Generator, Iterator, Mapping
from typing import Any

from simulator.errors import InputError
from simulator.executors.dask_client import check_versions, scheduler_alive, threads_after_waiting
from simulator.executors.dask_worker import do_in_child
from simulator.executors.job_processes import ATTEMPTS, KEPT_DYING
from simulator.executors.jobs import Failure, Job, Key, packed, unpacked
from simulator.results.versions import code_digest

WAKE_SECONDS = 1  # to see whether any worker is left
TRANSFER_SECONDS = 60  # for a result, whose worker may die before it is sent


class Cluster:
    def __init__(self, client: Any) -> None:
        self._client = client

    def results(self, jobs: Mapping[Key, Job]) -> Iterator[tuple[Key, Any]]:
        # Dask blames every job that a dying worker held. Only one that also kills workers when alone is at fault.
        for key in (yield from self._together(jobs)):
            if (yield from self._together({key: jobs[key]})):
                yield key, Failure("its Dask worker died though it had no other run, perhaps for lack of memory")

    def _together(self, jobs: Mapping[Key, Job]) -> Generator[tuple[Key, Any], None, list[Key]]:
        """Yields results as they come, and returns the jobs that Dask gave up because their workers died."""
        from distributed import KilledWorker

        pending, running, deaths, suspects = deque(jobs), dict[Any, Key](), Counter[Key](), list[Key]()
        while pending or running:
            room = 2 * self._thread_count()  # the scheduler holds every queued payload
            while pending and len(running) < room:
                key = pending.popleft()
                if isinstance(payload := packed(jobs[key]), Failure):
                    yield key, payload
                else:
                    running[self._submit(payload)] = key
            for future, outcome in self._finished(list(running)):
                key = running.pop(future)
                if isinstance(outcome, KilledWorker):
                    suspects.append(key)
                elif isinstance(outcome, Exception):
                    yield key, self._explained(outcome)
                elif outcome is not None:
                    yield key, unpacked(outcome)
                else:
                    deaths[key] += 1
                    if deaths[key] < ATTEMPTS:
                        pending.appendleft(key)
                    else:
                        yield key, KEPT_DYING
        return suspects

    def _thread_count(self) -> int:
        with scheduler_alive():
            if threads := threads_after_waiting(self._client):
                return threads
        raise InputError(
            "Every Dask worker is gone. Finished runs are saved: start workers again, "
            "and repeat the command with --resume and --out."
        )

    def _submit(self, payload: bytes) -> Any:
        with scheduler_alive(), warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Sending large graph")  # scattered data would die with a worker
            return self._client.submit(do_in_child, payload, sys.version_info[:2], code_digest(), pure=False)

    def _finished(self, running: list[Any]) -> Iterator[tuple[Any, Any]]:
        """The futures that end soon, each with what it returned or raised."""
        from distributed import wait

        with scheduler_alive():
            try:
                done = wait(running, WAKE_SECONDS, "FIRST_COMPLETED").done if running else ()
            except TimeoutError:
                return
        for future in done:
            try:
                outcome = future.result(TRANSFER_SECONDS)
            except Exception as error:
                if isinstance(error, TimeoutError) and future.status != "error":
                    continue
                outcome = error
            yield future, outcome

    def _explained(self, error: Exception) -> Failure:
        with scheduler_alive():
            check_versions(self._client)  # the likeliest cause is a worker that joined late
        return Failure(f"the cluster could not finish it: {type(error).__name__}: {error}")
