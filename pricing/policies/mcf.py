"""The method of Hikima, Akagi and Kim."""

import numpy as np

from pricing.policies.window import Window


class MinCostFlow:
    """The prices that are optimal for this window's fluid problem."""

    def prices(self, window: Window) -> np.ndarray:
        """Money for each of `window.riders`."""
        return window.quotes(window.solution)
