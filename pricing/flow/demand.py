"""What a group demands when it charges its monopoly price for a marginal cost.

The functions that return a pair give the acceptance probability there, and how fast it falls with the cost.
"""

import math

import numpy as np

from pricing.flow.jit import entry_point, inlined, kernel
from pricing.flow.omega import omega_share
from pricing.flow.state import FIXED, GAUSSIAN, LINEAR, SIGMOID, State

GAUSSIAN_TAIL = 30.0  # standard deviations beyond which nobody accepts, to double precision


@inlined
def demand_at(state: State, index: int, cost: float) -> tuple[float, float]:
    """At the best price within the group's limits. It includes those who accept a cap and go unmatched."""
    group = state.groups[index]
    if group.kind == LINEAR:
        share, slope = linear_share(group.centre, group.spread, cost)
    elif group.kind == SIGMOID:
        share, slope = sigmoid_share(group.centre, group.spread, cost)
    elif group.kind == GAUSSIAN:
        share, slope = gaussian_share(group.centre, group.spread, cost)
    else:
        share, slope = tabulated_share(state.knots, index, cost)
    if share < group.share_at_cap:
        return group.members * group.share_at_cap, 0.0
    if share > group.share_at_floor:
        return group.members * group.share_at_floor, 0.0
    return group.members * share, group.members * slope


@inlined
def demand_worth_serving(state: State, index: int, cost: float) -> tuple[float, float]:
    """Nothing at a cost of the group's highest price or more, which includes the infinite cost of having no edge."""
    group = state.groups[index]
    if cost >= group.max_price:
        return 0.0, 0.0
    if group.kind == FIXED:
        return group.members, 0.0
    return demand_at(state, index, cost)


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
    per_dollar = 1.0 / scale
    share = omega_share((midpoint - cost) * per_dollar - 1.0)
    return share, share * (1.0 - share) ** 2 * per_dollar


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
def to_gaussian_scores(cost_scores: np.ndarray) -> None:
    """Apply gaussian_score in place."""
    for index in range(len(cost_scores)):
        cost_scores[index] = gaussian_score(cost_scores[index])
