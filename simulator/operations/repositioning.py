"""Repositioning rules: where idle taxis go. docs/levers.md explains the method. Its constants were set by trials."""

from typing import Protocol

import numpy as np
from numpy.typing import ArrayLike

from simulator.operations.outlook import Outlook
from simulator.operations.projection import Projection, Projector
from simulator.operations.transfers import Transfers
from simulator.time.clock import HOUR_SECONDS

Moves = tuple[np.ndarray, np.ndarray]


class Reposition(Protocol):
    """A repositioning rule. Like a policy, it may add `learn(outcome)` and `prepare(history)`."""

    def moves(self, outlook: Outlook) -> tuple[ArrayLike, ArrayLike]:
        """Taxi ids from `outlook.taxis`, and for each the id of the zone that it is to drive to."""
        ...


class Stay:
    """Idle taxis stay where they are."""

    def moves(self, outlook: Outlook) -> Moves:
        """No taxis and no zones, whatever the `outlook`."""
        return np.zeros(0, np.int64), np.zeros(0, np.int64)


class _Projecting:
    _projector: Projector | None = None

    def _projector_for(self, outlook: Outlook) -> Projector:
        if self._projector is None or self._projector.travel_seconds is not outlook.travel_seconds:
            self._projector = Projector(outlook)
        return self._projector


class TowardDemand(_Projecting):
    """Seeks service: it fills as many shortfalls as it can, with the least driving, as if every rider accepted."""

    _DEVIATIONS = (1.0, 2.0)
    _STANDING_SECONDS = 120.0
    _FIRM_SECONDS, _MARGIN_SECONDS = 20_000.0, 5000.0  # the driving that filling a shortfall is worth
    _LATENESS_WEIGHT = 3.0

    def moves(self, outlook: Outlook) -> Moves:
        """The taxis of `outlook` to move, longest idle first, and their zones."""
        projection, movable = (
            self._projector_for(outlook).project(outlook, 1.0),
            _standing(outlook, self._STANDING_SECONDS),
        )
        transfers = Transfers.of(outlook, projection, movable, self._DEVIATIONS, whole_hour=False)
        spare, short = transfers.spare, transfers.short
        firm_worth = self._FIRM_SECONDS * (1 + projection.isolation[short.step, short.zone])
        gains = np.where(short.is_margin, self._MARGIN_SECONDS, firm_worth) - transfers.drive_seconds
        gains -= self._LATENESS_WEIGHT * np.maximum(transfers.late_seconds, 0)
        gains -= self._MARGIN_SECONDS * spare.is_margin[:, None]
        origins, targets = transfers.due_now(gains, outlook.end_seconds - outlook.time_seconds, 0.0)
        order = np.argsort(origins, kind="stable")
        movable = movable[np.bincount(origins, minlength=len(projection.lead))[outlook.taxis.zone[movable]] > 0]
        origins, queue = origins[order], movable[np.lexsort((outlook.idle_since[movable], outlook.taxis.zone[movable]))]
        rank_in_zone = np.arange(len(origins)) - origins.searchsorted(origins)
        return outlook.taxis.id[queue[outlook.taxis.zone[queue].searchsorted(origins) + rank_in_zone]], targets[order]


class ProfitPlan(_Projecting):
    """Seeks profit: it moves a taxi only if the ride that it expects pays for the drive."""

    _DEVIATIONS = (0.5, 2.5)
    _MARGIN_SHARE = 0.3  # of a ride's profit that a taxi held for safety is worth
    # The pairs below hold for an ample fleet and for a tight one, and are blended by the share of taxis that are idle.
    _IDLE_SHARES = (0.3, 0.15)
    _STANDING_SECONDS = (300.0, 120.0)
    _PICKUP_SHARE = (0.7, 0.0)  # of a long pickup: a shorter move is left to the pickup itself
    _LOSS_PER_HOUR_LATE = (1.0, 0.3)

    def moves(self, outlook: Outlook) -> Moves:
        """The taxis of `outlook` to move, each the nearest of its zone to its goal, and their zones."""
        idle_share = len(outlook.taxis) / (len(outlook.taxis) + len(outlook.due_at) + 1)

        def blended(ample: float, tight: float) -> float:
            return float(np.interp(idle_share, self._IDLE_SHARES[::-1], (tight, ample)))

        projector, movable = self._projector_for(outlook), _standing(outlook, blended(*self._STANDING_SECONDS))
        # In a tight fleet high prices turn riders away, who would ride if there were more taxis.
        projection = projector.project(outlook, blended(outlook.accepted_share, 1.0))
        transfers = Transfers.of(outlook, projection, movable, self._DEVIATIONS, whole_hour=True)
        worth = _taxi_worth(outlook, projection)
        spare, short = transfers.spare, transfers.short
        gains = worth[short.zone] * np.where(short.is_margin, self._MARGIN_SHARE, 1.0)
        gains = gains * np.clip(1 - blended(*self._LOSS_PER_HOUR_LATE) * transfers.late_seconds / HOUR_SECONDS, 0, 1)
        # A move must pay for its drive even where the driver bears the cost, since drivers leave if it does not.
        gains -= outlook.cost_per_hour / HOUR_SECONDS * transfers.drive_seconds
        gains -= (self._MARGIN_SHARE * worth[spare.zone] * spare.is_margin)[:, None]
        shortest_seconds = blended(*self._PICKUP_SHARE) * projector.reach_seconds
        origins, targets = transfers.due_now(gains, outlook.end_seconds - outlook.time_seconds, shortest_seconds)
        return outlook.taxis.id[_nearest_taxis(outlook, movable, origins, targets)], targets


def _standing(outlook: Outlook, seconds: float) -> np.ndarray:
    return np.flatnonzero(outlook.idle_since <= outlook.time_seconds - seconds)


def _taxi_worth(outlook: Outlook, projection: Projection) -> np.ndarray:
    """By zone: what serving a rider gains the platform, times about the chance that one more taxi does in an hour."""
    gain = np.maximum(outlook.ride_profit + outlook.abandonment_cost, 0)
    return gain * np.minimum(projection.requests[-1] / (projection.supply[0] + 1), 1.0)


def _nearest_taxis(outlook: Outlook, movable: np.ndarray, origins: np.ndarray, targets: np.ndarray) -> np.ndarray:
    from scipy.optimize import linear_sum_assignment  # slow to import, and only this rule needs it

    rows, zones = np.zeros(len(origins), np.int64), outlook.taxis.zone[movable]
    for zone in np.unique(origins):
        here, moves = movable[zones == zone], np.flatnonzero(origins == zone)
        km = np.linalg.norm(outlook.zone_position_km[targets[moves], None] - outlook.taxis.position_km[here], axis=2)
        rows[moves] = here[linear_sum_assignment(km)[1]]
    return rows
