"""Who gets a price of their own: each rider, each counted group, or each forecast group."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from pricing.curves import Curve
from pricing.policies import Window
from pricing.policies.riders_and_taxis import MarketRiders, Riders, Taxis
from simulator.acceptance.willingness import Willingness
from simulator.city.travel import pickup_seconds_per_km
from simulator.demand.forecast import group_of
from simulator.engine.guarded_pricing import GuardedPolicy
from simulator.world.day import Day
from simulator.world.people import People


class Quotes(NamedTuple):
    """For each new rider."""

    prices: np.ndarray
    acceptance: np.ndarray
    rows: np.ndarray  # in the window that the policy saw


class _Curves:
    """Notes whether a policy looked at the belief. One that does not has nothing to explore for."""

    def __init__(self, believed: Willingness) -> None:
        self._believed, self.were_used = believed, False

    def __call__(self, riders: Riders) -> Curve:
        self.were_used = True
        return self._believed.of(riders)

    def for_fares(self, fares: np.ndarray) -> Curve:
        self.were_used = True
        return self._believed.for_fares(fares)


def with_waits(riders: Riders, seconds: np.ndarray | float) -> Riders:
    if not isinstance(riders, MarketRiders):
        return riders
    return replace(riders, quoted_wait_seconds=np.broadcast_to(seconds, len(riders)))


def open_window(
    day: Day,
    believed: Willingness,
    index: int,
    now: float,
    taxis: Taxis,
    new: Riders,
    waiting: Riders,
    prices: np.ndarray,
) -> Window:
    """The window with every rider on a row of their own. `prices` are those of the waiting."""
    world, scenario = day.world, day.world.scenario
    prices.setflags(write=False)
    return Window(
        index=index,
        time_seconds=now,
        window_seconds=scenario.window_seconds,
        end_seconds=world.timeline.closes,
        taxis=taxis,
        riders=new,
        waiting=waiting,
        waiting_prices=prices,
        curve_for=(curves := _Curves(believed)).for_fares,
        curve_of=curves,
        cost_per_hour=scenario.cost_per_hour if world.pay.driver_share is None else 0.0,
        patience_seconds=scenario.patience_seconds,
        max_pickup_seconds=scenario.pickup_limit_seconds,
        zone_position_km=world.city.zones.centroid_km,
        boarding_seconds=scenario.riders.boarding_seconds,
        driver_share=world.pay.driver_share,
        abandonment_cost=scenario.riders.abandonment_cost,
        price_limits=scenario.price_limits.multiples,
        space=world.space,
        zone_ids=world.city.zones.label,
        duty_to_serve=scenario.duty_to_serve,
    )


def quote(day: Day, window: Window, policy: GuardedPolicy, people: People) -> Quotes:
    world, riders = day.world, window.riders
    if world.scenario.quoting == "individual":
        prices, rows = policy.prices(window), np.arange(len(riders))
    else:
        cells = group_of(riders.origin_zone, riders.distance_km, world.scenario.distance_bands_km)
        if world.scenario.quoting == "grouped":
            shown = replace(window, riders=_counted_groups(riders, cells))
        else:
            groups = world.on_terms(_forecast_groups(day, window))
            groups = with_waits(groups, people.waits.quote(window.time_seconds, groups, window.taxis))
            shown = replace(window, riders=groups, arrivals="poisson")
        rows = shown.riders.id.searchsorted(cells)
        prices = (policy.prices(shown) / shown.riders.reference_fare)[rows] * riders.reference_fare
    if isinstance(window.curve_of, _Curves) and window.curve_of.were_used:
        prices = people.belief.add_exploration(prices, riders)
    prices = world.duty.offers(window, window.within_limits(prices))
    truth = window.curve if world.is_truth_known else world.willingness.of(riders)
    return Quotes(prices=prices, acceptance=truth.acceptance(prices), rows=rows)


def _counted_groups(riders: Riders, cells: np.ndarray) -> Riders:
    ids, first, rows, counts = np.unique(cells, return_index=True, return_inverse=True, return_counts=True)

    def mean(values: np.ndarray) -> np.ndarray:
        return np.bincount(rows, values, len(ids)) / counts

    fixed = {
        "id": ids,
        "count": counts.astype(np.float64),
        "origin_zone": riders.origin_zone[first],
        "destination_zone": np.zeros(len(ids), np.int64),
        "position_km": np.column_stack([mean(axis) for axis in riders.position_km.T]),
    }
    return replace(
        riders, **fixed, **{name: mean(column) for name, column in vars(riders).items() if name not in fixed}
    )


def _forecast_groups(day: Day, window: Window) -> Riders:
    """Every zone and band, from what was known when the window opened."""
    world, opened_at = day.world, window.time_seconds - window.window_seconds
    mix = day.forecast.trip_mix(opened_at, world.scenario.distance_bands_km)
    expected = day.forecast.requests_per_second(opened_at) * window.window_seconds * (opened_at < world.timeline.closes)
    zone, band = np.nonzero(np.broadcast_to(world.zone_scale[:, None] > 0, mix.share.shape))
    return Riders(
        id=np.ravel_multi_index((zone, band), mix.share.shape),
        count=expected[zone] * mix.share[zone, band],
        requested_at=np.full(len(zone), opened_at),
        origin_zone=zone,
        destination_zone=np.zeros(len(zone), np.int64),
        position_km=world.city.zones.centroid_km[zone],
        distance_km=mix.distance_km[zone, band],
        trip_seconds=world.travel.trip_seconds(mix.distance_km[zone, band], mix.duration_seconds[zone, band]),
        reference_fare=mix.fare[zone, band],
        pickup_seconds_per_km=pickup_seconds_per_km(world.travel, opened_at, zone),
    )
