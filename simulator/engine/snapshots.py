"""The paper's protocol: isolated situations, whose riders are a window's pickups and whose taxis are its drop-offs."""

import time
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from pricing.matching import best_profits
from pricing.policies import Continuation, Outcome, Window
from pricing.policies.riders_and_taxis import Taxis
from simulator.acceptance.willingness import Willingness
from simulator.behaviour.money import profit
from simulator.city.placement import draw_positions
from simulator.engine.events import EventLog
from simulator.engine.fleet import taxis_among
from simulator.engine.guarded_pricing import GuardedPolicy
from simulator.engine.quoting import Quotes, open_window, quote, with_waits
from simulator.engine.rides import offers
from simulator.operations import DispatchWindow
from simulator.world.day import Day
from simulator.world.people import People
from simulator.world.seeds import Stream
from simulator.world.world import World

NOBODY = np.zeros(0, np.int64)


@dataclass(frozen=True)
class SnapshotPlan:
    every_seconds: float = 300.0
    draws: int = 100
    within_fleet: bool = False  # thin the drop-offs when more trips are under way than the scenario has taxis

    def start_times(self, world: World) -> np.ndarray:
        return np.arange(world.timeline.start, world.timeline.end, self.every_seconds)

    def window_indices(self, world: World) -> set[int]:
        """The rolling windows in which the situations begin."""
        timeline = world.timeline
        return set(((self.start_times(world) - timeline.opens + 1e-6) // timeline.window_seconds).astype(int).tolist())


class SnapshotScore(NamedTuple):
    """One situation under one policy."""

    time: float
    taxis: int
    riders: int
    profits: np.ndarray  # one for each acceptance draw
    bound: float
    pricing_seconds: float


class Snapshot(NamedTuple):
    opens: float
    taxis: Taxis
    believed: Willingness | None = None  # by default, what the snapshots themselves have taught


def score_snapshots(
    day: Day,
    policy: GuardedPolicy,
    protocol: SnapshotPlan,
    *,
    with_bounds: bool = False,
    situations: Iterable[Snapshot] | None = None,
) -> list[SnapshotScore]:
    """Every policy meets the same acceptance draws and, unless others are given, the paper's situations."""
    scores, rng, people = [], day.seeds.rng(Stream.SNAPSHOTS), People.of(day)
    for index, situation in enumerate(_drop_offs(day, protocol) if situations is None else situations):
        window, began = _window(day, people, index, situation), time.perf_counter()
        quotes = quote(day, window, policy, people)
        seconds = time.perf_counter() - began
        accepted = rng.random((protocol.draws, len(window.riders))) < quotes.acceptance
        profits = np.zeros(0)
        if protocol.draws:
            # Each rider who accepts is charged as stranded, and serving them wins that back.
            edges = window.edges(Continuation(after_trip=window.abandonment_cost))
            profits = window.kept_share * best_profits(edges, np.ones(len(window.taxis)), quotes.prices, accepted)
            profits -= window.abandonment_cost * accepted.sum(axis=1)
        answers = day.acceptance_draw[window.riders.id] < quotes.acceptance
        people.belief.observe(window.time_seconds, window.riders, quotes.prices, answers)
        if policy.learns:
            outcome = _outcome(day, window, quotes, answers)
            policy.learn(outcome, window)
            profits = profits if protocol.draws else outcome.profits.sum(keepdims=True)
        bound = window.kept_share * window.solution.bound if with_bounds else np.nan
        opened_at = window.time_seconds - window.window_seconds
        scores.append(
            SnapshotScore(
                time=opened_at,
                taxis=len(window.taxis),
                riders=len(window.riders),
                profits=profits,
                bound=bound,
                pricing_seconds=seconds,
            )
        )
    return scores


def _drop_offs(day: Day, protocol: SnapshotPlan) -> Iterator[Snapshot]:
    world, trips = day.world, day.earlier_trips.followed_by(day.trips)
    ends = trips.requested_at + trips.duration_seconds
    order = np.argsort(ends, kind="stable")
    ends, zones, rng = ends[order], trips.destination_zone[order], day.seeds.rng(Stream.TAXIS, part=1)
    for opens in protocol.start_times(world).tolist():
        closes = opens + world.scenario.window_seconds
        first, end = ends.searchsorted((opens, min(closes, world.timeline.closes)))
        zone = zones[first:end]
        if protocol.within_fleet:
            under_way = trips.requested_at.searchsorted(opens) - first
            zone = zone[rng.random(len(zone)) * under_way <= world.fleet_plan.at(opens) - 1e-9]
        taxis = taxis_among(np.arange(len(zone)), zone, draw_positions(world.placement, zone, rng))
        yield Snapshot(opens, taxis)


def snapshots_of_rolling_day(day: Day, log: EventLog) -> Iterator[Snapshot]:
    """The rolling day's kept windows, with its idle taxis and what it believed as they opened."""
    for before, window in zip([None, *log.windows], log.windows, strict=False):
        if window.taxis is not None:
            believed = before.believed if before else day.world.told
            yield Snapshot(window.time - day.world.timeline.window_seconds, window.taxis, believed)


def _window(day: Day, people: People, index: int, situation: Snapshot) -> Window:
    closes, taxis = situation.opens + day.world.timeline.window_seconds, situation.taxis
    riders = day.riders.take(np.arange(*day.trips.requested_at.searchsorted((situation.opens, closes))))
    riders, believed = (
        with_waits(riders, people.waits.quote(closes, riders, taxis)),
        situation.believed or people.belief.willingness,
    )
    window = open_window(day, believed, index, closes, taxis, riders, riders.take(NOBODY), np.zeros(0))
    return replace(window, is_snapshot=True)


def _outcome(day: Day, window: Window, quotes: Quotes, accepted: np.ndarray) -> Outcome:
    ready, riders = np.flatnonzero(accepted), window.riders
    batch = DispatchWindow.of(window, riders.take(ready), quotes.prices[ready])
    matching = batch.matching(batch.edges())
    assigned, rows = offers(day, batch, matching.groups, matching.resources), matching.groups
    earned = profit(day.world.pay, fares=quotes.prices[ready[rows]], driver_pay=assigned.driver_pay, cost=assigned.cost)
    served, profits = np.zeros(len(riders), bool), 0.0 - window.abandonment_cost * accepted
    served[ready[rows]], profits[ready[rows]] = True, earned
    quoted_in = np.full(len(riders), window.index)
    return Outcome(
        time_seconds=window.time_seconds,
        riders=riders,
        prices=quotes.prices,
        accepted=accepted,
        served=served,
        profits=profits,
        quoted_in=quoted_in,
        quoted_as=quotes.rows,
        dispatched_taxis=assigned.taxi,
    )
