import numpy as np

from simulator.behaviour.attendance import ReservationWage, reservation_wages


def test_drivers_return_within_an_hour_of_a_crowded_spell_that_paid_nothing():
    wages = reservation_wages(20, np.random.default_rng(0).normal(size=5000))
    choice = ReservationWage(wages, 20, opens=0)
    drivers = np.arange(len(wages))
    at_work = np.ones(len(wages), bool)
    earned = np.zeros(len(wages))
    for now in range(150, 3601, 150):
        choice.record_earnings(now, at_work, earned.copy)
    assert choice.wants_to_work(3600, drivers, drivers).mean() < 0.01

    for now in range(3750, 7201, 150):
        at_work = choice.wants_to_work(now, drivers, drivers)
        earned += at_work * 40 * 150 / 3600
        choice.record_earnings(now, at_work, earned.copy)
    assert choice.wants_to_work(7200, drivers, drivers).mean() > 0.5
