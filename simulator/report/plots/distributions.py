"""What riders meet: waits and prices."""

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import PercentFormatter

from simulator.report.plots import style
from simulator.results.lineup import Lineup
from simulator.results.profile import MULTIPLIER_EDGES, WAIT_EDGES_SECONDS


def wait_card(lineup: Lineup, colours: dict[str, str]) -> Figure:
    return _card(
        lineup,
        colours,
        "wait_counts",
        WAIT_EDGES_SECONDS / 60,
        "Waits of served riders",
        "minutes from request to pickup",
    )


def price_card(lineup: Lineup, colours: dict[str, str]) -> Figure:
    return _card(
        lineup, colours, "multiplier_counts", MULTIPLIER_EDGES, "Prices quoted", "multiple of the reference fare"
    )


def _card(lineup: Lineup, colours: dict[str, str], name: str, edges: np.ndarray, title: str, label: str) -> Figure:
    """Cumulative, since a flat price's single spike would flatten every other histogram."""
    figure, axes = style.card(f"{title}: share at or below")
    totals = {policy: lineup.stack(policy, name).sum(axis=0) for policy in lineup.profiles}
    for policy, counts in totals.items():
        # The last bin also holds everything beyond it, so it is left off.
        axes.plot(edges[:-1], np.append(0, counts.cumsum()[:-1]) / max(counts.sum(), 1), color=colours[policy])
    used = np.flatnonzero(np.sum(list(totals.values()), axis=0))
    if len(used):
        axes.set_xlim(edges[max(used[0] - 2, 0)], edges[min(used[-1] + 3, len(edges) - 2)])
    axes.set(xlabel=label, ylim=(0, 1.03))
    axes.yaxis.set_major_formatter(PercentFormatter(1))
    style.colour_legend(figure, lineup.profiles, colours)
    return figure
