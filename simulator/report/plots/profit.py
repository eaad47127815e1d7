"""Profit, or the metric of a comparison, through the day, with 95% bands."""

from collections import Counter
from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from simulator.analysis.intervals import mean_interval
from simulator.analysis.metrics import METRICS
from simulator.analysis.run_set import RunSet
from simulator.report.charts.chart import middles, ratio
from simulator.report.charts.day import COURSES, running_total
from simulator.report.colours import policy_colours
from simulator.report.plots import style
from simulator.time.clock import HOUR_SECONDS
from simulator.time.timeline import WallClock

MOST_PANELS = 12
LINE_STYLES = ("-", "--", ":", "-.", (0, (6, 1, 1, 1, 1, 1)), (0, (8, 4)))


class Curve(NamedTuple):
    """One contender's course of a metric. Its arrays are by replication and interval."""

    label: str
    policy: str
    metric: str
    edges_seconds: np.ndarray
    totals: np.ndarray
    counts: np.ndarray | None  # what the totals are divided by, if the metric is a mean or a share
    demand: dict[str, Any]
    clock: WallClock

    def so_far(self) -> tuple[np.ndarray, np.ndarray]:
        """The times, and the metric from the start until each."""
        totals = running_total(self.totals)
        return self.edges_seconds, totals if self.counts is None else ratio(totals, running_total(self.counts))

    def by_interval(self) -> tuple[np.ndarray, np.ndarray]:
        """The times, and the metric around each. A total is given for an hour."""
        counts = np.diff(self.edges_seconds) / HOUR_SECONDS if self.counts is None else self.counts
        return middles(self.edges_seconds), ratio(self.totals, counts)

    @property
    def titles(self) -> tuple[str, str]:
        """Of `so_far` and of `by_interval`."""
        title = METRICS[self.metric].title
        if self.counts is None:
            return f"Cumulative {METRICS[self.metric].noun}", f"{title} per hour"
        return f"{title}, from the start until then", f"{title} through the day"


def profit_curves(run_sets: Iterable[RunSet], metric: str = "profit") -> list[Curve]:
    total, count = COURSES[metric]
    return [
        Curve(
            label=", ".join(filter(None, (policy, each.label))),
            policy=policy,
            metric=metric,
            edges_seconds=each.edges(policy),
            totals=each.stack(policy, total),
            counts=each.stack(policy, count) if count else None,
            demand=each.demand,
            clock=each.clock,
        )
        for each in run_sets
        for policy in each.profiles
    ]


def profit_figure(run_sets: list[RunSet]) -> Figure | None:
    """What profit.png shows, if any run finished. Runs from an earlier release may have only the course of profit."""
    if not (finished := [run_set for run_set in run_sets[:MOST_PANELS] if run_set.profiles]):
        return None
    first = finished[0]
    metric = first.metric if first.having(COURSES[first.metric][0]) else "profit"
    return daily_profit(profit_curves(finished, metric)) if len(finished) == 1 else profit_panels(finished, metric)


@style.styled()
def daily_profit(curves: list[Curve]) -> Figure:
    """The metric so far, above its course. A policy that appears twice keeps its colour and changes its dashes."""
    figure = Figure(figsize=(8, 6.4), layout="constrained")
    top, bottom = figure.subplots(2, sharex=True)
    colours, uses, lines = policy_colours(curve.policy for curve in curves), Counter[str](), []
    for curve in curves:
        lines.append({"color": colours[curve.policy], "linestyle": LINE_STYLES[uses[curve.policy] % len(LINE_STYLES)]})
        uses[curve.policy] += 1
    for axes, title, cumulative in zip((top, bottom), curves[0].titles, (True, False), strict=True):
        axes.set_title(title + (", with 95% bands" if any(len(curve.totals) > 1 for curve in curves) else ""))
        _draw(axes, curves, lines, cumulative=cumulative)
    is_mixed = len({curve.demand["source"] for curve in curves}) > 1
    labels = [f"{curve.label}, from {curve.demand['source']}" if is_mixed else curve.label for curve in curves]
    style.legend(figure, dict(zip(labels, lines, strict=True)), room_characters=110)
    notes = [curve.demand["description"] for curve in curves]
    if len({float(curve.clock.wall(curve.edges_seconds[-1]) - curve.edges_seconds[-1]) for curve in curves}) > 1:
        notes.append("The clocks change in some of these runs; the axis follows the first.")
    style.caption(figure, " ".join(dict.fromkeys(notes)), 115)
    return figure


@style.styled()
def profit_panels(run_sets: list[RunSet], metric: str) -> Figure:
    """The metric so far, with a panel for each scenario of a sweep."""
    columns = 2 if len(run_sets) in (2, 4) else 3
    rows, colours = -(-len(run_sets) // columns), policy_colours(run_sets[0].entered)
    figure = Figure(figsize=(4.4 * columns, 3 * rows + 0.4), layout="constrained")
    for position, run_set in enumerate(run_sets, 1):
        axes, curves = figure.add_subplot(rows, columns, position), profit_curves([run_set], metric)
        axes.set_title(style.short(run_set.label, 52), fontsize=9)
        _draw(axes, curves, [{"color": colours[curve.policy]} for curve in curves], cumulative=True)
    style.legend(figure, {policy: {"color": colour} for policy, colour in colours.items()}, room_characters=110)
    demands = " ".join(dict.fromkeys(run_set.demand["description"] for run_set in run_sets))
    style.caption(figure, f"{curves[0].titles[0]}. {demands}", 120)
    return figure


def _draw(axes: Axes, curves: list[Curve], lines: list[dict], *, cumulative: bool) -> None:
    for curve, line in zip(curves, lines, strict=True):
        times, values = curve.so_far() if cumulative else curve.by_interval()
        mean, low, high = mean_interval(values)
        if curve.counts is not None:  # a day with nobody in an interval has no figure there, but the other days do
            pooled = curve._replace(totals=curve.totals.sum(axis=0)[None], counts=curve.counts.sum(axis=0)[None])
            _, (pooled_mean,) = pooled.so_far() if cumulative else pooled.by_interval()
            mean = np.where(np.isnan(mean), pooled_mean, mean)
        axes.plot(times, mean, marker="o" if len(times) == 1 else "", **line)
        axes.fill_between(times, low, high, color=line["color"], alpha=0.2, linewidth=0)
    if curves[0].counts is None:
        axes.axhline(0, color="#999999", linewidth=0.8)
    style.clock_axis(
        axes, min(c.edges_seconds[0] for c in curves), max(c.edges_seconds[-1] for c in curves), curves[0].clock
    )
    style.amount_axis(axes, METRICS[curves[0].metric].unit, curves[0].demand)
