"""A chart as plain values."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike

from simulator.analysis.intervals import mean_interval

Series = dict[str, Any]


@dataclass(frozen=True)
class Chart:
    """`x` is seconds in a "time" chart, and text in "steps", or in "rows", which lie on their side."""

    title: str
    kind: Literal["time", "numbers", "steps", "rows"]
    unit: str
    series: list[Series]
    x_title: str = ""
    x_unit: str = ""
    has_zero: bool = True  # whether the axis must reach it
    is_gap: bool = False
    by_metric: dict[str, "Chart"] = field(default_factory=dict)  # drawn in its place when that metric is chosen


@dataclass(frozen=True)
class Group:
    title: str
    note: str
    charts: list[Chart]


def series(policy: str | None, x: Sequence[Any] | np.ndarray, y: ArrayLike, **style: Any) -> Series:
    """It has its policy's colour, and is switched off with it. `style` may give label, colour, dash, stack or dots."""
    return {"policy": policy, "x": x.tolist() if isinstance(x, np.ndarray) else list(x), "y": figures(y), **style}


def mean_series(policy: str, x: Sequence[Any] | np.ndarray, samples: ArrayLike, **style: Any) -> Series:
    """With the 95% interval of the mean over the first axis."""
    return banded(policy, x, *mean_interval(samples), **style)


def banded(policy: str | None, x: Any, mean: ArrayLike, low: ArrayLike, high: ArrayLike, **style: Any) -> Series:
    return series(policy, x, mean, **style) | {"low": figures(low), "high": figures(high)}


def figures(values: ArrayLike, decimals: int = 6) -> list[Any]:
    """JSON has null for what is not a number."""
    numbers = np.atleast_1d(np.asarray(values, np.float64)).round(decimals)
    return np.where(np.isfinite(numbers), numbers.astype(object), None).tolist()  # type: ignore[call-overload]


def ratio(totals: np.ndarray, counts: np.ndarray, fewest: float = 1e-9) -> np.ndarray:
    return totals / np.where(counts >= fewest, counts, np.nan)


def middles(edges: np.ndarray) -> np.ndarray:
    return (edges[:-1] + edges[1:]) / 2
