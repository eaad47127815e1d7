"""Doing jobs here, on local processes or on a Dask cluster. A job carries all that it needs."""

import os
import pickle
import signal
import threading
import time
import warnings
from collections import Counter, deque
from collections.abc import Callable, Hashable, Iterator, Mapping
from concurrent import futures
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any, Protocol, TypeVar

import cloudpickle
import loky
from threadpoolctl import threadpool_limits

from simulator.engine.guard import describe_exception
from simulator.engine.warm_up import warm_up
from simulator.errors import InputError
from simulator.progress import Progress
from simulator.versions import code_digest

Key = TypeVar("Key", bound=Hashable)
Job = Callable[[], Any]
ATTEMPTS = 3  # for a job whose process dies
CONNECT_SECONDS, WORKER_WAIT_SECONDS = 10, 60


@dataclass(frozen=True)
class Failure:
    message: str
    is_bad_input: bool = False


class Executor(Protocol):
    def results(self, jobs: Mapping[Key, Job]) -> Iterator[tuple[Key, Any]]:
        """Each job's key with its result or Failure, as it ends."""
        ...


@contextmanager
def open_executor(workers: int | None = None, scheduler: str | None = None) -> Iterator[Executor]:
    if scheduler is not None:
        with _connect(scheduler) as client:
            yield _Cluster(client)
        return
    warm_up()  # once here, instead of once in every worker
    count = workers or loky.cpu_count()
    if count == 1:
        yield _Here()
        return
    processes = _Processes(count)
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


class _Here:
    def results(self, jobs: Mapping[Key, Job]) -> Iterator[tuple[Key, Any]]:
        for key, job in jobs.items():
            payload = _packed(job)  # as for any worker, so that no run sees what another left in a policy's module
            with threadpool_limits(1):
                result = payload if isinstance(payload, Failure) else _unpacked(_do(payload, code_digest()))
            yield key, result


class _Processes:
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
                if isinstance(payload := _packed(jobs[key]), Failure):
                    yield key, payload
                else:
                    self._submit(key, payload)
            for future in futures.wait(self._busy, return_when=futures.FIRST_COMPLETED).done:
                key, pool = self._busy.pop(future)
                if future.exception() is None:
                    self._idle.append(pool)
                    yield key, _unpacked(future.result())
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
        pool = (
            self._idle.pop()
            if self._idle
            else loky.ProcessPoolExecutor(1, initializer=_follow, initargs=(os.getpid(),))
        )
        try:
            self._busy[pool.submit(_do, payload, code_digest())] = key, pool
        except futures.BrokenExecutor:  # it died while idle
            self._submit(key, payload)


class _Cluster:
    def __init__(self, client: Any) -> None:
        self._client = client

    def results(self, jobs: Mapping[Key, Job]) -> Iterator[tuple[Key, Any]]:
        from distributed import wait

        pending, running = deque(jobs), dict[Any, Key]()
        while pending or running:
            room = 2 * max(sum(self._client.nthreads().values()), 1)  # the scheduler holds every queued payload
            while pending and len(running) < room:
                key = pending.popleft()
                if isinstance(payload := _packed(jobs[key]), Failure):
                    yield key, payload
                    continue
                with warnings.catch_warnings():
                    warnings.filterwarnings("ignore", "Sending large graph")  # scattered data would die with a worker
                    running[self._client.submit(_do, payload, code_digest(), pure=False)] = key
            for future in wait(list(running), return_when="FIRST_COMPLETED").done if running else ():
                try:
                    result = _unpacked(future.result())
                except Exception as error:
                    result = Failure(f"the cluster could not finish it: {type(error).__name__}: {error}")
                yield running.pop(future), result


def _connect(address: str) -> Any:
    try:
        from distributed import Client
    except ImportError:
        raise InputError('--scheduler needs Dask. In the fareflow folder, run: pip install ".[cluster]"') from None
    if not address.strip():
        raise InputError("--scheduler needs an address, such as tcp://127.0.0.1:8786.")
    try:
        client = Client(address, timeout=CONNECT_SECONDS)
    except (OSError, ValueError) as error:
        raise InputError(
            f"No Dask scheduler answers at {address} ({error}). Start one with `dask scheduler`."
        ) from None
    try:
        client.wait_for_workers(1, timeout=WORKER_WAIT_SECONDS)
    except TimeoutError:
        client.close()
        raise InputError(
            f"The scheduler at {address} has no workers. Start some with `dask worker {address}`."
        ) from None
    return client


def _packed(job: Job) -> bytes | Failure:
    try:
        return cloudpickle.dumps(job)
    except Exception as error:
        remedy = "Keep open files, locks and connections out of its module and its attributes."
        return Failure(f"the policy cannot be sent to a worker ({error}). {remedy}", is_bad_input=True)


def _unpacked(result: bytes | Failure) -> Any:
    return result if isinstance(result, Failure) else pickle.loads(result)


def _do(payload: bytes, client_digest: str) -> bytes | Failure:
    if client_digest != code_digest():
        return Failure("a worker has another version of fareflow. Install the same one everywhere.", is_bad_input=True)
    try:
        job = pickle.loads(payload)
        threadpool_limits(1)  # runs are the unit of parallelism, and results must not depend on a thread count
        warm_up()
        return _packed(job())
    except InputError as error:
        return Failure(str(error), is_bad_input=True)
    except Exception as error:
        return Failure(describe_exception(error))


def _follow(parent: int) -> None:
    """Leave Ctrl-C to the parent, and do not outlive it."""

    def watch() -> None:
        while os.getppid() == parent:
            time.sleep(0.5)
        os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=watch, daemon=True).start()
