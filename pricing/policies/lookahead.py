"""The exact flow, with each edge charged for what the ride does to the taxi's future. See docs/lookahead.md."""

import numpy as np

from pricing.optimum import optimal_prices
from pricing.policies.protocol import Outcome
from pricing.policies.taxi_values import ValueTable
from pricing.policies.valuation import Valuation
from pricing.policies.window import Continuation, Window


class Lookahead:
    """The exact flow, with each ride charged for what it does to the taxi's future.

    Args:
        values: Taxi values to price by as they are. By default they are learned as the day goes.
        hold_out: Whether a rider with patience to spare may wait for a nearer taxi.
    """

    def __init__(self, values: ValueTable | None = None, hold_out: bool = True) -> None:
        self._valuation = Valuation(values, hold_out)

    @property
    def value_table(self) -> ValueTable | None:
        """The values that today's prices used."""
        return self._valuation.table

    def prices(self, window: Window) -> np.ndarray:
        """Money for each of `window.riders`."""
        if window.is_snapshot:  # there is no future to look ahead to
            return window.quotes(window.solution)
        solution = optimal_prices(window.market(self._valuation.continuation(window)))
        costs = self._valuation.serving_costs(window, window.riders, window.long_pickup_seconds)
        self._valuation.observe(window, solution.shadow_prices)
        return window.quotes(solution, costs)

    def continuation(self, window: Window) -> Continuation:
        """What each ride of `window` does to its taxi's value, for the matching."""
        return self._valuation.for_matching(window)

    def learn(self, outcome: Outcome) -> None:
        """Note which taxis `outcome` dispatched."""
        self._valuation.forget(outcome.dispatched_taxis)
