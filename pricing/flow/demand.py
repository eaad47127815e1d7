"""A group's demand when it is charged its best price for a given marginal cost.

The best price x has x - cost = markup * p(x) / -p'(x), where p is the acceptance curve. The *markup* is 1 less the
weight on the members' surplus. So it is 1 for a monopoly, and 0 if the price equals the cost.

Each kind of curve has a function here that returns the *share* p(x) who accept that price, and the *slope*: how fast
the share falls as the cost rises.
"""

import math

import numpy as np

from pricing.flow.array_functions import Floats, compiled
from pricing.flow.jit import entry_point, inlined, kernel
from pricing.flow.state import FIXED, GAUSSIAN, LINEAR, SIGMOID, State

# The sigmoid's share is read from polynomials, for z between -OMEGA_RANGE and OMEGA_RANGE.
OMEGA_RANGE = 40
OMEGA_PIECES_PER_UNIT = 8
OMEGA_DEGREE = 7
OMEGA_FITTING_STEPS = 8
OMEGA_TAIL_NEWTON_STEPS = 3

GAUSSIAN_TAIL = 30.0  # Beyond this many standard deviations nobody accepts, to double precision.
GAUSSIAN_MAX_NEWTON_STEPS = 50
GAUSSIAN_TOLERANCE = 1e-9

# The rows of a group's table in `State.knots`.
KNOT_COST = 0
KNOT_SHARE = 1
KNOT_PRICE = 2


@inlined
def demand_worth_serving(state: State, group_index: int, cost: float) -> tuple[float, float]:
    """Return the demand that can be served at a profit, and its slope, for a group of any kind.

    It is zero once the cost reaches the group's highest price. That covers a group with no edge, whose cost is inf.
    """
    group = state.groups[group_index]
    if cost >= group.max_price:
        return 0.0, 0.0
    if group.kind == FIXED:
        return group.members, 0.0
    return elastic_demand(state, group_index, cost)


@inlined
def elastic_demand(state: State, group_index: int, cost: float) -> tuple[float, float]:
    """Return the demand at the best price within the group's limits, and its slope. The group must not be FIXED.

    The demand includes members who accept a capped price and are then left unmatched.
    """
    group = state.groups[group_index]
    share, slope = best_share(state, group_index, cost, group.markup, group.log_markup)
    if group.loss_rate > 0.0 and share > group.share_at_kink:
        share, slope = share_below_kink(state, group_index, cost)

    # A price that is held at a limit does not move with the cost, so the slope is zero.
    if share < group.share_at_cap:
        return group.members * group.share_at_cap, 0.0
    if share > group.share_at_floor:
        return group.members * group.share_at_floor, 0.0
    return group.members * share, group.members * slope


@inlined
def best_share(state: State, group_index: int, cost: float, markup: float, log_markup: float) -> tuple[float, float]:
    """Return the share and the slope for the group's kind of curve, as if its revenue were the whole price."""
    group = state.groups[group_index]
    if group.kind == LINEAR:
        return linear_share(group.centre, group.spread, cost, markup)
    if group.kind == SIGMOID:
        return sigmoid_share(group.centre, group.spread, cost, markup, log_markup)
    if group.kind == GAUSSIAN:
        return gaussian_share(group.centre, group.spread, cost, markup)
    return tabulated_share(state.knots, group_index, cost, markup)


@kernel
def share_below_kink(state: State, group_index: int, cost: float) -> tuple[float, float]:
    """Return the share and the slope of a group whose best price is at the kink of its revenue, or below it.

    Below the kink, the revenue is a steeper line. That is the same as the whole price at a cost nearer to the kink,
    with less weight on surplus.
    """
    group = state.groups[group_index]
    steepness = 1.0 + group.loss_rate
    nearer_cost = (cost + group.loss_rate * group.kink_price) / steepness
    markup = (group.markup + group.loss_rate) / steepness
    share, slope = best_share(state, group_index, nearer_cost, markup, math.log(markup))
    if share < group.share_at_kink:
        return group.share_at_kink, 0.0
    return share, slope / steepness


@inlined
def linear_share(high: float, width: float, cost: float, markup: float) -> tuple[float, float]:
    """A monopoly's price is halfway between the cost and `high`, the price that nobody accepts."""
    slope = 1.0 / ((1.0 + markup) * width)
    share = (high - cost) * slope
    if share > 1.0:
        return 1.0, 0.0
    if share <= 0.0:
        return 0.0, 0.0
    return share, slope


@inlined
def sigmoid_share(midpoint: float, scale: float, cost: float, markup: float, log_markup: float) -> tuple[float, float]:
    """The odds of acceptance times the markup are Wright's omega of (midpoint - cost) / scale - markup + log_markup."""
    inverse_scale = 1.0 / scale
    share = omega_share((midpoint - cost) * inverse_scale - markup + log_markup)
    if markup == 1.0:  # This saves two divisions.
        return share, share * (1.0 - share) ** 2 * inverse_scale
    share /= share + markup * (1.0 - share)
    declining = 1.0 - share
    return share, share * declining**2 * inverse_scale / (declining + markup * share)


def _fit_omega_polynomials() -> np.ndarray:
    """Return a row of coefficients for each piece of `omega_share`, with the highest power first.

    A polynomial's argument is the position within its piece, from -1/2 to 1/2.
    """
    nodes = np.polynomial.chebyshev.chebpts1(OMEGA_DEGREE + 1) / 2
    piece_centres = np.arange(2 * OMEGA_RANGE * OMEGA_PIECES_PER_UNIT) + 0.5
    z = (piece_centres + nodes[:, None]) / OMEGA_PIECES_PER_UNIT - OMEGA_RANGE
    # Newton's method on the logarithm of omega falls to the root from any start above it.
    log_omega = np.minimum(z, np.log1p(np.abs(z)))
    for _ in range(OMEGA_FITTING_STEPS):
        log_omega -= (np.exp(log_omega) + log_omega - z) / (np.exp(log_omega) + 1)
    omega = np.exp(log_omega)
    coefficients = np.linalg.solve(np.vander(nodes), omega / (1 + omega))
    return np.ascontiguousarray(coefficients.T)


OMEGA_COEFFICIENTS = _fit_omega_polynomials()


@inlined
def omega_share(z: float) -> float:
    """Return omega / (1 + omega), where Wright's omega solves omega + log(omega) = z.

    The solver needs this so often that it is read from polynomials. They match SciPy's value to rounding error.
    """
    if abs(z) >= OMEGA_RANGE:
        return omega_share_in_tails(z)
    piece_from_zero = math.floor(z * OMEGA_PIECES_PER_UNIT)
    piece = np.uint64(piece_from_zero + OMEGA_RANGE * OMEGA_PIECES_PER_UNIT)
    position = z * OMEGA_PIECES_PER_UNIT - piece_from_zero - 0.5
    share = 0.0
    for term in range(OMEGA_DEGREE + 1):  # Horner's rule
        share = share * position + OMEGA_COEFFICIENTS[piece, term]
    return share


@kernel
def omega_share_in_tails(z: float) -> float:
    """Return `omega_share` for a `z` that the polynomials do not cover."""
    if z < 0.0:
        return math.exp(z)
    omega = large_omega(z)
    return omega / (1.0 + omega)


@compiled
def find_sigmoid_acceptance(midpoints: Floats, scales: Floats, prices: Floats) -> np.ndarray:
    shares = np.empty(len(prices))
    for index in range(len(prices)):
        shares[index] = 1.0 / (1.0 + np.exp((prices[index] - midpoints[index]) / scales[index]))
    return shares


@compiled
def find_sigmoid_prices(midpoints: Floats, scales: Floats, costs: Floats, markup: float) -> np.ndarray:
    """Return the best price for each cost. The `markup` must be above 0."""
    prices = np.empty(len(costs))
    offset = markup - math.log(markup)
    for index in range(len(costs)):
        z = (midpoints[index] - costs[index]) / scales[index] - offset
        omega = wright_omega(z) if math.isfinite(z) else max(z, 0.0)
        # These two formulas are equal. Each is used where it does not subtract large numbers.
        if omega > 1.0:
            prices[index] = midpoints[index] - scales[index] * math.log(omega / markup)
        else:
            prices[index] = costs[index] + scales[index] * (markup + omega)
    return prices


@kernel
def wright_omega(z: float) -> float:
    """Return the omega that solves omega + log(omega) = z. Newton's method removes any error of the polynomials."""
    if z <= -OMEGA_RANGE:
        return math.exp(z)
    if z >= OMEGA_RANGE:
        return large_omega(z)
    share = omega_share(z)
    return improve_omega(share / (1.0 - share), z)


@inlined
def large_omega(z: float) -> float:
    omega = z - math.log(z)
    for _ in range(OMEGA_TAIL_NEWTON_STEPS):
        omega = improve_omega(omega, z)
    return omega


@inlined
def improve_omega(omega: float, z: float) -> float:
    return omega * (1.0 + (z - omega - math.log(omega)) / (1.0 + omega))


@kernel
def gaussian_share(midpoint: float, scale: float, cost: float, markup: float) -> tuple[float, float]:
    """The share is the normal distribution's upper tail beyond the best price."""
    if cost - midpoint > GAUSSIAN_TAIL * scale:
        return 0.0, 0.0
    price_score = gaussian_price_score((cost - midpoint) / scale, markup)
    share = 0.5 * math.erfc(price_score / math.sqrt(2.0))
    mills = mills_ratio(price_score)
    slope = share / mills / (1.0 + markup - markup * price_score * mills) / scale
    return share, slope


@inlined
def mills_ratio(score: float) -> float:
    """Return the standard normal distribution's upper tail divided by its density."""
    return math.sqrt(0.5 * math.pi) * math.erfc(score / math.sqrt(2.0)) * math.exp(0.5 * score * score)


@kernel
def gaussian_price_score(cost_score: float, markup: float) -> float:
    """Return the best price for a cost. Both are in standard deviations from the midpoint.

    The price is the root of z - markup * mills_ratio(z) = cost_score. The left side is concave, so Newton's method
    climbs to the root from below.
    """
    if cost_score > GAUSSIAN_TAIL:
        return cost_score + markup / cost_score
    score = cost_score
    if cost_score < 0.0:
        score = max(cost_score, -math.sqrt(2.0 * math.log(1.0 - cost_score / markup)))
    for _ in range(GAUSSIAN_MAX_NEWTON_STEPS):
        margin = markup * mills_ratio(score)
        step = (cost_score - score + margin) / (1.0 + markup - score * margin)
        score += step
        if abs(step) < GAUSSIAN_TOLERANCE:
            break
    return score


@entry_point
def convert_to_price_scores(cost_scores: np.ndarray, markup: float) -> None:
    """Replace each of `cost_scores` with its `gaussian_price_score`."""
    for index in range(len(cost_scores)):
        cost_scores[index] = gaussian_price_score(cost_scores[index], markup)


@kernel
def tabulated_share(knots: np.ndarray, group_index: int, cost: float, markup: float) -> tuple[float, float]:
    """The share is interpolated between the two knots on either side of the cost, which bisection finds."""
    low = 0
    high = knots.shape[2] - 1
    if cost <= knot_cost(knots, group_index, low, markup):
        return knots[group_index, KNOT_SHARE, low], 0.0
    if cost >= knot_cost(knots, group_index, high, markup):
        return 0.0, 0.0
    while high - low > 1:
        middle = (low + high) // 2
        if knot_cost(knots, group_index, middle, markup) <= cost:
            low = middle
        else:
            high = middle
    low_cost = knot_cost(knots, group_index, low, markup)
    high_cost = knot_cost(knots, group_index, high, markup)
    low_share = knots[group_index, KNOT_SHARE, low]
    slope = (low_share - knots[group_index, KNOT_SHARE, high]) / (high_cost - low_cost)
    return low_share - slope * (cost - low_cost), slope


@inlined
def knot_cost(knots: np.ndarray, group_index: int, knot: int, markup: float) -> float:
    """Return the marginal cost at which this knot's price is the best one."""
    return markup * knots[group_index, KNOT_COST, knot] + (1.0 - markup) * knots[group_index, KNOT_PRICE, knot]
