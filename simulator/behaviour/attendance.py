"""Whether a driver who is on the roster is at work."""

from dataclasses import dataclass
from typing import Protocol

import numpy as np

from simulator.demand.events import Shocks


class Attendance(Protocol):
    def works(self, now: float, drivers: np.ndarray, zones: np.ndarray) -> np.ndarray:
        """For drivers who are free to choose, and the zones that they stand in."""
        ...


@dataclass(frozen=True, eq=False)
class SittingOutEvents:
    """Where an event cuts supply, that share of the drivers who stand there stop until it is over."""

    shocks: Shocks
    draws: np.ndarray  # one uniform for each driver

    def works(self, now: float, drivers: np.ndarray, zones: np.ndarray) -> np.ndarray:
        return self.draws[drivers] < self.shocks.factor("supply", now, zones)
