"""Choosing where jobs are done."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import Any, Protocol

import loky

from simulator.engine.solver_loading import load_solver
from simulator.errors import InputError
from simulator.executors.cluster import Cluster
from simulator.executors.dask_client import connect
from simulator.executors.jobs import Failure, Job, Key
from simulator.executors.local import Here, Processes
from simulator.progress import Progress


class Executor(Protocol):
    def results(self, jobs: Mapping[Key, Job]) -> Iterator[tuple[Key, Any]]:
        """Each job's key with its result or Failure, as it ends."""
        ...


@contextmanager
def open_executor(workers: int | None = None, scheduler: str | None = None) -> Iterator[Executor]:
    if scheduler is not None:
        with connect(scheduler) as client:
            yield Cluster(client)
        return
    load_solver()  # once here, instead of once in every worker
    count = workers or loky.cpu_count()
    if count == 1:
        yield Here()
        return
    processes = Processes(count)
    try:
        yield processes
    finally:
        processes.close()


def all_results(jobs: Mapping[Key, Job], workers: int | None, progress: Progress) -> dict[Key, Any]:
    """Every job's result, in the jobs' order. The first failure is raised."""
    results: dict[Key, Any] = {}
    with open_executor(workers) as executor:
        progress("Running", 0, len(jobs))
        for key, result in executor.results(jobs):
            if isinstance(result, Failure):
                raise InputError(result.message) if result.is_bad_input else RuntimeError(result.message)
            results[key] = result
            progress("Running", len(results), len(jobs))
    return {key: results[key] for key in jobs}


def check_workers(workers: int | None, scheduler: str | None = None) -> None:
    if workers is not None and scheduler is not None:
        raise InputError("Give --workers or --scheduler, not both: a cluster has its own workers.")
    if workers is not None and not 1 <= workers <= 1024:
        raise InputError(f"--workers must be from 1 to 1,024, not {workers}.")
