"""The paper's Algorithm 1: solve the flow problem (FP), and read the prices off its flow."""

from typing import Literal

from pricing.market import Market
from pricing.searching import find_optimum
from pricing.solution import Solution, certify


def optimal_prices(
    market: Market, method: Literal["exact", "capacity-scaling"] = "exact", delta: float = 1e-3
) -> Solution:
    """Return the prices that are best if each group's random demand is replaced by its mean.

    This is the paper's problem (PA). Its prices earn at least 1 - 1/e of the best possible expected profit.

    Args:
        market: The market to price. If it has price limits, the prices stay within them, and the guarantee is
            against the best prices within them.
        method: "exact", or "capacity-scaling" for the paper's own, much slower algorithm.
        delta: Capacity scaling moves flow in multiples of this.

    Returns:
        The prices, the flow, and the certificate that they are optimal.
    """
    if method == "capacity-scaling":
        from pricing.capacity_scaling import solve_by_capacity_scaling  # It is slow to import.

        return solve_by_capacity_scaling(market, delta)
    if method != "exact":
        raise ValueError(f"method must be 'exact' or 'capacity-scaling', not {method!r}")
    return certify(market, *find_optimum(market), exact=True)
