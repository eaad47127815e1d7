"""The solver beside CVXPY and SciPy, on three families of markets."""

import contextlib
import datetime
import warnings
from collections.abc import Iterator
from functools import partial

import cvxpy
import numpy as np
from scipy.optimize import linear_sum_assignment

from benchmarks.timing import Row, fastest_in_turn
from pricing import Market, expected_profit, optimal_prices
from simulator.city.new_york import NEW_YORK
from simulator.city.placement import AsInThePaper, draw_positions
from simulator.demand.model.calendar import half_hours
from simulator.demand.model.files import built_in_model
from simulator.time.timeline import WallClock
from tests.pricing.markets import CURVES, cvxpy_optimum

DOLLARS_PER_KM = 18 / 25


def manhattan_market(taxis: int, riders: int, seed: int) -> tuple[np.ndarray, np.ndarray]:
    """Weights and reference fares."""
    rng, manhattan = np.random.default_rng(seed), NEW_YORK.zones.in_regions(["Manhattan"])
    clock = WallClock.of(datetime.date(2019, 10, 10), NEW_YORK.time_zone, 0, 86_400)
    trips = built_in_model().draw(clock, half_hours(10 * 3600, 20 * 3600), manhattan * 0.1, rng)
    ending, starting = (trips[rng.choice(len(trips), count, replace=False)] for count in (taxis, riders))
    apart = draw_positions(AsInThePaper(NEW_YORK.zones), ending.destination_zone, rng)[:, None] - draw_positions(
        AsInThePaper(NEW_YORK.zones), starting.origin_zone, rng
    )
    return -DOLLARS_PER_KM * (np.linalg.norm(apart, axis=2) + starting.distance_km), starting.fare


def square_market(taxis: int, riders: int, seed: int) -> tuple[np.ndarray, np.ndarray]:
    """Everybody stands anywhere in a square of 8 km, and fares follow the trips' lengths."""
    rng = np.random.default_rng(seed)
    apart, trip_km = rng.uniform(0, 8, (taxis, 1, 2)) - rng.uniform(0, 8, (riders, 2)), rng.lognormal(0.8, 0.7, riders)
    return -DOLLARS_PER_KM * (np.linalg.norm(apart, axis=2) + trip_km), 5 + 2.5 * trip_km


def random_market(taxis: int, riders: int, seed: int) -> tuple[np.ndarray, np.ndarray]:
    """With no geography."""
    rng = np.random.default_rng(seed)
    return -rng.uniform(0, 8, (taxis, riders)), rng.uniform(8, 40, riders)


FAMILIES = {"Manhattan": manhattan_market, "square": square_market, "random": random_market}


def measure() -> Iterator[Row]:
    for curve in ("linear", "sigmoid"):
        for taxis in (100, 40):
            figures = []
            for family, draw in FAMILIES.items():
                ours, theirs = np.mean([_beside_cvxpy(curve, *draw(taxis, 100, seed)) for seed in range(10)], axis=0)
                figures.append(f"{family} {1e3 * ours:.2f} ms, {theirs / ours:.0f}x")
            yield f"`optimal_prices`, {taxis} x 100, {curve}, beside CVXPY", "; ".join(figures)
        ours, theirs = np.mean([_beside_assignment(curve, seed) for seed in range(3)], axis=0)
        measured = f"{1e3 * ours:.0f} ms, {ours / theirs:.2f}x as long as one assignment"
        yield f"`optimal_prices`, 1,000 x 1,000, {curve}", measured
        ours, theirs = np.mean([_beside_a_loop(curve, seed) for seed in range(10)], axis=0)
        measured = f"{1e3 * ours:.1f} ms, {theirs / ours:.1f}x as fast as a loop of assignments"
        yield f"`expected_profit`, 100 draws, {curve}", measured


def _beside_cvxpy(curve: str, weights: np.ndarray, fares: np.ndarray) -> list[float]:
    market = Market(weights, CURVES[curve](fares))
    bound = optimal_prices(market).bound

    def with_cvxpy() -> None:
        # Clarabel gives up on a few sigmoid markets. The time that it took still counts, which favours it.
        with contextlib.suppress(cvxpy.SolverError), warnings.catch_warnings(action="ignore"):
            np.testing.assert_allclose(cvxpy_optimum(market), bound, rtol=1e-3)

    unsolved = [Market(weights, CURVES[curve](fares)) for _ in range(6)]  # a market keeps its arranged edges
    *ours, theirs = fastest_in_turn([*[lambda: optimal_prices(unsolved.pop())] * 3, with_cvxpy], 2)
    return [min(ours), theirs]


def _beside_assignment(curve: str, seed: int) -> list[float]:
    weights, fares = manhattan_market(1000, 1000, seed)
    assignment = partial(linear_sum_assignment, weights + fares, maximize=True)
    return fastest_in_turn([lambda: optimal_prices(Market(weights, CURVES[curve](fares))), assignment], 2)


def _beside_a_loop(curve: str, seed: int) -> list[float]:
    weights, fares = manhattan_market(100, 100, seed)
    market = Market(weights, CURVES[curve](fares))
    prices = optimal_prices(market).prices

    def loop() -> float:
        gains, accepts = (
            np.maximum(weights + prices, 0),
            np.random.default_rng(0).random((100, 100)) < market.acceptance(prices),
        )
        return np.mean(
            [each[linear_sum_assignment(each, maximize=True)].sum() for each in (gains[:, row] for row in accepts)]
        )

    np.testing.assert_allclose(expected_profit(market, prices).mean, loop())
    return fastest_in_turn([partial(expected_profit, market, prices), loop], 3)
