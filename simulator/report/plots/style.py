"""The look that all pictures share: clock times, dollars, and one colour for each policy."""

import io
import itertools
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
from matplotlib.ticker import FuncFormatter, MultipleLocator

from simulator.clock import clock_text
from simulator.files.storage import atomic_path
from simulator.scenario.policy_spec import BUILT_IN

# Okabe and Ito's colours, then some of Paul Tol's: both sets are safe for colour-blind readers.
PALETTE = ("#0072B2", "#D55E00", "#E69F00", "#56B4E9", "#555555", "#009E73", "#CC79A7", "#882255", "#999933", "#332288")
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
    names, usual = list(dict.fromkeys(names)), dict(zip(BUILT_IN, PALETTE, strict=False))
    colours = {name: usual.pop(kind) for name in names if (kind := name.partition(":")[0]) in usual}
    spare = itertools.cycle([colour for colour in PALETTE[7:] + PALETTE[:7] if colour not in colours.values()])
    return {name: colours.get(name) or next(spare) for name in names}


def card(title: str) -> tuple[Figure, Axes]:
    figure = Figure(figsize=CARD_INCHES, layout="constrained")
    axes = figure.add_subplot()
    axes.set_title(title)
    return figure, axes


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


def colour_legend(figure: Figure, policies: Iterable[str], colours: dict[str, str]) -> None:
    legend(figure, {policy: {"color": colours[policy]} for policy in policies})


def caption(figure: Figure, text: str, width: int) -> None:
    figure.suptitle(
        "\n".join(textwrap.wrap(short(text, 4 * width), width)), x=0.01, ha="left", fontsize=9, color="#555555"
    )


def clock_axis(axes: Axes, start: float, end: float) -> None:
    minutes = next((step for step in (1, 2, 5, 10, 15, 30, 60, 120, 180) if (end - start) / 60 <= 6 * step), 240)
    axes.set_xlim(start, end)
    axes.xaxis.set_major_locator(MultipleLocator(60 * minutes))
    axes.xaxis.set_major_formatter(FuncFormatter(lambda seconds, _: clock_text(seconds)))


def short_dollars(value: float, _: Any = None) -> str:
    unit, suffix = next(((unit, suffix) for unit, suffix in ((1e6, "M"), (1e3, "k")) if abs(value) >= unit), (1, ""))
    amount = round(abs(value) / unit, 6)
    return f"{'-' if value < 0 and amount else ''}${amount:{'.2f' if unit == 1 and amount % 1 else 'g'}}{suffix}"


def dollar_axis(axes: Axes) -> None:
    axes.yaxis.set_major_formatter(FuncFormatter(short_dollars))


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
