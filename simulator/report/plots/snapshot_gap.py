"""Profit per request by time of day: the snapshot estimate against rolling operation."""

from collections.abc import Iterator

from matplotlib.figure import Figure

from simulator.report.plots import style
from simulator.results.lineup import Lineup

LEVELS_TITLE = "Profit per request: rolling (solid), snapshot (dotted)"


def snapshot_cards(lineup: Lineup, colours: dict[str, str]) -> Iterator[Figure]:
    tables = {policy: lineup.per_request_by_time(policy) for policy in lineup.having("snapshot_profit")}
    if not tables:
        return
    (levels, level_axes), (gaps, gap_axes) = style.card(LEVELS_TITLE), style.card("The gap: rolling less snapshot")
    for position, (policy, table) in enumerate(tables.items()):
        times, known = (table["start_seconds"] + table["end_seconds"]) / 2, table["gap"].notna()
        dots = (2.5 * position, (1, 4))  # out of step, so that two policies with the same estimate both show
        level_axes.plot(times, table["rolling"], color=colours[policy])
        level_axes.plot(times[known], table["snapshot"][known], color=colours[policy], linestyle=dots)
        gap_axes.plot(times[known], table["gap"][known], color=colours[policy], marker=".")
    gap_axes.axhline(0, color="#999999", linewidth=0.8)
    for axes in (level_axes, gap_axes):
        style.clock_axis(axes, *lineup.span_seconds, lineup.clock)
        style.dollar_axis(axes)
    for figure in (levels, gaps):
        style.colour_legend(figure, tables, colours)
        yield figure
