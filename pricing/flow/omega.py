"""omega / (1 + omega), where Wright's omega solves omega + log(omega) = z: a sigmoid's acceptance at its best price.

The solver needs it so often that it is read from polynomials, which match SciPy's value to rounding error.
"""

import math

import numpy as np
from scipy.special import wrightomega

from pricing.flow.jit import inlined, kernel

REACH = 40
PIECES_PER_UNIT = 8
DEGREE = 7


def _interpolate() -> np.ndarray:
    """A row of coefficients for each piece, highest power first, in the position from -1/2 to 1/2 within it."""
    nodes = np.polynomial.chebyshev.chebpts1(DEGREE + 1) / 2
    omega = wrightomega((np.arange(2 * REACH * PIECES_PER_UNIT) + 0.5 + nodes[:, None]) / PIECES_PER_UNIT - REACH)
    return np.ascontiguousarray(np.linalg.solve(np.vander(nodes), omega / (1 + omega)).T)


COEFFICIENTS = _interpolate()


@inlined
def omega_share(z: float) -> float:
    if abs(z) >= REACH:
        return share_in_the_tails(z)
    whole = math.floor(z * PIECES_PER_UNIT)
    piece, within = np.uint64(whole + REACH * PIECES_PER_UNIT), z * PIECES_PER_UNIT - whole - 0.5
    share = 0.0
    for power in range(DEGREE + 1):
        share = share * within + COEFFICIENTS[piece, power]
    return share


@kernel
def share_in_the_tails(z: float) -> float:
    if z < 0.0:
        return math.exp(z)
    omega = z - math.log(z)
    for _ in range(3):  # Newton's method
        omega *= 1.0 + (z - omega - math.log(omega)) / (1.0 + omega)
    return omega / (1.0 + omega)
