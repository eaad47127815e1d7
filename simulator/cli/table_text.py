"""Lays out text and tables in lines that fit the terminal. A table loses its last columns if it is too wide."""

import math
import shutil
import sys
import textwrap
from collections.abc import Iterable

from rich.cells import cell_len

from simulator.report.tables import Table

MAX_COLUMNS = 100
MIN_COLUMNS = 40
GAP = "  "
BAR_WIDTH = 16
MAX_CELL_SHARE = 0.4  # This is a share of the width, so that two columns always fit.
MIN_COLUMN_COUNT = 2


def wrap(texts: Iterable[str]) -> list[str]:
    return [line for text in texts for line in textwrap.wrap(text, _find_width(), break_on_hyphens=False)]


def draw_table(table: Table) -> list[str]:
    """Return the lines of the title, the headings, the rows and the note."""
    columns = [
        _draw_column(heading, [row[index] for row in table.rows], is_left_aligned=index == 0)
        for index, heading in enumerate(table.headings)
    ]
    if table.bars and any(math.isfinite(length) and length for length in table.bars):
        columns.insert(table.bar_column + 1, [" " * BAR_WIDTH] * 2 + _draw_bars(table.bars))
    width = _find_width()
    while len(columns) > MIN_COLUMN_COUNT and cell_len(GAP.join(column[0] for column in columns)) > width:
        columns.pop()
    rows = [GAP.join(cells).rstrip() for cells in zip(*columns, strict=True)]
    return [*wrap([table.title]), *filter(None, rows), *wrap([table.note])]


def _find_width() -> int:
    if not sys.stdout.isatty():
        return MAX_COLUMNS
    return min(max(shutil.get_terminal_size().columns, MIN_COLUMNS), MAX_COLUMNS)


def _draw_column(heading: str, cells: list[str], *, is_left_aligned: bool) -> list[str]:
    """Return two lines of heading, and then the cells. All have the same width."""
    cells = [_shorten(cell) for cell in cells]
    width = max(map(cell_len, cells), default=0)
    lines = [*_split_heading(_shorten(heading), width), *cells]
    width = max(map(cell_len, lines))
    paddings = [" " * (width - cell_len(line)) for line in lines]
    return [line + pad if is_left_aligned else pad + line for line, pad in zip(lines, paddings, strict=True)]


def _split_heading(heading: str, width: int) -> tuple[str, str]:
    """A heading that is wider than its column is broken where its two lines are most alike."""
    if cell_len(heading) <= width:
        return "", heading
    words = heading.split(" ")
    splits = [(" ".join(words[:count]), " ".join(words[count:])) for count in range(len(words))]
    return min(splits, key=lambda lines: max(map(cell_len, lines)))


def _shorten(text: str) -> str:
    """Cut the middle out of a long text, because names often differ only at their ends."""
    text = "".join(character if character.isprintable() else "?" for character in text)
    max_length = int(MAX_CELL_SHARE * _find_width())
    if len(text) <= max_length:
        return text
    head_length = max_length // 3
    tail_length = max_length - head_length - len("...")
    return f"{text[:head_length]}...{text[-tail_length:]}"


def _draw_bars(lengths: list[float]) -> list[str]:
    """Draw each length to the left or the right of a line at zero."""
    block = "█" if (sys.stdout.encoding or "").lower().startswith("utf") else "#"
    lengths = [length if math.isfinite(length) else 0.0 for length in lengths]
    lowest = min(*lengths, 0.0)
    blocks_per_unit = (BAR_WIDTH - 1) / (max(*lengths, 0.0) - lowest)
    left_width = round(-lowest * blocks_per_unit)
    right_width = BAR_WIDTH - 1 - left_width
    bars = []
    for length in lengths:
        count = round(length * blocks_per_unit)
        bars.append(f"{block * -count:>{left_width}}|{block * min(count, right_width):<{right_width}}")
    return bars
