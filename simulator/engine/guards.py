"""Guards stand between the engine and its plug-ins, whether those are built in or written by a user.

A guard checks what a plug-in returns. It reports a mistake as the plug-in's own, with the window that it happened in.
"""

import traceback
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, ClassVar

import numpy as np

from pricing.flow.array_functions import Floats, Integers, compiled
from pricing.policies import Continuation, Outcome, Policy, SharedWindow, Window
from pricing.policies.window import NO_CONTINUATION
from pricing.short_arrays import is_all_true
from simulator.errors import InputError
from simulator.operations import DispatchWindow, Outlook
from simulator.operations.bonus_news import HORIZON_STEPS
from simulator.scenario.levers import BONUSES, DISPATCH, PRICING, REPOSITIONING, RIVAL_PRICING, Lever
from simulator.scenario.limits import MAX_MONEY
from simulator.time.clock import clock_text

LARGEST_AMOUNT = 1e12  # beyond this, sums lose their cents or overflow
ROUNDING_SECONDS = 1e-6

View = Window | Outlook  # what a plug-in is shown


class PolicyError(InputError):
    """A plug-in raised an exception, or returned something that cannot be used."""


@contextmanager
def report_plugin_errors(action: str, remedy: str = "") -> Iterator[None]:
    """Turn any exception of a user's code, even `sys.exit()`, into a `PolicyError` that names the `action`."""
    try:
        yield
    except (InputError, KeyboardInterrupt):
        raise
    except BaseException as error:
        message = f"{action} raised {describe_exception(error)}"
        raise PolicyError(f"{message}. {remedy}" if remedy else message) from error


def describe_exception(error: BaseException) -> str:
    """Return an exception's type and message, with the last line of the user's own code that it passed through."""
    root = Path(__file__).parents[2]
    our_prefixes = (str(root / "simulator"), str(root / "pricing"), "<frozen")
    user_frames = [
        frame
        for frame in traceback.extract_tb(error.__traceback__)
        if not frame.filename.startswith(our_prefixes) and "-packages" not in frame.filename
    ]
    description = f"{type(error).__name__}: {error}"
    if not user_frames:
        return description
    return f"{description} ({Path(user_frames[-1].filename).name}, line {user_frames[-1].lineno})"


class Guard:
    """The base of the guards. It calls the plug-in's methods, and words its errors."""

    lever: ClassVar[Lever]

    def __init__(self, plugin: Any, name: str) -> None:
        self.plugin = plugin
        self.title = f"{self.lever.noun.capitalize()} {name}"
        self.learns = self._has_method("learn")

    def learn(self, outcome: Outcome, window: Window) -> None:
        if self.learns:
            self._call("learn", outcome, window)

    def _has_method(self, method: str) -> bool:
        with report_plugin_errors(f"{self.title}: looking up its hooks"):
            return hasattr(self.plugin, method)

    def _call(self, method: str, argument: object, view: View) -> Any:
        try:
            return getattr(self.plugin, method)(argument)
        except (PolicyError, KeyboardInterrupt):
            raise
        except BaseException as error:
            raise self._error(view, f"raised {describe_exception(error)}") from error

    def _error(self, view: View, problem: str) -> PolicyError:
        clock = clock_text(view.time_seconds, with_seconds=True)
        return PolicyError(f"{self.title}, in {view._noun} {view.index} at {clock}, {problem}")


class GuardedPolicy(Guard):
    """Calls a pricing policy, and checks its prices and its continuation."""

    lever = PRICING

    def __init__(self, policy: Policy, name: str) -> None:
        super().__init__(policy, name)
        self.has_continuation = self._has_method("continuation")
        self.has_shared_prices = self._has_method("shared_prices") and not _overrides_prices_alone(policy)

    def prices(self, window: Window) -> np.ndarray:
        return self._ask_for_prices("prices", window)

    def shared_prices(self, window: SharedWindow) -> np.ndarray:
        return self._ask_for_prices("shared_prices", window)

    def _ask_for_prices(self, method: str, window: Window) -> np.ndarray:
        returned = self._call(method, window, window)
        prices = self._check_shape(returned, method, len(window.riders), window, allow_scalar=False)
        row = _count_usable_prices(prices)
        if row < len(prices):
            price = "NaN" if np.isnan(prices[row]) else prices[row]
            problem = f"returned {price} as price {row}. Return an amount of money, or inf for no offer."
            raise self._error(window, problem)
        return prices

    def continuation(self, window: Window) -> Continuation:
        if not self.has_continuation:
            return NO_CONTINUATION
        returned = self._call("continuation", window, window)
        if not isinstance(returned, Continuation):
            raise self._error(window, f"returned {type(returned).__name__} from continuation(). Return a Continuation.")
        lengths = {
            "taxi_now": len(window.taxis),
            "after_trip": len(window.everyone),
            "per_pickup_second": len(window.everyone),
            "per_saved_second": len(window.everyone),
        }
        parts = {
            name: self._check_shape(getattr(returned, name), name, length, window, allow_scalar=True)
            for name, length in lengths.items()
        }
        if not all(_are_usable_amounts(part.reshape(-1)) for part in parts.values()):
            raise self._error(window, "returned a continuation with NaN or infinite values.")
        if not is_all_true(parts["per_pickup_second"] >= 0):
            raise self._error(window, "returned a negative per_pickup_second. It must be 0 or more.")
        return Continuation(**parts)

    def _check_shape(self, values: Any, name: str, length: int, window: Window, *, allow_scalar: bool) -> np.ndarray:
        """Return the values as an array of this length, or as one number if that is allowed."""
        array = _to_float_array(values)
        if array is None:
            problem = f"returned {type(values).__name__} as {name}. Return an array of {length} numbers."
            raise self._error(window, problem)
        if array.shape != (length,) and not (allow_scalar and array.ndim == 0):
            raise self._error(window, f"returned {name} of shape {array.shape}, where shape ({length},) is needed.")
        return array


class GuardedRivalPolicy(GuardedPolicy):
    """The same guard, whose errors say that the rival's policy is at fault."""

    lever = RIVAL_PRICING


class _PairsGuard(Guard):
    """The base of the guards of rules that return two sequences of ids."""

    def _ask_for_pairs(self, view: View, expected: str) -> np.ndarray:
        """Call the rule, and return its answer as an array with two rows. `expected` says what they should hold."""
        returned = self._call(self.lever.method, view, view)
        pairs = _to_float_array(returned)
        if pairs is not None and pairs.ndim == 2 and len(pairs) == 2:
            return pairs
        if pairs is not None:
            description = f"shape {pairs.shape}"
        elif isinstance(returned, tuple):
            description = "parts of different lengths"
        else:
            description = type(returned).__name__
        raise self._error(view, f"returned {description}. Return two sequences of equal length: {expected}.")

    def _find_rows(self, chosen: np.ndarray, ids: np.ndarray, view: View, noun: str, if_unknown: str) -> np.ndarray:
        """Return the row of each chosen id among `ids`. Refuse an id that is unknown, or that is chosen twice."""
        rows, found_count = _look_up_rows(chosen, ids)
        if found_count < len(chosen):
            bad_id = chosen[found_count]
            problem = " twice. Return each at most once" if bad_id in ids else f", {if_unknown}"
            raise self._error(view, f"returned {noun} {bad_id:.15g}{problem}.")
        return rows


class GuardedDispatch(_PairsGuard):
    """Calls a dispatch rule, and checks that it pairs waiting riders with idle taxis within the pickup limit."""

    lever = DISPATCH

    @property
    def knows_pooling(self) -> bool:
        """Whether the class that defines `match` also sets `knows_pooling`. An older subclass knows only idle taxis."""
        defining_class = _find_defining_class(self.plugin, "match")
        return defining_class is not None and bool(vars(defining_class).get("knows_pooling"))

    def match(self, window: DispatchWindow) -> tuple[np.ndarray, np.ndarray]:
        """Return the rule's matching as rows of `window.waiting` and rows of `window.taxis`."""
        rider_ids, taxi_ids = self._ask_for_pairs(window, "rider ids and taxi ids")
        rider_rows = self._find_rows(
            rider_ids, window.waiting.id, window, "rider", "who is not waiting. Choose from window.waiting.id"
        )
        taxi_rows = self._find_rows(
            taxi_ids, window.taxis.id, window, "taxi", "which is busy or off shift. Choose from window.taxis.id"
        )
        if window.max_pickup_seconds < np.inf:
            self._check_pickup_limit(window, rider_rows, taxi_rows)
        return rider_rows, taxi_rows

    def _check_pickup_limit(self, window: DispatchWindow, rider_rows: np.ndarray, taxi_rows: np.ndarray) -> None:
        seconds = window.pickup_seconds(rider_rows, taxi_rows)
        if not is_all_true(seconds <= window.max_pickup_seconds + ROUNDING_SECONDS):
            longest = seconds.argmax()
            pair = f"taxi {window.taxis.id[taxi_rows[longest]]} to rider {window.waiting.id[rider_rows[longest]]}"
            if seconds[longest] == np.inf:
                raise self._error(
                    window, f"sent {pair}, who does not fit into its plan. Choose from window.insertions."
                )
            limit = f"`max_pickup_seconds` ({window.max_pickup_seconds:g})"
            raise self._error(window, f"sent {pair}, {seconds[longest]:.0f} seconds away, which is past {limit}.")


class GuardedRepositioning(_PairsGuard):
    """Calls a repositioning rule, and checks that it sends idle taxis to zones that exist."""

    lever = REPOSITIONING

    def moves(self, outlook: Outlook) -> tuple[np.ndarray, np.ndarray]:
        """Return the ids of the taxis that leave their zone, and the zones that they go to."""
        taxi_ids, zones = self._ask_for_pairs(outlook, "taxi ids and zone ids")
        rows = self._find_rows(
            taxi_ids, outlook.taxis.id, outlook, "taxi", "which is busy or off shift. Choose from outlook.taxis.id"
        )
        last_zone = len(outlook.travel_seconds) - 1
        is_zone = (zones >= 1) & (zones <= last_zone) & (zones == np.floor(zones))
        if not is_zone.all():
            bad_zone = zones[is_zone.argmin()]
            raise self._error(outlook, f"returned zone {bad_zone:.15g}. Zone ids run from 1 to {last_zone}.")
        leaves = zones != outlook.taxis.zone[rows]
        return outlook.taxis.id[rows[leaves]], zones[leaves].astype(np.int64)


class GuardedBonuses(Guard):
    """Calls a bonus rule, and checks that it gives an amount for every zone."""

    lever = BONUSES

    def bonuses(self, outlook: Outlook) -> np.ndarray:
        """Return the rule's bonuses by step and zone."""
        returned = self._call("bonuses", outlook, outlook)
        amounts = _to_float_array(returned)
        step_count, zone_count = outlook.requests.shape
        if amounts is None or amounts.shape not in ((zone_count,), (step_count, zone_count)):
            description = type(returned).__name__ if amounts is None else f"shape {amounts.shape}"
            needed = f"an amount for each of the {zone_count} zone numbers, or an array shaped like outlook.requests"
            raise self._error(outlook, f"returned {description}. Return {needed}.")
        is_usable = (amounts >= 0) & (amounts <= MAX_MONEY)
        if not is_usable.all():
            problem = f"returned a bonus of {amounts[~is_usable][0]:g}. Return amounts from 0 to {MAX_MONEY:,.0f}."
            raise self._error(outlook, problem)
        if amounts.ndim == 1:
            return np.outer(np.arange(step_count) < HORIZON_STEPS, amounts)
        return amounts


def _find_defining_class(plugin: Any, method: str) -> type | None:
    return next((each for each in type(plugin).__mro__ if method in vars(each)), None)


def _overrides_prices_alone(policy: Policy) -> bool:
    """Whether this is a subclass with its own `prices`. The `shared_prices` that it inherits would not know of them."""
    prices_class = _find_defining_class(policy, "prices")
    shared_class = _find_defining_class(policy, "shared_prices")
    return bool(prices_class and shared_class and not issubclass(shared_class, prices_class))


def _to_float_array(values: Any) -> np.ndarray | None:
    """Return a copy of the values as an array of floats, or None if they are not numbers."""
    if values is None:
        return None
    try:
        return np.array(values, dtype=np.float64)
    except (Exception, SystemExit):  # converting a user's object runs its own code
        return None


@compiled
def _count_usable_prices(prices: Floats) -> int:
    """Return how many prices stand before the first that cannot be used."""
    for row, price in enumerate(prices):
        if not (abs(price) <= LARGEST_AMOUNT or price == np.inf):
            return row
    return len(prices)


@compiled
def _are_usable_amounts(amounts: Floats) -> bool:
    is_usable = True
    for amount in amounts:
        is_usable &= abs(amount) <= LARGEST_AMOUNT
    return is_usable


@compiled
def _look_up_rows(chosen: Floats, ids: Integers) -> tuple[np.ndarray, int]:
    """Return the row of each chosen id, and how many were found before the first that is unknown or repeated."""
    lowest_id = ids[0] if len(ids) else 0
    highest_id = lowest_id
    for known_id in ids:
        lowest_id = min(lowest_id, known_id)
        highest_id = max(highest_id, known_id)
    row_after = np.zeros(highest_id - lowest_id + 1, np.int64)  # by id: its row plus 1, or 0 if it has no free row
    for row, known_id in enumerate(ids):
        row_after[known_id - lowest_id] = row + 1

    rows = np.empty(len(chosen), np.int64)
    for index, chosen_id in enumerate(chosen):
        is_in_range = lowest_id <= chosen_id <= highest_id and chosen_id == int(chosen_id)
        if not is_in_range or not row_after[int(chosen_id) - lowest_id]:
            return rows, index
        rows[index] = row_after[int(chosen_id) - lowest_id] - 1
        row_after[int(chosen_id) - lowest_id] = 0
    return rows, len(chosen)
