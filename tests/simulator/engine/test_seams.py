"""Another fee, choice model, plan or platform works without a change to the engine."""

import numpy as np
import pytest

from simulator.behaviour.choice import NO_CHOICE
from simulator.engine.event_log import LegKind
from simulator.engine.plans import OneRideAtATime
from simulator.engine.platform import Platform
from simulator.engine.simulation import Simulation
from simulator.plugins.contenders import Contender
from simulator.plugins.plugin import load_plugin
from simulator.results.accounts import Accounts
from simulator.results.tables import request_table
from tests.building import day_of, play, world_of

DETOUR_SECONDS = 200


class DistanceFee:
    def charge(self, riders):
        return 0.5 * riders.distance_km


class OnlyShortTrips:
    def choose(self, offers, draws):
        return np.where(offers[0].riders.distance_km < 2, 0, NO_CHOICE)


class MakesDetours(OneRideAtATime):
    """Each trip ends later than was proposed at dispatch."""

    def add_legs(self, kind, legs, end_zones):
        if kind == LegKind.TRIP:
            legs = legs._replace(end=legs.end + DETOUR_SECONDS)
        super().add_legs(kind, legs, end_zones)


def levers_of(world, policy):
    return Contender.of(load_plugin(policy), world.scenario).build_levers()


def test_a_new_fee_deters_riders_and_goes_to_the_public(monkeypatch):
    without_fee = Accounts(play(world_of(), "meter")).totals()
    monkeypatch.setattr("simulator.behaviour.payment.build_fees", lambda *_: [DistanceFee()])
    ledger = play(world_of(), "meter")
    totals = Accounts(ledger).totals()
    assert totals["fees"] == pytest.approx(0.5 * ledger.trips.distance_km[ledger.served_rows].sum())
    assert totals["public_revenue"] == pytest.approx(totals["fees"])
    assert totals["accepted"] < without_fee["accepted"]


def test_a_new_choice_model_decides_who_accepts(monkeypatch):
    monkeypatch.setattr("simulator.world.behaviours.build_choice_model", lambda *_: OnlyShortTrips())
    ledger = play(world_of())
    assert 0.2 < ledger.answers.accepted.mean() < 0.8
    assert (ledger.answers.accepted == (ledger.trips.distance_km < 2)).all()


def test_the_results_follow_a_plan_that_drops_riders_off_later_than_it_proposed(monkeypatch):
    monkeypatch.setattr("simulator.engine.simulation.OneRideAtATime", MakesDetours)
    ledger = play(world_of(), "meter")
    served = request_table(Accounts(ledger)).query("outcome == 'served'").sort_values("dispatched_at")
    on_board_seconds = served["dropped_off_at"] - served["picked_up_at"]
    assert on_board_seconds.to_numpy() == pytest.approx(ledger.trips.duration_seconds[served.index] + DETOUR_SECONDS)
    rest_seconds = (served["dispatched_at"] - served.groupby("taxi_id")["dropped_off_at"].shift()).dropna()
    assert 0 <= rest_seconds.min() < DETOUR_SECONDS


def test_a_leg_is_logged_only_after_it_has_been_driven():
    world = world_of()
    simulation = Simulation(day_of(world), levers_of(world, "meter"))
    simulation.advance(windows=45)
    now = simulation.log.windows[-1].time
    trips = simulation.log.legs[LegKind.TRIP]
    assert 0 < len(trips) < len(simulation.log.rides)
    assert all((legs.end <= now).all() for batches in simulation.log.legs.values() for legs in batches)


def test_two_platforms_quote_the_same_riders_by_their_own_policies_and_learn_apart():
    world = world_of(**{"belief.learn": True})
    day = day_of(world)
    ours = Platform(day, levers_of(world, "flat:multiplier=1.2"))
    rival = Platform(day, levers_of(world, "flat:multiplier=1.5"))
    riders = day.riders.take(np.arange(len(day.trips)))
    nobody = day.riders.take(np.arange(0))
    taxis = OneRideAtATime(day).find_available(np.arange(5), now=0)

    def offer_of(platform):
        return platform.quote(platform.open_window(0, world.timeline.end, taxis, riders, nobody, np.zeros(0))).offer

    assert offer_of(ours).prices == pytest.approx(1.2 * riders.reference_fare)
    assert offer_of(rival).prices == pytest.approx(1.5 * riders.reference_fare)

    first_belief = rival.belief.willingness
    varied_offer = offer_of(ours)._replace(prices=np.linspace(0.8, 2, len(riders)) * riders.reference_fare)
    ours.observe_answers(world.timeline.end, varied_offer, day.acceptance_draw < np.linspace(1, 0.5, len(riders)))
    assert ours.belief.willingness is not first_belief
    assert rival.belief.willingness is first_belief
