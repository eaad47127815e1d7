"""A batch window as a dispatch rule sees it."""

from collections.abc import Callable
from dataclasses import dataclass, fields
from operator import attrgetter
from typing import Any

import numpy as np

from pricing.edges import NearbyEdges
from pricing.matching import Matching, best_matching
from pricing.policies.riders_and_taxis import Riders
from pricing.policies.window import NO_CONTINUATION, Continuation, Window

Pairs = tuple[np.ndarray, np.ndarray]
WINDOW_FIELDS = [field.name for field in fields(Window)]
_values_of = attrgetter(*WINDOW_FIELDS)


def _no_continuation(window: Window) -> Continuation:
    return NO_CONTINUATION


@dataclass(frozen=True, eq=False)
class DispatchWindow(Window):
    """A `Window` once riders have answered: everyone who accepted is in `waiting`, and `riders` is empty.

    Attributes:
        continuation_of_policy: Gives the pricing policy's `Continuation` for a window.
    """

    continuation_of_policy: Callable[[Window], Continuation] = _no_continuation

    @classmethod
    def of(
        cls,
        window: Window,
        waiting: Riders,
        prices: np.ndarray,
        continuation_of_policy: Callable[[Window], Continuation] = _no_continuation,
    ) -> "DispatchWindow":
        """`window`, once `waiting` have accepted `prices`, with the `continuation_of_policy`."""
        prices.setflags(write=False)
        answered: dict[str, Any] = {
            "riders": waiting.take(waiting.id[:0]),
            "waiting": waiting,
            "waiting_prices": prices,
        }
        before = dict(zip(WINDOW_FIELDS, _values_of(window), strict=True))
        return cls(**before | answered, continuation_of_policy=continuation_of_policy)

    def pickup_seconds(self, rider_rows: np.ndarray | int, taxi_rows: np.ndarray | slice = slice(None)) -> np.ndarray:
        """The drives from `taxi_rows` of `taxis` (all by default) to `rider_rows` of `waiting`. They broadcast."""
        km = self.space.distance_km(self.taxis.position_km[taxi_rows], self.waiting.position_km[rider_rows])
        return km * self.waiting.pickup_seconds_per_km[rider_rows]

    def best_pairs(self, continuation: Continuation | None = None) -> Pairs:
        """The rider ids and taxi ids of the matching that earns the most, counting the `continuation`."""
        return self.pairs(self.matching(self.edges(continuation or NO_CONTINUATION)))

    def matching(self, edges: NearbyEdges, prices: np.ndarray | None = None) -> Matching:
        """The exact matching over any `edges`, at the accepted prices unless other `prices` are given."""
        prices = self.waiting_prices if prices is None else prices
        return best_matching(edges, np.ones(len(self.taxis)), prices, self.waiting.count)

    def pairs(self, matching: Matching) -> Pairs:
        """The rider ids and taxi ids of a `matching`."""
        return self.waiting.id[matching.groups], self.taxis.id[matching.resources]
