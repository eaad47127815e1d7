"""The industry's rule: a zone's multiplier rises with local demand over idle supply."""

from dataclasses import dataclass
from functools import lru_cache
from typing import ClassVar

import numpy as np

from pricing.policies.parameters import check_range
from pricing.policies.window import Window


@dataclass(frozen=True)
class Surge:
    """multiplier = base + min(sensitivity x riders / (idle taxis + 1), max_extra), counted over nearby zones.

    Args:
        base: The multiple of the reference fare where taxis abound.
        sensitivity: What each new or waiting rider per idle taxi adds to it.
        max_extra: The most that is added.
        radius_km: Zones whose centroids are this near count together.
    """

    base: float = 1.0
    sensitivity: float = 0.2
    max_extra: float = 0.4
    radius_km: float = 1.0

    tunable: ClassVar = {"base": (0.5, 2.5), "sensitivity": (0, 1), "max_extra": (0, 1), "radius_km": (0, 4)}

    def __post_init__(self) -> None:
        for name, value in vars(self).items():
            check_range(name, value, 0, 1000)

    def prices(self, window: Window) -> np.ndarray:
        """Money for each of `window.riders`."""
        riders, slots = window.riders, len(window.zone_position_km)
        zones, row = np.unique(riders.origin_zone, return_inverse=True)
        nearby = _nearby(np.asarray(window.zone_position_km, np.float64).tobytes(), self.radius_km).take(zones, axis=0)
        demand = nearby @ np.bincount(window.everyone.origin_zone, window.everyone.count, slots)
        supply = nearby @ np.bincount(window.taxis.zone, minlength=slots)
        multipliers = self.base + np.minimum(self.sensitivity * demand / (supply + 1), self.max_extra)
        return multipliers[row] * riders.reference_fare


@lru_cache(maxsize=2)
def _nearby(zone_position_km: bytes, radius_km: float) -> np.ndarray:
    east, north = np.frombuffer(zone_position_km).reshape(-1, 2).T
    return ((east[:, None] - east) ** 2 + (north[:, None] - north) ** 2 <= radius_km**2).astype(np.float64)
