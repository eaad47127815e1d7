"""Each zone's taxis over the coming hour, if none were moved. Arrays are by ten-minute step and zone."""

from dataclasses import dataclass

import numpy as np

from pricing.flow.jit import standalone
from simulator.operations.outlook import ROUND_SECONDS, STEP_COUNT, Outlook

ROUNDS_PER_STEP = 2
STEP_SECONDS = ROUNDS_PER_STEP * ROUND_SECONDS
STEP_ENDS_SECONDS = STEP_SECONDS * np.arange(1, STEP_COUNT // ROUNDS_PER_STEP + 1)
STEP_ENDS = slice(ROUNDS_PER_STEP - 1, None, ROUNDS_PER_STEP)
USUAL_PICKUP_SECONDS, LONG_PICKUP_SECONDS = 120.0, 600.0
TINY = 1e-9


@dataclass(frozen=True, eq=False)
class Projection:
    """Counts are cumulative, from now to each step's end."""

    requests: np.ndarray
    supply: np.ndarray  # taxis that are there or known to come
    balance: np.ndarray  # supply, plus forecast drop-offs, less requests
    spread: np.ndarray  # the zone's part of the standard deviation that cannot be made up for in time
    lead: np.ndarray  # by zone: the step by which taxis from elsewhere can be there
    isolation: np.ndarray  # 1 where no other zone's taxis are in reach, and near 0 among many neighbours


class Projector:
    """Holds what stays the same for an hour."""

    def __init__(self, outlook: Outlook) -> None:
        self.travel_seconds = travel = outlook.travel_seconds
        self.reach_seconds = min(outlook.max_pickup_seconds, LONG_PICKUP_SECONDS)
        self._in_reach = ((travel <= self.reach_seconds) | np.eye(len(travel), dtype=bool)).astype(np.float32)
        # By destination: the other zones, nearest first.
        self._nearest = np.argsort(np.where(np.eye(len(travel)), np.inf, travel.T), axis=1)[:, :-1].copy()
        busy_seconds = outlook.trip_seconds + USUAL_PICKUP_SECONDS
        self._ended_at = np.empty((len(STEP_ENDS_SECONDS), *travel.shape), np.float32)
        for ended_at, seconds in zip(self._ended_at, STEP_ENDS_SECONDS, strict=True):
            ended_at[:] = outlook.destination_shares * np.maximum(1 - busy_seconds / seconds, 0)

    def project(self, outlook: Outlook, accepted_share: float) -> Projection:
        coming = accepted_share * outlook.requests.cumsum(axis=0)[STEP_ENDS]
        requests = coming + np.bincount(outlook.waiting.origin_zone, minlength=coming.shape[1])
        drop_offs, supply = (coming[:, None].astype(np.float32) @ self._ended_at)[:, 0], _supply(outlook, requests)
        served_share = min(1.0, (supply[0].sum() + drop_offs[0].sum()) / max(requests[0].sum(), TINY))
        requests, drop_offs = served_share * requests, served_share * drop_offs
        balance = supply + drop_offs - requests
        # A forecast drop-off is uncertain too, but that matters only as far as requests count on it.
        deviation = np.sqrt(requests + drop_offs * requests / (requests + drop_offs + TINY))
        lead = self._lead_steps(np.maximum(balance[-1], 0), np.maximum(requests[-1] - drop_offs[-1], 0))
        deviation = np.minimum(deviation, deviation[lead, np.arange(len(lead))])
        isolation = deviation / np.sqrt((deviation**2).astype(np.float32) @ self._in_reach + TINY)
        return Projection(
            requests=requests,
            supply=supply,
            balance=balance,
            spread=deviation * isolation,
            isolation=isolation,
            lead=lead,
        )

    def _lead_steps(self, surplus: np.ndarray, outflow: np.ndarray) -> np.ndarray:
        """How far away each zone must look for half of what it loses in an hour. This is how airports are found."""
        rank = np.empty(len(surplus), np.int64)
        _rank_of_enough(self._nearest, surplus.astype(np.float32), outflow / 2 + 1, rank)
        zones = np.arange(len(surplus))
        seconds = self.travel_seconds[self._nearest[zones, rank], zones]
        return np.minimum(seconds // STEP_SECONDS, len(STEP_ENDS_SECONDS) - 1).astype(np.int64)


@standalone
def _rank_of_enough(nearest: np.ndarray, surplus: np.ndarray, wanted: np.ndarray, rank: np.ndarray) -> None:
    """How far down its list of nearest zones each must go to gather what it wants."""
    for zone in range(len(nearest)):
        gathered = np.float32(0.0)
        for place in range(nearest.shape[1]):
            gathered += surplus[nearest[zone, place]]
            rank[zone] = place
            if gathered >= wanted[zone]:
                break


def _supply(outlook: Outlook, requests: np.ndarray) -> np.ndarray:
    """Shifts start where requests are, and end wherever taxis are. A repositioning taxi counts at once."""
    steps, zones = requests.shape
    due_in = np.minimum((outlook.due_at - outlook.time_seconds) // STEP_SECONDS, steps).astype(np.int64)
    due = np.bincount(np.where(outlook.due_empty, 0, due_in) * zones + outlook.due_zone, minlength=(steps + 1) * zones)
    supply = np.bincount(outlook.taxis.zone, minlength=zones) + due.reshape(-1, zones)[:steps].cumsum(axis=0)
    change = outlook.fleet_change[STEP_ENDS, None]
    where = np.where(change > 0, requests, supply)
    return np.maximum(supply + change * where / np.maximum(where.sum(axis=1, keepdims=True), TINY), 0)
