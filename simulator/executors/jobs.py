"""A job is a function without arguments. It travels to a worker as bytes, and its result comes back the same way."""

import pickle
from collections import Counter, deque
from collections.abc import Callable, Hashable, Iterator, Mapping
from dataclasses import dataclass
from typing import Any, Generic, TypeVar

import cloudpickle

from simulator.engine.guards import describe_exception, report_plugin_errors
from simulator.engine.solver_loading import load_solver
from simulator.errors import InputError
from simulator.executors.threads import use_one_thread
from simulator.results.versions import code_digest

Key = TypeVar("Key", bound=Hashable)
Job = Callable[[], Any]

MAX_ATTEMPTS = 3  # for a job whose process dies


@dataclass(frozen=True)
class Failure:
    """Stands in for the result of a job that did not finish. A comparison's summary stores these fields by name."""

    message: str
    is_bad_input: bool = False

    def as_error(self, opening: str = "") -> Exception:
        """Return the error to raise, where the work cannot go on without this job."""
        error_type = InputError if self.is_bad_input else RuntimeError
        return error_type(opening + self.message)


TOO_MANY_DEATHS = Failure(f"its worker process died {MAX_ATTEMPTS} times, perhaps for lack of memory")


class JobQueue(Generic[Key]):
    """The jobs that wait for a worker. A job whose process dies goes back to the front, a limited number of times."""

    def __init__(self, jobs: Mapping[Key, Job]) -> None:
        self._jobs = jobs
        self._waiting = deque(jobs)
        self._death_counts: Counter[Key] = Counter()

    def __len__(self) -> int:
        return len(self._waiting)

    def pop_packed(self) -> tuple[Key, bytes | Failure]:
        """Take the next job, and return its key and its packed form."""
        key = self._waiting.popleft()
        return key, pack(self._jobs[key])

    def settle(self, key: Key, packed_result: bytes | Failure | None) -> Iterator[tuple[Key, Any]]:
        """Yield the job's key and result, unless its process died (the result is None) and it will be tried again."""
        if packed_result is not None:
            yield key, unpack_result(packed_result)
            return
        self._death_counts[key] += 1
        if self._death_counts[key] < MAX_ATTEMPTS:
            self._waiting.appendleft(key)
        else:
            yield key, TOO_MANY_DEATHS


def pack(job_or_result: Any) -> bytes | Failure:
    """Pickle a job or its result, together with any classes that the other process cannot import."""
    remedy = "Keep open files, locks and connections out of its module and its attributes."
    try:
        with report_plugin_errors("the policy cannot be sent to a worker: pickling it", remedy):
            return cloudpickle.dumps(job_or_result)
    except InputError as error:
        return Failure(str(error), is_bad_input=True)


def unpack_result(packed_result: bytes | Failure) -> Any:
    """Return the result that a worker packed, or a `Failure`."""
    if isinstance(packed_result, Failure):
        return packed_result
    try:
        return _unpickle(packed_result)
    except InputError as error:
        return Failure(str(error), is_bad_input=True)


def run_packed_job(packed_job: bytes, client_digest: str) -> bytes | Failure:
    """Run a job in a worker, and return its packed result. An error becomes a `Failure`.

    The job is refused unless the worker has the same code as the client, whose `code_digest()` is `client_digest`.
    """
    if client_digest != code_digest():
        return Failure("a worker has another version of fareflow. Install the same one everywhere.", is_bad_input=True)
    try:
        job = _unpickle(packed_job)
        use_one_thread()
        load_solver()
        return pack(job())
    except InputError as error:
        return Failure(str(error), is_bad_input=True)
    except SystemExit as error:  # none of our own code exits
        return Failure(f"the policy raised {describe_exception(error)}", is_bad_input=True)
    except Exception as error:
        return Failure(describe_exception(error))


def _unpickle(content: bytes) -> Any:
    with report_plugin_errors("unpickling the policy"):
        return pickle.loads(content)
