"""Checking what a pricing policy returns."""

from typing import Any

import numpy as np

from pricing.policies import Continuation, Policy, Window
from pricing.policies.window import NO_CONTINUATION
from simulator.engine.guard import Guard, as_numbers
from simulator.scenario.levers import PRICING

LARGEST_AMOUNT = 1e12  # beyond this, sums lose their cents or overflow


class GuardedPolicy(Guard):
    lever = PRICING

    def __init__(self, policy: Policy, name: str) -> None:
        super().__init__(policy, name)
        self.has_continuation = self._has("continuation")

    def prices(self, window: Window) -> np.ndarray:
        returned = self._call("prices", window, window)
        prices = self._numbers(returned, "prices", len(window.riders), window, scalar_allowed=False)
        is_usable = (np.abs(prices) <= LARGEST_AMOUNT) | (prices == np.inf)
        if not is_usable.all():
            row = int(is_usable.argmin())
            price = "NaN" if np.isnan(prices[row]) else prices[row]
            raise self._error(
                window, f"returned {price} as price {row}. Return an amount of money, or inf for no offer."
            )
        return prices

    def continuation(self, window: Window) -> Continuation:
        if not self.has_continuation:
            return NO_CONTINUATION
        returned = self._call("continuation", window, window)
        if not isinstance(returned, Continuation):
            raise self._error(window, f"returned {type(returned).__name__} from continuation(). Return a Continuation.")
        counts = {
            "taxi_now": len(window.taxis),
            "after_trip": len(window.everyone),
            "per_pickup_second": len(window.everyone),
        }
        parts = {name: self._numbers(getattr(returned, name), name, count, window) for name, count in counts.items()}
        if not all((np.abs(part) <= LARGEST_AMOUNT).all() for part in parts.values()):
            raise self._error(window, "returned a continuation with NaN or infinite values.")
        if (parts["per_pickup_second"] < 0).any():
            raise self._error(window, "returned a negative per_pickup_second. It must be 0 or more.")
        return Continuation(**parts)

    def _numbers(
        self, values: Any, what: str, count: int, window: Window, *, scalar_allowed: bool = True
    ) -> np.ndarray:
        array = as_numbers(values)
        if array is None:
            raise self._error(
                window, f"returned {type(values).__name__} as {what}. Return an array of {count} numbers."
            )
        if array.shape != (count,) and not (scalar_allowed and array.ndim == 0):
            raise self._error(window, f"returned {what} of shape {array.shape}, where shape ({count},) is needed.")
        return array
