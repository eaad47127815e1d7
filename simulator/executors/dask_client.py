"""Connecting to a Dask cluster, and checking that it can do our jobs."""

import logging
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from simulator.errors import InputError, import_extra
from simulator.results.versions import code_digest

CONNECT_SECONDS, WORKER_WAIT_SECONDS = 10, 60


@contextmanager
def connect(address: str) -> Iterator[Any]:
    distributed = import_extra("distributed", "cluster", "--scheduler")
    if not address.strip():
        raise InputError("--scheduler needs an address, such as tcp://127.0.0.1:8786.")
    try:
        client = distributed.Client(address, timeout=CONNECT_SECONDS)
    except (OSError, ValueError) as error:
        raise InputError(
            f"No Dask scheduler answers at {address} ({error}). Start one with `dask scheduler`."
        ) from None
    try:
        with scheduler_alive():
            if not client.nthreads():
                check_versions(client)  # the scheduler is about to be sent a task
            if not threads_after_waiting(client):
                raise InputError(
                    f"The scheduler at {address} has no workers, and none came in {WORKER_WAIT_SECONDS} seconds. "
                    f"Start some with `dask worker {address}`. If an adaptive cluster needs longer to start one, "
                    "give it `minimum=1`, and repeat the command once that worker is there."
                )
            check_versions(client)
        yield client
    finally:
        with distributed.utils.silence_logging_cmgr(
            logging.CRITICAL
        ):  # it logs a traceback if it was trying to reconnect
            client.close()


@contextmanager
def scheduler_alive() -> Iterator[None]:
    try:
        yield
    except InputError:
        raise
    except Exception as error:
        remedy = "Finished runs are saved: start it again, and repeat the command with --resume and --out."
        raise InputError(f"Lost the Dask scheduler ({type(error).__name__}). {remedy}") from error


def threads_after_waiting(client: Any) -> int:
    """How many threads the workers have. With no workers, it gives them time to start or restart."""
    if threads := sum(client.nthreads().values()):
        return threads
    logging.getLogger("simulator").warning("Waiting up to %d seconds for a Dask worker.", WORKER_WAIT_SECONDS)
    empty_task = client.submit(int, pure=False)  # an adaptive cluster starts a worker only when a task waits for one
    try:
        client.wait_for_workers(1, timeout=WORKER_WAIT_SECONDS)
    except TimeoutError:
        return 0
    finally:
        empty_task.release()
    return max(sum(client.nthreads().values()), 1)


def check_versions(client: Any) -> None:
    """Python comes first, as Dask reports it without pickles, which do not pass safely between its versions."""
    versions, ours = client.get_versions(), f"{sys.version_info.major}.{sys.version_info.minor}"
    for name, found in _by_name(versions["scheduler"], versions["workers"]).items():
        theirs = ".".join(found["host"]["python"].split(".")[:2])
        if theirs != ours:
            raise InputError(
                f"{name} runs Python {theirs}, and this command runs Python {ours}. "
                "Use the same one for the scheduler and every worker."
            )
    try:
        on_scheduler = client.run_on_scheduler(code_digest)
    except ImportError as error:
        on_scheduler = error
    for name, digest in _by_name(on_scheduler, client.run(code_digest, on_error="return")).items():
        if digest != code_digest() and not isinstance(digest, OSError):  # a worker that has just left is no obstacle
            problem = "has another version of fareflow" if isinstance(digest, str) else f"lacks fareflow ({digest})"
            raise InputError(f"{name} {problem}. Install the same version everywhere, and start it again.")


def _by_name(of_scheduler: Any, of_workers: dict[str, Any]) -> dict[str, Any]:
    workers = {f"The Dask worker at {address}": value for address, value in of_workers.items()}
    return {"The Dask scheduler": of_scheduler} | workers
