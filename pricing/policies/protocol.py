"""The one method that a policy needs, and the three that it may add."""

from dataclasses import dataclass, replace
from typing import Protocol

import numpy as np
from numpy.typing import ArrayLike

from pricing.policies.parties import Riders
from pricing.policies.window import Window


class Policy(Protocol):
    """Optional hooks: `learn(outcome)` after each window, `continuation(window)` for the matching, and
    `prepare(history)` once before the day.
    """

    def prices(self, window: Window) -> ArrayLike:
        """Dollars for each of `window.riders`; inf means no offer."""
        ...


@dataclass(frozen=True, eq=False)
class Outcome:
    """The riders whose fate this window settled: they declined, got a taxi, or gave up. Each appears once in a day."""

    time_seconds: float
    riders: Riders
    prices: np.ndarray
    accepted: np.ndarray
    served: np.ndarray
    profits: np.ndarray  # price less pickup and trip cost if served, else 0
    quoted_in: np.ndarray  # the index of the window that priced each rider
    quoted_as: np.ndarray  # the rider's row in that window's `riders`
    dispatched_taxis: np.ndarray  # the ids of all taxis sent to a rider in this window

    def take(self, indices: np.ndarray) -> "Outcome":
        names = ("prices", "accepted", "served", "profits", "quoted_in", "quoted_as")
        return replace(self, riders=self.riders.take(indices), **{name: getattr(self, name)[indices] for name in names})


class History(Protocol):
    """Days like the one to be scored, but never that day. They are numbered from 0, without end."""

    @property
    def windows_per_day(self) -> int: ...

    def riders(self, day: int) -> Riders: ...

    def rehearse(self, policy: Policy, day: int) -> float:
        """Run a policy through a day, hooks and all, and return its profit."""
        ...
