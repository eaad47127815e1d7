"""What the taxis are doing through the day."""

import numpy as np
from matplotlib.colors import to_rgb
from matplotlib.figure import Figure
from matplotlib.ticker import StrMethodFormatter

from simulator.report.plots import style
from simulator.results.lineup import Lineup

STATES = {"trip": "with a rider", "pickup": "to a pickup", "repositioning": "repositioning", "idle": "idle"}
STRENGTHS = (1.0, 0.62, 0.34, 0.12)  # shades of the policy's own colour


def fleet_card(lineup: Lineup, policy: str, colour: str) -> Figure:
    figure, axes = style.card(f"Taxis: {style.short(policy)}")
    edges, shades = (
        lineup.edges(policy),
        [tuple(1 - share * (1 - np.array(to_rgb(colour)))) for share in STRENGTHS],
    )
    taxis = [np.pad(lineup.stack(policy, f"taxis_{state}").mean(axis=0), 1, "edge") for state in STATES]
    axes.stackplot([edges[0], *style.middles(edges), edges[-1]], taxis, colors=shades)
    style.clock_axis(axes, edges[0], edges[-1], lineup.clock)
    axes.yaxis.set_major_formatter(StrMethodFormatter("{x:,g}"))
    patches = {label: {"color": shade, "linewidth": 8} for label, shade in zip(STATES.values(), shades, strict=True)}
    style.legend(figure, patches)
    return figure
