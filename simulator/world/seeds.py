"""Common random numbers: each use has a stream of its own, which depends on the seed and the replication alone."""

import random
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from enum import IntEnum

import numpy as np

Purpose = IntEnum("Purpose", "SCORING TUNING HISTORY")
Stream = IntEnum(
    "Stream",  # new ones go last, so that a seed keeps its draws
    "TRIPS EARLIER_TRIPS ORIGINS DESTINATIONS ACCEPTANCE TAXIS REPOSITIONING SNAPSHOTS ARMS POLICY "
    "STAYING_HOME ROSTER ABSENCE CANCELLING DECLINING DRIVERS_DECLINING WAGES EXPLORATION OPENING",
)


@dataclass(frozen=True)
class Seeds:
    seed: int
    replication: int = 0
    purpose: Purpose = Purpose.SCORING  # no choice of seed makes a training day equal a scored one

    def rng(self, stream: Stream, part: int = 0) -> np.random.Generator:
        key = (int(self.purpose), self.replication, int(stream), part)
        return np.random.default_rng(np.random.SeedSequence(self.seed, spawn_key=key))

    @contextmanager
    def for_policies(self) -> Iterator[None]:
        """Seeds the global generators, which a user's policy may draw from, and puts them back afterwards."""
        seed = int(self.rng(Stream.POLICY).integers(2**32))
        python_state, numpy_state = random.getstate(), np.random.get_state()  # noqa: NPY002
        random.seed(seed)
        np.random.seed(seed)  # noqa: NPY002
        try:
            yield
        finally:
            random.setstate(python_state)
            np.random.set_state(numpy_state)  # noqa: NPY002
