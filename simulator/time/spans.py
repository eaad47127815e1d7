"""Adding up spells of time between the edges of intervals."""

import numpy as np


def seconds_within(edges: np.ndarray, starts: np.ndarray, ends: np.ndarray) -> np.ndarray:
    ones = np.ones(len(starts))
    return np.diff(time_since(edges, starts, ones) - time_since(edges, ends, ones))


def time_since(edges: np.ndarray, times: np.ndarray, weights: np.ndarray) -> np.ndarray:
    """For each edge, the weighted sum of edge - time over the times before it."""
    first_edge_after = edges.searchsorted(times, side="right")
    counts, sums = (
        np.bincount(first_edge_after, values, len(edges) + 1)[:-1].cumsum() for values in (weights, weights * times)
    )
    return counts * edges - sums
