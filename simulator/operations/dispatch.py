"""Dispatch rules: which taxi goes to which rider."""

from dataclasses import replace
from typing import Protocol

import numpy as np
from numpy.typing import ArrayLike

from pricing.policies.taxi_values import ValueTable
from pricing.policies.valuation import Valuation
from simulator.operations.dispatch_window import DispatchWindow, Pairs

RIDER_SECONDS = 1e6  # to `nearest`, one more rider served outweighs this much more driving


class Dispatch(Protocol):
    """A dispatch rule. Like a policy, it may add `learn(outcome)` and `prepare(history)`."""

    def match(self, window: DispatchWindow) -> tuple[ArrayLike, ArrayLike]:
        """Rider ids from `window.waiting`, and for each the id of a taxi from `window.taxis`."""
        ...


class OwnDispatch:
    """The most profitable matching, counting the pricing policy's own `continuation` if it has one."""

    def match(self, window: DispatchWindow) -> Pairs:
        """The rider ids and their taxi ids."""
        return window.best_pairs(window.continuation_of_policy(window))


class ProfitDispatch:
    """The matching that earns the most in this window, whatever the pricing policy."""

    def match(self, window: DispatchWindow) -> Pairs:
        """The rider ids and their taxi ids."""
        return window.best_pairs()


class NearestDispatch:
    """As many riders as can be served, with the least total pickup time. Fares play no part."""

    def match(self, window: DispatchWindow) -> Pairs:
        """The rider ids and their taxi ids."""
        riders = window.waiting
        edges = replace(
            window.edges(), group_weight=np.zeros(len(riders)), cost_per_distance=riders.pickup_seconds_per_km
        )
        return window.pairs(window.matching(edges, np.full(len(riders), RIDER_SECONDS)))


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
        """The rider ids and their taxi ids."""
        matching = window.matching(window.edges(self._valuation.for_matching(window)))
        self._valuation.observe(window, matching.shadow_prices)
        riders, taxis = window.pairs(matching)
        self._valuation.forget(taxis)
        return riders, taxis
