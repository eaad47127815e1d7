"""Dispatch rules: which taxi goes to which rider."""

from dataclasses import replace
from typing import Protocol

import numpy as np
from numpy.typing import ArrayLike

from pricing.matching import Matching
from pricing.policies.taxi_values import ValueTable
from pricing.policies.valuation import Valuation
from pricing.policies.window import NO_CONTINUATION
from simulator.operations.dispatch_window import DispatchWindow, Pairs

RIDER_SECONDS = 1e6  # one more rider served outweighs this much more driving
SENIORITY = 3.0  # seconds of pickup that a second already waited outweighs; chosen to match recorded waits


class Dispatch(Protocol):
    """A dispatch rule. Like a policy, it may add `learn(outcome)` and `prepare(history)`."""

    def match(self, window: DispatchWindow) -> tuple[ArrayLike, ArrayLike]:
        """Rider ids from `window.waiting`, and for each the id of a taxi from `window.taxis`."""
        ...


class OwnDispatch:
    """The most profitable matching, counting the pricing policy's own `continuation` if it has one.

    Without one, a platform that pays drivers honours its quotes: it serves as many riders as it can, whatever their
    margins, weighing short pickups against long waits. With a duty to serve, it does so under every policy.
    """

    def match(self, window: DispatchWindow) -> Pairs:
        """Ids from `window.waiting`, and for each an id from `window.taxis`."""
        continuation = window.continuation_of_policy(window)
        if window.driver_share is not None and (window.duty_to_serve or continuation is NO_CONTINUATION):
            return window.pairs(first_come_matching(window))
        return window.best_pairs(continuation)


class ProfitDispatch:
    """The matching that earns the most in this window, whatever the pricing policy."""

    def match(self, window: DispatchWindow) -> Pairs:
        """Ids from `window.waiting`, and for each an id from `window.taxis`."""
        return window.best_pairs()


class NearestDispatch:
    """As many riders as can be served, with the least total pickup time. Fares play no part."""

    def match(self, window: DispatchWindow) -> Pairs:
        """Ids from `window.waiting`, and for each an id from `window.taxis`."""
        return window.pairs(_most_riders(window, np.zeros(len(window.waiting))))


class ValueDispatch:
    """The matching of `Lookahead` under any prices: each ride is charged for what it does to the taxi's future.

    Args:
        values: Taxi values to use as they are. By default they are learned as the day goes.
        hold_out: Whether a rider with patience to spare may wait for a nearer taxi.
    """

    def __init__(self, values: ValueTable | None = None, hold_out: bool = True) -> None:
        self._valuation = Valuation(values, hold_out)

    @property
    def value_table(self) -> ValueTable | None:
        """The values that today's matchings used."""
        return self._valuation.table

    def match(self, window: DispatchWindow) -> Pairs:
        """Ids from `window.waiting`, and for each an id from `window.taxis`."""
        matching = window.matching(window.edges(self._valuation.for_matching(window)))
        self._valuation.observe(window, matching.shadow_prices)
        riders, taxis = window.pairs(matching)
        self._valuation.forget(taxis)
        return riders, taxis


def first_come_matching(window: DispatchWindow) -> Matching:
    """As many riders as can be served. It prefers short pickups, and riders who have waited longer."""
    return _most_riders(window, SENIORITY * (window.time_seconds - window.waiting.requested_at))


def _most_riders(window: DispatchWindow, priority_seconds: np.ndarray) -> Matching:
    riders = window.waiting
    edges = replace(window.edges(), group_weight=np.zeros(len(riders)), cost_per_distance=riders.pickup_seconds_per_km)
    return window.matching(edges, RIDER_SECONDS + priority_seconds)
