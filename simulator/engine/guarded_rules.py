"""Checking what dispatch and repositioning rules return."""

from typing import Any

import numpy as np

from pricing.flow.jit import standalone
from simulator.engine.guard import Guard, Moment, as_numbers
from simulator.operations import DispatchWindow, Outlook
from simulator.scenario.levers import DISPATCH, REPOSITIONING

SLACK_SECONDS = 1e-6


class _GuardedPairs(Guard):
    def _pairs(self, when: Moment, names: str) -> np.ndarray:
        returned = self._call(self.lever.method, when, when)
        pairs = as_numbers(returned)
        if pairs is None or pairs.ndim != 2 or len(pairs) != 2:
            shown = type(returned).__name__ if pairs is None else f"shape {pairs.shape}"
            shown = "parts of different lengths" if isinstance(returned, tuple) and pairs is None else shown
            raise self._error(when, f"returned {shown}. Return two sequences of equal length: {names}.")
        return pairs

    def _rows(self, chosen: np.ndarray, ids: np.ndarray, when: Moment, what: str, otherwise: str) -> np.ndarray:
        """Where each chosen id stands among `ids`. None may come twice."""
        if not len(chosen):
            return np.zeros(0, np.int64)
        rows = np.empty(len(chosen), np.int64)
        low, high = (ids.min(), ids.max()) if len(ids) else (0, 0)
        wanted = np.fmax(chosen, -1)  # the kernels take no NaN
        bad = _find_rows(wanted, np.array(ids, np.int64), low, np.zeros(high - low + 1, np.int32), rows)
        if bad < len(chosen):
            is_known = chosen[bad] in ids
            problem = " twice. Return each at most once" if is_known else f", {otherwise}"
            raise self._error(when, f"returned {what} {_shown(chosen[bad])}{problem}.")
        return rows


class GuardedDispatch(_GuardedPairs):
    lever = DISPATCH

    def match(self, window: DispatchWindow) -> tuple[np.ndarray, np.ndarray]:
        """Rows of the window's waiting riders and of its taxis."""
        riders, taxis = self._pairs(window, "rider ids and taxi ids")
        riders = self._rows(
            riders, window.waiting.id, window, "rider", "who is not waiting. Choose from window.waiting.id"
        )
        taxis = self._rows(
            taxis, window.taxis.id, window, "taxi", "which is busy or off shift. Choose from window.taxis.id"
        )
        seconds = window.pickup_seconds(riders, taxis)
        if seconds.max(initial=0) > window.max_pickup_seconds + SLACK_SECONDS:
            far = seconds.argmax()
            pair = f"taxi {window.taxis.id[taxis[far]]} to rider {window.waiting.id[riders[far]]}"
            limit = f"`max_pickup_seconds` ({window.max_pickup_seconds:g})"
            raise self._error(window, f"sent {pair}, {seconds[far]:.0f} seconds away, which is past {limit}.")
        return riders, taxis


class GuardedRepositioning(_GuardedPairs):
    lever = REPOSITIONING

    def moves(self, outlook: Outlook) -> tuple[np.ndarray, np.ndarray]:
        """Taxi ids, and the zones that they go to."""
        taxis, zones = self._pairs(outlook, "taxi ids and zone ids")
        rows = self._rows(
            taxis, outlook.taxis.id, outlook, "taxi", "which is busy or off shift. Choose from outlook.taxis.id"
        )
        last = len(outlook.travel_seconds) - 1
        for zone in zones[~((zones >= 1) & (zones <= last) & (zones == np.floor(zones)))]:
            raise self._error(outlook, f"returned zone {_shown(zone)}. Zone ids run from 1 to {last}.")
        leaves = zones != outlook.taxis.zone[rows]
        return outlook.taxis.id[rows[leaves]], zones[leaves].astype(np.int64)


@standalone
def _find_rows(chosen: np.ndarray, ids: np.ndarray, lowest: int, row_after: np.ndarray, rows: np.ndarray) -> int:
    """Returns how many are found before one that is unknown or repeated."""
    for row in range(len(ids)):
        row_after[ids[row] - lowest] = row + 1
    for index in range(len(chosen)):
        place = int(min(max(chosen[index] - lowest, 0), len(row_after) - 1))
        if place + lowest != chosen[index] or not row_after[place]:
            return index
        rows[index], row_after[place] = row_after[place] - 1, 0
    return len(chosen)


def _shown(number: Any) -> str:
    return f"{number:.15g}"
