"""The picture of an acceptance fit: the fitted curves, drawn over the shares of riders who really accepted."""

from collections.abc import Mapping

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, LogLocator, NullFormatter, PercentFormatter

from simulator.acceptance.estimation.estimate import Estimate
from simulator.report.colours import BLUE, GREEN, VERMILION
from simulator.report.plots.style import LineStyle, add_legend, shorten, styled

CURVE_STYLES: dict[str, LineStyle] = {
    "sigmoid": {"color": BLUE},
    "gaussian": {"color": VERMILION, "linestyle": "--"},
    "linear": {"color": GREEN, "linestyle": ":"},
}
OBSERVED_STYLE: LineStyle = {"color": "black", "marker": "o", "markersize": 3.5, "linestyle": "none"}
CURVE_POINTS = 300

# These are ratios of the highest price to the lowest. Above the first, the axis is logarithmic. From the second on,
# it has ticks only at powers of ten.
MAX_LINEAR_RATIO = 12
SPARSE_TICKS_RATIO = 300

# The axis reaches a little beyond the prices: by this share of their range, or by this factor if it is logarithmic.
LINEAR_MARGIN = 0.1
LOG_MARGIN = 1.3


@styled()
def acceptance_fit_plot(price_bands: pd.DataFrame, estimates: Mapping[str, Estimate], axis_label: str) -> Figure:
    """Draw each fitted curve, and the share that accepted in each price band.

    Args:
        price_bands: The table that calibration.csv holds, with the cheapest band first.
        estimates: The fit of each family of curves, with the most likely first.
        axis_label: The text below the price axis.
    """
    figure = Figure(figsize=(4.8, 3.3), layout="constrained")
    axes = figure.add_subplot(title=f"Share accepted, of {price_bands['quotes'].sum():,} quotes")
    prices = _set_up_price_axis(axes, price_bands)

    legend = {"observed, with 95% interval": OBSERVED_STYLE}
    for rank, (family, estimate) in enumerate(estimates.items()):
        axes.plot(prices, estimate.acceptance(prices), **CURVE_STYLES[family])
        label = f"{family} (best)" if rank == 0 else family
        legend[label] = CURVE_STYLES[family]

    band_prices = price_bands["multiple"].to_numpy()
    axes.vlines(band_prices, price_bands["observed_low"], price_bands["observed_high"], color="black", linewidth=1)
    axes.plot(band_prices, price_bands["observed"].to_numpy(), **OBSERVED_STYLE)

    axes.set(xlim=(prices[0], prices[-1]), ylim=(-0.02, 1.02), xlabel=shorten(axis_label, max_characters=56))
    axes.xaxis.set_major_formatter(FuncFormatter(lambda value, _position: f"{value:g}"))
    axes.yaxis.set_major_formatter(PercentFormatter(1))
    add_legend(figure, legend, width_characters=70)
    return figure


def _set_up_price_axis(axes: Axes, price_bands: pd.DataFrame) -> np.ndarray:
    """Choose the axis's scale and ticks, and return the prices at which to draw the curves.

    The axis spans the bands' median prices, so that a few wild prices cannot stretch it.
    """
    lowest = price_bands["multiple"].iloc[0]
    highest = price_bands["multiple"].iloc[-1]
    if lowest == highest:
        lowest = price_bands["from"].min()
        highest = price_bands["to"].max()
    if highest > MAX_LINEAR_RATIO * lowest:
        ticks_in_decade = (1, 2, 5) if highest < SPARSE_TICKS_RATIO * lowest else (1,)
        axes.set_xscale("log")
        axes.xaxis.set_major_locator(LogLocator(subs=ticks_in_decade))
        axes.xaxis.set_minor_formatter(NullFormatter())
        return np.geomspace(lowest / LOG_MARGIN, highest * LOG_MARGIN, CURVE_POINTS)
    axes.locator_params(axis="x", nbins=6)
    margin = LINEAR_MARGIN * (highest - lowest)
    return np.linspace(max(lowest - margin, 0), highest + margin, CURVE_POINTS)
