"""One run's tables: a row for each request, window, movement and driver."""

import numpy as np
import pandas as pd

from simulator.results.accounts import Accounts
from simulator.results.ledger import Ledger
from simulator.time.clock import clock_text

OUTCOMES = ("declined", "abandoned", "served", "cancelled")
LEG_KINDS = ("pickup", "trip", "reposition")


def request_table(accounts: Accounts) -> pd.DataFrame:
    ledger, trips, rides = accounts.ledger, accounts.ledger.trips, accounts.ledger.rides
    taxi, outcome = accounts.if_served(rides.taxi, -1), ledger.quotes.accepted.astype(np.int8) + accounts.is_served
    taxi[ledger.cancelled], outcome[ledger.cancelled] = ledger.cancellations.taxi, OUTCOMES.index("cancelled")
    table = pd.DataFrame(
        {
            "request_id": ledger.quotes.request,
            "requested_at": trips.requested_at,
            "dispatched_at": np.where(taxi >= 0, accounts.settled_at, np.nan),
            "picked_up_at": accounts.if_served(rides.picked_up_at, np.nan),
            "dropped_off_at": accounts.if_served(rides.dropped_off_at, np.nan),
            "origin_zone": ledger.world.city.zones.labels_of(trips.origin_zone),
            "destination_zone": ledger.world.city.zones.labels_of(trips.destination_zone),
            "distance_km": trips.distance_km,
            "reference_fare": trips.fare,
            "price": ledger.quotes.price,
            "outcome": pd.Series(OUTCOMES).take(outcome).reset_index(drop=True),
            "taxi_id": pd.arrays.IntegerArray(taxi, taxi < 0),
            "cost": accounts.cost,
            "driver_pay": accounts.driver_pay,
            "tip": accounts.tips,
            "tolls_and_taxes": accounts.tolls_and_taxes,
            "fee": accounts.fees,
            "quoted_wait_seconds": ledger.quotes.wait_seconds,
            "surplus": accounts.surplus,
        },
        copy=False,
    )
    return _described(table, ledger)


def window_table(accounts: Accounts) -> pd.DataFrame:
    """From the start until the last scored rider is settled. Riders and money are the scored ones."""
    ledger = accounts.ledger
    windows, rides, moves, timeline = ledger.log.windows, ledger.rides, ledger.moves, ledger.world.timeline
    times = np.array([window.time for window in windows])

    def summed(at: np.ndarray, values: np.ndarray | None = None) -> np.ndarray:
        sums = np.bincount(times.searchsorted(at), values, len(times))
        return sums if values is None else sums.astype(np.float64)

    def counted(requests: list[np.ndarray]) -> np.ndarray:
        return summed(times.repeat([len(each) for each in requests])[ledger.is_scored(np.concatenate(requests))])

    quoted_at = times[times.searchsorted(ledger.trips.requested_at, side="right")]
    moving_cost, booked_in = (
        summed(moves.left_at, moves.cost),
        times.searchsorted(accounts.settled_at[ledger.quotes.accepted]),
    )

    def booked(dollars: np.ndarray) -> np.ndarray:
        return np.bincount(booked_in, dollars[ledger.quotes.accepted], len(times)).astype(np.float64)

    table = pd.DataFrame(
        {
            "time": times,
            "clock": [clock_text(wall, with_seconds=True) for wall in timeline.clock.wall(times).tolist()],
            "idle_taxis": [window.idle_taxis for window in windows],
            "riders": summed(quoted_at),
            "accepted": summed(quoted_at[ledger.quotes.accepted]),
            "matched": summed(rides.dispatched_at),
            "abandoned": summed(ledger.abandonments[1]),
            "waiting": counted([window.waiting for window in windows]),
            "fluid_bound": [window.fluid_bound for window in windows],
            "solver_seconds": [window.solver_seconds for window in windows],
            "revenue": booked(accounts.fares),
            "cost": booked(accounts.cost) + moving_cost,
            "repositioning_cost": moving_cost,
            "profit": booked(accounts.profits) + summed(moves.left_at, accounts.profits_of_moves),
            "cancelled": summed(ledger.cancellations.dispatched_at),
            "driver_pay": booked(accounts.driver_pay),
            "abandonment_cost": booked(accounts.abandonment_cost),
        }
    )
    is_kept = timeline.is_scored(times - timeline.window_seconds) | (table["waiting"].shift(fill_value=0) > 0)
    return table[is_kept].reset_index(drop=True)


def leg_table(ledger: Ledger) -> pd.DataFrame:
    """In the order in which they began. A cancelled pickup ends where the taxi had got to."""
    rides, cut, moves, day = ledger.rides, ledger.cancellations, ledger.moves, ledger.day
    pickup_km, drop_off_km = (each.take(rides.request, axis=0) for each in (day.riders.position_km, day.destination_km))
    degrees, driven_km = day.world.city.plane.to_degrees, day.world.space.driven_km
    trip_km = driven_km(pickup_km, drop_off_km, ledger.trips.distance_km[ledger.served])
    empty_from = np.concatenate([rides.from_km, cut.from_km, moves.from_km])
    empty_to = np.concatenate([pickup_km, cut.to_km, moves.to_km])
    left, ended = np.split(degrees(np.concatenate([empty_from, empty_to, drop_off_km])), [len(empty_from)])
    began = np.concatenate([left, ended[: len(pickup_km)]])
    request = np.concatenate([rides.request, cut.request, np.full(len(moves.taxi), -1), rides.request])
    kinds = np.repeat([0, 2, 1], [len(pickup_km) + len(cut.taxi), len(moves.taxi), len(pickup_km)])
    columns = {
        "taxi_id": np.concatenate([rides.taxi, cut.taxi, moves.taxi, rides.taxi]),
        "kind": pd.Categorical.from_codes(kinds, LEG_KINDS),
        "start": np.concatenate([rides.dispatched_at, cut.dispatched_at, moves.left_at, rides.picked_up_at]),
        "end": np.concatenate([rides.picked_up_at, cut.cancelled_at, moves.arrived_at, rides.dropped_off_at]),
        "from_lon": began[:, 0],
        "from_lat": began[:, 1],
        "to_lon": ended[:, 0],
        "to_lat": ended[:, 1],
        "km": np.concatenate([driven_km(empty_from, empty_to), trip_km]),
        "request_id": pd.arrays.IntegerArray(request, request < 0),
    }
    order = np.argsort(columns["start"], kind="stable")
    return _described(pd.DataFrame({name: columns.pop(name)[order] for name in list(columns)}, copy=False), ledger)


def driver_table(accounts: Accounts) -> pd.DataFrame:
    """Those who worked from the start to the end, or gave a scored ride."""
    ledger, count = accounts.ledger, len(accounts.ledger.day.roster)
    rides, empty = ledger.rides, (ledger.moves, ledger.cancellations)
    unpaid_cost = sum(np.bincount(each.taxi, each.cost, count) for each in empty)
    table = pd.DataFrame(
        {
            "taxi_id": np.arange(count),
            "hours": accounts.hours_by_driver,
            "trips": np.bincount(rides.taxi, minlength=count),
            "revenue": np.bincount(rides.taxi, ledger.fares, count).astype(np.float64),
            "earnings": np.bincount(rides.taxi, accounts.earnings[ledger.served], count).astype(np.float64)
            - unpaid_cost,
        }
    )
    return _described(table[table[["hours", "trips", "earnings"]].any(axis=1)].reset_index(drop=True), ledger)


def _described(table: pd.DataFrame, ledger: Ledger) -> pd.DataFrame:
    table.attrs["demand"] = ledger.world.source["description"]
    return table
