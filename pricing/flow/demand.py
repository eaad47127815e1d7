"""What a group demands when it charges its monopoly price for a marginal cost.

The functions that return a pair give the acceptance probability there, and how fast it falls with the cost.
"""

import math

import numpy as np

from pricing.flow.jit import entry_point, inlined, kernel
from pricing.flow.state import GAUSSIAN, LINEAR, SIGMOID, State

GAUSSIAN_TAIL = 30.0  # standard deviations beyond which nobody accepts, to double precision


@inlined
def demand_at(state: State, index: int, cost: float) -> tuple[float, float]:
    group = state.groups[index]
    if group.kind == LINEAR:
        share, slope = linear_share(group.centre, group.spread, cost)
    elif group.kind == SIGMOID:
        share, slope = sigmoid_share(group.centre, group.spread, cost)
    elif group.kind == GAUSSIAN:
        share, slope = gaussian_share(group.centre, group.spread, cost)
    else:
        share, slope = tabulated_share(state.knots, index, cost)
    return group.members * share, group.members * slope


@inlined
def linear_share(high: float, width: float, cost: float) -> tuple[float, float]:
    slope = 0.5 / width
    share = (high - cost) * slope
    if share > 1.0:
        return 1.0, 0.0
    if share <= 0.0:
        return 0.0, 0.0
    return share, slope


@inlined
def sigmoid_share(midpoint: float, scale: float, cost: float) -> tuple[float, float]:
    odds = wright_omega((midpoint - cost) / scale - 1.0)
    declining = 1.0 / (1.0 + odds)
    return odds * declining, odds * declining**3 / scale


@kernel
def gaussian_share(midpoint: float, scale: float, cost: float) -> tuple[float, float]:
    if cost - midpoint > GAUSSIAN_TAIL * scale:
        return 0.0, 0.0
    score = gaussian_score((cost - midpoint) / scale)
    share = 0.5 * math.erfc(score / math.sqrt(2.0))
    mills = mills_ratio(score)
    return share, share / mills / (2.0 - score * mills) / scale


@kernel
def tabulated_share(knots: np.ndarray, index: int, cost: float) -> tuple[float, float]:
    low, high = 0, knots.shape[2] - 1
    if cost <= knots[index, 0, low]:
        return knots[index, 1, low], 0.0
    if cost >= knots[index, 0, high]:
        return 0.0, 0.0
    while high - low > 1:
        middle = (low + high) // 2
        if knots[index, 0, middle] <= cost:
            low = middle
        else:
            high = middle
    slope = (knots[index, 1, low] - knots[index, 1, high]) / (knots[index, 0, high] - knots[index, 0, low])
    return knots[index, 1, low] - slope * (cost - knots[index, 0, low]), slope


@kernel
def wright_omega(z: float) -> float:
    """The root of w + log(w) = z, by the fourth-order iteration of Fritsch, Shafer and Crowley."""
    if z < -36.0:
        return math.exp(z)
    if z < -1.5:
        omega = math.exp(z)
        omega /= 1.0 + omega
    elif z < 3.0:
        omega = 0.5671 + z * (0.3619 + z * (0.0715 - 0.0014 * z * z))
    else:
        omega = z - math.log(z) * (1.0 - 1.0 / z)
    for _ in range(4):
        residual = z - omega - math.log(omega)
        newton = residual / (1.0 + omega)
        damping = 1.0 + omega + residual * (2.0 / 3.0)
        omega *= 1.0 + newton * (damping - 0.5 * newton) / (damping - newton)
        if abs(newton) < 1e-4:
            break
    return omega


@inlined
def mills_ratio(score: float) -> float:
    return math.sqrt(0.5 * math.pi) * math.erfc(score / math.sqrt(2.0)) * math.exp(0.5 * score * score)


@kernel
def gaussian_score(cost_score: float) -> float:
    """The root of z - mills_ratio(z) = cost_score. The left side is concave, so Newton climbs to it from below."""
    if cost_score > GAUSSIAN_TAIL:
        return cost_score + 1.0 / cost_score
    score = cost_score if cost_score > 0.0 else -math.sqrt(2.0 * math.log(1.0 - cost_score))
    for _ in range(50):
        mills = mills_ratio(score)
        step = (cost_score - score + mills) / (2.0 - score * mills)
        score += step
        if abs(step) < 1e-9:
            break
    return score


@entry_point
def fill_monopoly_prices(
    kind: int, midpoints: np.ndarray, scales: np.ndarray, costs: np.ndarray, prices: np.ndarray
) -> None:
    """The best price for each marginal cost, on the two curves that have no elementary formula for it."""
    for index in range(len(costs)):
        midpoint, scale, cost = midpoints[index], scales[index], costs[index]
        if kind == GAUSSIAN:
            prices[index] = midpoint + scale * gaussian_score((cost - midpoint) / scale)
        else:
            odds = wright_omega((midpoint - cost) / scale - 1.0)
            # Of two equal forms, take the one that does not subtract large numbers.
            prices[index] = midpoint - scale * math.log(odds) if odds > 1.0 else cost + scale * (1.0 + odds)
