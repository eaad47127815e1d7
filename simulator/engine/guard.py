"""Calling a policy so that its mistakes are reported as its own, with the window that they happened in."""

import traceback
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np

from pricing.policies import Continuation, Outcome, Policy, Window
from pricing.policies.window import NO_CONTINUATION
from simulator.clock import clock_text
from simulator.errors import InputError

LARGEST_DOLLARS = 1e12  # beyond this, sums lose their cents or overflow


class PolicyError(InputError):
    """A policy raised an exception, or returned something unusable."""


class GuardedPolicy:
    def __init__(self, policy: Policy, name: str) -> None:
        self.policy, self.name = policy, name
        with blame(f"Policy {name}: looking up its hooks"):
            self.learns, self._continues = hasattr(policy, "learn"), hasattr(policy, "continuation")

    def prices(self, window: Window) -> np.ndarray:
        returned = self._call("prices", window, window)
        prices = self._numbers(returned, "prices", len(window.riders), window, scalar_allowed=False)
        is_usable = (np.abs(prices) <= LARGEST_DOLLARS) | (prices == np.inf)
        if not is_usable.all():
            row = int(is_usable.argmin())
            price = "NaN" if np.isnan(prices[row]) else prices[row]
            raise self._error(window, f"returned {price} as price {row}. Return dollars, or inf for no offer.")
        return prices

    def continuation(self, window: Window) -> Continuation:
        if not self._continues:
            return NO_CONTINUATION
        returned = self._call("continuation", window, window)
        if not isinstance(returned, Continuation):
            raise self._error(window, f"returned {type(returned).__name__} from continuation(). Return a Continuation.")
        counts = {
            "taxi_now": len(window.taxis),
            "after_trip": len(window.everyone),
            "per_pickup_second": len(window.everyone),
        }
        parts = {name: self._numbers(getattr(returned, name), name, count, window) for name, count in counts.items()}
        if not all((np.abs(part) <= LARGEST_DOLLARS).all() for part in parts.values()):
            raise self._error(window, "returned a continuation with NaN or infinite values.")
        if (parts["per_pickup_second"] < 0).any():
            raise self._error(window, "returned a negative per_pickup_second. It must be 0 or more.")
        return Continuation(**parts)

    def learn(self, outcome: Outcome, window: Window) -> None:
        self._call("learn", outcome, window)

    def _call(self, hook: str, argument: object, window: Window) -> Any:
        try:
            return getattr(self.policy, hook)(argument)
        except (PolicyError, KeyboardInterrupt):
            raise
        except BaseException as error:
            raise self._error(window, f"raised {describe_exception(error)}") from error

    def _numbers(
        self, values: Any, what: str, count: int, window: Window, *, scalar_allowed: bool = True
    ) -> np.ndarray:
        try:
            array = None if values is None else np.array(values, dtype=np.float64)
        except (Exception, SystemExit):  # converting an object runs its own code
            array = None
        if array is None:
            raise self._error(
                window, f"returned {type(values).__name__} as {what}. Return an array of {count} numbers."
            )
        if array.shape != (count,) and not (scalar_allowed and array.ndim == 0):
            raise self._error(window, f"returned {what} of shape {array.shape}, where shape ({count},) is needed.")
        return array

    def _error(self, window: Window, problem: str) -> PolicyError:
        kind, clock = "snapshot" if window.is_snapshot else "window", clock_text(window.time_seconds, with_seconds=True)
        return PolicyError(f"Policy {self.name}, in {kind} {window.index} at {clock}, {problem}")


@contextmanager
def blame(action: str, remedy: str = "") -> Iterator[None]:
    """Wraps whatever may run a user's code, so that even its sys.exit() is reported as a mistake in `action`."""
    try:
        yield
    except (InputError, KeyboardInterrupt):
        raise
    except BaseException as error:
        raise PolicyError(f"{action} raised {describe_exception(error)}{remedy and '. '}{remedy}") from error


def describe_exception(error: BaseException) -> str:
    """Its type and message, and the last line of the user's own code that it passed through."""
    ours = str(Path(__file__).parents[1]), str(Path(__file__).parents[2] / "pricing"), "<frozen"
    frames = traceback.extract_tb(error.__traceback__)
    theirs = [frame for frame in frames if not frame.filename.startswith(ours) and "-packages" not in frame.filename]
    place = f" ({Path(theirs[-1].filename).name}, line {theirs[-1].lineno})" if theirs else ""
    return f"{type(error).__name__}: {error}{place}"
