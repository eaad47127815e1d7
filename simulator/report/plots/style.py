"""The look that all pictures share, with helpers for their legends, captions and axes, and for saving them."""

import io
import math
import textwrap
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import matplotlib as mpl
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import FuncFormatter, PercentFormatter, StrMethodFormatter

from simulator.files.storage import atomic_path
from simulator.report.wording import Wording, format_time
from simulator.time.clock import DAY_SECONDS, MINUTE_SECONDS
from simulator.time.timeline import WallClock

MATPLOTLIB_SETTINGS: Any = {
    "font.size": 10,
    "axes.titlesize": 11,
    "axes.titlelocation": "left",
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.grid": True,
    "axes.axisbelow": True,
    "grid.color": "#e6e6e6",
    "legend.frameon": False,
    "legend.fontsize": 9,
    "lines.linewidth": 1.8,
    "text.parse_math": False,  # A $ in a name or an amount is only a dollar sign.
    "text.usetex": False,
    "svg.hashsalt": "fareflow",  # The same figure then always gives the same SVG file.
}

# A time axis has ticks at one of these steps. A longer one has ticks at whole days.
TICK_STEPS_MINUTES = (1, 2, 5, 10, 15, 30, 60, 120, 180, 240, 360, 720)
MAX_STEPS_OF_MINUTES = 6
MAX_STEPS_OF_DAYS = 7

# These widths of a legend are in characters.
LEGEND_MARGIN = 10
LEGEND_SYMBOL_WIDTH = 7
LEGEND_ROW_INCHES = 0.2
MAX_CAPTION_LINES = 4
PNG_COMPRESSION_LEVEL = 3  # the default of 6 is slower, and saves little

# The keyword arguments that give a Matplotlib line its look, such as `color` and `linestyle`.
LineStyle = dict[str, Any]


@contextmanager
def styled() -> Iterator[None]:
    """Apply the shared look while a figure is built or saved. It works as a decorator too."""
    with mpl.rc_context(MATPLOTLIB_SETTINGS), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        yield


def shorten(text: str, max_characters: int) -> str:
    """Make a user's text printable, and cut out its middle if it is so long that it would squeeze the plot."""
    printable = "".join(character if character.isprintable() else "?" for character in text)
    if len(printable) <= max_characters:
        return printable
    head_length = max_characters // 3
    tail_length = max_characters - head_length - len("...")
    return f"{printable[:head_length]}...{printable[-tail_length:]}"


def add_legend(figure: Figure, styles_by_label: dict[str, LineStyle], width_characters: int) -> None:
    """Add a legend below the plot, where it hides nothing, and make the figure taller to hold it."""
    labels = [shorten(label, width_characters - LEGEND_MARGIN) for label in styles_by_label]
    column_width = max(map(len, labels)) + LEGEND_SYMBOL_WIDTH
    column_count = max(1, min(len(labels), width_characters // column_width))
    row_count = math.ceil(len(labels) / column_count)
    symbols = [Line2D([], [], **line_style) for line_style in styles_by_label.values()]
    figure.legend(symbols, labels, loc="outside lower center", ncols=column_count)
    figure.set_figheight(figure.get_figheight() + LEGEND_ROW_INCHES * row_count)


def add_caption(figure: Figure, text: str, width_characters: int) -> None:
    """Add a few lines of small text above the plot."""
    lines = textwrap.wrap(shorten(text, MAX_CAPTION_LINES * width_characters), width_characters)
    figure.suptitle("\n".join(lines), x=0.01, ha="left", fontsize=9, color="#555555")


def format_time_axis(axes: Axes, start_seconds: float, end_seconds: float, clock: WallClock) -> None:
    """Put the horizontal axis's ticks on round times of the wall clock. Over several days, midnight shows its day."""
    span_seconds = end_seconds - start_seconds
    step_seconds = _choose_tick_step_seconds(span_seconds)
    first_step = math.ceil(clock.wall(start_seconds) / step_seconds)
    last_step = math.floor(clock.wall(end_seconds) / step_seconds)
    wall_times = np.arange(first_step, last_step + 1, dtype=np.float64) * step_seconds
    labels = []
    for wall_seconds in wall_times:
        shows_day = span_seconds > DAY_SECONDS and wall_seconds % DAY_SECONDS == 0
        labels.append(format_time(wall_seconds, clock, with_day=shows_day).removesuffix(" 00:00"))
    axes.set_xticks(clock.seconds_at(wall_times), labels)
    axes.set_xlim(start_seconds, end_seconds)


def _choose_tick_step_seconds(span_seconds: float) -> int:
    for step_minutes in TICK_STEPS_MINUTES:
        if span_seconds / MINUTE_SECONDS <= MAX_STEPS_OF_MINUTES * step_minutes:
            return step_minutes * MINUTE_SECONDS
    return math.ceil(span_seconds / DAY_SECONDS / MAX_STEPS_OF_DAYS) * DAY_SECONDS


def format_amount_axis(axes: Axes, unit: str, wording: Wording) -> None:
    """Label the vertical axis's ticks in one of the units of `Metric`."""
    formatters = {
        "money": FuncFormatter(lambda value, _position: wording.short_money(value)),
        "share": PercentFormatter(1),
        "seconds": StrMethodFormatter("{x:,g} s"),
        "multiple": StrMethodFormatter("{x:g}x"),
        "count": StrMethodFormatter("{x:,g}"),
    }
    axes.yaxis.set_major_formatter(formatters[unit])


def rendered(figure: Figure, file_format: str, dpi: int = 150) -> bytes:
    """Return the figure as the content of a "png", "svg" or "pdf" file."""
    options_by_format: dict[str, dict[str, Any]] = {
        "png": {"pil_kwargs": {"compress_level": PNG_COMPRESSION_LEVEL}},
        "svg": {"metadata": {"Date": None}},
    }
    buffer = io.BytesIO()
    with styled():
        figure.savefig(buffer, format=file_format, dpi=dpi, **options_by_format.get(file_format, {}))
    return buffer.getvalue()


def save_figure(figure: Figure, path: Path) -> None:
    """Write the figure in the format that the path's suffix names."""
    file_format = path.suffix.removeprefix(".").lower()
    with atomic_path(path) as scratch:
        scratch.write_bytes(rendered(figure, file_format))
