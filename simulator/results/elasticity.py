"""The riders' elasticity at the prices that a run quoted."""

import numpy as np

from pricing.policies.riders_and_taxis import with_quoted_waits
from simulator.behaviour.choice import Offer
from simulator.engine.event_log import Answers, select_rows
from simulator.results.ledger import Ledger
from simulator.world.day import Day

SMALL_RISE = 1e-6  # as a share of each price
CHUNK_ROWS = 8192  # Arrays of this length stay in the processor's cache, and use the same memory again and again.


def measure_elasticity(ledger: Ledger) -> float | None:
    """Return the percentage by which the expected number who accept would change if every quote rose by 1%.

    A quote is here the price with its fees, tolls and taxes. The quoted waits are held as they were. The result is
    None if nobody could be expected to accept. For a rider with two offers, the quote is their equivalent price.
    """
    answers = ledger.answers
    accepting = np.zeros(2)
    for first in range(0, len(answers.request), CHUNK_ROWS):
        accepting += _count_accepting(ledger.day, select_rows(answers, slice(first, first + CHUNK_ROWS)))
    before_rise, after_rise = accepting
    if before_rise <= 0:
        return None
    return round(float((after_rise / before_rise - 1) / SMALL_RISE), 4)


def _count_accepting(day: Day, answers: Answers) -> list[float]:
    """Return how many of these riders are expected to accept their quotes, and how many after a small rise."""
    riders = with_quoted_waits(day.riders.take(answers.request), answers.wait_seconds)
    prices = answers.equivalent_price
    higher_prices = prices + SMALL_RISE * np.abs(prices + riders.fee + riders.tolls_and_taxes)
    return [day.world.choice_model.acceptance(Offer(riders, each)).sum() for each in (prices, higher_prices)]
