"""The look that all pictures share: clock times, money, and one colour for each policy."""

import datetime
import io
import itertools
import math
import textwrap
import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import matplotlib as mpl
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import FuncFormatter

from simulator.city.timeline import WallClock
from simulator.clock import DAY_SECONDS
from simulator.files.storage import atomic_path
from simulator.report.wording import Wording
from simulator.scenario.levers import PRICING

# Okabe and Ito's colours, then some of Paul Tol's: both sets are safe for colour-blind readers.
PALETTE = ("#0072B2", "#D55E00", "#E69F00", "#56B4E9", "#555555", "#009E73", "#CC79A7", "#882255", "#999933", "#332288")
TICK_MINUTES = (1, 2, 5, 10, 15, 30, 60, 120, 180, 240, 360, 720)
CARD_INCHES = (4.8, 3.3)  # small, so that its text is still legible when it fills a phone's width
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


def policy_colours(names: Iterable[str]) -> dict[str, str]:
    """A built-in policy has the same colour everywhere. Variants and users' policies take what is left."""
    names, usual = list(dict.fromkeys(names)), dict(zip(PRICING.built_in, PALETTE, strict=False))
    colours = {name: usual.pop(kind) for name in names if (kind := name.partition(":")[0]) in usual}
    spare = itertools.cycle([colour for colour in PALETTE[7:] + PALETTE[:7] if colour not in colours.values()])
    return {name: colours.get(name) or next(spare) for name in names}


def card(title: str, *, self_arranging: bool = False) -> tuple[Figure, Axes]:
    """Its margins are fixed, unless its labels can be of any size: measuring them takes longer than drawing."""
    figure = Figure(figsize=CARD_INCHES, layout="constrained" if self_arranging else None)
    axes = figure.add_subplot()
    axes.set_title(title, y=1)  # a given height spares Matplotlib the search for one
    return figure, axes


def short(text: str, width: int = 44) -> str:
    """Long names would squeeze the plot to nothing."""
    printable = "".join(character if character.isprintable() else "?" for character in text)
    return printable if len(printable) <= width else f"{printable[: width // 3]}...{printable[-2 * width // 3 + 3 :]}"


def legend(figure: Figure, entries: dict[str, dict[str, Any]], room_characters: int = 56) -> None:
    """Below the plot, where it hides nothing. Entries map a label to its line's properties."""
    labels = [short(label, room_characters - 10) for label in entries]
    columns = max(1, min(len(labels), room_characters // (max(map(len, labels)) + 7)))
    is_fixed, legend_inches = figure.get_layout_engine() is None, 0.2 * -(-len(labels) // columns)
    lines = [Line2D([], [], **line) for line in entries.values()]
    figure.legend(lines, labels, loc="lower center" if is_fixed else "outside lower center", ncols=columns)
    figure.set_figheight(height := figure.get_figheight() + legend_inches)
    if is_fixed:
        below_inches = legend_inches + (0.68 if figure.axes[0].get_xlabel() else 0.48)
        figure.subplots_adjust(left=0.145, right=0.95, bottom=below_inches / height, top=1 - 0.32 / height)


def colour_legend(figure: Figure, policies: Iterable[str], colours: dict[str, str]) -> None:
    legend(figure, {policy: {"color": colours[policy]} for policy in policies})


def caption(figure: Figure, text: str, width: int) -> None:
    figure.suptitle(
        "\n".join(textwrap.wrap(short(text, 4 * width), width)), x=0.01, ha="left", fontsize=9, color="#555555"
    )


def clock_axis(axes: Axes, start: float, end: float, clock: WallClock) -> None:
    days = math.ceil((end - start) / DAY_SECONDS / 7)
    minutes = next((step for step in TICK_MINUTES if (end - start) / 60 <= 6 * step), 1440 * days)
    walls = np.arange(-(-clock.wall(start) // (60 * minutes)), clock.wall(end) // (60 * minutes) + 1) * 60 * minutes
    labels = [time_label(wall, clock, end - start > DAY_SECONDS) for wall in walls]
    axes.set_xticks(clock.seconds_at(walls), labels)
    axes.set_xlim(start, end)


def time_label(wall_seconds: float, clock: WallClock, with_days: bool) -> str:
    """Midnight is named by its day, if days are shown."""
    moment = clock.midnight + datetime.timedelta(seconds=wall_seconds)
    if with_days and wall_seconds % DAY_SECONDS == 0:
        return f"{moment:%a} {moment.day}"
    return "24:00" if wall_seconds == DAY_SECONDS else f"{moment:%H:%M}"


def money_axis(axes: Axes, demand: dict[str, Any]) -> None:
    axes.yaxis.set_major_formatter(FuncFormatter(Wording.of(demand).short_money))


def middles(edges: np.ndarray) -> np.ndarray:
    return (edges[:-1] + edges[1:]) / 2


def rendered(figure: Figure, kind: str, dpi: int = 150) -> bytes:
    buffer = io.BytesIO()
    with styled():
        figure.savefig(buffer, format=kind, dpi=dpi, metadata={"svg": {"Date": None}}.get(kind))
    return buffer.getvalue()


def save_figure(figure: Figure, path: Path) -> None:
    with atomic_path(path) as scratch:
        scratch.write_bytes(rendered(figure, path.suffix[1:].lower()))
