"""The look that all pictures share: clock times, money and legends."""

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
from simulator.report.wording import Wording, time_label
from simulator.time.clock import DAY_SECONDS
from simulator.time.timeline import WallClock

TICK_MINUTES = (1, 2, 5, 10, 15, 30, 60, 120, 180, 240, 360, 720)
SETTINGS: Any = {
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
    "text.parse_math": False,  # a $ in a name or an amount is only a dollar sign
    "text.usetex": False,
    "svg.hashsalt": "fareflow",
}


@contextmanager
def styled() -> Iterator[None]:
    with mpl.rc_context(SETTINGS), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        yield


def short(text: str, width: int = 44) -> str:
    """Long names would squeeze the plot to nothing."""
    printable = "".join(character if character.isprintable() else "?" for character in text)
    return printable if len(printable) <= width else f"{printable[: width // 3]}...{printable[-2 * width // 3 + 3 :]}"


def legend(figure: Figure, entries: dict[str, dict[str, Any]], room_characters: int = 56) -> None:
    """Below the plot, where it hides nothing. Entries map a label to its line's properties."""
    labels = [short(label, room_characters - 10) for label in entries]
    columns = max(1, min(len(labels), room_characters // (max(map(len, labels)) + 7)))
    figure.legend(
        [Line2D([], [], **line) for line in entries.values()], labels, loc="outside lower center", ncols=columns
    )
    figure.set_figheight(figure.get_figheight() + 0.2 * -(-len(labels) // columns))


def caption(figure: Figure, text: str, width: int) -> None:
    figure.suptitle(
        "\n".join(textwrap.wrap(short(text, 4 * width), width)), x=0.01, ha="left", fontsize=9, color="#555555"
    )


def clock_axis(axes: Axes, start: float, end: float, clock: WallClock) -> None:
    days = math.ceil((end - start) / DAY_SECONDS / 7)
    minutes = next((step for step in TICK_MINUTES if (end - start) / 60 <= 6 * step), 1440 * days)
    walls = np.arange(-(-clock.wall(start) // (60 * minutes)), clock.wall(end) // (60 * minutes) + 1) * 60 * minutes
    labels = [
        time_label(wall, clock, end - start > DAY_SECONDS and not wall % DAY_SECONDS).removesuffix(" 00:00")
        for wall in walls
    ]
    axes.set_xticks(clock.seconds_at(walls), labels)
    axes.set_xlim(start, end)


def amount_axis(axes: Axes, unit: str, demand: dict[str, Any]) -> None:
    """`unit` is that of a metric."""
    formatters = {
        "money": FuncFormatter(Wording.of(demand).short_money),
        "share": PercentFormatter(1),
        "seconds": StrMethodFormatter("{x:,g} s"),
        "multiple": StrMethodFormatter("{x:g}x"),
        "count": StrMethodFormatter("{x:,g}"),
    }
    axes.yaxis.set_major_formatter(formatters[unit])


def rendered(figure: Figure, kind: str, dpi: int = 150) -> bytes:
    buffer = io.BytesIO()
    with styled():
        figure.savefig(buffer, format=kind, dpi=dpi, metadata={"svg": {"Date": None}}.get(kind))
    return buffer.getvalue()


def save_figure(figure: Figure, path: Path) -> None:
    with atomic_path(path) as scratch:
        scratch.write_bytes(rendered(figure, path.suffix[1:].lower()))
