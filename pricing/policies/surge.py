"""The industry's rule: a zone's multiplier rises with local demand over idle supply."""

from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from pricing.policies.parameters import check_range
from pricing.policies.window import Window


@dataclass(frozen=True)
class Surge:
    """multiplier = base + min(sensitivity x riders / (idle taxis + 1), max_extra), counted over nearby zones."""

    base: float = 1.0
    sensitivity: float = 0.2
    max_extra: float = 0.4
    radius_km: float = 1.0

    tunable: ClassVar = {"base": (0.5, 2.5), "sensitivity": (0, 1), "max_extra": (0, 1), "radius_km": (0, 4)}

    def __post_init__(self) -> None:
        for name, value in vars(self).items():
            check_range(name, value, 0, 1000)

    def prices(self, window: Window) -> np.ndarray:
        east, north = window.zone_position_km.T
        zones, row = np.unique(window.riders.origin_zone, return_inverse=True)
        nearby = (east[zones, None] - east) ** 2 + (north[zones, None] - north) ** 2 <= self.radius_km**2
        demand = nearby @ np.bincount(window.everyone.origin_zone, window.everyone.count, len(east))
        supply = nearby @ np.bincount(window.taxis.zone, minlength=len(east))
        multipliers = self.base + np.minimum(self.sensitivity * demand / (supply + 1), self.max_extra)
        return multipliers[row] * window.riders.reference_fare
