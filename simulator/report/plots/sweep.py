"""Profit, and paired differences in it, across a sweep."""

from collections.abc import Iterator

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from simulator.report.plots import style
from simulator.results.lineup import Lineup
from simulator.results.statistics import mean_interval

MOST_LABELS = 12


def sweep_cards(lineups: list[Lineup], colours: dict[str, str]) -> Iterator[Figure]:
    if all(isinstance(value, int | float) for each in lineups for value in each.sweep.values()):
        lineups = sorted(lineups, key=lambda each: list(each.sweep.values()))
    baseline = lineups[0].baseline
    others = [name for name in colours if name != baseline]
    profits = {name: [each.paired(name, name)["policy"] for each in lineups] for name in colours}
    yield _card("Profit, with 95% intervals", lineups, profits, colours)
    if others:
        gaps = {name: [each.paired(name, baseline).eval("policy - other") for each in lineups] for name in others}
        figure = _card(f"Paired difference from {style.short(baseline, 26)}", lineups, gaps, colours)
        figure.axes[0].axhline(0, color="#999999", linewidth=0.8)
        yield figure


def _card(title: str, lineups: list[Lineup], samples: dict[str, list[pd.Series]], colours: dict[str, str]) -> Figure:
    figure, axes = style.card(title, self_arranging=True)
    line = "-" if len(lineups[0].sweep) == 1 else ""  # crossed keys have no order that a line could follow
    for position, (policy, by_scenario) in enumerate(samples.items()):
        mean, low, _ = np.array([mean_interval(values) for values in by_scenario]).T
        places = np.arange(len(lineups)) + (0 if line else 0.4) * (position - (len(samples) - 1) / 2) / len(samples)
        axes.errorbar(places, mean, mean - low, color=colours[policy], linestyle=line, marker="o", markersize=4)
    shown = range(0, len(lineups), -(-len(lineups) // MOST_LABELS))
    labels = [style.short(", ".join(map(str, lineups[at].sweep.values())), 24) for at in shown]
    is_crowded = sum(map(len, labels)) > 36
    axes.set_xticks(shown, labels, rotation=35 * is_crowded, ha="right" if is_crowded else "center")
    axes.set_xlabel(style.short(", ".join(lineups[0].sweep)))
    style.money_axis(axes, lineups[0].demand)
    style.colour_legend(figure, samples, colours)
    return figure
