"""Common random numbers: each use has a stream of its own, which depends on the seed and the replication alone."""

from dataclasses import dataclass
from enum import IntEnum

import numpy as np

Purpose = IntEnum("Purpose", "SCORING TUNING HISTORY")
Stream = IntEnum("Stream", "TRIPS EARLIER_TRIPS ORIGINS DESTINATIONS ACCEPTANCE TAXIS REPOSITIONING SNAPSHOTS ARMS")


@dataclass(frozen=True)
class Seeds:
    seed: int
    replication: int = 0
    purpose: Purpose = Purpose.SCORING  # no choice of seed makes a training day equal a scored one

    def rng(self, stream: Stream, part: int = 0) -> np.random.Generator:
        key = (int(self.purpose), self.replication, int(stream), part)
        return np.random.default_rng(np.random.SeedSequence(self.seed, spawn_key=key))
