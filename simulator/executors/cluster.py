"""The executor that runs jobs on a Dask cluster. The workers share no disk with the client."""

import sys
import warnings
from collections.abc import Iterator, Mapping
from typing import Any

from simulator.errors import InputError
from simulator.executors.dask_client import check_versions, report_lost_scheduler, wait_for_threads
from simulator.executors.job_processes import run_on_dask_worker
from simulator.executors.jobs import Failure, Job, JobQueue, Key
from simulator.results.versions import code_digest

POLL_SECONDS = 1  # how often to check that some worker is left
TRANSFER_TIMEOUT_SECONDS = 60  # a worker may die before it has sent a finished result
JOBS_PER_THREAD = 2  # submitted at a time. The scheduler holds every submitted job in its memory.

KILLED_ITS_WORKER = Failure("its Dask worker died though it had no other run, perhaps for lack of memory")


class ClusterExecutor:
    """Runs jobs through a connected Dask client."""

    def __init__(self, client: Any) -> None:
        self._client = client

    def run_jobs(self, jobs: Mapping[Key, Job]) -> Iterator[tuple[Key, Any]]:
        from distributed import KilledWorker

        # Dask blames every job that a dying worker held. Only a job that also kills a worker when alone is at fault.
        suspects = []
        for key, result in self._run_together(jobs):
            if isinstance(result, KilledWorker):
                suspects.append(key)
            else:
                yield key, result
        for suspect in suspects:
            for key, result in self._run_together({suspect: jobs[suspect]}):
                yield key, KILLED_ITS_WORKER if isinstance(result, KilledWorker) else result

    def _run_together(self, jobs: Mapping[Key, Job]) -> Iterator[tuple[Key, Any]]:
        """Yield each job's key and result. The result is a `KilledWorker` if Dask gave up because workers died."""
        from distributed import KilledWorker

        queue = JobQueue(jobs)
        running: dict[Any, Key] = {}
        while queue or running:
            max_running = JOBS_PER_THREAD * self._count_threads()
            while queue and len(running) < max_running:
                key, packed_job = queue.pop_packed()
                if isinstance(packed_job, Failure):
                    yield key, packed_job
                else:
                    running[self._submit(packed_job)] = key
            for future, outcome in self._collect_finished(list(running)):
                key = running.pop(future)
                if isinstance(outcome, KilledWorker):
                    yield key, outcome
                elif isinstance(outcome, Exception):
                    yield key, self._explain_error(outcome)
                else:
                    yield from queue.settle(key, outcome)

    def _count_threads(self) -> int:
        with report_lost_scheduler():
            thread_count = wait_for_threads(self._client)
        if not thread_count:
            raise InputError(
                "Every Dask worker is gone. Finished runs are saved: start workers again, "
                "and repeat the command with --resume and --out."
            )
        return thread_count

    def _submit(self, packed_job: bytes) -> Any:
        with report_lost_scheduler(), warnings.catch_warnings():
            # Dask advises scattering large data to the workers, but scattered data would die with a worker.
            warnings.filterwarnings("ignore", "Sending large graph")
            return self._client.submit(run_on_dask_worker, packed_job, sys.version_info[:2], code_digest(), pure=False)

    def _collect_finished(self, futures: list[Any]) -> Iterator[tuple[Any, Any]]:
        """Wait briefly, and yield each future that has ended, with what it returned or raised."""
        from distributed import wait

        if not futures:
            return
        with report_lost_scheduler():
            try:
                finished = wait(futures, POLL_SECONDS, "FIRST_COMPLETED").done
            except TimeoutError:
                return
        for future in finished:
            try:
                outcome = future.result(TRANSFER_TIMEOUT_SECONDS)
            except Exception as error:
                is_lost_in_transfer = isinstance(error, TimeoutError) and future.status != "error"
                if is_lost_in_transfer:
                    continue
                outcome = error
            yield future, outcome

    def _explain_error(self, error: Exception) -> Failure:
        # The likeliest cause is a worker with another version, which joined after the first check.
        with report_lost_scheduler():
            check_versions(self._client)
        return Failure(f"the cluster could not finish it: {type(error).__name__}: {error}")
