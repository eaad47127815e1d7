"""A chart as plain values, which the page stores as JSON for assets/charts.js to draw."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from typing import Any, Literal, TypedDict, Unpack

import numpy as np
from numpy.typing import ArrayLike

from simulator.analysis.intervals import mean_interval

# One line or set of points. It has the keys `policy`, `x` and `y`, and any keys of `SeriesStyle`. If it has intervals,
# it also has `low` and `high`. On a frontier, it also has `point_names`, and the `x_margins` of its intervals in `x`.
Series = dict[str, Any]

XValues = Sequence[Any] | np.ndarray


class SeriesStyle(TypedDict, total=False):
    """The ways in which a series may look different from its contender's usual line.

    Attributes:
        label: Its name, in place of the contender's.
        colour: Its colour, in place of the contender's.
        colour_of: The contender whose colour it takes, if it belongs to none.
        dash: One of Plotly's dash styles, such as "solid" or "dot".
        stack: Whether to draw it as a filled area, on top of the series before it.
        dots: Whether to draw points with no line between them.
        faint: Whether to draw its points small and pale.
        bar: Whether to draw it as a bar from zero, in a chart of rows.
        marked: Whether to draw each point of its line, with its interval.
        star: Whether to draw it as a star, which marks the best point.
        in_legend: Whether the chart's legend names it.
    """

    label: str
    colour: str
    colour_of: str
    dash: str
    stack: bool
    dots: bool
    faint: bool
    bar: bool
    marked: bool
    star: bool
    in_legend: bool


@dataclass(frozen=True)
class Chart:
    """One chart on the page.

    Attributes:
        title: Its caption.
        kind: What `x` means in each series. It is seconds for "time", an amount for "numbers", and a category's name
            for "steps" and "rows". A "rows" chart lies on its side, with one row for each category.
        unit: The unit of `y`, as in `Metric`.
        series: Its lines or sets of points.
        x_title: The text below the horizontal axis.
        x_unit: The unit of `x` in a "numbers" chart. It is "number" for the value of a scenario key.
        has_zero: Whether the axis of `y` must reach zero.
        is_gap: Whether `y` is a difference, which is shown with its sign.
        by_metric: The charts that take this one's place when the reader chooses a metric.
    """

    title: str
    kind: Literal["time", "numbers", "steps", "rows"]
    unit: str
    series: list[Series]
    x_title: str = ""
    x_unit: str = ""
    has_zero: bool = True
    is_gap: bool = False
    by_metric: dict[str, "Chart"] = field(default_factory=dict)


@dataclass(frozen=True)
class ChartGroup:
    """Charts that share a heading and a note on the page."""

    title: str
    note: str
    charts: list[Chart]


def plain_series(contender: str | None, x: XValues, y: ArrayLike, **style: Unpack[SeriesStyle]) -> Series:
    """Build a series. It has its contender's colour, and is hidden when the reader switches that contender off."""
    x_values = x.tolist() if isinstance(x, np.ndarray) else list(x)
    return {"policy": contender, "x": x_values, "y": to_json_numbers(y), **style}


def interval_series(
    contender: str | None, x: XValues, interval: Iterable[ArrayLike], **style: Unpack[SeriesStyle]
) -> Series:
    """Build a series with intervals. `interval` holds the means, the low ends and the high ends."""
    mean, low, high = interval
    return plain_series(contender, x, mean, **style) | {"low": to_json_numbers(low), "high": to_json_numbers(high)}


def mean_series(contender: str, x: XValues, samples: ArrayLike) -> Series:
    """Build a series of the means over replications, which are the first axis, with their 95% intervals."""
    return interval_series(contender, x, mean_interval(samples))


def to_json_numbers(values: ArrayLike, decimals: int = 6) -> list[Any]:
    """Round the values and return them as a list. JSON has no NaN or infinity, so those become None."""
    numbers = np.atleast_1d(np.asarray(values, np.float64)).round(decimals)
    return np.where(np.isfinite(numbers), numbers.astype(object), None).tolist()  # type: ignore[call-overload]
