"""A run as a film: where a sample of its taxis and riders were, and the prices by zone."""

import base64
import math
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from simulator.files.archives import read_archive, write_archive
from simulator.results.accounts import Accounts
from simulator.results.ledger import Ledger
from simulator.results.profile import Profile

FORMAT_VERSION = 1
KIND = "replay"
OFF, IDLE, PICKUP, TRIP, REPOSITIONING = range(5)
MOST_REQUESTS = 60_000  # drawn; with their taxis' stops they take about 2 MB of a page
MOST_PRICES, PRICE_SECONDS = 100_000, 900
# A taxi's stops run from its `first_stop` to the next taxi's. From each it drives straight to the next, in that state.
# Times are seconds from `opens`. Places are 65,535ths of `box`. Prices are thousandths, by interval and zone, or 0.
TYPES = {
    "first_stop": "uint32",
    "stop_at": "uint32",
    "stop_x": "uint16",
    "stop_y": "uint16",
    "stop_state": "uint8",
    "rider_from": "uint32",
    "rider_until": "uint32",
    "rider_x": "uint16",
    "rider_y": "uint16",
    "rider_gave_up": "uint8",
    "price": "uint16",
}


@dataclass(frozen=True, eq=False)
class Animation:
    about: dict[str, Any]
    arrays: dict[str, np.ndarray]

    @classmethod
    def of(cls, accounts: Accounts, profile: Profile) -> "Animation":
        """Who is drawn depends on the day alone, so that two policies show the same taxis and riders."""
        ledger, timeline = accounts.ledger, accounts.ledger.world.timeline
        one_in = max(math.ceil(len(ledger.day.trips) / MOST_REQUESTS), 1)
        (stops, stop_km), (riders, rider_km) = _stops(ledger, one_in), _riders(accounts, one_in)
        degrees = ledger.world.city.plane.to_degrees(
            np.vstack([stop_km, rider_km, ledger.world.city.zones.centroid_km[1:]])
        )
        low, high = degrees.min(axis=0), degrees.max(axis=0) + 1e-6
        steps = np.split((degrees - low) / (high - low) * 65535, np.cumsum([len(stop_km), len(rider_km)]))
        price_seconds, prices = _prices(ledger)
        arrays = stops | riders | {"price": np.minimum(1000 * prices.ravel(), 65535)}
        arrays |= dict(zip(("stop_x", "stop_y", "rider_x", "rider_y"), (*steps[0].T, *steps[1].T), strict=True))
        about = {
            "one_in": one_in,
            "opens": timeline.opens,
            "box": [*low.tolist(), *high.tolist()],
            "edges_seconds": profile["edges_seconds"],
            "profit": np.append(0.0, np.cumsum(profile["profit"])).tolist(),
            "busiest_seconds": profile["edges_seconds"][int(np.argmax(profile["requests"])) + 1],
            "price_seconds": price_seconds,
            "prices": np.quantile(prices[prices > 0] if prices.any() else [1.0], (0.02, 0.98)).tolist(),
        }
        return cls(about, {name: arrays[name].round().astype(dtype) for name, dtype in TYPES.items()})

    @classmethod
    def load(cls, path: Path) -> "Animation":
        about, arrays = read_archive(path, KIND, FORMAT_VERSION, dict.fromkeys(TYPES, (None,)))
        return cls(about, {name: arrays[name].astype(dtype) for name, dtype in TYPES.items()})

    def save(self, path: Path) -> None:
        write_archive(path, KIND, FORMAT_VERSION, self.about, self.arrays, compressed=False)

    def for_the_page(self) -> dict[str, Any]:
        def text(array: np.ndarray) -> str:
            return base64.b64encode(array.astype(array.dtype.newbyteorder("<")).tobytes()).decode()

        return self.about | {"arrays": {name: [TYPES[name], text(array)] for name, array in self.arrays.items()}}


def _stops(ledger: Ledger, one_in: int) -> tuple[dict[str, np.ndarray], np.ndarray]:
    day, rides, cut, moves = ledger.day, ledger.all_rides, ledger.all_cancellations, ledger.all_moves
    opening = ledger.opening_rides
    drivers, changed_at, signs = ledger.shift_changes
    shift_km = np.concatenate([np.zeros((0, 2)), *(change.position_km for change in ledger.log.shifts)])
    parts: list[
        tuple[np.ndarray, np.ndarray, np.ndarray, Any]
    ] = [  # the taxi, the time, the place, and what it does from there
        (drivers, changed_at, shift_km, np.where(signs > 0, IDLE, OFF)),
        (opening.taxi, opening.picked_up_at, opening.from_km, TRIP),
        (opening.taxi, opening.dropped_off_at, opening.to_km, IDLE),
        (rides.taxi, rides.dispatched_at, rides.from_km, PICKUP),
        (rides.taxi, rides.picked_up_at, day.riders.position_km.take(rides.request, axis=0), TRIP),
        (rides.taxi, rides.dropped_off_at, day.destination_km.take(rides.request, axis=0), IDLE),
        (cut.taxi, cut.dispatched_at, cut.from_km, PICKUP),
        (cut.taxi, cut.cancelled_at, cut.to_km, IDLE),
        (moves.taxi, moves.left_at, moves.from_km, REPOSITIONING),
        (moves.taxi, moves.arrived_at, moves.to_km, IDLE),
    ]
    is_drawn, kept = day.roster.cab % one_in == 0, []
    for taxi, at, km, state in parts:
        rows = np.flatnonzero(is_drawn.take(taxi))
        kept.append((taxi[rows], at[rows], km.take(rows, axis=0), np.broadcast_to(state, len(taxi))[rows]))
    taxi, at, km, state = map(np.concatenate, zip(*kept, strict=True))
    order = np.lexsort((at + 1e-6 * (state != IDLE), taxi))  # a taxi comes free before it sets off again
    first_stop = np.append(np.flatnonzero(np.diff(taxi[order], prepend=-1)), len(order))
    return {"first_stop": first_stop, "stop_at": at[order] - day.world.timeline.opens, "stop_state": state[order]}, km[
        order
    ]


def _riders(accounts: Accounts, one_in: int) -> tuple[dict[str, np.ndarray], np.ndarray]:
    ledger, opens = accounts.ledger, accounts.ledger.world.timeline.opens
    rows = one_in * np.flatnonzero(ledger.quotes.accepted[::one_in])
    arrays = {
        "rider_from": ledger.trips.requested_at[rows] - opens,
        "rider_until": accounts.waited_until[rows] - opens,
        "rider_gave_up": accounts.is_stranded[rows].astype(np.uint8),
    }
    return arrays, ledger.day.riders.position_km[ledger.day.scored][rows]


def _prices(ledger: Ledger) -> tuple[int, np.ndarray]:
    """The length of an interval, and the mean multiple quoted in each."""
    timeline, slots, was_quoted = ledger.world.timeline, ledger.world.city.zones.slots, np.isfinite(ledger.multipliers)
    span = timeline.end - timeline.start
    seconds = PRICE_SECONDS * math.ceil(span / PRICE_SECONDS * slots / MOST_PRICES)
    cells = ((ledger.trips.requested_at - timeline.start) // seconds).astype(
        np.int64
    ) * slots + ledger.trips.origin_zone
    counts, sums = (
        np.bincount(cells[was_quoted], weights, math.ceil(span / seconds) * slots).reshape(-1, slots)[:, 1:]
        for weights in (None, ledger.multipliers[was_quoted])
    )
    return seconds, np.maximum(sums / np.maximum(counts, 1), 0.0)
