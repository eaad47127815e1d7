"""Spare taxis and shortfalls over the coming hour, and the flow between them."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from pricing.edges import EdgeMatrix
from pricing.matching import best_matching
from simulator.operations.outlook import ROUND_SECONDS, Outlook
from simulator.operations.projection import STEP_ENDS_SECONDS, STEP_SECONDS, TINY, Projection

SAFETY_STEPS = 3  # the fleet must be able to afford a margin for this long


class Lots(NamedTuple):
    """Taxis, in lots of one zone and one step."""

    is_margin: np.ndarray  # wanted, or held, only as a margin of safety
    step: np.ndarray
    zone: np.ndarray
    taxis: np.ndarray

    @classmethod
    def of(cls, firm: np.ndarray, margin: np.ndarray) -> "Lots":
        """From running totals by step and zone."""
        counts = np.array([firm, margin])
        counts[:, 1:] -= counts[:, :-1].copy()
        is_margin, step, zone = np.unravel_index(np.flatnonzero(counts != 0), counts.shape)
        return cls(is_margin=is_margin > 0, step=step, zone=zone, taxis=counts[is_margin, step, zone])


@dataclass(frozen=True, eq=False)
class Transfers:
    """Matrices have a row for each lot of `spare`, and a column for each of `short`."""

    spare: Lots
    short: Lots
    drive_seconds: np.ndarray
    late_seconds: np.ndarray

    @classmethod
    def of(
        cls,
        outlook: Outlook,
        projection: Projection,
        movable: np.ndarray,
        deviations: tuple[float, float],
        *,
        whole_hour: bool,
    ) -> "Transfers":
        """A zone's firm need covers the first number of standard deviations, and its margin reaches the second.

        Unless the whole hour is wanted, only taxis that are idle now count, and only shortfalls within a zone's lead.
        """
        balance, spread = projection.balance, projection.spread
        affordable = max((balance.sum(axis=1) / np.maximum(spread.sum(axis=1), TINY))[:SAFETY_STEPS].min(), 0.0)
        firm, safe = (np.floor(balance - min(each, affordable) * spread + 0.5) for each in deviations)
        is_in_view = whole_hour | (np.arange(len(balance))[:, None] <= projection.lead)
        firm_short, safe_short = _peaks(-firm * is_in_view), _peaks(-safe * is_in_view)
        short = Lots.of(firm_short, _peaks(safe_short - firm_short))
        idle = np.bincount(outlook.taxis.zone[movable], minlength=balance.shape[1])
        free, with_margin = (_spare(each, idle)[: None if whole_hour else 1] for each in (safe, firm))
        spare = Lots.of(free, np.broadcast_to((with_margin - free)[0], free.shape))
        drive_seconds = outlook.travel_seconds[spare.zone].take(short.zone, axis=1)
        late_seconds = drive_seconds + (STEP_SECONDS * spare.step)[:, None]
        late_seconds -= STEP_ENDS_SECONDS[short.step] - STEP_SECONDS / 2
        return cls(spare=spare, short=short, drive_seconds=drive_seconds, late_seconds=late_seconds)

    def due_now(self, gains: np.ndarray, seconds_left: float, shortest_seconds: float) -> tuple[np.ndarray, np.ndarray]:
        """Of the flow that gains the most, each move that cannot wait: its zones of origin and destination."""
        spare, short = self.spare, self.short
        is_possible = (gains > 0) & (spare.zone[:, None] != short.zone)
        is_possible &= self.drive_seconds < (seconds_left - STEP_SECONDS * spare.step)[:, None]
        sources, targets, counts = _best_flow(np.where(is_possible, gains, -np.inf), spare.taxis, short.taxis)
        used = sources, targets
        is_due = (spare.step[sources] == 0) & (self.late_seconds[used] >= -2 * ROUND_SECONDS)
        counts = counts * (is_due & (self.drive_seconds[used] > shortest_seconds))
        return spare.zone[sources].repeat(counts), short.zone[targets].repeat(counts)


def _best_flow(gains: np.ndarray, supply: np.ndarray, need: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Rows, columns and amounts. The solver searches from the scarcer side, where its searches end soonest."""
    if supply.sum() < need.sum():
        columns, rows, counts = _best_flow(gains.T, need, supply)
        return rows, columns, counts
    best = gains.max(axis=0, initial=0.0)
    flow = best_matching(EdgeMatrix(gains - best), supply, best, need)
    return flow.resources, flow.groups, flow.counts


def _peaks(values: np.ndarray) -> np.ndarray:
    return np.maximum.accumulate(np.maximum(values, 0), axis=0)


def _spare(balance: np.ndarray, idle: np.ndarray) -> np.ndarray:
    """What could have left by the start of each step, and not be missed later."""
    never_needed = np.maximum(np.minimum.accumulate(balance[::-1], axis=0)[::-1], 0)
    return np.vstack([np.minimum(never_needed[0], idle), never_needed[:-1]])
