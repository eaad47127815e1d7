"""MAPS (Tong et al., SIGMOD 2018): one price per km for each zone, from giving out taxis greedily."""

import heapq
from collections import deque
from dataclasses import dataclass

import numpy as np

from pricing.policies.parameters import check_range
from pricing.policies.window import Window

GRID_RATIO = 1.05


@dataclass(frozen=True)
class Maps:
    """One price per km for each zone, from giving out taxis greedily (Tong et al., 2018).

    Args:
        radius_km: How far a taxi may be from a rider, in a straight line.
        published: Whether to use the weaker form that the paper's Table 2 was made with.
    """

    radius_km: float = 2.0
    published: bool = False

    def __post_init__(self) -> None:
        check_range("radius_km", self.radius_km, 0)
        if not isinstance(self.published, bool):
            raise ValueError(f"published must be true or false, not {self.published!r}")

    def prices(self, window: Window) -> np.ndarray:
        """Money for each of `window.riders`."""
        riders = window.riders
        # MAPS counts whole riders, so a forecast's fractions are rounded in a way that keeps their total.
        rows = np.arange(len(riders)).repeat(np.diff(np.round(riders.count.cumsum()), prepend=0).astype(np.int64))
        if not len(rows):
            return riders.reference_fare
        per_km = riders.reference_fare[rows] / riders.distance_km[rows]
        steps = int(np.log(1.5 * per_km.max() / per_km.min()) / np.log(GRID_RATIO))
        grid = per_km.min() * GRID_RATIO ** np.arange(steps + 1)
        cost_per_km = window.serving_costs(riders, 0.0)[rows].sum() / window.kept_share / riders.distance_km[rows].sum()
        acceptance = window.curve.acceptance(grid[:, None] * riders.distance_km)

        zones = {}
        for zone in np.unique(riders.origin_zone[rows]).tolist():
            members = np.flatnonzero(riders.origin_zone[rows] == zone)
            shares, km = acceptance[:, rows[members]].mean(axis=1), riders.distance_km[rows[members]]
            zones[zone] = _Zone(members.tolist(), km, shares, grid - cost_per_km, self.published)
        self._give_out_taxis(window, rows, zones)

        base_price = np.mean([grid[zone.unit_profits.argmax()] for zone in zones.values()])
        zone_prices = np.full(len(window.zone_position_km), grid[-1] if self.published else base_price)
        for number, zone in zones.items():
            if zone.taxis:
                zone_prices[number] = grid[zone.best_prices[zone.taxis]]
        return zone_prices[riders.origin_zone] * riders.distance_km

    def _give_out_taxis(self, window: Window, rows: np.ndarray, zones: dict[int, "_Zone"]) -> None:
        positions = np.concatenate([window.riders.position_km[rows], window.waiting.position_km])
        matching = _GrowingMatching(window.taxis.position_km, positions, self.radius_km)
        for rider in range(len(rows), len(positions)):  # riders who already accepted have first claim
            matching.augment(rider)
        heap = sorted((-zone.gain, number) for number, zone in zones.items())
        while heap and heap[0][0] < 0:
            number = heapq.heappop(heap)[1]
            zone = zones[number]
            # A rider with no augmenting path never gains one, so each needs trying only once.
            if any(matching.augment(rider) for rider in zone.untried):
                zone.taxis += 1
                heapq.heappush(heap, (-zone.gain, number))


class _Zone:
    """L(n, p) = min(C S(p), D(n)) (p - cost), and for each n the best p, as a position in the grid."""

    def __init__(
        self, riders: list[int], km: np.ndarray, shares: np.ndarray, margins: np.ndarray, published: bool
    ) -> None:
        self.untried = iter(riders)
        self.taxis = 0
        longest_km = np.append(0.0, np.sort(km)[::-1].cumsum())
        values = np.minimum(longest_km[-1] * shares, longest_km[:, None]) * margins
        self.unit_profits = shares * margins
        self.best_prices = np.append(len(margins) - 1, values[1:].argmax(axis=1))
        self._gains = np.append(np.diff(self.unit_profits[self.best_prices] if published else values.max(axis=1)), 0.0)

    @property
    def gain(self) -> float:
        return float(self._gains[self.taxis])


class _GrowingMatching:
    def __init__(self, taxis_km: np.ndarray, riders_km: np.ndarray, radius_km: float) -> None:
        from scipy.spatial import KDTree  # slow to import, and every run imports this module

        self._tree, self._riders_km, self._radius_km = KDTree(taxis_km), riders_km, radius_km
        self._in_reach: dict[int, list[int]] = {}
        self._rider_of: dict[int, int] = {}
        self._dead_ends: set[int] = set()  # taxis from which no path can ever lead to a free one

    def augment(self, newcomer: int) -> bool:
        """Match one more rider, moving others to other taxis if need be."""
        self._in_reach[newcomer] = self._tree.query_ball_point(self._riders_km[newcomer], self._radius_km)
        came_from: dict[int, int | None] = {}
        queue: deque[tuple[int, int | None]] = deque([(newcomer, None)])
        while queue:
            rider, held = queue.popleft()
            for taxi in self._in_reach[rider]:
                if taxi in came_from or taxi in self._dead_ends:
                    continue
                came_from[taxi] = held
                if taxi not in self._rider_of:
                    self._shift_along(taxi, came_from, newcomer)
                    return True
                queue.append((self._rider_of[taxi], taxi))
        self._dead_ends.update(came_from)
        return False

    def _shift_along(self, taxi: int, came_from: dict[int, int | None], newcomer: int) -> None:
        while (previous := came_from[taxi]) is not None:
            self._rider_of[taxi], taxi = self._rider_of[previous], previous
        self._rider_of[taxi] = newcomer
