"""Whom the platform must serve. The scenario's `duty_to_serve` chooses one rule, which binds every contender."""

from dataclasses import replace
from typing import Protocol

import numpy as np

from pricing.policies import Window
from simulator.operations.dispatch import first_come_matching
from simulator.operations.dispatch_window import DispatchWindow, Pairs


class Duty(Protocol):
    """Has the last word on what the pricing policy and the dispatch rule decide."""

    def offers(self, window: Window, prices: np.ndarray) -> np.ndarray:
        """The prices that the new riders are quoted, given the policy's. No offer is inf."""
        ...

    def rides(self, window: DispatchWindow, rider_rows: np.ndarray, taxi_rows: np.ndarray) -> Pairs:
        """The rows of the riders and taxis that are matched, given the dispatch rule's."""
        ...


class LeftToEachRule:
    """The policy decides who gets an offer, and the dispatch rule decides who gets a taxi."""

    def offers(self, window: Window, prices: np.ndarray) -> np.ndarray:
        return prices

    def rides(self, window: DispatchWindow, rider_rows: np.ndarray, taxi_rows: np.ndarray) -> Pairs:
        return rider_rows, taxi_rows


class RefuseLosses(LeftToEachRule):
    """A rider gets no offer if the platform's part of the price does not cover what the trip costs it."""

    def offers(self, window: Window, prices: np.ndarray) -> np.ndarray:
        is_loss = window.kept_share * prices < window.serving_costs(window.riders, pickup_seconds=0.0)
        return np.where(is_loss, np.inf, prices)


class ServeEveryone:
    """Every rider is quoted a price within the cap, and nobody who accepts waits while a taxi in reach is idle."""

    def offers(self, window: Window, prices: np.ndarray) -> np.ndarray:
        """Without a cap, making no offer is the same as asking a price that nobody accepts."""
        _, cap = window.price_limits
        return np.minimum(prices, cap * window.riders.reference_fare)

    def rides(self, window: DispatchWindow, rider_rows: np.ndarray, taxi_rows: np.ndarray) -> Pairs:
        riders_left = np.delete(np.arange(len(window.waiting)), rider_rows)
        taxis_left = np.delete(np.arange(len(window.taxis)), taxi_rows)
        if not len(riders_left) or not len(taxis_left):
            return rider_rows, taxi_rows
        rest = replace(
            window,
            waiting=window.waiting.take(riders_left),
            waiting_prices=window.waiting_prices[riders_left],
            taxis=window.taxis.take(taxis_left),
        )
        added = first_come_matching(rest)
        return np.append(rider_rows, riders_left[added.groups]), np.append(taxi_rows, taxis_left[added.resources])


DUTIES: dict[bool | None, Duty] = {None: LeftToEachRule(), False: RefuseLosses(), True: ServeEveryone()}
