"""One run's two tables: a row for each request, and a row for each window."""

import numpy as np
import pandas as pd

from simulator.clock import clock_text
from simulator.results.ledger import Ledger

OUTCOMES = ("declined", "abandoned", "served")


def request_table(ledger: Ledger) -> pd.DataFrame:
    trips, rides = ledger.day.trips, ledger.rides

    def if_served(values: np.ndarray, otherwise: float = np.nan) -> np.ndarray:
        column = np.full(len(trips), otherwise, values.dtype)
        column[rides.request] = values
        return column

    taxi = if_served(rides.taxi, -1)
    outcome = ledger.quotes.accepted.astype(np.int8) + (taxi >= 0)
    table = pd.DataFrame(
        {
            "request_id": np.arange(len(trips)),
            "requested_at": trips.requested_at,
            "dispatched_at": if_served(rides.dispatched_at),
            "picked_up_at": if_served(rides.picked_up_at),
            "dropped_off_at": if_served(rides.dropped_off_at),
            "origin_zone": trips.origin_zone,
            "destination_zone": trips.destination_zone,
            "distance_km": trips.distance_km,
            "reference_fare": trips.fare,
            "price": ledger.quotes.price,
            "outcome": pd.Series(OUTCOMES).take(outcome).reset_index(drop=True),
            "taxi_id": pd.arrays.IntegerArray(taxi, taxi < 0),
            "cost": if_served(rides.cost, 0.0),
        }
    )
    table.attrs["demand"] = ledger.world.source["description"]
    return table


def window_table(ledger: Ledger) -> pd.DataFrame:
    windows, rides, moves = ledger.windows, ledger.rides, ledger.moves

    def by_window(times: np.ndarray, dollars: np.ndarray) -> np.ndarray:
        return np.bincount(windows["time"].searchsorted(times), dollars, len(windows["time"])).astype(np.float64)

    revenue, moving_cost = by_window(rides.dispatched_at, ledger.fares), by_window(moves.left_at, moves.cost)
    cost = by_window(rides.dispatched_at, rides.cost) + moving_cost
    table = pd.DataFrame(
        windows | {"revenue": revenue, "cost": cost, "repositioning_cost": moving_cost, "profit": revenue - cost}
    )
    table.insert(1, "clock", [clock_text(time, with_seconds=True) for time in windows["time"]])
    return table
