"""Drivers who go where they like. The constants are guesses."""

import numpy as np

from simulator.operations.outlook import ROUND_SECONDS, Outlook
from simulator.time.clock import HOUR_SECONDS

STANDING_SECONDS = 300.0
HORIZON_SECONDS = 1800.0
BLUR = 0.08  # of a usual ride's earnings: how unsure a driver is of what a place is worth
# Drivers who all chose at once would all see the same empty zone, and crowd into it.
BATCH_COUNT = 10
# Irrational steps give each driver an evenly spread sequence of draws, which is the same under any policy.
ZONE_DRAW_STEPS = (np.sqrt(2) % 1, np.sqrt(3) % 1)
TURN_DRAW_STEPS = (np.sqrt(5) % 1, np.sqrt(7) % 1)


class DriversDrift:
    """The platform has no say: a driver who has stood five minutes drifts toward where they expect to earn.

    Drivers choose in ten batches, and each batch sees where the earlier ones are going.
    """

    def moves(self, outlook: Outlook) -> tuple[np.ndarray, np.ndarray]:
        """The taxis of `outlook` that move, and their zones."""
        taxis = outlook.taxis.take(np.flatnonzero(outlook.idle_since <= outlook.time_seconds - STANDING_SECONDS))
        choice = _ZoneChoice(outlook)
        zone_draws = _driver_draws(taxis.id, outlook.index, ZONE_DRAW_STEPS)
        turns = np.argsort(_driver_draws(taxis.id, outlook.index, TURN_DRAW_STEPS))
        zones = taxis.zone.copy()
        for batch in np.array_split(turns, BATCH_COUNT):
            if len(batch):
                zones[batch] = choice.choose(taxis.zone[batch], zone_draws[batch])
        is_moving = zones != taxis.zone
        return taxis.id[is_moving], zones[is_moving]


def _driver_draws(drivers: np.ndarray, round_index: int, steps: tuple[float, float]) -> np.ndarray:
    driver_step, round_step = steps
    return (driver_step * drivers + round_step * round_index) % 1


class _ZoneChoice:
    """One round's logit choice of zone. It counts the rivals in each zone as drivers make up their minds."""

    def __init__(self, outlook: Outlook) -> None:
        self._outlook = outlook
        self._zones = np.arange(len(outlook.travel_seconds))
        coming = outlook.requests[: round(HORIZON_SECONDS / ROUND_SECONDS)].sum(axis=0)
        self._requests = outlook.accepted_share * coming
        self._rivals = self._count(outlook.taxis.zone) + self._count(outlook.due_zone)
        driving_cost = outlook.cost_per_hour / HOUR_SECONDS * outlook.ride_seconds
        self._ride_earnings = np.maximum(outlook.ride_pay - driving_cost, 0.0)
        self._blur = BLUR * np.average(self._ride_earnings, weights=self._requests + 1e-12) + 1e-9

    def choose(self, origins: np.ndarray, draws: np.ndarray) -> np.ndarray:
        """The zone of each driver who stands in one of `origins`, given a uniform draw for each."""
        distinct_origins, row = np.unique(origins, return_inverse=True)
        cumulative_odds = self._odds(distinct_origins).cumsum(axis=1)[row]
        chosen = (cumulative_odds <= draws[:, None] * cumulative_odds[:, -1:]).sum(axis=1)
        self._rivals += self._count(chosen) - self._count(origins)
        return chosen

    def _odds(self, origins: np.ndarray) -> np.ndarray:
        """By origin and zone. A zone is worth a ride's earnings times the chance of one, less the drive's cost."""
        is_staying = origins[:, None] == self._zones
        drive_seconds = np.where(is_staying, 0.0, self._outlook.travel_seconds[origins])
        horizons_left = np.maximum(HOUR_SECONDS - drive_seconds, 0) / HORIZON_SECONDS
        chance = -np.expm1(-self._requests / (self._rivals + 1) * horizons_left)
        worth = chance * self._ride_earnings - self._outlook.cost_per_hour / HOUR_SECONDS * drive_seconds
        # A busy zone is more places than a quiet one, and staying is always a choice.
        size = np.where(is_staying, 1.0, self._requests / max(self._requests.max(), 1e-12))
        best_worth = np.where(size > 0, worth, -np.inf).max(axis=1, keepdims=True)
        return size * np.exp(np.minimum(worth - best_worth, 0.0) / self._blur)

    def _count(self, zones: np.ndarray) -> np.ndarray:
        return np.bincount(zones, minlength=len(self._zones))
