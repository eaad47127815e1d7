"""Shocks to demand, speed and supply. Where events overlap, their factors multiply."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

Factor = Literal["demand", "speed", "supply"]


@dataclass(frozen=True, eq=False)
class Shock:
    """A scenario's event, on the simulation's clock."""

    start: float
    end: float
    in_zone: np.ndarray
    factors: dict[Factor, float]


@dataclass(frozen=True, eq=False)
class Shocks:
    shocks: tuple[Shock, ...]

    def changing(self, factor: Factor) -> list[Shock]:
        return [shock for shock in self.shocks if shock.factors[factor] != 1]

    def factor(self, factor: Factor, seconds: np.ndarray | float, zones: np.ndarray) -> np.ndarray:
        product = np.ones(np.broadcast_shapes(np.shape(seconds), zones.shape))
        for shock in self.changing(factor):
            product[(seconds >= shock.start) & (seconds < shock.end) & shock.in_zone[zones]] *= shock.factors[factor]
        return product

    def cut(self, factor: Factor, edges: np.ndarray) -> np.ndarray:
        """The edges, with those of the events added, so that the factor is steady between any two."""
        moments = [moment for shock in self.changing(factor) for moment in (shock.start, shock.end)]
        return np.union1d(edges, np.clip(moments, edges[0], edges[-1]))
