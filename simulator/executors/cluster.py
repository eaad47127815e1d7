"""Doing jobs on a Dask cluster, whose workers share no disk with the client."""

import logging
import warnings
from collections import deque
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from typing import Any

from simulator.errors import InputError
from simulator.executors.jobs import Failure, Job, Key, do, packed, unpacked
from simulator.results.versions import code_digest

CONNECT_SECONDS, WORKER_WAIT_SECONDS = 10, 60


class Cluster:
    def __init__(self, client: Any) -> None:
        self._client = client

    def results(self, jobs: Mapping[Key, Job]) -> Iterator[tuple[Key, Any]]:
        pending, running = deque(jobs), dict[Any, Key]()
        while pending or running:
            with self._scheduler_alive():
                room = 2 * max(sum(self._client.nthreads().values()), 1)  # the scheduler holds every queued payload
            while pending and len(running) < room:
                key = pending.popleft()
                if isinstance(payload := packed(jobs[key]), Failure):
                    yield key, payload
                else:
                    running[self._submit(payload)] = key
            for future in self._finished(list(running)):
                try:
                    result = unpacked(future.result())
                except Exception as error:
                    result = Failure(f"the cluster could not finish it: {type(error).__name__}: {error}")
                yield running.pop(future), result

    def _submit(self, payload: bytes) -> Any:
        with self._scheduler_alive(), warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Sending large graph")  # scattered data would die with a worker
            return self._client.submit(do, payload, code_digest(), pure=False)

    @contextmanager
    def _scheduler_alive(self) -> Iterator[None]:
        try:
            yield
        except Exception as error:
            remedy = "Finished runs are saved: start it again, and repeat the command with --resume and --out."
            raise InputError(f"Lost the Dask scheduler ({type(error).__name__}). {remedy}") from error

    def _finished(self, running: list[Any]) -> Iterable[Any]:
        from distributed import wait

        with self._scheduler_alive():
            return wait(running, return_when="FIRST_COMPLETED").done if running else ()


def connect(address: str) -> Any:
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
    if not client.nthreads():
        logging.getLogger("simulator").warning("Waiting up to %d seconds for a Dask worker.", WORKER_WAIT_SECONDS)
    try:
        client.wait_for_workers(1, timeout=WORKER_WAIT_SECONDS)
    except TimeoutError:
        client.close()
        raise InputError(
            f"The scheduler at {address} has no workers. Start some with `dask worker {address}`."
        ) from None
    return client
