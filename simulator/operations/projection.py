"""A projection of each zone's taxis and requests over the coming hour, if no taxi were moved."""

from dataclasses import dataclass

import numpy as np

from pricing.flow.array_functions import Flags, Floats, FloatTable, Integers, IntegerTable, compiled
from simulator.operations.outlook import ROUND_COUNT, ROUND_SECONDS, Outlook

# The projection goes in steps of ten minutes, which is two of the outlook's rounds.
ROUNDS_PER_STEP = 2
STEP_SECONDS = ROUNDS_PER_STEP * ROUND_SECONDS
STEP_ENDS_SECONDS = STEP_SECONDS * np.arange(1, ROUND_COUNT // ROUNDS_PER_STEP + 1)
STEP_COUNT = len(STEP_ENDS_SECONDS)
LAST_ROUNDS_OF_STEPS = slice(ROUNDS_PER_STEP - 1, None, ROUNDS_PER_STEP)

USUAL_PICKUP_SECONDS = 120.0
LONG_PICKUP_SECONDS = 600.0
TINY = 1e-9  # keeps a divisor above zero


@dataclass(frozen=True, eq=False)
class Projection:
    """What each zone can expect. Arrays are by step and zone, and counts run from now to the end of each step.

    Attributes:
        requests: The requests that are expected to be served.
        supply: The taxis that are in the zone, or are known to be coming.
        balance: The supply, plus the forecast drop-offs, less the requests. If it is negative, taxis are missing.
        deviation: The standard deviation of the balance, as far as the zone must cover it with taxis of its own.
        lead_steps: By zone alone, the step by which enough taxis from other zones can be there.
        isolation: 1 where no other zone's taxis are in reach, and near 0 where there are many neighbours.
    """

    requests: np.ndarray
    supply: np.ndarray
    balance: np.ndarray
    deviation: np.ndarray
    lead_steps: np.ndarray
    isolation: np.ndarray


class Projector:
    """Makes projections. It holds the tables that stay the same for an hour."""

    def __init__(self, outlook: Outlook) -> None:
        self.travel_seconds = outlook.travel_seconds
        self.reach_seconds = min(outlook.max_pickup_seconds, LONG_PICKUP_SECONDS)
        is_same_zone = np.eye(len(self.travel_seconds), dtype=bool)
        self._is_in_reach = ((self.travel_seconds <= self.reach_seconds) | is_same_zone).astype(np.float32)

        # For each destination, the other zones in the order of their driving time to it.
        seconds_from_others = np.where(is_same_zone, np.inf, self.travel_seconds.T)
        self._nearest_zones = np.argsort(seconds_from_others, axis=1)[:, :-1]

        self._drop_off_shares = _find_drop_off_shares(outlook.destination_shares, outlook.trip_seconds)

    def project(self, outlook: Outlook, accepted_share: float) -> Projection:
        """Project the coming hour, assuming that this share of the forecast riders accept their price."""
        coming = accepted_share * outlook.requests.cumsum(axis=0)[LAST_ROUNDS_OF_STEPS]
        requests = coming + np.bincount(outlook.waiting.origin_zone, minlength=coming.shape[1])
        drop_offs = (coming[:, None].astype(np.float32) @ self._drop_off_shares)[:, 0]
        supply = _project_supply(outlook, requests)

        # If the whole fleet is too small, every zone is assumed to serve the same share of its requests.
        served_share = min(1.0, (supply[0].sum() + drop_offs[0].sum()) / max(requests[0].sum(), TINY))
        requests = served_share * requests
        drop_offs = served_share * drop_offs
        balance = supply + drop_offs - requests

        surplus = np.maximum(balance[-1], 0)
        outflow = np.maximum(requests[-1] - drop_offs[-1], 0)
        lead_steps = self._find_lead_steps(surplus, outflow)

        # A forecast drop-off is uncertain too, but that matters only as far as requests depend on it.
        deviation = np.sqrt(requests + drop_offs * requests / (requests + drop_offs + TINY))
        # After its lead time a zone can get help from others, so its deviation stops growing there.
        deviation = np.minimum(deviation, deviation[lead_steps, np.arange(len(lead_steps))])
        deviation_in_reach = np.sqrt((deviation**2).astype(np.float32) @ self._is_in_reach + TINY)
        isolation = deviation / deviation_in_reach
        return Projection(
            requests=requests,
            supply=supply,
            balance=balance,
            deviation=deviation * isolation,
            isolation=isolation,
            lead_steps=lead_steps,
        )

    def _find_lead_steps(self, surplus: np.ndarray, outflow: np.ndarray) -> np.ndarray:
        """Return how far away each zone must look for spare taxis, to replace half of those that it loses in an hour.

        An airport loses many taxis and has few neighbours. It so gets a long lead, and taxis are sent there early.
        """
        farthest_zones = _find_farthest_zones_needed(self._nearest_zones, surplus, outflow / 2 + 1)
        lead_seconds = self.travel_seconds[farthest_zones, np.arange(len(surplus))]
        return np.minimum(lead_seconds // STEP_SECONDS, STEP_COUNT - 1).astype(np.int64)


class PlanningRule:
    """The base of the rules that plan an hour ahead. It keeps a projector until the hour's travel times change."""

    _projector: Projector | None = None

    def _get_projector(self, outlook: Outlook) -> Projector:
        if self._projector is None or self._projector.travel_seconds is not outlook.travel_seconds:
            self._projector = Projector(outlook)
        return self._projector


@compiled
def _find_drop_off_shares(destination_shares: FloatTable, trip_seconds: FloatTable) -> np.ndarray:
    """Return by step, origin and destination: the share of the origin's requests so far that have ended there."""
    zone_count = len(destination_shares)
    shares = np.empty((STEP_COUNT, zone_count, zone_count), np.float32)
    for step in range(STEP_COUNT):
        for origin in range(zone_count):
            for destination in range(zone_count):
                busy_seconds = trip_seconds[origin, destination] + USUAL_PICKUP_SECONDS
                ended_share = max(1 - busy_seconds / STEP_ENDS_SECONDS[step], 0.0)
                shares[step, origin, destination] = destination_shares[origin, destination] * ended_share
    return shares


@compiled
def _find_farthest_zones_needed(nearest_zones: IntegerTable, surplus: Floats, wanted: Floats) -> np.ndarray:
    """For each zone, go down its list of nearest zones until their surplus is enough, and return the last of them."""
    farthest_zones = np.zeros(len(nearest_zones), np.int64)
    for zone in range(len(nearest_zones)):
        gathered = np.float32(0.0)
        for other_zone in nearest_zones[zone]:
            gathered += np.float32(surplus[other_zone])
            farthest_zones[zone] = other_zone
            if gathered >= wanted[zone]:
                break
    return farthest_zones


@compiled
def _count_free_taxis(
    idle_zones: Integers, due_zones: Integers, due_in_seconds: Floats, is_due_empty: Flags, zone_count: int
) -> np.ndarray:
    """Return how many taxis are idle now or have come free, by step and zone."""
    counts = np.zeros((STEP_COUNT, zone_count))
    for zone in idle_zones:
        counts[0, zone] += 1
    for taxi, zone in enumerate(due_zones):
        # A repositioning taxi counts at once, or more would be sent.
        step = 0 if is_due_empty[taxi] else int(min(due_in_seconds[taxi] / STEP_SECONDS, STEP_COUNT))
        if step < STEP_COUNT:
            counts[step, zone] += 1
    for step in range(1, STEP_COUNT):
        for zone in range(zone_count):
            counts[step, zone] += counts[step - 1, zone]
    return counts


def _project_supply(outlook: Outlook, requests: np.ndarray) -> np.ndarray:
    """Return the idle taxis, the busy ones that come free, and the change from shifts, by step and zone."""
    due_in_seconds = outlook.due_at - outlook.time_seconds
    zone_count = requests.shape[1]
    supply = _count_free_taxis(outlook.taxis.zone, outlook.due_zone, due_in_seconds, outlook.due_empty, zone_count)

    # Shifts start where requests are, and end wherever taxis are.
    fleet_change = outlook.fleet_change[LAST_ROUNDS_OF_STEPS, None]
    weights = np.where(fleet_change > 0, requests, supply)
    return np.maximum(supply + fleet_change * weights / np.maximum(weights.sum(axis=1, keepdims=True), TINY), 0)
