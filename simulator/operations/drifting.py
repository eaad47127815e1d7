"""Drivers who go where they like. The constants are guesses."""

import numpy as np

from simulator.clock import HOUR_SECONDS
from simulator.operations.outlook import ROUND_SECONDS, Outlook

STANDING_SECONDS = 300.0
HORIZON_SECONDS = 1800.0
BLUR = 0.08  # of a usual ride's pay: how unsure a driver is of what a place is worth
DRIVER_STEP, ROUND_STEP = np.sqrt(2) % 1, np.sqrt(3) % 1


class DriversDrift:
    """The platform has no say: a driver who has stood five minutes drifts toward where they expect to earn."""

    def moves(self, outlook: Outlook) -> tuple[np.ndarray, np.ndarray]:
        """The taxis of `outlook` that move, and their zones."""
        taxis = outlook.taxis.take(np.flatnonzero(outlook.idle_since <= outlook.time_seconds - STANDING_SECONDS))
        origins, row = np.unique(taxis.zone, return_inverse=True)
        ladder = (_choice_shares(outlook, origins).cumsum(axis=1) + np.arange(len(origins))[:, None]).ravel()
        # Each driver's own sequence of draws, the same under any policy.
        draws = (DRIVER_STEP * taxis.id + ROUND_STEP * outlook.index) % 1 * (1 - 1e-9)
        zones = ladder.searchsorted(row + draws + 1e-12) % len(outlook.travel_seconds)
        is_moving = (zones != taxis.zone) & (zones > 0)
        return taxis.id[is_moving], zones[is_moving]


def _choice_shares(outlook: Outlook, origins: np.ndarray) -> np.ndarray:
    """A logit choice on a ride's pay, times the chance of one in the hour less the drive, less its cost."""
    slots = len(outlook.travel_seconds)
    requests = outlook.accepted_share * outlook.requests[: round(HORIZON_SECONDS / ROUND_SECONDS)].sum(axis=0)
    rivals = np.bincount(outlook.taxis.zone, minlength=slots) + np.bincount(outlook.due_zone, minlength=slots)
    seconds = np.where(origins[:, None] == np.arange(slots), 0.0, outlook.travel_seconds[origins])
    chance = -np.expm1(-requests / (rivals + 1) * np.maximum(2 - seconds / HORIZON_SECONDS, 0))
    worth = chance * outlook.ride_pay - outlook.cost_per_hour / HOUR_SECONDS * seconds
    blur = BLUR * np.average(outlook.ride_pay, weights=requests + 1e-12) + 1e-9
    # A busy zone is more places than a quiet one, and staying is always a choice.
    size = np.where(seconds == 0, 1.0, requests / max(requests.max(), 1e-12))
    odds = size * np.exp((worth - worth.max(axis=1, keepdims=True, initial=-np.inf)) / blur) + 1e-300 * (seconds == 0)
    return odds / odds.sum(axis=1, keepdims=True)
