"""Dispatch rules, which decide which taxi goes to which rider, and the window that they see."""

from collections.abc import Callable
from dataclasses import dataclass, fields, replace
from operator import attrgetter
from typing import ClassVar, Protocol

import numpy as np
from numpy.typing import ArrayLike

from pricing.edges import Edges
from pricing.matching import Matching, best_matching
from pricing.policies.riders_and_taxis import Riders
from pricing.policies.sharing import WindowWithPlans
from pricing.policies.taxi_values import ValueTable
from pricing.policies.valuation import Valuation
from pricing.policies.window import NO_CONTINUATION, Continuation, Window
from pricing.short_arrays import filled

Pairs = tuple[np.ndarray, np.ndarray]  # riders, and the taxi of each

SERVED_RIDER_SECONDS = 1e6  # serving one more rider outweighs this much more driving
# One second that a rider has waited counts as much as this many seconds of pickup. It was set to match recorded waits.
WAITING_WEIGHT = 3.0

_WINDOW_FIELD_NAMES = [field.name for field in fields(Window)]
_get_window_fields = attrgetter(*_WINDOW_FIELD_NAMES)


def _no_continuation(window: Window) -> Continuation:
    return NO_CONTINUATION


def _pick_rows(table: np.ndarray, rows: np.ndarray | slice | int) -> np.ndarray:
    """Return `table[rows]`. For an array of row numbers, `take` is several times quicker."""
    is_array_of_rows = isinstance(rows, np.ndarray) and rows.dtype.kind == "i"
    return table.take(rows, 0) if is_array_of_rows else table[rows]  # type: ignore[arg-type]


@dataclass(frozen=True, eq=False)
class DispatchWindow(Window):
    """A `Window` after the riders have answered. Everyone who accepted is in `waiting`, and `riders` is empty.

    Attributes:
        continuation_of_policy: Returns the pricing policy's `Continuation` for a window.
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
        """Return a copy of `window` in which `waiting` have accepted `prices`, with the `continuation_of_policy`."""
        prices.setflags(write=False)
        # The constructor would check again what `window` has checked, and it takes several times as long.
        dispatch_window = object.__new__(cls)
        vars(dispatch_window).update(
            zip(_WINDOW_FIELD_NAMES, _get_window_fields(window), strict=True),
            riders=window.waiting._without_rows(),
            waiting=waiting,
            waiting_prices=prices,
            continuation_of_policy=continuation_of_policy,
        )
        return dispatch_window

    def pickup_seconds(self, rider_rows: np.ndarray | int, taxi_rows: np.ndarray | slice = slice(None)) -> np.ndarray:
        """Return the driving times from `taxi_rows` of `taxis` to `rider_rows` of `waiting`.

        The two are broadcast against each other. By default, all taxis are meant.
        """
        taxi_km = _pick_rows(self.taxis.position_km, taxi_rows)
        km = self.space.distance_km(taxi_km, _pick_rows(self.waiting.position_km, rider_rows))
        return km * self.waiting.pickup_seconds_per_km[rider_rows]

    def best_pairs(self, continuation: Continuation | None = None) -> Pairs:
        """Return the rider ids and taxi ids of the matching that earns the most, counting the `continuation`."""
        edges = self.edges(continuation or NO_CONTINUATION)
        return self.pairs(self.matching(edges))

    def matching(self, edges: Edges, prices: np.ndarray | None = None) -> Matching:
        """Return the best matching over any `edges`. It uses the accepted prices, unless other `prices` are given."""
        if prices is None:
            prices = self._value_prices(self.waiting_prices)
        return best_matching(edges, filled(len(self.taxis), 1.0), prices, self.waiting.count)

    def pairs(self, matching: Matching) -> Pairs:
        """Return the rider ids and taxi ids of a `matching`."""
        return self.waiting.id[matching.groups], self.taxis.id[matching.resources]

    def _build_driving_edges(self) -> Edges:
        """Return edges that weigh minus the seconds of driving by which one choice of taxi differs from another."""
        riders = self.waiting
        edges = self._build_nearby_edges(NO_CONTINUATION)
        return replace(edges, group_weight=np.zeros(len(riders)), cost_per_distance=riders.pickup_seconds_per_km)

    @property
    def _trip_seconds_in_driving_edges(self) -> np.ndarray | float:
        """The part of those seconds that is the rider's own trip."""
        return 0.0


@dataclass(frozen=True, eq=False)
class PooledDispatchWindow(WindowWithPlans, DispatchWindow):
    """What a rule sees under pooling, if its class sets `knows_pooling = True`. It must choose from `insertions`."""

    def pickup_seconds(self, rider_rows: np.ndarray | int, taxi_rows: np.ndarray | slice = slice(None)) -> np.ndarray:
        """Return the times until `taxi_rows` of `taxis` are at `rider_rows` of `waiting`, or inf for no insertion."""
        insertions = self.insertions
        taxi_count = len(self.taxis)
        pairs = np.append(insertions.rider_row * taxi_count + insertions.taxi_row, np.iinfo(np.int64).max)
        wanted = np.asarray(rider_rows) * taxi_count + np.arange(taxi_count)[taxi_rows]
        places = pairs.searchsorted(wanted)
        return np.where(pairs[places] == wanted, np.append(insertions.pickup_seconds, np.inf)[places], np.inf)

    def _build_driving_edges(self) -> Edges:
        return self._list_edges(-self.insertions.added_seconds)

    @property
    def _trip_seconds_in_driving_edges(self) -> np.ndarray | float:
        return self.waiting.trip_seconds


class Dispatch(Protocol):
    """A dispatch rule is any class with `match`. Like a policy, it may add `learn(outcome)` and `prepare(history)`."""

    def match(self, window: DispatchWindow) -> tuple[ArrayLike, ArrayLike]:
        """Return rider ids from `window.waiting`, and for each rider the id of a taxi from `window.taxis`."""
        ...


class OwnDispatch:
    """The matching that belongs to the pricing policy. This is the default rule.

    It is the most profitable matching, and it counts the policy's `continuation` if the policy has one.

    A platform that pays its drivers honours its quotes instead, if the policy has no `continuation` or if there is a
    duty to serve. It then serves as many riders as it can, even at a loss. It prefers short pickups, and riders who
    have waited longer.
    """

    knows_pooling: ClassVar[bool] = True

    def match(self, window: DispatchWindow) -> Pairs:
        """Return ids from `window.waiting`, and for each an id from `window.taxis`."""
        continuation = window.continuation_of_policy(window)
        follows_continuation = continuation is not NO_CONTINUATION and not window.duty_to_serve
        if self._serves_everyone(window.payment.pays_drivers, follows_continuation):
            return window.pairs(match_longest_waiting(window))
        return window.best_pairs(continuation)

    def _serves_everyone(self, pays_drivers: bool, follows_continuation: bool) -> bool:
        return pays_drivers and not follows_continuation


class ProfitDispatch:
    """Chooses the matching that earns the most in this window, whatever the pricing policy is."""

    knows_pooling: ClassVar[bool] = True

    def match(self, window: DispatchWindow) -> Pairs:
        """Return ids from `window.waiting`, and for each an id from `window.taxis`."""
        return window.best_pairs()


class NearestDispatch:
    """Serves as many riders as possible, with the least added driving. Prices play no part."""

    knows_pooling: ClassVar[bool] = True

    def match(self, window: DispatchWindow) -> Pairs:
        """Return ids from `window.waiting`, and for each an id from `window.taxis`."""
        return window.pairs(_match_most_riders(window, priority_seconds=np.zeros(len(window.waiting))))

    def _serves_everyone(self, pays_drivers: bool, follows_continuation: bool) -> bool:
        return True


class ValueDispatch:
    """Matches as `Lookahead` does, under any prices: each ride is charged for what it does to the taxi's future.

    Args:
        values: Taxi values to use as they are. By default they are learned during the day.
        hold_out: Whether a rider with enough patience left may be kept waiting for a nearer taxi.
    """

    knows_pooling: ClassVar[bool] = True

    def __init__(self, values: ValueTable | None = None, hold_out: bool = True) -> None:
        self._valuation = Valuation(values, hold_out)

    @property
    def value_table(self) -> ValueTable | None:
        """The taxi values that today's matchings used."""
        return self._valuation.table

    def match(self, window: DispatchWindow) -> Pairs:
        """Return ids from `window.waiting`, and for each an id from `window.taxis`."""
        continuation = self._valuation.for_matching(window)
        matching = window.matching(window.edges(continuation))
        self._valuation.observe(window, matching.shadow_prices)
        rider_ids, taxi_ids = window.pairs(matching)
        self._valuation.forget(taxi_ids)
        return rider_ids, taxi_ids


def match_longest_waiting(window: DispatchWindow) -> Matching:
    """Serve as many riders as possible. Prefer short pickups, and riders who have waited longer."""
    waited_seconds = window.time_seconds - window.waiting.requested_at
    # A trip's own length must not count against it. Otherwise long trips would be stranded when taxis are scarce.
    priority_seconds = WAITING_WEIGHT * waited_seconds + window._trip_seconds_in_driving_edges
    return _match_most_riders(window, priority_seconds)


def _match_most_riders(window: DispatchWindow, priority_seconds: np.ndarray) -> Matching:
    """Solve a matching in seconds instead of money: a ride gains a large constant and a priority, less its pickup."""
    return window.matching(window._build_driving_edges(), SERVED_RIDER_SECONDS + priority_seconds)
