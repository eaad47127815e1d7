"""A table whose cells are already formatted as text."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Table:
    """A table of text, which the terminal or the page lays out. The note goes below it.

    Attributes:
        bars: A length for each row, which the terminal draws as a bar.
        bar_column: The column that the bars follow.
    """

    title: str
    headings: list[str]
    rows: list[list[str]]
    note: str = ""
    bars: list[float] | None = None
    bar_column: int = 0
