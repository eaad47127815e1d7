"""A linear contextual bandit, which `LinUCB` uses to choose its prices."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
import scipy  # This loads `scipy.sparse` only on first use, so other policies do not wait for it.


class _Observations(NamedTuple):
    """A row of features for each play, with the arm that was played and its reward."""

    features: scipy.sparse.csr_array
    arms: np.ndarray
    rewards: np.ndarray


class LinearBandit:
    """Fits a ridge regression of reward on features for each arm, and plays the arm with the best upper bound.

    For features x and rewards r, an arm's regression is given by A = I + sum(x x') and b = sum(r x). The sums run over
    the plays of that arm. `alpha` is the width of the confidence bounds.
    """

    def __init__(self, arm_count: int, feature_count: int, alpha: float) -> None:
        self.alpha = alpha
        self._inverses = np.tile(np.eye(feature_count), (arm_count, 1, 1))  # the inverse of A, for each arm
        self._reward_sums = np.zeros((arm_count, feature_count))  # b, for each arm
        self._pending: list[_Observations] = []

    def observe(self, features: scipy.sparse.csr_array, arms: np.ndarray, rewards: np.ndarray) -> None:
        """Record some plays. They are fitted only at the next choice, so that long training costs one inversion."""
        self._pending.append(_Observations(features, arms, rewards))

    def choose(self, features: scipy.sparse.csr_array) -> np.ndarray:
        """For each row x of `features`, return the arm with the largest x' A^-1 b + alpha sqrt(x' A^-1 x)."""
        self._fit_pending()
        row_count = features.shape[0]
        row_of_entry = np.arange(row_count).repeat(np.diff(features.indptr))
        upper_bounds = []
        for inverse, reward_sum in zip(self._inverses, self._reward_sums, strict=True):
            solved = features @ inverse
            variance_terms = solved[row_of_entry, features.indices] * features.data
            variances = np.bincount(row_of_entry, variance_terms, row_count)
            upper_bounds.append(solved @ reward_sum + self.alpha * np.sqrt(np.maximum(variances, 0.0)))
        return np.argmax(upper_bounds, axis=0)

    def __getstate__(self) -> dict[str, object]:
        """Fit before pickling, so that a copy holds no raw plays and need not fit them again."""
        self._fit_pending()
        return vars(self)

    def _fit_pending(self) -> None:
        if not self._pending:
            return
        features = scipy.sparse.vstack([batch.features for batch in self._pending], "csr")
        arms = np.concatenate([batch.arms for batch in self._pending])
        rewards = np.concatenate([batch.rewards for batch in self._pending])
        self._pending = []
        for arm in np.unique(arms):
            rows = np.flatnonzero(arms == arm)
            arm_features = features[rows]
            self._reward_sums[arm] += rewards[rows] @ arm_features
            _update_inverse(self._inverses[arm], arm_features)


def _update_inverse(inverse: np.ndarray, features: scipy.sparse.csr_array) -> None:
    """Change the inverse of A, in place, into the inverse of A + X'X, where X is `features`."""
    row_count = features.shape[0]
    if row_count > len(inverse):
        inverse[:] = np.linalg.inv(np.linalg.inv(inverse) + (features.T @ features).toarray())
        return
    # With few rows, Woodbury's identity is cheaper, because it solves a system of only that size.
    solved = features @ inverse
    gain = np.linalg.solve(np.eye(row_count) + features @ solved.T, solved)
    # This is `inverse -= solved.T @ gain`, without a temporary matrix.
    inverse[:] = scipy.linalg.blas.dgemm(-1.0, gain.T, solved, 1.0, inverse.T, overwrite_c=True).T
