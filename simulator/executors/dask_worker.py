"""What a Dask worker does with a job: each of its threads hands it to a child process."""

import multiprocessing
import sys

from simulator.executors.job_processes import JobProcesses
from simulator.executors.jobs import Failure
from simulator.results.versions import code_digest


def do_in_child(payload: bytes, client_python: tuple[int, int], client_digest: str) -> bytes | Failure | None:
    """The packed result, or None if the child died."""
    from distributed import get_worker

    # This worker may have joined after the cluster was checked, and another Python's bytecode could crash it.
    if tuple(client_python) != sys.version_info[:2] or client_digest != code_digest():
        raise RuntimeError("a worker has another version of Python or fareflow")
    multiprocessing.current_process().daemon = False  # a nanny's worker is a daemon, which may have no children
    processes = get_worker().extensions.setdefault("fareflow", JobProcesses())  # a worker closes its extensions
    return processes.collect(processes.submit(payload, client_digest))
