"""The one method that a policy needs, and the three that it may add."""

from dataclasses import dataclass, replace
from typing import Protocol

import numpy as np
from numpy.typing import ArrayLike

from pricing.policies.riders_and_taxis import Riders
from pricing.policies.window import Window


class Policy(Protocol):
    """A pricing policy is any class with `prices`. It need not inherit from this one.

    It may add `learn(outcome)`, called after each window; `continuation(window)`, called before each matching; and
    `prepare(history)`, called once before any run.
    """

    def prices(self, window: Window) -> ArrayLike:
        """Money for each of `window.riders`; inf means no offer."""
        ...


@dataclass(frozen=True, eq=False)
class Outcome:
    """The riders whose fate a window settled: they declined, got a taxi, or gave up. Each appears once in a day.

    Attributes:
        time_seconds: When the window closed, from midnight.
        riders: Those riders. The arrays below have an entry for each.
        prices: What each was quoted.
        accepted: Whether they accepted.
        served: Whether they are carried.
        profits: What the platform made from each, less any cost of stranding them.
        quoted_in: The index of the window that priced each.
        quoted_as: Their row in that window's `riders`.
        dispatched_taxis: The ids of all taxis sent to a rider in this window.
    """

    time_seconds: float
    riders: Riders
    prices: np.ndarray
    accepted: np.ndarray
    served: np.ndarray
    profits: np.ndarray
    quoted_in: np.ndarray
    quoted_as: np.ndarray
    dispatched_taxis: np.ndarray

    def take(self, indices: np.ndarray) -> "Outcome":
        """The outcome of the riders at `indices`."""
        names = ("prices", "accepted", "served", "profits", "quoted_in", "quoted_as")
        return replace(self, riders=self.riders.take(indices), **{name: getattr(self, name)[indices] for name in names})


class History(Protocol):
    """Days like the one to be scored, but never that day. They are numbered from 0, without end."""

    @property
    def windows_per_day(self) -> int:
        """How many windows a day has."""
        ...

    def riders(self, day: int) -> Riders:
        """All the requests of `day`."""
        ...

    def rehearse(self, policy: Policy, day: int) -> float:
        """Run `policy` through `day`, hooks and all, and return its profit."""
        ...
