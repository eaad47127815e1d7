"""The `mcf` policy, which is the min-cost flow method of Hikima, Akagi and Kim."""

import numpy as np

from pricing.policies.window import Window


class MinCostFlow:
    """Quotes the prices that `optimal_prices` finds for the window's market, with no regard for later windows."""

    def prices(self, window: Window) -> np.ndarray:
        """Return a price for each of `window.riders`, in money."""
        return window.quotes(window.solution)
