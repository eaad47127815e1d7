"""The market of the paper's section 3: resources, groups of participants, and the edges between them."""

from functools import cached_property
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from pricing.checks import check_range, require, to_amounts, to_floats, to_price_limits, to_vector
from pricing.curves import Curve
from pricing.edges import EdgeList, Edges, edges_from_matrix
from pricing.revenue import WHOLE_PRICE, Revenue, SaleValue
from pricing.short_arrays import filled, is_all_true

Arrivals = Literal["binomial", "poisson"]


class Market:
    """Resources with capacities, and groups whose members are offered a price.

    Matching resource u to a member of group v who accepted price x earns x + weights[u, v].

    `capacity`, `size` and the three kinds of price hold one value for each resource or group, or one for all.

    Args:
        weights: A (resources, groups) array, with -inf for no edge.
        curve: The probability that a member of each group accepts a price.
        capacity: How many members each resource can serve. The paper calls it c_u.
        size: How many members each group has. The paper calls it n_v. With Poisson arrivals it is a mean, and may be
            a fraction.
        arrivals: The distribution of the number who accept: "binomial" or "poisson".
        fixed_prices: Where not NaN, the group has accepted that price already and all its members are certain to
            come. Such a group ignores `min_price` and `max_price`.
        min_price: The lowest price that `optimal_prices` may offer a group, or -inf for no floor.
        max_price: The highest such price, or inf for no cap. At its cap, more of a group may accept than are served.
        surplus_weight: A number from 0 to 1. A match then also earns this times the member's expected surplus, which
            is `curve.mean_surplus(x)`. All the results that are called a profit or a bound include that amount.
        revenue: What a match earns in place of its price x. A window with a minimum pay for drivers sets it. This
            argument is internal, and may change.

    Attributes:
        resource_count: How many resources there are.
        group_count: How many groups there are.
        is_fixed: Whether each group has a fixed price.
    """

    def __init__(
        self,
        weights: ArrayLike | Edges,
        curve: Curve,
        capacity: ArrayLike = 1,
        size: ArrayLike = 1,
        arrivals: Arrivals = "binomial",
        fixed_prices: ArrayLike | None = None,
        min_price: ArrayLike | None = None,
        max_price: ArrayLike | None = None,
        surplus_weight: float = 0.0,
        *,
        revenue: Revenue = WHOLE_PRICE,
    ) -> None:
        if arrivals not in ("binomial", "poisson"):
            raise ValueError(f"arrivals must be 'binomial' or 'poisson', not {arrivals!r}")
        if not isinstance(curve, Curve):
            raise TypeError("curve must be a Linear, Sigmoid or Gaussian; wrap a function of your own in CustomCurve")
        self.edges = weights if isinstance(weights, Edges) else edges_from_matrix(weights)
        self.resource_count, self.group_count = self.edges.shape
        if curve.centre.shape not in ((), (self.group_count,)):
            raise ValueError(f"the curve has {len(curve.centre)} groups, but the weights have {self.group_count}")
        self.curve = curve
        if surplus_weight != 0:
            check_range("surplus_weight", surplus_weight, 0, 1)
        self.surplus_weight = float(surplus_weight)
        self.sale_value = SaleValue(curve, revenue, self.surplus_weight)
        self.arrivals = arrivals
        self.capacity = to_amounts("capacity", capacity, self.resource_count, "resources", whole=True)
        self.size = to_amounts("size", size, self.group_count, "groups", whole=arrivals == "binomial")

        if fixed_prices is None:
            self.fixed_prices = filled(self.group_count, np.nan)
        else:
            self.fixed_prices = to_vector("fixed_prices", fixed_prices, self.group_count, "groups")
        is_free = np.isnan(self.fixed_prices)
        self.is_fixed = ~is_free
        self.has_fixed = not is_all_true(is_free)
        if self.has_fixed:
            self._check_fixed_groups()

        self.min_price, self.max_price = to_price_limits(min_price, max_price, self.group_count)
        self.has_limits = min_price is not None or max_price is not None

    def _check_fixed_groups(self) -> None:
        require(~np.isinf(self.fixed_prices), "fixed_prices must be finite, or NaN for not fixed", self.fixed_prices)
        if self.arrivals == "poisson":  # Otherwise all the sizes are whole.
            require(~self.is_fixed | (self.size % 1 == 0), "a fixed-price group's size must be whole", self.size)

    @classmethod
    def from_edges(
        cls,
        resources: ArrayLike,
        groups: ArrayLike,
        weights: ArrayLike,
        curve: Curve,
        capacity: ArrayLike = 1,
        size: ArrayLike = 1,
        arrivals: Arrivals = "binomial",
        fixed_prices: ArrayLike | None = None,
        shape: tuple[int, int] | None = None,
        min_price: ArrayLike | None = None,
        max_price: ArrayLike | None = None,
        surplus_weight: float = 0.0,
    ) -> "Market":
        """Build a market from a list of its edges.

        Args:
            resources: The index of each edge's resource.
            groups: The index of each edge's group.
            weights: Each edge's weight.
            curve: This is as for `Market`. So are `capacity`, `size`, `arrivals`, `fixed_prices`, `min_price`,
                `max_price` and `surplus_weight`.
            shape: The number of resources and of groups. By default they are the least that fit the other arguments.
        """
        if not shape:
            resource_count = _infer_count(resources, capacity)
            group_count = _infer_count(groups, curve.centre, size, min_price, max_price)
            shape = (resource_count, group_count)
        edges = EdgeList.from_unsorted(resources, groups, weights, shape)
        return cls(edges, curve, capacity, size, arrivals, fixed_prices, min_price, max_price, surplus_weight)

    @cached_property
    def weights(self) -> np.ndarray:
        """The weights, as a read-only (resources, groups) array with -inf for no edge."""
        weights = self.edges.matrix()
        weights.setflags(write=False)
        return weights

    def acceptance(self, prices: np.ndarray) -> np.ndarray:
        """Return the probability that a member of each group accepts `prices`. It is 1 for a fixed-price group."""
        shares = self.curve.acceptance(prices)
        return np.where(self.is_fixed, 1.0, shares) if self.has_fixed else shares

    def within_limits(self, prices: np.ndarray) -> np.ndarray:
        """Return the nearest prices to `prices` that the groups may be offered. A fixed-price group keeps its own."""
        if self.has_limits:
            prices = np.minimum(np.maximum(prices, self.min_price), self.max_price)
        return np.where(self.is_fixed, self.fixed_prices, prices) if self.has_fixed else prices

    def checked_prices(self, prices: ArrayLike) -> np.ndarray:
        """Check a caller's `prices`, and return one for each group. A fixed-price group gets its own."""
        prices = to_vector("prices", prices, self.group_count, "groups")
        prices = np.where(self.is_fixed, self.fixed_prices, prices)
        require(prices > -np.inf, "prices must be numbers, or inf for no offer", prices)
        return prices


def _infer_count(indices: ArrayLike, *parameters: ArrayLike | None) -> int:
    """Return how many resources or groups there are.

    That is the length of the first of `parameters` that is an array. If none is, it is the highest index plus one.
    """
    for values in parameters:
        if values is not None and np.ndim(values) > 0:
            return np.size(values)
    highest_index = np.nan_to_num(to_floats("indices", indices)).max(initial=-1)
    return int(highest_index) + 1
