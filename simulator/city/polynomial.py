"""A polynomial that stands in for a slow, smooth map of the plane, such as a projection across one city."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

DEGREE = 4
GRID = 9
CHUNK = 8192  # points whose terms fit in the processor's cache


@dataclass(frozen=True, eq=False)
class Polynomial:
    centre: np.ndarray
    radius: float
    coefficients: np.ndarray

    @classmethod
    def fitted(
        cls, exact: Callable[[np.ndarray], np.ndarray], points: np.ndarray, tolerance: float
    ) -> "Polynomial | None":
        """On a square around the points. None if it is further off than `tolerance` on a grid over that."""
        low, high = (np.array([bound(axis) for axis in points.T]) for bound in (np.min, np.max))
        centre, radius = (low + high) / 2, float((high - low).max()) / 2 + 1e-3
        grid = np.stack(np.meshgrid(*[np.linspace(-1, 1, GRID)] * 2), axis=-1).reshape(-1, 2)
        if not np.isfinite(values := exact(centre + radius * grid)).all():
            return None
        terms = _terms(*grid.T).T
        coefficients = np.linalg.lstsq(terms, values, rcond=None)[0]
        return cls(centre, radius, coefficients) if np.abs(terms @ coefficients - values).max() <= tolerance else None

    def __call__(self, points: np.ndarray) -> np.ndarray:
        values = np.empty(points.shape)
        for first in range(0, len(points), CHUNK):
            x, y = ((points[first : first + CHUNK, axis] - self.centre[axis]) / self.radius for axis in (0, 1))
            values[first : first + CHUNK] = _terms(x, y).T @ self.coefficients
        return values


def _terms(x: np.ndarray, y: np.ndarray) -> np.ndarray:
    """Those of each degree come from those of the degree before."""
    terms = np.ones(((DEGREE + 1) * (DEGREE + 2) // 2, len(x)))
    for degree in range(1, DEGREE + 1):
        first = degree * (degree + 1) // 2
        np.multiply(terms[first - degree : first], x, out=terms[first : first + degree])
        np.multiply(terms[first - 1], y, out=terms[first + degree])
    return terms
