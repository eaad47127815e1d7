"""A job as bytes that carry all that it needs, and what comes back."""

import pickle
from collections.abc import Callable, Hashable
from dataclasses import dataclass
from typing import Any, TypeVar

import cloudpickle
from threadpoolctl import threadpool_limits

from simulator.engine.guard import describe_exception, report_plugin_errors
from simulator.engine.solver_loading import load_solver
from simulator.errors import InputError
from simulator.results.versions import code_digest

Key = TypeVar("Key", bound=Hashable)
Job = Callable[[], Any]


@dataclass(frozen=True)
class Failure:
    message: str
    is_bad_input: bool = False


def packed(job: Job) -> bytes | Failure:
    remedy = "Keep open files, locks and connections out of its module and its attributes."
    try:
        with report_plugin_errors("the policy cannot be sent to a worker: pickling it", remedy):
            return cloudpickle.dumps(job)
    except InputError as error:
        return Failure(str(error), is_bad_input=True)


def unpacked(result: bytes | Failure) -> Any:
    try:
        return result if isinstance(result, Failure) else _unpickled(result)
    except InputError as error:
        return Failure(str(error), is_bad_input=True)


def do(payload: bytes, client_digest: str) -> bytes | Failure:
    if client_digest != code_digest():
        return Failure("a worker has another version of fareflow. Install the same one everywhere.", is_bad_input=True)
    try:
        job = _unpickled(payload)
        threadpool_limits(1)  # runs are the unit of parallelism, and results must not depend on a thread count
        load_solver()
        return packed(job())
    except InputError as error:
        return Failure(str(error), is_bad_input=True)
    except SystemExit as error:  # none of our own code exits
        return Failure(f"the policy raised {describe_exception(error)}", is_bad_input=True)
    except Exception as error:
        return Failure(describe_exception(error))


def _unpickled(content: bytes) -> Any:
    with report_plugin_errors("unpickling the policy"):
        return pickle.loads(content)
