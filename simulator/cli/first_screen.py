"""Prints the answer to a question so that it fits on one screen. `--verbose` prints everything else after it."""

import shutil
import sys
from dataclasses import replace

from simulator.cli.table_text import draw_table, wrap
from simulator.cli.terminal import print_text
from simulator.report.answers.answer import Answer
from simulator.report.tables import Table
from simulator.report.wording import split_first_sentence

MAX_LINES = 38  # This leaves room for the progress bars before the answer, and for the closing lines after it.
MAX_WARNING_LINES = 9
MAX_DEMAND_LINES = 6
MIN_ROWS = 4  # A table is never cut to fewer rows. A later one that does not fit then is left out.
CLOSING_LINES = 3


def print_answer(answer: Answer, about_demand: list[str], warnings: list[str], *, verbose: bool) -> None:
    """Print the headline with its warnings, and then as many of the tables and remarks as fit.

    Args:
        about_demand: Sentences on where the demand came from, and on what was chosen before the runs.
    """
    headline = wrap([answer.headline])
    warning_lines = _wrap_warnings([*answer.doubts, *warnings], verbose)
    demand_lines = wrap(about_demand) if verbose else _fit_texts(about_demand, MAX_DEMAND_LINES)
    room = sys.maxsize if verbose else MAX_LINES - len(headline) - len(warning_lines) - len(demand_lines)
    body = _lay_out_body(answer, room)

    print_text("\n".join(headline), style="bold")
    if warning_lines:
        print_text("\n".join(warning_lines), stderr=True, style="yellow")
    print_text("\n".join([*demand_lines, *body]))
    height = len(headline) + len(warning_lines) + len(demand_lines) + len(body) + CLOSING_LINES
    if sys.stdout.isatty() and height > shutil.get_terminal_size().lines and not verbose:
        print_text("\n".join(["", *headline]), style="bold")  # The first one has scrolled out of sight.


def print_paragraph(text: str, style: str | None = None) -> None:
    print_text("\n".join(["", *wrap(text.splitlines())]), style=style)


def print_folder(folder: object, advice: str = "open report.html there") -> None:
    print_text(f"\nResults are in {folder}; {advice}.")


def _lay_out_body(answer: Answer, room: int) -> list[str]:
    """The first table comes before all else. The remarks then get their room before the other tables do."""
    first_table = [line for table in answer.tables[:1] for line in _draw_within(table, room)]
    remarks = _fit_texts(answer.remarks, room - len(first_table) - 1, keep_first=False)
    lines = [*first_table, "", *remarks] if remarks else first_table
    for table in answer.tables[1:]:
        drawn = _draw_within(table, room - len(lines))
        if len(lines) + len(drawn) <= room:
            lines += drawn
    return lines


def _draw_within(table: Table, room: int) -> list[str]:
    """If the table is too tall, leave out its note, and then its last rows."""
    for version in (table, replace(table, note="")):
        lines = ["", *draw_table(version)]
        if len(lines) <= room:
            return lines
    row_count = max(len(table.rows) - (len(lines) - room) - 1, MIN_ROWS)
    if row_count >= len(table.rows):
        return lines
    note = f"--verbose prints the other {len(table.rows) - row_count} rows."
    bars = table.bars and table.bars[:row_count]
    return ["", *draw_table(replace(table, rows=table.rows[:row_count], bars=bars, note=note))]


def _wrap_warnings(warnings: list[str], verbose: bool) -> list[str]:
    """If the warnings are too long, give only their first sentences."""
    lines = wrap(f"Warning: {warning}" for warning in warnings)
    if verbose or len(lines) <= MAX_WARNING_LINES:
        return lines
    openings = [f"Warning: {split_first_sentence(warning)[0]}" for warning in warnings]
    return [*_fit_texts(openings, MAX_WARNING_LINES - 1), f"--verbose prints all {len(warnings)} warnings in full."]


def _fit_texts(texts: list[str], room: int, *, keep_first: bool = True) -> list[str]:
    """Return the lines of as many whole texts as fit."""
    lines: list[str] = []
    for text in texts:
        wrapped = wrap([text])
        if len(lines) + len(wrapped) > room and (lines or not keep_first):
            break
        lines += wrapped
    return lines
