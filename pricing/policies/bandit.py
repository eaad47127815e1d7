"""A linear contextual bandit with upper confidence bounds and one ridge regression for each arm."""

from __future__ import annotations

import numpy as np
import scipy  # loads `sparse` on first use, which other policies are spared


class LinearBandit:
    def __init__(self, arm_count: int, feature_count: int, alpha: float) -> None:
        self.alpha = alpha
        self._inverses = np.tile(np.eye(feature_count), (arm_count, 1, 1))  # of A = I + sum(x x')
        self._reward_sums = np.zeros((arm_count, feature_count))  # b = sum(r x)
        self._unabsorbed: list[tuple[scipy.sparse.csr_array, np.ndarray, np.ndarray]] = []

    def observe(self, features: scipy.sparse.csr_array, arms: np.ndarray, rewards: np.ndarray) -> None:
        """Kept until the next choice, so that a long warm-up costs one inversion."""
        self._unabsorbed.append((features, arms, rewards))

    def choose(self, features: scipy.sparse.csr_array) -> np.ndarray:
        """For each row x, the arm with the largest x' A^-1 b + alpha sqrt(x' A^-1 x)."""
        self._absorb()
        rows = np.arange(features.shape[0]).repeat(np.diff(features.indptr))
        bounds = []
        for inverse, reward_sum in zip(self._inverses, self._reward_sums, strict=True):
            solved = features @ inverse
            variances = np.bincount(rows, solved[rows, features.indices] * features.data, features.shape[0])
            bounds.append(solved @ reward_sum + self.alpha * np.sqrt(np.maximum(variances, 0.0)))
        return np.argmax(bounds, axis=0)

    def __getstate__(self) -> dict[str, object]:
        self._absorb()
        return vars(self)

    def _absorb(self) -> None:
        if not self._unabsorbed:
            return
        blocks, arm_blocks, reward_blocks = zip(*self._unabsorbed, strict=True)
        features, arms, rewards = (
            scipy.sparse.vstack(blocks, "csr"),
            np.concatenate(arm_blocks),
            np.concatenate(reward_blocks),
        )
        self._unabsorbed = []
        for arm in np.unique(arms):
            chosen = np.flatnonzero(arms == arm)
            own, inverse = features[chosen], self._inverses[arm]
            self._reward_sums[arm] += rewards[chosen] @ own
            if len(chosen) > len(inverse):
                inverse[:] = np.linalg.inv(np.linalg.inv(inverse) + (own.T @ own).toarray())
            else:  # Woodbury's identity, applied in place
                solved = own @ inverse
                gain = np.linalg.solve(np.eye(len(chosen)) + own @ solved.T, solved)
                inverse[:] = scipy.linalg.blas.dgemm(-1.0, gain.T, solved, 1.0, inverse.T, overwrite_c=True).T
