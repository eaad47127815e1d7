"""Profit per request: the snapshot estimate against rolling operation."""

from collections.abc import Iterator

from matplotlib.figure import Figure

from simulator.report.plots import style
from simulator.results.lineup import Lineup
from simulator.results.snapshot_gap import per_request_by_time, snapshot_vs_rolling

STEPS = {
    "snapshot": "The paper's\nsnapshots",
    "isolated": "The day's own\nwindows, alone",
    "rolling": "Rolling\noperation",
}
LEVELS_TITLE = "Profit per request: rolling (solid), snapshot (dotted)"


def snapshot_steps(lineup: Lineup, colours: dict[str, str]) -> Iterator[Figure]:
    """One line for each policy, from the paper's score to what a day earns. Where lines cross, the ranking changes."""
    table = snapshot_vs_rolling(lineup)
    if "isolated" not in table:
        return
    figure, axes = style.card("Profit per request, from a snapshot to a real day")
    figure.set_figheight(4.2)
    for position, (_, row) in enumerate(table.iterrows()):
        size = 9 - 5 * position / len(table)  # so that two policies with one score both show
        axes.plot(
            range(len(STEPS)), row[list(STEPS)].astype(float), color=colours[row["policy"]], marker="o", markersize=size
        )
    axes.set_xticks(range(len(STEPS)), [*STEPS.values()])
    for position, cause in enumerate(("other taxis", "consequences")):
        axes.annotate(
            f"{cause} \N{RIGHTWARDS ARROW}",
            (position + 0.5, 0.97),
            xycoords=axes.get_xaxis_transform(),
            ha="center",
            va="top",
        )
    axes.margins(x=0.15, y=0.2)
    style.money_axis(axes, lineup.demand)
    axes.set_xlabel(" ")  # room for the second line of the labels
    style.colour_legend(figure, table["policy"], colours)
    yield figure


def snapshot_cards(lineup: Lineup, colours: dict[str, str]) -> Iterator[Figure]:
    tables = {policy: per_request_by_time(lineup, policy) for policy in lineup.having("snapshot_profit")}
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
        style.money_axis(axes, lineup.demand)
    for figure in (levels, gaps):
        style.colour_legend(figure, tables, colours)
        yield figure
