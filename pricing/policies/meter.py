"""What riders really paid."""

import numpy as np

from pricing.policies.window import Window


class Meter:
    def prices(self, window: Window) -> np.ndarray:
        return window.riders.reference_fare
