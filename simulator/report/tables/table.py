"""A table whose cells are already formatted as text."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Table:
    """A table of text, which the terminal or the page lays out. The note goes below it."""

    title: str
    headings: list[str]
    rows: list[list[str]]
    note: str = ""
