"""Adds up spans of time, such as the taxis' shifts or drives, in each of a series of intervals.

The intervals are given by their sorted `edges`, so there is one more edge than there are intervals.
"""

import numpy as np


def seconds_within(edges: np.ndarray, starts: np.ndarray, ends: np.ndarray) -> np.ndarray:
    """Return for each interval the total seconds that the spans from `starts` to `ends` spend inside it."""
    weights = np.ones(len(starts))
    total_before_edge = time_since(edges, starts, weights) - time_since(edges, ends, weights)
    return np.diff(total_before_edge)


def time_since(edges: np.ndarray, times: np.ndarray, weights: np.ndarray) -> np.ndarray:
    """Return for each edge the sum of `weight * (edge - time)` over all the times before that edge."""
    next_edge = edges.searchsorted(times, side="right")

    def sum_before_each_edge(values: np.ndarray) -> np.ndarray:
        # The last bin holds the times that no edge follows.
        return np.bincount(next_edge, values, minlength=len(edges) + 1)[:-1].cumsum()

    return sum_before_each_edge(weights) * edges - sum_before_each_edge(weights * times)
