"""Profit through the day, with 95% bands."""

from collections import Counter
from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from simulator.city.timeline import WallClock
from simulator.clock import HOUR_SECONDS
from simulator.report.charts.chart import middles
from simulator.report.colours import policy_colours
from simulator.report.plots import style
from simulator.results.lineup import Lineup
from simulator.results.statistics import mean_interval

MOST_PANELS = 12
LINE_STYLES = ("-", "--", ":", "-.", (0, (6, 1, 1, 1, 1, 1)), (0, (8, 4)))


class Curve(NamedTuple):
    label: str
    policy: str
    edges_seconds: np.ndarray
    dollars: np.ndarray  # (replications, intervals)
    demand: dict[str, Any]
    clock: WallClock


def profit_curves(lineups: Iterable[Lineup]) -> list[Curve]:
    return [
        Curve(
            label=", ".join(filter(None, (policy, each.label))),
            policy=policy,
            edges_seconds=each.edges(policy),
            dollars=each.stack(policy, "profit"),
            demand=each.demand,
            clock=each.clock,
        )
        for each in lineups
        for policy in each.profiles
    ]


def profit_figure(lineups: list[Lineup]) -> Figure | None:
    """What profit.png shows, if any run finished."""
    if not (finished := [lineup for lineup in lineups[:MOST_PANELS] if lineup.profiles]):
        return None
    return daily_profit(profit_curves(finished)) if len(finished) == 1 else profit_panels(finished)


@style.styled()
def daily_profit(curves: list[Curve]) -> Figure:
    """Cumulative profit above profit per hour. A policy that appears twice keeps its colour and changes its dashes."""
    figure = Figure(figsize=(8, 6.4), layout="constrained")
    top, bottom = figure.subplots(2, sharex=True)
    colours, uses, lines = policy_colours(curve.policy for curve in curves), Counter[str](), []
    for curve in curves:
        lines.append({"color": colours[curve.policy], "linestyle": LINE_STYLES[uses[curve.policy] % len(LINE_STYLES)]})
        uses[curve.policy] += 1
    for axes, title, cumulative in ((top, "Cumulative profit", True), (bottom, "Profit per hour", False)):
        axes.set_title(title + (", with 95% bands" if any(len(curve.dollars) > 1 for curve in curves) else ""))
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
def profit_panels(lineups: list[Lineup]) -> Figure:
    """Cumulative profit, with a panel for each scenario of a sweep."""
    columns = 2 if len(lineups) in (2, 4) else 3
    rows, colours = -(-len(lineups) // columns), policy_colours(lineups[0].entered)
    figure = Figure(figsize=(4.4 * columns, 3 * rows + 0.4), layout="constrained")
    for position, lineup in enumerate(lineups, 1):
        axes, curves = figure.add_subplot(rows, columns, position), profit_curves([lineup])
        axes.set_title(style.short(lineup.label, 52), fontsize=9)
        _draw(axes, curves, [{"color": colours[curve.policy]} for curve in curves], cumulative=True)
    style.legend(figure, {policy: {"color": colour} for policy, colour in colours.items()}, room_characters=110)
    demands = " ".join(dict.fromkeys(lineup.demand["description"] for lineup in lineups))
    style.caption(figure, f"Cumulative profit. {demands}", 120)
    return figure


def _draw(axes: Axes, curves: list[Curve], lines: list[dict], *, cumulative: bool) -> None:
    for curve, line in zip(curves, lines, strict=True):
        edges = curve.edges_seconds
        if cumulative:
            times, dollars = edges, np.pad(curve.dollars.cumsum(axis=1), ((0, 0), (1, 0)))
        else:
            times, dollars = middles(edges), curve.dollars / np.diff(edges) * HOUR_SECONDS
        mean, low, high = mean_interval(dollars)
        axes.plot(times, mean, marker="o" if len(times) == 1 else "", **line)
        axes.fill_between(times, low, high, color=line["color"], alpha=0.2, linewidth=0)
    axes.axhline(0, color="#999999", linewidth=0.8)
    style.clock_axis(
        axes, min(c.edges_seconds[0] for c in curves), max(c.edges_seconds[-1] for c in curves), curves[0].clock
    )
    style.money_axis(axes, curves[0].demand)
