"""One run's tables: a row for each request, window, movement and driver."""

import numpy as np
import pandas as pd

from simulator.clock import HOUR_SECONDS, clock_text
from simulator.results.ledger import Ledger

OUTCOMES = ("declined", "abandoned", "served")
LEG_KINDS = ("pickup", "trip", "reposition")


def request_table(ledger: Ledger) -> pd.DataFrame:
    trips, rides = ledger.trips, ledger.rides

    def if_served(values: np.ndarray, otherwise: float = np.nan) -> np.ndarray:
        column = np.full(len(trips), otherwise, values.dtype)
        column[ledger.served] = values
        return column

    taxi = if_served(rides.taxi, -1)
    outcome = ledger.quotes.accepted.astype(np.int8) + (taxi >= 0)
    table = pd.DataFrame(
        {
            "request_id": ledger.quotes.request,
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
    return _described(table, ledger)


def window_table(ledger: Ledger) -> pd.DataFrame:
    """From the start until the last scored rider is settled. Riders and money are the scored ones."""
    windows, rides, moves, timeline = ledger.log.windows, ledger.rides, ledger.moves, ledger.world.timeline
    times = np.array([window.time for window in windows])

    def summed(at: np.ndarray, values: np.ndarray | None = None) -> np.ndarray:
        sums = np.bincount(times.searchsorted(at), values, len(times))
        return sums if values is None else sums.astype(np.float64)

    def counted(requests: list[np.ndarray]) -> np.ndarray:
        return summed(times.repeat([len(each) for each in requests])[ledger.is_scored(np.concatenate(requests))])

    quoted_at = times[times.searchsorted(ledger.trips.requested_at, side="right")]
    revenue, moving_cost = summed(rides.dispatched_at, ledger.fares), summed(moves.left_at, moves.cost)
    cost = summed(rides.dispatched_at, rides.cost) + moving_cost
    table = pd.DataFrame(
        {
            "time": times,
            "clock": [clock_text(wall, with_seconds=True) for wall in timeline.clock.wall(times).tolist()],
            "idle_taxis": [window.idle_taxis for window in windows],
            "riders": summed(quoted_at),
            "accepted": summed(quoted_at[ledger.quotes.accepted]),
            "matched": summed(rides.dispatched_at),
            "abandoned": counted([window.abandoned for window in windows]),
            "waiting": counted([window.waiting for window in windows]),
            "fluid_bound": [window.fluid_bound for window in windows],
            "solver_seconds": [window.solver_seconds for window in windows],
            "revenue": revenue,
            "cost": cost,
            "repositioning_cost": moving_cost,
            "profit": revenue - cost,
        }
    )
    is_kept = timeline.is_scored(times - timeline.window_seconds) | (table["waiting"].shift(fill_value=0) > 0)
    return table[is_kept].reset_index(drop=True)


def leg_table(ledger: Ledger) -> pd.DataFrame:
    """In the order in which they began."""
    rides, moves, day, world = ledger.rides, ledger.moves, ledger.day, ledger.world
    pickup_km = day.riders.position_km[rides.request]
    places = [rides.from_km, pickup_km, day.destination_km[rides.request], moves.from_km, moves.to_km]
    taxi, rider, destination, source, target = (world.city.plane.to_degrees(each) for each in places)
    began, ended = np.concatenate([taxi, rider, source]), np.concatenate([rider, destination, target])
    pickups, repositions = (
        world.travel.road_km(rides.from_km, pickup_km),
        world.travel.road_km(moves.from_km, moves.to_km),
    )
    request = np.concatenate([rides.request, rides.request, np.full(len(moves.taxi), -1)])
    columns = {
        "taxi_id": np.concatenate([rides.taxi, rides.taxi, moves.taxi]),
        "kind": pd.Categorical.from_codes(np.repeat([0, 1, 2], [len(taxi), len(taxi), len(source)]), LEG_KINDS),
        "start": np.concatenate([rides.dispatched_at, rides.picked_up_at, moves.left_at]),
        "end": np.concatenate([rides.picked_up_at, rides.dropped_off_at, moves.arrived_at]),
        "from_lon": began[:, 0],
        "from_lat": began[:, 1],
        "to_lon": ended[:, 0],
        "to_lat": ended[:, 1],
        "km": np.concatenate([pickups, ledger.trips.distance_km[ledger.served], repositions]),
        "request_id": pd.arrays.IntegerArray(request, request < 0),
    }
    order = np.argsort(columns["start"], kind="stable")
    return _described(pd.DataFrame({name: columns.pop(name)[order] for name in list(columns)}, copy=False), ledger)


def driver_table(ledger: Ledger) -> pd.DataFrame:
    """Those who worked from the start to the end, or gave a scored ride."""
    rides, moves, timeline, count = ledger.rides, ledger.moves, ledger.world.timeline, len(ledger.day.roster)
    drivers, times, signs = ledger.shift_changes
    seconds = np.bincount(drivers, signs * (timeline.end - np.clip(times, timeline.start, timeline.end)), count)
    revenue = np.bincount(rides.taxi, ledger.fares, count).astype(np.float64)
    table = pd.DataFrame(
        {
            "taxi_id": np.arange(count),
            "hours": seconds / HOUR_SECONDS,
            "trips": np.bincount(rides.taxi, minlength=count),
            "revenue": revenue,
            "earnings": revenue
            - np.bincount(rides.taxi, rides.cost, count)
            - np.bincount(moves.taxi, moves.cost, count),
        }
    )
    return _described(table[table[["hours", "trips", "earnings"]].any(axis=1)].reset_index(drop=True), ledger)


def _described(table: pd.DataFrame, ledger: Ledger) -> pd.DataFrame:
    table.attrs["demand"] = ledger.world.source["description"]
    return table
