"""The solver beside CVXPY and SciPy, on Manhattan markets made as in the paper."""

import contextlib
import datetime
import warnings
from collections.abc import Iterator
from functools import partial

import cvxpy
import numpy as np
from scipy.optimize import linear_sum_assignment

from benchmarks.timing import Row, best_seconds
from pricing import Market, expected_profit, optimal_prices
from simulator.city.new_york import NEW_YORK
from simulator.city.placement import AsInThePaper, place
from simulator.city.timeline import WallClock
from simulator.demand.model.calendar import half_hours
from simulator.demand.model.files import built_in_model
from tests.pricing.markets import CURVES, cvxpy_optimum

DOLLARS_PER_KM = 18 / 25


def manhattan_market(taxis: int, riders: int, seed: int) -> tuple[np.ndarray, np.ndarray]:
    """Weights and reference fares."""
    rng, manhattan = np.random.default_rng(seed), NEW_YORK.zones.in_regions(["Manhattan"])
    clock = WallClock.of(datetime.date(2019, 10, 10), NEW_YORK.time_zone, 0, 86_400)
    trips = built_in_model().draw(clock, half_hours(10 * 3600, 20 * 3600), manhattan * 0.1, rng)
    ending, starting = (trips[rng.choice(len(trips), count, replace=False)] for count in (taxis, riders))
    apart = place(AsInThePaper(NEW_YORK.zones), ending.destination_zone, rng)[:, None] - place(
        AsInThePaper(NEW_YORK.zones), starting.origin_zone, rng
    )
    return -DOLLARS_PER_KM * (np.linalg.norm(apart, axis=2) + starting.distance_km), starting.fare


def measure() -> Iterator[Row]:
    for curve in ("linear", "sigmoid"):
        for taxis, target in ((100, 300), (40, 100)):
            ours, theirs = np.mean([_beside_cvxpy(curve, taxis, seed) for seed in range(10)], axis=0)
            measured = f"{1e3 * ours:.2f} ms, {theirs / ours:.0f}x as fast as CVXPY ({1e3 * theirs:.0f} ms)"
            yield f"`optimal_prices`, {taxis} x 100, {curve}", measured, f"{target}x", theirs >= target * ours
        ours, theirs = np.mean([_beside_assignment(curve, seed) for seed in range(3)], axis=0)
        measured = f"{1e3 * ours:.0f} ms, {ours / theirs:.2f}x as long as one assignment"
        yield f"`optimal_prices`, 1,000 x 1,000, {curve}", measured, "at most 5x", ours <= 5 * theirs
        ours, theirs = np.mean([_beside_a_loop(curve, seed) for seed in range(10)], axis=0)
        measured = f"{1e3 * ours:.1f} ms, {theirs / ours:.1f}x as fast as a loop of assignments"
        yield f"`expected_profit`, 100 draws, {curve}", measured, "2x", theirs >= 2 * ours


def _beside_cvxpy(curve: str, taxis: int, seed: int) -> tuple[float, float]:
    weights, fares = manhattan_market(taxis, 100, seed)
    market = Market(weights, CURVES[curve](fares))
    bound = optimal_prices(market).bound

    def with_cvxpy() -> None:
        # Clarabel gives up on a few sigmoid markets. The time that it took still counts, which favours it.
        with contextlib.suppress(cvxpy.SolverError), warnings.catch_warnings(action="ignore"):
            np.testing.assert_allclose(cvxpy_optimum(market), bound, rtol=1e-3)

    unsolved = [Market(weights, CURVES[curve](fares)) for _ in range(5)]  # a market keeps its arranged edges
    return best_seconds(lambda: optimal_prices(unsolved.pop()), len(unsolved)), best_seconds(with_cvxpy, 2)


def _beside_assignment(curve: str, seed: int) -> tuple[float, float]:
    weights, fares = manhattan_market(1000, 1000, seed)
    ours = best_seconds(lambda: optimal_prices(Market(weights, CURVES[curve](fares))), 2)
    return ours, best_seconds(partial(linear_sum_assignment, weights + fares, maximize=True), 2)


def _beside_a_loop(curve: str, seed: int) -> tuple[float, float]:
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
    return best_seconds(partial(expected_profit, market, prices), 3), best_seconds(loop, 3)
