"""One run boiled down to what comparisons and pictures need: some tens of kilobytes of JSON types."""

import math
from itertools import pairwise
from typing import Any

import numpy as np

from pricing.policies.taxi_values import ValueTable
from simulator.engine.platform import Platform
from simulator.results.accounts import Accounts
from simulator.results.ledger import Ledger
from simulator.time.clock import DAY_SECONDS, HOUR_SECONDS, MINUTE_SECONDS
from simulator.time.spans import seconds_within
from simulator.time.timeline import Timeline

Profile = dict[str, Any]

INTERVALS = ((0.5, 60), (8, 300), (16, 600), (48, 900), (31 * 24, 3600))  # for runs of up to these hours, these seconds
MOST_PERIODS = 36  # on maps; each is one hour or several
WAIT_EDGES_SECONDS = np.arange(0, 1201, 30.0)
MULTIPLIER_EDGES = np.arange(0.4875, 2.02, 0.025)  # round multipliers fall in the middle of a bin


def interval_edges(timeline: Timeline) -> np.ndarray:
    """A whole number of windows."""
    span = timeline.end - timeline.start
    wanted = next(
        (seconds for longest_span, seconds in INTERVALS if span <= longest_span * HOUR_SECONDS), 6 * HOUR_SECONDS
    )
    length = max(round(wanted / timeline.window_seconds), 1) * timeline.window_seconds
    return np.append(np.arange(timeline.start, timeline.end - 1e-6, length), timeline.end)


def sums_between(edges: np.ndarray, times: np.ndarray, values: np.ndarray | None = None) -> np.ndarray:
    """Times past the last edge count in the last interval."""
    return np.bincount(_interval(edges, times), values, len(edges) - 1)


def build_profile(accounts: Accounts, platform: Platform) -> Profile:
    ledger = accounts.ledger
    scenario = ledger.world.scenario
    values = platform.value_table()
    edges = interval_edges(ledger.world.timeline)
    periods = _period_edges(ledger.world.timeline)
    quoted = ledger.multipliers[np.isfinite(ledger.multipliers)]
    arrays = {
        "edges_seconds": edges,
        **_welfare_by_time(accounts, edges),
        **_by_request_time(accounts, edges),
        **_fleet_by_time(ledger, edges),
        "wait_counts": sums_between(WAIT_EDGES_SECONDS, ledger.waits_seconds),
        "multiplier_counts": sums_between(MULTIPLIER_EDGES, quoted),
        "period_edges_seconds": periods,
        **_by_zone(accounts, periods),
        **({} if ledger.world.is_truth_known else _beliefs(ledger, edges)),
        **(_learned(values, edges, periods) if values else {}),
    }
    profile: Profile = {"totals": accounts.totals(), "regions": _by_region(accounts)}
    if scenario.drivers.reservation_wage:
        profile["opening_supply"] = opening_supply(ledger)
    if platform.has_duty_to_serve(scenario):
        profile["has_duty_to_serve"] = True
    return profile | {name: array.tolist() for name, array in arrays.items()}


def _interval(edges: np.ndarray, times: np.ndarray) -> np.ndarray:
    return np.clip(edges.searchsorted(times, side="right") - 1, 0, len(edges) - 2)


def _period_edges(timeline: Timeline) -> np.ndarray:
    hours = next(
        (each for each in (1, 2, 3, 6, 12) if timeline.end - timeline.start <= MOST_PERIODS * each * HOUR_SECONDS), None
    )
    step = HOUR_SECONDS * (hours or 24 * math.ceil((timeline.end - timeline.start) / DAY_SECONDS / MOST_PERIODS))
    return np.unique(
        np.arange(timeline.start // step * step, timeline.end + step, step).clip(timeline.start, timeline.end)
    )


def _welfare_by_time(accounts: Accounts, edges: np.ndarray) -> dict[str, np.ndarray]:
    """By the time of the request, or the last interval would also hold all that is settled after the end."""
    ledger = accounts.ledger
    moved_at = ledger.moves.left_at - ledger.world.timeline.window_seconds / 2

    def of_requests(money: np.ndarray) -> np.ndarray:
        return sums_between(edges, ledger.trips.requested_at, money)

    profit = of_requests(accounts.profits) + sums_between(edges, moved_at, accounts.profits_of_moves)
    earned = of_requests(accounts.earnings) - sums_between(edges, moved_at, ledger.moves.cost)
    other_parts = {
        "rider_surplus": of_requests(accounts.surplus),
        "driver_surplus": (earned if accounts.are_drivers_paid else 0.0) - accounts.reservation_pay(edges),
        "public_revenue": of_requests(accounts.public_revenue),
    }
    in_cents = other_parts | {"welfare": profit + sum(other_parts.values()), "driver_earnings": earned}
    return {"profit": profit} | {name: money.round(2) for name, money in in_cents.items()}


def _fleet_by_time(ledger: Ledger, edges: np.ndarray) -> dict[str, np.ndarray]:
    seconds = ledger.taxi_seconds(edges)
    hours = {
        "trip_hours": seconds["trip"] / HOUR_SECONDS,
        "taxi_hours": np.sum(list(seconds.values()), axis=0) / HOUR_SECONDS,
    }
    taxis = {f"taxis_{state}": (spent / np.diff(edges)).round(2) for state, spent in seconds.items()}
    return taxis | {name: each.round(4) for name, each in hours.items()}


def _by_request_time(accounts: Accounts, edges: np.ndarray) -> dict[str, np.ndarray]:
    ledger = accounts.ledger
    columns = {
        "accepted": ledger.quotes.accepted,
        "served": accounts.is_served,
        "stranded": accounts.is_stranded,
        "wait_seconds": accounts.if_served(ledger.waits_seconds),
        "revenue": accounts.fares,
        "reference_fares": ledger.trips.fare * accounts.is_served,
        "cancelled": np.isin(np.arange(len(ledger.trips)), ledger.cancelled),
        "driver_pay": accounts.driver_pay,
        "fees": accounts.fees,
    }
    interval, count = _interval(edges, ledger.trips.requested_at), len(edges) - 1
    sums = {name: np.bincount(interval, column, count).round(2) for name, column in columns.items()}
    return {"requests": np.bincount(interval, minlength=count)} | sums


def _by_zone(accounts: Accounts, periods: np.ndarray) -> dict[str, np.ndarray]:
    ledger = accounts.ledger
    trips, was_quoted = ledger.trips, np.isfinite(ledger.multipliers)
    slots = ledger.world.city.zones.slots
    cells = _interval(periods, trips.requested_at) * slots + trips.origin_zone

    def table(chosen: np.ndarray, values: np.ndarray | None = None) -> np.ndarray:
        return np.bincount(chosen, values, (len(periods) - 1) * slots).reshape(-1, slots)

    return {
        "zone_requests": table(cells),
        "zone_unserved": table(cells) - table(cells[ledger.served]),
        "zone_surplus": table(cells, accounts.surplus).round(1),
        "zone_quotes": table(cells[was_quoted]),
        "zone_multiplier_sums": table(cells[was_quoted], ledger.multipliers[was_quoted]).round(3),
    }


def _by_region(accounts: Accounts) -> dict[str, dict[str, float]]:
    """By where riders were picked up. Repositioning belongs to no region."""
    ledger, zones = accounts.ledger, accounts.ledger.world.city.zones
    names, number = np.unique(zones.region, return_inverse=True)
    columns = {
        "served": accounts.is_served,
        "stranded": accounts.is_stranded,
        "rider_surplus": accounts.surplus,
        "driver_earnings": accounts.earnings * accounts.are_drivers_paid,
        "profit": accounts.profits,
        "public_revenue": accounts.public_revenue,
    }
    sums = {name: np.bincount(number[ledger.trips.origin_zone], column, len(names)) for name, column in columns.items()}
    regions = np.unique(number[ledger.world.zone_scale > 0])
    return {str(names[at]): {name: round(float(by[at]), 2) for name, by in sums.items()} for at in regions}


def _beliefs(ledger: Ledger, edges: np.ndarray) -> dict[str, np.ndarray]:
    """Sums over each interval's riders of the midpoint and the standard deviation, as believed at its end and truly."""
    day, windows = ledger.day, ledger.log.windows
    last = np.array([window.time for window in windows]).searchsorted(edges[1:] - 1e-6).clip(max=len(windows) - 1)
    riders = [day.riders.take(np.arange(*day.trips.requested_at.searchsorted(span))) for span in pairwise(edges)]
    return {
        "believed_sums": np.array(
            [windows[at].believed.sum_midpoints_and_deviations(each) for at, each in zip(last, riders, strict=True)]
        ),
        "told_sums": day.world.told.sum_midpoints_and_deviations(riders[0]),
        "true_sums": np.array([day.world.willingness.sum_midpoints_and_deviations(each) for each in riders]),
    }


def _learned(values: ValueTable, edges: np.ndarray, periods: np.ndarray) -> dict[str, np.ndarray]:
    moments = np.linspace(periods[:-1], periods[1:], 6, endpoint=False, axis=1)
    return {
        "zone_values": np.mean([[values.at(time).zone_dollars for time in times] for times in moments], axis=1).round(
            3
        ),
        "time_value_per_hour": np.array([values.at(time).dollars_per_second * HOUR_SECONDS for time in edges[:-1]]),
    }


def opening_supply(ledger: Ledger) -> dict[str, float]:
    """The share of the rostered drivers who work, in the first and in the last third of the first scored hour.

    A shorter run would hide a drift, so its hour reaches back into the warm-up.
    """
    timeline = ledger.world.timeline
    roster = ledger.day.roster
    hour_end = min(timeline.start + HOUR_SECONDS, timeline.end)
    edges = np.linspace(max(hour_end - HOUR_SECONDS, timeline.opens), hour_end, 4)
    working_seconds = np.sum(list(ledger.taxi_seconds(edges).values()), axis=0)
    rostered_seconds = seconds_within(edges, roster.start, np.minimum(roster.end, timeline.closes))
    shares = working_seconds / np.maximum(rostered_seconds, 1.0)
    return {
        "warm_up_minutes": (timeline.start - timeline.opens) / MINUTE_SECONDS,
        "share_at_first": float(shares[0]),
        "share_later": float(shares[-1]),
    }
