"""The linear curve. Its likelihood has corners, so the search uses no derivatives and intervals are profiled."""

from collections.abc import Callable

import numpy as np
from scipy import optimize

from simulator.acceptance.estimation.estimate import Z_95, Estimate, Interval

MAX_GROUPS = 2000
LOG_GAPS = (-30.0, 20.0)

Groups = tuple[np.ndarray, np.ndarray]  # multiples, and how many quotes each stands for


def fit_linear(multiples: np.ndarray, accepted: np.ndarray) -> Estimate:
    """The accepted and the declined multiples must overlap."""
    if multiples[accepted].mean() > multiples[~accepted].mean():
        return _mirrored(fit_linear(-multiples, accepted))
    # `low` lies below every refusal and `high` above every acceptance, so each is sought as the log of that gap.
    cheapest_refusal, dearest_acceptance = multiples[~accepted].min(), multiples[accepted].max()
    overlap = dearest_acceptance - cheapest_refusal
    below, above = (dearest_acceptance - multiples[accepted]), (multiples[~accepted] - cheapest_refusal)

    def loss(low_gap: float, high_gap: float, yes: Groups, no: Groups) -> float:
        low_gap, high_gap = overlap * np.exp(low_gap), overlap * np.exp(high_gap)
        width = low_gap + overlap + high_gap
        return -sum(
            float(counts @ np.log(np.minimum((distances + gap) / width, 1)))
            for (distances, counts), gap in ((yes, high_gap), (no, low_gap))
        )

    groups = _grouped(below), _grouped(above)

    def low_profile(gap: float) -> float:
        return _least(lambda other: loss(gap, other, *groups)).fun

    def high_profile(gap: float) -> float:
        return _least(lambda other: loss(other, gap, *groups)).fun

    best = _least(low_profile)
    low_gap, high_gap = best.x, _least(lambda other: loss(best.x, other, *groups)).x
    ceiling = best.fun + Z_95**2 / 2

    def low(gap: float | None) -> float | None:
        return None if gap is None else float(cheapest_refusal - overlap * np.exp(gap))

    def high(gap: float | None) -> float | None:
        return None if gap is None else float(dearest_acceptance + overlap * np.exp(gap))

    low_near, low_far = _crossings(low_profile, low_gap, ceiling)
    high_near, high_far = _crossings(high_profile, high_gap, ceiling)
    return Estimate(
        "linear",
        {
            "low": float(cheapest_refusal - overlap * np.exp(low_gap)),
            "high": float(dearest_acceptance + overlap * np.exp(high_gap)),
        },
        {"low": (low(low_far), low(low_near)), "high": (high(high_near), high(high_far))},
        -loss(low_gap, high_gap, (below, np.ones(len(below))), (above, np.ones(len(above)))),
    )


def _grouped(values: np.ndarray) -> Groups:
    """Neighbours merged into their mean, in groups that shrink to one at the ends, where the likelihood is steepest."""
    if len(values) <= MAX_GROUPS:
        return values, np.ones(len(values))
    shares = (1 - np.cos(np.linspace(0, np.pi, MAX_GROUPS))) / 2
    edges = np.union1d(np.round(shares * len(values)).astype(int), [1])
    return np.add.reduceat(np.sort(values), edges[:-1]) / np.diff(edges), np.diff(edges).astype(float)


def _least(function: Callable[[float], float]) -> optimize.OptimizeResult:
    return optimize.minimize_scalar(function, bounds=LOG_GAPS, method="bounded", options={"xatol": 1e-7})


def _crossings(profile: Callable[[float], float], best: float, ceiling: float) -> Interval:
    near, far = (
        optimize.brentq(lambda gap: profile(gap) - ceiling, best, end, xtol=1e-4)
        if profile(best) < ceiling < profile(end)
        else None
        for end in LOG_GAPS
    )
    return LOG_GAPS[0] if near is None else near, far


def _mirrored(estimate: Estimate) -> Estimate:
    intervals = {
        name: (None if upper is None else -upper, None if lower is None else -lower)
        for name, (lower, upper) in estimate.intervals.items()
    }
    parameters = {name: -value for name, value in estimate.parameters.items()}
    return Estimate(estimate.curve, parameters, intervals, estimate.log_likelihood)
