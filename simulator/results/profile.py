"""The profile of a run: the sums by time, zone and region that comparisons and pictures need.

A profile is some tens of kilobytes of JSON types, so a comparison can keep one for every run. Time is cut in two ways:
into short *intervals* for charts, and into *periods* of one or more hours for maps.
"""

import math
from itertools import pairwise
from typing import Any

import numpy as np

from pricing.policies.taxi_values import ValueTable
from simulator.engine.event_log import LegKind
from simulator.engine.platform import Levers
from simulator.results.accounts import Accounts
from simulator.results.ledger import Ledger
from simulator.scenario.schema import Scenario
from simulator.time.clock import DAY_SECONDS, HOUR_SECONDS, MINUTE_SECONDS
from simulator.time.spans import seconds_within
from simulator.time.timeline import Timeline

Profile = dict[str, Any]

# For runs of up to this many hours, an interval lasts about this many seconds.
INTERVAL_SECONDS_BY_RUN_HOURS = {0.5: 60, 8: 300, 16: 600, 48: 900, 31 * 24: 3600}
LONGEST_INTERVAL_SECONDS = 6 * HOUR_SECONDS
PERIOD_HOURS = (1, 2, 3, 6, 12)  # longer periods are whole days
MOST_PERIODS = 36
VALUE_SAMPLES_PER_PERIOD = 6
WAIT_EDGES_SECONDS = np.arange(0, 1201, 30.0)
MULTIPLIER_EDGES = np.arange(0.4875, 2.02, 0.025)  # round multipliers fall in the middle of a bin
ROUNDING_SECONDS = 1e-6


def build_profile(accounts: Accounts, levers: Levers) -> Profile:
    """Return the profile of a finished run. `levers` are the plug-ins that played it."""
    ledger = accounts.ledger
    world = ledger.world
    profile: Profile = {"totals": accounts.totals(), "regions": _sum_by_region(accounts)}
    if world.objective.welfare_weight:
        profile["welfare_weight"] = world.objective.welfare_weight
    if world.scenario.dates:
        profile["date"] = str(world.scenario.date)
    if world.day_variation:
        profile["totals"]["demand_level"] = ledger.day.demand_level
    if world.scenario.drivers.reservation_wage:
        profile["opening_supply"] = opening_supply(ledger)
    if world.duty.serves_at_a_loss(levers.dispatch.plugin, world.payment.pays_drivers, levers.policy.has_continuation):
        profile["has_duty_to_serve"] = True
    profile |= _describe_pooling(world.scenario, levers)

    edges = interval_edges(world.timeline)
    period_edges = _period_edges(world.timeline)
    quoted_multipliers = ledger.multipliers[np.isfinite(ledger.multipliers)]
    arrays = {
        "edges_seconds": edges,
        **_sum_market_by_interval(accounts, edges),
        **_sum_requests_by_interval(accounts, edges),
        **_sum_fleet_by_interval(ledger, edges),
        "wait_counts": sums_between(WAIT_EDGES_SECONDS, ledger.waits_seconds),
        "multiplier_counts": sums_between(MULTIPLIER_EDGES, quoted_multipliers),
        "period_edges_seconds": period_edges,
        **_sum_by_period_and_zone(accounts, period_edges),
    }
    if not world.is_truth_known:
        arrays |= _sum_beliefs_by_interval(ledger, edges)
    values = levers.value_table()
    if values:
        arrays |= _sample_taxi_values(values, edges, period_edges)
    return profile | {name: array.tolist() for name, array in arrays.items()}


def interval_edges(timeline: Timeline) -> np.ndarray:
    """Cut the scored time into intervals. Each is a whole number of windows, except perhaps the last."""
    run_seconds = timeline.end - timeline.start
    wanted_seconds = LONGEST_INTERVAL_SECONDS
    for longest_run_hours, seconds in INTERVAL_SECONDS_BY_RUN_HOURS.items():
        if run_seconds <= longest_run_hours * HOUR_SECONDS:
            wanted_seconds = seconds
            break
    interval_seconds = max(round(wanted_seconds / timeline.window_seconds), 1) * timeline.window_seconds
    return np.append(np.arange(timeline.start, timeline.end - ROUNDING_SECONDS, interval_seconds), timeline.end)


def sums_between(edges: np.ndarray, times: np.ndarray, values: np.ndarray | None = None) -> np.ndarray:
    """Sum the values, or count the times, between each two edges. An outside time counts in the nearest interval."""
    return np.bincount(_find_intervals(edges, times), values, len(edges) - 1)


def opening_supply(ledger: Ledger) -> dict[str, float]:
    """Measure whether the number of working drivers is still changing as scoring starts.

    It gives the share of the rostered drivers who work, in the first and in the last third of the first scored hour.
    A shorter run would hide a change, so its hour reaches back into the warm-up.
    """
    timeline = ledger.world.timeline
    roster = ledger.day.roster
    hour_end = min(timeline.start + HOUR_SECONDS, timeline.end)
    edges_of_thirds = np.linspace(max(hour_end - HOUR_SECONDS, timeline.opens), hour_end, 4)
    working_seconds = np.sum(list(ledger.taxi_seconds(edges_of_thirds).values()), axis=0)
    rostered_seconds = seconds_within(edges_of_thirds, roster.start, np.minimum(roster.end, timeline.closes))
    shares = working_seconds / np.maximum(rostered_seconds, 1.0)
    return {
        "warm_up_minutes": (timeline.start - timeline.opens) / MINUTE_SECONDS,
        "share_at_first": float(shares[0]),
        "share_later": float(shares[-1]),
    }


def _find_intervals(edges: np.ndarray, times: np.ndarray) -> np.ndarray:
    return np.clip(edges.searchsorted(times, side="right") - 1, 0, len(edges) - 2)


def _period_edges(timeline: Timeline) -> np.ndarray:
    """Cut the scored time at whole hours, into at most about MOST_PERIODS periods."""
    run_seconds = timeline.end - timeline.start
    long_enough_hours = [hours for hours in PERIOD_HOURS if run_seconds <= MOST_PERIODS * hours * HOUR_SECONDS]
    if long_enough_hours:
        period_seconds = long_enough_hours[0] * HOUR_SECONDS
    else:
        period_seconds = math.ceil(run_seconds / DAY_SECONDS / MOST_PERIODS) * DAY_SECONDS
    first_edge = timeline.start // period_seconds * period_seconds
    edges = np.arange(first_edge, timeline.end + period_seconds, period_seconds)
    return np.unique(edges.clip(timeline.start, timeline.end))


def _sum_market_by_interval(accounts: Accounts, edges: np.ndarray) -> dict[str, np.ndarray]:
    """Return our profit and welfare, and the few sums that charts show of the rival and of the whole market."""
    ours = _sum_welfare_by_interval(accounts, edges)
    nothing = dict.fromkeys(ours, np.zeros(len(edges) - 1))
    rivals = _sum_welfare_by_interval(accounts.of_rival, edges) if accounts.of_rival else nothing
    return ours | {
        "rival_profit": rivals["profit"].round(2),
        "rival_objective": rivals["objective"],
        "market_welfare": (ours["welfare"] + rivals["welfare"]).round(2),
    }


def _sum_welfare_by_interval(accounts: Accounts, edges: np.ndarray) -> dict[str, np.ndarray]:
    """Money counts at the time of its request. Otherwise the last interval would hold all that is booked after it."""
    ledger = accounts.ledger

    def sum_over_requests(amounts: np.ndarray) -> np.ndarray:
        return sums_between(edges, ledger.trips.requested_at, amounts)

    def sum_over_moves(amounts: np.ndarray) -> np.ndarray:
        return sums_between(edges, ledger.middle_of_window(ledger.moves.sent_at), amounts)

    profit_of_jobs = sum_over_requests(accounts.profit_by_request) + sum_over_moves(ledger.moves.profit)
    profit = profit_of_jobs - accounts.shift_costs(edges)
    earnings = sum_over_requests(accounts.earnings) + sum_over_moves(ledger.moves.earnings)
    other_parts = {
        "rider_surplus": sum_over_requests(accounts.rider_surplus),
        "driver_surplus": accounts.payment.earnings_kept_by_drivers(earnings) - accounts.reservation_pay(edges),
        "public_revenue": sum_over_requests(accounts.public_revenue),
    }
    welfare = profit + sum(other_parts.values())
    objective = ledger.world.objective.blend(profit, welfare)
    to_round = other_parts | {"welfare": welfare, "objective": objective, "driver_earnings": earnings}
    return {"profit": profit} | {name: amounts.round(2) for name, amounts in to_round.items()}


def _describe_pooling(scenario: Scenario, levers: Levers) -> Profile:
    """Return the facts from which the warnings about shared rides are made."""
    pooling = scenario.pooling
    facts: Profile = {}
    if pooling is None:
        return facts
    if pooling.discount is None and not pooling.everyone and not levers.policy.has_shared_prices:
        facts["has_no_shared_price"] = True
    if not levers.dispatch.knows_pooling:
        facts["sees_only_idle_taxis"] = True
    if pooling.everyone:
        facts["everyone_shares"] = True
    elif pooling.longest_wait_seconds < math.inf:
        facts["longest_drive_to_pickup_seconds"] = pooling.longest_wait_seconds - scenario.fixed_pickup_seconds
    return facts


def _sum_fleet_by_interval(ledger: Ledger, edges: np.ndarray) -> dict[str, np.ndarray]:
    """Return the mean number of taxis in each state, the hours with a rider and on shift, and the distance."""
    seconds_by_state = ledger.taxi_seconds(edges)
    sums = {f"taxis_{state}": (seconds / np.diff(edges)).round(2) for state, seconds in seconds_by_state.items()}
    sums["trip_hours"] = (seconds_by_state["trip"] / HOUR_SECONDS).round(4)
    sums["taxi_hours"] = (np.sum(list(seconds_by_state.values()), axis=0) / HOUR_SECONDS).round(4)
    km_by_kind = [sums_between(edges, ledger.legs[kind].start, ledger.measure_km(kind)) for kind in LegKind]
    sums["vehicle_km"] = np.sum(km_by_kind, axis=0).round(2)
    return sums


def _sum_requests_by_interval(accounts: Accounts, edges: np.ndarray) -> dict[str, np.ndarray]:
    ledger = accounts.ledger
    columns = {
        "usual_requests": ~ledger.day.is_latent[ledger.scored],
        "accepted": ledger.answers.accepted,
        "served": accounts.is_served,
        "stranded": accounts.is_stranded,
        "wait_seconds": accounts.by_request(ledger.waits_seconds),
        "revenue": accounts.revenue,
        "reference_fares": ledger.trips.fare * accounts.is_served,
        "cancelled": ~np.isnan(ledger.cancelled_at),
        "driver_pay": accounts.driver_pay,
        "bonuses": accounts.bonuses,
        "fees": accounts.fees,
        "chose_shared": ledger.sharing.is_shared & accounts.is_served,
        "shared": ledger.had_company,
        "delay_seconds": accounts.by_request(ledger.delays_seconds),
    }
    intervals = _find_intervals(edges, ledger.trips.requested_at)
    interval_count = len(edges) - 1
    sums = {name: np.bincount(intervals, column, interval_count).round(2) for name, column in columns.items()}
    return {"requests": np.bincount(intervals, minlength=interval_count)} | sums


def _sum_by_period_and_zone(accounts: Accounts, period_edges: np.ndarray) -> dict[str, np.ndarray]:
    ledger = accounts.ledger
    zone_slots = ledger.world.city.zones.slots
    bins = _find_intervals(period_edges, ledger.trips.requested_at) * zone_slots + ledger.trips.origin_zone
    was_quoted = np.isfinite(ledger.multipliers)

    def tabulate(request_bins: np.ndarray, values: np.ndarray | None = None) -> np.ndarray:
        return np.bincount(request_bins, values, (len(period_edges) - 1) * zone_slots).reshape(-1, zone_slots)

    requests = tabulate(bins)
    return {
        "zone_requests": requests,
        "zone_unserved": requests - tabulate(bins[ledger.served_rows]),
        "zone_surplus": tabulate(bins, accounts.rider_surplus).round(1),
        "zone_quotes": tabulate(bins[was_quoted]),
        "zone_multiplier_sums": tabulate(bins[was_quoted], ledger.multipliers[was_quoted]).round(3),
    }


def list_amounts_by_party(accounts: Accounts) -> dict[str, np.ndarray]:
    """Return the outcome of each request, and what it gave to each party."""
    return {
        "served": accounts.is_served,
        "stranded": accounts.is_stranded,
        "rider_surplus": accounts.rider_surplus,
        "driver_earnings": accounts.payment.earnings_kept_by_drivers(accounts.earnings),
        "profit": accounts.profit_by_request,
        "public_revenue": accounts.public_revenue,
    }


def _sum_by_region(accounts: Accounts) -> dict[str, dict[str, float]]:
    """Sum by the region of the pickup, and then by each named area. Repositioning and shifts are left out."""
    ledger = accounts.ledger
    world = ledger.world
    zones = world.city.zones
    regions_with_demand = np.unique(zones.region[world.zone_scale > 0]).tolist()
    zones_by_name = {region: zones.in_regions([region]) for region in regions_with_demand} | world.areas.by_name
    columns = list_amounts_by_party(accounts)
    sums_by_zone = {key: np.bincount(ledger.trips.origin_zone, column, zones.slots) for key, column in columns.items()}
    return {
        name: {key: round(float(sums[is_inside].sum()), 2) for key, sums in sums_by_zone.items()}
        for name, is_inside in zones_by_name.items()
    }


def _sum_beliefs_by_interval(ledger: Ledger, edges: np.ndarray) -> dict[str, np.ndarray]:
    """Sum the midpoints and the standard deviations of each interval's riders: as believed at its end, and truly."""
    day = ledger.day
    windows = ledger.log.windows
    close_times = np.array([window.time for window in windows])
    last_windows = close_times.searchsorted(edges[1:] - ROUNDING_SECONDS).clip(max=len(windows) - 1)
    interval_riders = [
        day.riders.take(np.arange(first, end)) for first, end in pairwise(day.trips.requested_at.searchsorted(edges))
    ]
    believed_sums = [
        windows[index].believed.sum_midpoints_and_deviations(riders)
        for index, riders in zip(last_windows, interval_riders, strict=True)
    ]
    true_sums = [day.world.willingness.sum_midpoints_and_deviations(riders) for riders in interval_riders]
    return {
        "believed_sums": np.array(believed_sums),
        "told_sums": day.world.initial_belief.sum_midpoints_and_deviations(interval_riders[0]),
        "true_sums": np.array(true_sums),
    }


def _sample_taxi_values(values: ValueTable, edges: np.ndarray, period_edges: np.ndarray) -> dict[str, np.ndarray]:
    """Return what a taxi was worth in each zone in each period, and what its time was worth in each interval."""
    sample_times = np.linspace(period_edges[:-1], period_edges[1:], VALUE_SAMPLES_PER_PERIOD, endpoint=False, axis=1)
    zone_samples = [[values.at(time).zone_dollars for time in times] for times in sample_times]
    return {
        "zone_values": np.mean(zone_samples, axis=1).round(3),
        "time_value_per_hour": np.array([values.at(time).dollars_per_second * HOUR_SECONDS for time in edges[:-1]]),
    }
