"""What the platform believes about riders, and how it learns from its own quotes. See docs/belief.md."""

from dataclasses import replace
from typing import Protocol

import numpy as np
from scipy import special

from pricing.policies.riders_and_taxis import Riders
from simulator.acceptance.willingness import (
    DEVIATION_PER_SPREAD,
    Willingness,
    to_curve_parameters,
    to_midpoint_and_deviation,
)

EXPLORATION = 0.03  # a price is moved by this share, up or down
EXPLORED_QUOTES, LEAST_EXPLORED = 1500.0, 0.15  # of those remembered; and the least share of new ones
BIN_WIDTH, BIN_COUNT = 0.01, 600  # in multiples of the reference fare
REFIT_SECONDS = 120.0  # or each window, while few answers are known
MEMORY_SECONDS, MEMORY_QUOTES = 7200.0, 20_000.0
# How far off the told curve may be: the midpoint and the logarithm of the spread, for all segments and for each.
COMMON_DOUBT, OWN_DOUBT = np.array([0.3, 0.5]), np.array([0.2, 0.15])
LONGEST_STEP = np.array([0.05, 0.15])
LEAST_DEVIATION = 0.01
CORNER = 0.04  # of a linear curve's width. Unrounded, a corner would make one surprise infinitely unlikely.


class Belief(Protocol):
    willingness: Willingness

    def add_exploration(self, prices: np.ndarray, riders: Riders) -> np.ndarray:
        """The prices to quote in place of a policy's."""
        ...

    def observe(self, now: float, riders: Riders, prices: np.ndarray, accepted: np.ndarray) -> None: ...


class FixedBelief:
    def __init__(self, willingness: Willingness) -> None:
        self.willingness = willingness

    def add_exploration(self, prices: np.ndarray, riders: Riders) -> np.ndarray:
        return prices

    def observe(self, now: float, riders: Riders, prices: np.ndarray, accepted: np.ndarray) -> None:
        pass


class LearningBelief:
    """The most probable curves, given fading counts of answers by segment and price. Segments err mostly together."""

    def __init__(self, willingness: Willingness, draws: np.ndarray) -> None:
        self.willingness, self._draws, self._explored_share = willingness, 2 * draws - 1, 1.0
        midpoints, deviations = to_midpoint_and_deviation(willingness.curve, willingness.multiples)
        self._told = np.column_stack([midpoints, np.log(deviations)])
        self._shape, count = self._told.copy(), len(midpoints)
        together, apart = np.ones((count, count)), np.eye(count) * (count > 1)
        self._prior = np.linalg.inv(np.kron(together, np.diag(COMMON_DOUBT**2)) + np.kron(apart, np.diag(OWN_DOUBT**2)))
        self._counts = np.zeros((2, count * BIN_COUNT))  # those who declined, and those who accepted
        self._fresh: list[np.ndarray] = []
        self._fitted_at = -np.inf

    def add_exploration(self, prices: np.ndarray, riders: Riders) -> np.ndarray:
        draws = self._draws[riders.id]
        return prices * (1 + EXPLORATION * np.sign(draws) * (np.abs(draws) < self._explored_share))

    def observe(self, now: float, riders: Riders, prices: np.ndarray, accepted: np.ndarray) -> None:
        # What a fee or a wait did is taken out, so that a spell of long waits is not read as a lower willingness.
        bins = np.rint((prices + self.willingness.perceived_extra_cost(riders)) / (riders.reference_fare * BIN_WIDTH))
        cells = (accepted * len(self._shape) + self.willingness.segments.of(riders)) * BIN_COUNT + bins
        self._fresh.append(cells[(bins >= 0) & (bins < BIN_COUNT)])
        if now >= self._fitted_at + REFIT_SECONDS or self._counts.sum() < 4 * EXPLORED_QUOTES:
            fresh = np.concatenate(self._fresh).astype(np.int64)
            self._counts *= np.exp((self._fitted_at - now) / MEMORY_SECONDS - len(fresh) / MEMORY_QUOTES)
            self._counts += np.bincount(fresh, minlength=self._counts.size).reshape(2, -1)
            self._fresh, self._fitted_at = [], now
            self._explored_share = max(EXPLORED_QUOTES / (self._counts.sum() + 1), LEAST_EXPLORED)
            self._refit()

    def _refit(self) -> None:
        """One damped step of Fisher scoring."""
        count, cells = len(self._shape), np.flatnonzero(self._counts.sum(axis=0) > 1e-3)
        (segment, bins), (declined, accepted) = np.divmod(cells, BIN_COUNT), self._counts[:, cells]
        deviation = np.exp(self._shape[segment, 1])
        score = (self._shape[segment, 0] - bins * BIN_WIDTH) / deviation
        share, slope = _share_and_slope(self.willingness.curve, score)
        slopes, variance = np.array([slope / deviation, -slope * score]), share * (1 - share)
        surprise = (accepted - (accepted + declined) * share) / variance
        gradient = np.column_stack([np.bincount(segment, surprise * each, count) for each in slopes]).ravel()
        information, own = self._prior.copy(), 2 * np.arange(count)
        for row, column in np.ndindex(2, 2):
            weights = (accepted + declined) * slopes[row] * slopes[column] / variance
            information[own + row, own + column] += np.bincount(segment, weights, count)
        step = np.linalg.solve(information, gradient - self._prior @ (self._shape - self._told).ravel()).reshape(-1, 2)
        self._shape += step / np.maximum(np.abs(step / LONGEST_STEP).max(axis=1, keepdims=True), 1.0)
        self._shape[:, 1] = np.maximum(self._shape[:, 1], np.log(LEAST_DEVIATION))
        multiples = to_curve_parameters(self.willingness.curve, self._shape[:, 0], np.exp(self._shape[:, 1]))
        self.willingness = replace(self.willingness, multiples=multiples)


def _share_and_slope(curve: str, score: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The share who accept a price this many standard deviations below the midpoint, and how fast that grows."""
    unit = DEVIATION_PER_SPREAD[curve]
    if curve == "linear":
        above_high, above_low = (0.5 + unit * score) / CORNER, (unit * score - 0.5) / CORNER
        share = CORNER * (np.logaddexp(0, above_high) - np.logaddexp(0, above_low))
        slope = special.expit(above_high) - special.expit(above_low)
    elif curve == "sigmoid":
        share = special.expit(unit * score)
        slope = share * (1 - share)
    else:
        share, slope = special.ndtr(score), np.exp(-(score**2) / 2) / np.sqrt(2 * np.pi)
    return np.clip(share, 1e-6, 1 - 1e-6), unit * slope
