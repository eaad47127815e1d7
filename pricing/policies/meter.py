"""The `meter` policy, which asks what riders really paid."""

import numpy as np

from pricing.policies.window import Window


class Meter:
    """Every rider is quoted their reference fare: what they really paid."""

    def prices(self, window: Window) -> np.ndarray:
        """Return a price for each of `window.riders`, in money."""
        return window.riders.reference_fare
