"""How riders and drivers behave, and what is believed of them. Each simulation gets its own, since some remember."""

from dataclasses import dataclass

from pricing.policies.window import FALLBACK_PICKUP_SECONDS
from simulator.acceptance.belief import Belief, FixedBelief, LearningBelief
from simulator.behaviour.attendance import Attendance, SittingOutEvents, WorthTheWhile
from simulator.behaviour.second_thoughts import (
    Cancelling,
    DeclinesPoorOffers,
    Declining,
    LosesPatience,
    NeverCancels,
    Obeys,
)
from simulator.behaviour.waits import NearestTaxi, NoEstimate, WaitEstimate
from simulator.world.day import Day
from simulator.world.seeds import Stream


@dataclass(frozen=True)
class People:
    belief: Belief
    waits: WaitEstimate
    cancelling: Cancelling
    declining: Declining
    attendance: list[Attendance]
    entry: WorthTheWhile | None  # the part of `attendance` that follows earnings, if drivers have a reservation wage

    @classmethod
    def of(cls, day: Day) -> "People":
        cancels = day.world.scenario.riders.cancellations
        wage = day.world.scenario.drivers.reservation_wage
        entry = WorthTheWhile(day.reservation_wages, wage, day.world.timeline.opens) if wage else None
        return cls(
            belief=belief_of(day),
            waits=wait_estimate(day),
            cancelling=LosesPatience(day.uniforms(Stream.CANCELLING)) if cancels else NeverCancels(),
            declining=_declining(day),
            attendance=_attendance(day, entry),
            entry=entry,
        )


def belief_of(day: Day) -> Belief:
    told = day.world.told
    return (
        LearningBelief(told, day.uniforms(Stream.EXPLORATION)) if day.world.scenario.belief.learn else FixedBelief(told)
    )


def wait_estimate(day: Day) -> WaitEstimate:
    scenario = day.world.scenario
    if not scenario.riders.value_of_time:
        return NoEstimate()
    longest = FALLBACK_PICKUP_SECONDS if scenario.max_pickup_seconds is None else scenario.max_pickup_seconds
    return NearestTaxi(day.world.space, day.world.city.zones.slots, scenario.riders.boarding_seconds, longest)


def _declining(day: Day) -> Declining:
    if not day.world.scenario.drivers.declines:
        return Obeys()
    driver_draws = day.seeds.rng(Stream.DRIVERS_DECLINING).random(len(day.roster))
    return DeclinesPoorOffers(driver_draws, day.uniforms(Stream.DECLINING))


def _attendance(day: Day, entry: WorthTheWhile | None) -> list[Attendance]:
    world, choices = day.world, list[Attendance]()
    if world.events.changing("supply"):
        choices.append(SittingOutEvents(world.events, day.seeds.rng(Stream.ABSENCE).random(len(day.roster))))
    if entry:
        choices.append(entry)
    return choices
