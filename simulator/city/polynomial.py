"""A polynomial that stands in for a slow but smooth function of the plane, such as a map projection across one city."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

DEGREE = 4
TERM_COUNT = (DEGREE + 1) * (DEGREE + 2) // 2
GRID_POINTS_PER_SIDE = 9
MARGIN = 1e-3  # keeps the square from having no width when all points are in one place
POINTS_PER_CHUNK = 8192  # the terms of so many points fit in the processor's cache


@dataclass(frozen=True, eq=False)
class Polynomial:
    """A polynomial from two coordinates to two coordinates, which is valid inside one square."""

    centre: np.ndarray
    half_width: float
    coefficients: np.ndarray  # one row for each term

    def __call__(self, points: np.ndarray) -> np.ndarray:
        values = np.empty(points.shape)
        for start in range(0, len(points), POINTS_PER_CHUNK):
            chunk = slice(start, start + POINTS_PER_CHUNK)
            x = (points[chunk, 0] - self.centre[0]) / self.half_width
            y = (points[chunk, 1] - self.centre[1]) / self.half_width
            values[chunk] = _compute_terms(x, y).T @ self.coefficients
        return values


def fit_polynomial(
    function: Callable[[np.ndarray], np.ndarray], points: np.ndarray, tolerance: float
) -> Polynomial | None:
    """Fit a polynomial to a function, on a grid over the square around the points.

    Returns None if it misses the function by more than `tolerance` anywhere on that grid.
    """
    # Reducing each column on its own is much faster than reducing along the first axis.
    low = np.array([column.min() for column in points.T])
    high = np.array([column.max() for column in points.T])
    centre = (low + high) / 2
    half_width = float((high - low).max()) / 2 + MARGIN

    steps = np.linspace(-1, 1, GRID_POINTS_PER_SIDE)
    grid = np.stack(np.meshgrid(steps, steps), axis=-1).reshape(-1, 2)
    values = function(centre + half_width * grid)
    if not np.isfinite(values).all():
        return None
    terms = _compute_terms(grid[:, 0], grid[:, 1]).T
    coefficients = np.linalg.lstsq(terms, values, rcond=None)[0]
    largest_error = np.abs(terms @ coefficients - values).max()
    return Polynomial(centre, half_width, coefficients) if largest_error <= tolerance else None


def _compute_terms(x: np.ndarray, y: np.ndarray) -> np.ndarray:
    """Return one row for each term, in the order 1, x, y, x*x, x*y, y*y and so on."""
    terms = np.ones((TERM_COUNT, len(x)))
    for degree in range(1, DEGREE + 1):
        # The terms of one degree are those of the degree before times x, and then the last of those times y.
        first = degree * (degree + 1) // 2
        np.multiply(terms[first - degree : first], x, out=terms[first : first + degree])
        np.multiply(terms[first - 1], y, out=terms[first + degree])
    return terms
