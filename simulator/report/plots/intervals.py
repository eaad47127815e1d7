"""Rows of estimates with their intervals: the cases of a stress test, and a field experiment."""

from collections.abc import Iterator

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from simulator.report.plots import style
from simulator.report.wording import Wording
from simulator.results.experiment_bias import experiment_bias, single_estimates
from simulator.results.lineup import Lineup
from simulator.results.metrics import METRICS
from simulator.results.standing import stress_table

UNCLEAR = "#999999"


def stress_cards(lineup: Lineup, colours: dict[str, str]) -> Iterator[Figure]:
    if (table := stress_table(lineup)).empty:
        return
    figure, axes = style.card(f"Lead of {style.short(table['leader'].iloc[0], 22)}", self_arranging=True)
    figure.set_figheight(0.23 * len(table) + 1)
    for row, case in table.iterrows():
        colour = colours.get(case["winner"], UNCLEAR)
        axes.errorbar(
            case["lead"], row, xerr=np.nan_to_num(case["high"] - case["lead"]), color=colour, marker="o", markersize=5
        )
    axes.axvline(0, color="#555555", linewidth=0.8)
    axes.set_yticks(table.index, table["case"])
    axes.invert_yaxis()
    axes.set_xlabel(f"{METRICS[lineup.metric].title}, over its best rival")
    axes.xaxis.set_major_locator(MaxNLocator(4))
    if METRICS[lineup.metric].unit == "money":
        axes.xaxis.set_major_formatter(Wording.of(lineup.demand).short_money)
    winners = {f"{name} wins" if name else "unclear": colours.get(name, UNCLEAR) for name in table["winner"]}
    style.legend(figure, {label: {"color": colour, "marker": "o"} for label, colour in winners.items()})
    yield figure


def experiment_cards(lineup: Lineup, colours: dict[str, str]) -> Iterator[Figure]:
    for _, row in experiment_bias(lineup).iterrows():
        figure, axes = style.card(f"Effect of {style.short(row['policy'], 24)}", self_arranging=True)
        days = (lineup.gaps(row["policy"], row["baseline"]), single_estimates(lineup))
        for height, name, values, colour in zip(
            (1, 0), ("true_effect", "estimate"), days, ("#555555", colours[row["policy"]]), strict=True
        ):
            axes.plot(values, height - np.linspace(0.1, 0.3, len(values)), ".", color=colour, alpha=0.5)
            margin = np.nan_to_num(row[f"{name}_high"] - row[name])
            axes.errorbar(row[name], height + 0.1, xerr=margin, color=colour, marker="D", capsize=4)
        axes.axvline(0, color="#999999", linewidth=0.8)
        axes.set_yticks([1, 0], ["True,\npaired", "As the\nexperiment\nsees it"])
        axes.set(ylim=(-0.5, 1.5), xlabel="Single days, and their mean with its 95% interval")
        axes.xaxis.set(major_formatter=Wording.of(lineup.demand).short_money, major_locator=MaxNLocator(4))
        yield figure
