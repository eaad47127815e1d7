"""The spare taxis and the shortages of the coming hour, and the best flow of taxis between them.

A zone's *basic need* covers its expected requests and a first number of standard deviations. Its *safety stock* is the
further taxis that would cover a second, larger number of standard deviations.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from pricing.edges import EdgeMatrix
from pricing.flow.array_functions import FloatTable, Integers, compiled
from pricing.matching import best_matching
from simulator.operations.outlook import ROUND_SECONDS, Outlook
from simulator.operations.projection import STEP_ENDS_SECONDS, STEP_SECONDS, TINY, Projection

SAFETY_STEPS = 3  # zones get a safety stock only if the whole fleet can afford it for this many steps
EARLIEST_SECONDS = 2 * ROUND_SECONDS  # a move that would arrive earlier than this is left for a later round


class TaxiCounts(NamedTuple):
    """Numbers of taxis that are spare, or missing. Each row is one zone at one step."""

    is_stock: np.ndarray  # whether these taxis are held, or wanted, only as a safety stock
    step: np.ndarray
    zone: np.ndarray
    taxis: np.ndarray

    @classmethod
    def from_running_totals(cls, basic: np.ndarray, stock: np.ndarray) -> "TaxiCounts":
        """Make a row wherever one of the two totals, which are by step and zone, has changed since the step before."""
        return cls(*_list_changes(basic, stock))


@compiled
def _list_changes(basic: FloatTable, stock: FloatTable) -> tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray]:
    is_stock = np.empty(2 * basic.size, np.bool_)
    steps = np.empty(2 * basic.size, np.int64)
    zones = np.empty(2 * basic.size, np.int64)
    taxis = np.empty(2 * basic.size)
    count = 0
    for kind, totals in enumerate((basic, stock)):
        for step in range(len(totals)):
            for zone in range(totals.shape[1]):
                is_stock[count] = kind > 0
                steps[count] = step
                zones[count] = zone
                taxis[count] = totals[step, zone] - (totals[step - 1, zone] if step else 0.0)
                count += taxis[count] != 0  # The next row overwrites one with no change.
    return is_stock[:count], steps[:count], zones[:count], taxis[:count]


@dataclass(frozen=True, eq=False)
class Transfers:
    """The moves that are possible. The matrices have a row for each row of `spare`, and a column for each of `missing`.

    Attributes:
        spare: Where and when taxis can be spared.
        missing: Where and when taxis are missing.
        drive_seconds: How long each move takes.
        late_seconds: How long after the middle of the shortage's step the taxi arrives. It is negative if early.
    """

    spare: TaxiCounts
    missing: TaxiCounts
    drive_seconds: np.ndarray
    late_seconds: np.ndarray

    def choose_moves(
        self, gains: np.ndarray, seconds_left: float, shortest_seconds: float
    ) -> tuple[np.ndarray, np.ndarray]:
        """Find the flow with the greatest gain, and return the origin and target zone of each move that must start now.

        A move must end within `seconds_left`, and is made only if it takes longer than `shortest_seconds`.
        """
        spare = self.spare
        missing = self.missing
        is_possible = (gains > 0) & (spare.zone[:, None] != missing.zone)
        is_possible &= self.drive_seconds < (seconds_left - STEP_SECONDS * spare.step)[:, None]
        rows, columns, counts = _find_best_flow(np.where(is_possible, gains, -np.inf), spare.taxis, missing.taxis)

        must_start_now = (spare.step[rows] == 0) & (self.late_seconds[rows, columns] >= -EARLIEST_SECONDS)
        is_long_enough = self.drive_seconds[rows, columns] > shortest_seconds
        counts = np.where(must_start_now & is_long_enough, counts, 0)
        return spare.zone[rows].repeat(counts), missing.zone[columns].repeat(counts)


def find_transfers(
    outlook: Outlook, projection: Projection, movable: np.ndarray, deviations: tuple[float, float], *, whole_hour: bool
) -> Transfers:
    """List the spare and the missing taxis.

    Args:
        outlook: The fleet and the forecast.
        projection: Each zone's balance over the coming hour.
        movable: The rows of `outlook.taxis` that may be moved now.
        deviations: The numbers of standard deviations that the basic need and the safety stock cover.
        whole_hour: If False, only taxis that are idle now count as spare, and a shortage counts only if it falls
            within its zone's lead time.
    """
    balance = projection.balance
    basic_deviations, stock_deviations = deviations
    after_basic_need = _subtract_deviations(projection, basic_deviations)
    after_stock = _subtract_deviations(projection, stock_deviations)

    is_counted = whole_hour | (np.arange(len(balance))[:, None] <= projection.lead_steps)
    basic_shortage = _running_peak(-after_basic_need * is_counted)
    whole_shortage = _running_peak(-after_stock * is_counted)
    missing = TaxiCounts.from_running_totals(basic_shortage, _running_peak(whole_shortage - basic_shortage))

    idle_counts = np.bincount(outlook.taxis.zone[movable], minlength=balance.shape[1])
    steps = slice(None) if whole_hour else slice(1)
    freely_spare = _count_spare(after_stock, idle_counts)[steps]
    spare_with_stock = _count_spare(after_basic_need, idle_counts)[steps]
    held_as_stock = np.broadcast_to((spare_with_stock - freely_spare)[0], freely_spare.shape)
    spare = TaxiCounts.from_running_totals(freely_spare, held_as_stock)

    drive_seconds = outlook.travel_seconds[spare.zone].take(missing.zone, axis=1)
    late_seconds = drive_seconds + (STEP_SECONDS * spare.step)[:, None]
    late_seconds -= STEP_ENDS_SECONDS[missing.step] - STEP_SECONDS / 2
    return Transfers(spare=spare, missing=missing, drive_seconds=drive_seconds, late_seconds=late_seconds)


def _subtract_deviations(projection: Projection, wanted_deviations: float) -> np.ndarray:
    """Return the balance in whole taxis, less this many standard deviations or as many as the fleet can afford."""
    fleet_deviations = projection.balance.sum(axis=1) / np.maximum(projection.deviation.sum(axis=1), TINY)
    affordable_deviations = max(fleet_deviations[:SAFETY_STEPS].min(), 0.0)
    return np.floor(projection.balance - min(wanted_deviations, affordable_deviations) * projection.deviation + 0.5)


def _find_best_flow(
    gains: np.ndarray, supply: np.ndarray, need: np.ndarray
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Return the rows, the columns and the amounts of the flow with the greatest gain."""
    if supply.sum() < need.sum():
        # The solver's searches end soonest if they start from the scarcer side.
        columns, rows, counts = _find_best_flow(gains.T, need, supply)
        return rows, columns, counts
    best_gains = gains.max(axis=0, initial=0.0)
    flow = best_matching(EdgeMatrix(gains - best_gains), supply, best_gains, need)
    return flow.resources, flow.groups, flow.counts


@compiled
def _running_peak(values: FloatTable) -> np.ndarray:
    """Return the largest value up to each step, and at least 0."""
    peaks = np.empty(values.shape)
    for zone in range(values.shape[1]):
        peak = 0.0
        for step in range(len(values)):
            peak = max(peak, values[step, zone])
            peaks[step, zone] = peak
    return peaks


@compiled
def _count_spare(balance: FloatTable, idle_counts: Integers) -> np.ndarray:
    """Return how many taxis could have left by the start of each step, without being missed later."""
    spare = np.empty(balance.shape)
    for zone in range(balance.shape[1]):
        never_needed = np.inf
        for step in range(len(balance) - 1, -1, -1):
            never_needed = max(min(never_needed, balance[step, zone]), 0.0)
            if step + 1 < len(balance):
                spare[step + 1, zone] = never_needed
        spare[0, zone] = min(never_needed, idle_counts[zone])
    return spare
