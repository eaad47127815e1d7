"""Draws the prices that an agent has set, for Gymnasium's `render`.

This is a module of its own so that Matplotlib, which is slow to import, is loaded only when a picture is wanted.
"""

import numpy as np
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure

from simulator.operations.area_pricing import HIGHEST_MULTIPLIER, LOWEST_MULTIPLIER
from simulator.report.plots.style import styled

SIDE_INCHES = 4.8
DOTS_PER_INCH = 100


def draw_frame(position_km: np.ndarray, multipliers: np.ndarray, title: str) -> np.ndarray:
    """Return rows of RGB pixels, with a dot for each zone in the colour of its multiplier."""
    with styled():
        figure = Figure((SIDE_INCHES, SIDE_INCHES), DOTS_PER_INCH)
        axes = figure.add_subplot(title=title)
        east_km, north_km = position_km.T
        dots = axes.scatter(east_km, north_km, c=multipliers, vmin=LOWEST_MULTIPLIER, vmax=HIGHEST_MULTIPLIER)
        axes.set_aspect("equal", adjustable="datalim")
        axes.set_axis_off()
        figure.colorbar(dots, label="multiple of the reference fare")
        canvas = FigureCanvasAgg(figure)
        canvas.draw()
    return np.array(canvas.buffer_rgba())[:, :, :3]
