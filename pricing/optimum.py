"""The paper's Algorithm 1: solve (FP) and read the prices off its flow."""

from typing import Literal

from pricing.market import Market
from pricing.searching import Search
from pricing.solution import Solution, certify


def optimal_prices(
    market: Market, method: Literal["exact", "capacity-scaling"] = "exact", delta: float = 1e-3
) -> Solution:
    """The prices that maximise the fluid bound (PA). They earn at least 1 - 1/e of the best possible expected profit.

    Args:
        market: What to price. If it has price limits, the prices and that guarantee are among those within them.
        method: "exact", or "capacity-scaling" for the paper's own, much slower algorithm.
        delta: Capacity scaling moves flow in multiples of this.

    Returns:
        The prices, the flow, and the certificate that they are optimal.
    """
    if method == "capacity-scaling":
        from pricing.capacity_scaling import capacity_scaling  # slow to import

        return capacity_scaling(market, delta)
    if method != "exact":
        raise ValueError(f"method must be 'exact' or 'capacity-scaling', not {method!r}")
    search = Search(market).run()
    return certify(market, search.flow, search.shadow_prices, search.marginal_costs, exact=True)
