"""Fitted acceptance curves over the shares that really accepted."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, LogLocator, NullFormatter, PercentFormatter

from simulator.acceptance.estimation.estimate import Estimate
from simulator.report.colours import PALETTE
from simulator.report.plots.style import legend, short, styled

LINES: dict[str, dict[str, Any]] = {
    "sigmoid": {"color": PALETTE[0]},
    "gaussian": {"color": PALETTE[1], "linestyle": "--"},
    "linear": {"color": PALETTE[5], "linestyle": ":"},
}
OBSERVED: dict[str, Any] = {"color": "black", "marker": "o", "markersize": 3.5, "linestyle": "none"}
WIDEST_PLAIN_SPAN = 12  # the dearest band over the cheapest, beyond which the axis is logarithmic


def acceptance_fit_plot(calibration: pd.DataFrame, estimates: Mapping[str, Estimate], axis_label: str) -> Figure:
    """`estimates` has the most likely first. The axis spans the bands' medians, so wild prices cannot stretch it."""
    multiples, observed = calibration["multiple"].to_numpy(), calibration["observed"].to_numpy()
    first, last = multiples[0], multiples[-1]
    if first == last:
        first, last = calibration["from"].min(), calibration["to"].max()
    with styled():
        figure = Figure(figsize=(4.8, 3.3), layout="constrained")
        axes = figure.add_subplot(title=f"Share accepted, of {calibration['quotes'].sum():,} quotes")
        if last > WIDEST_PLAIN_SPAN * first:
            grid = np.geomspace(first / 1.3, last * 1.3, 300)
            axes.set_xscale("log")
            axes.xaxis.set_major_locator(LogLocator(subs=(1, 2, 5) if last < 300 * first else (1,)))
            axes.xaxis.set_minor_formatter(NullFormatter())
        else:
            grid = np.linspace(max(first - 0.1 * (last - first), 0), last + 0.1 * (last - first), 300)
            axes.locator_params(axis="x", nbins=6)
        entries = {"observed, with 95% interval": OBSERVED}
        for rank, (curve, estimate) in enumerate(estimates.items()):
            axes.plot(grid, estimate.acceptance(grid), **LINES[curve])
            entries[curve if rank else f"{curve} (best)"] = LINES[curve]
        axes.vlines(multiples, calibration["observed_low"], calibration["observed_high"], color="black", linewidth=1)
        axes.plot(multiples, observed, **OBSERVED)
        axes.set(xlim=(grid[0], grid[-1]), ylim=(-0.02, 1.02), xlabel=short(axis_label, 56))
        axes.xaxis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:g}"))
        axes.yaxis.set_major_formatter(PercentFormatter(1))
        legend(figure, entries, room_characters=70)
    return figure
