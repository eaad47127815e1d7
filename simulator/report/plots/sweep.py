"""Each policy's profit across a sweep."""

import numpy as np
from matplotlib.figure import Figure

from simulator.report.lineup import Lineup
from simulator.report.plots import style
from simulator.report.statistics import mean_interval

MOST_LABELS = 12


def sweep_card(lineups: list[Lineup], colours: dict[str, str]) -> Figure:
    figure, axes = style.card("Profit across the sweep, with 95% intervals")
    for policy, colour in colours.items():
        profits = [each.runs.loc[each.runs["policy"] == policy, "profit"] for each in lineups]
        mean, low, _ = np.array([mean_interval(values) for values in profits]).T
        axes.errorbar(np.arange(len(lineups)), mean, mean - low, color=colour, marker="o", markersize=4, capsize=3)
    shown = range(0, len(lineups), -(-len(lineups) // MOST_LABELS))
    labels = [style.short(", ".join(map(str, lineups[at].sweep.values())), 24) for at in shown]
    is_crowded = sum(map(len, labels)) > 36
    axes.set_xticks(shown, labels, rotation=35 * is_crowded, ha="right" if is_crowded else "center")
    axes.set_xlabel(style.short(", ".join(lineups[0].sweep)))
    style.dollar_axis(axes)
    style.colour_legend(figure, colours, colours)
    return figure
