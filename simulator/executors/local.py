"""The two executors that run jobs on this machine."""

from collections.abc import Iterator, Mapping
from concurrent import futures
from typing import Any

from simulator.executors.job_processes import JobProcesses
from simulator.executors.jobs import Failure, Job, JobQueue, Key, pack, run_packed_job, unpack_result
from simulator.executors.threads import use_one_thread
from simulator.results.versions import code_digest

POLL_SECONDS = 0.5  # on Windows, Ctrl-C does not interrupt a wait


class SerialExecutor:
    """Runs jobs one after another in this process."""

    def run_jobs(self, jobs: Mapping[Key, Job]) -> Iterator[tuple[Key, Any]]:
        for key, job in jobs.items():
            # The job is packed as for any worker, so that what works here works there too.
            packed_job = pack(job)
            if isinstance(packed_job, Failure):
                yield key, packed_job
                continue
            with use_one_thread():  # puts back the limits that the job changes
                result = unpack_result(run_packed_job(packed_job, code_digest()))
            yield key, result


class ProcessExecutor:
    """Runs jobs in child processes, at most `process_count` at a time."""

    def __init__(self, process_count: int) -> None:
        self._process_count = process_count
        self._processes = JobProcesses()

    def run_jobs(self, jobs: Mapping[Key, Job]) -> Iterator[tuple[Key, Any]]:
        queue = JobQueue(jobs)
        running: dict[futures.Future, Key] = {}
        while queue or running:
            while queue and len(running) < self._process_count:
                key, packed_job = queue.pop_packed()
                if isinstance(packed_job, Failure):
                    yield key, packed_job
                else:
                    future = self._processes.submit(packed_job, code_digest())
                    running[future] = key
            for future in futures.wait(running, POLL_SECONDS, futures.FIRST_COMPLETED).done:
                key = running.pop(future)
                yield from queue.settle(key, self._processes.collect(future))

    def close(self) -> None:
        self._processes.close()
