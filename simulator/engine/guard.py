"""Calling a plug-in so that its mistakes are reported as its own, with the window that they happened in."""

import traceback
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, ClassVar

import numpy as np

from pricing.policies import Outcome, Window
from simulator.errors import InputError
from simulator.operations import Outlook
from simulator.scenario.levers import Lever
from simulator.time.clock import clock_text

Moment = Window | Outlook


class PolicyError(InputError):
    """A plug-in raised an exception, or returned something unusable."""


class Guard:
    """Stands between the engine and the class that works one lever."""

    lever: ClassVar[Lever]

    def __init__(self, plugin: Any, name: str) -> None:
        self.plugin, self.title = plugin, f"{self.lever.noun.capitalize()} {name}"
        self.learns = self._has("learn")

    def learn(self, outcome: Outcome, window: Window) -> None:
        if self.learns:
            self._call("learn", outcome, window)

    def _has(self, hook: str) -> bool:
        with report_plugin_errors(f"{self.title}: looking up its hooks"):
            return hasattr(self.plugin, hook)

    def _call(self, hook: str, argument: object, when: Moment) -> Any:
        try:
            return getattr(self.plugin, hook)(argument)
        except (PolicyError, KeyboardInterrupt):
            raise
        except BaseException as error:
            raise self._error(when, f"raised {describe_exception(error)}") from error

    def _error(self, when: Moment, problem: str) -> PolicyError:
        kind = "round" if isinstance(when, Outlook) else "snapshot" if when.is_snapshot else "window"
        clock = clock_text(when.time_seconds, with_seconds=True)
        return PolicyError(f"{self.title}, in {kind} {when.index} at {clock}, {problem}")


def as_numbers(values: Any) -> np.ndarray | None:
    try:
        return None if values is None else np.array(values, dtype=np.float64)
    except (Exception, SystemExit):  # converting an object runs its own code
        return None


@contextmanager
def report_plugin_errors(action: str, remedy: str = "") -> Iterator[None]:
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
