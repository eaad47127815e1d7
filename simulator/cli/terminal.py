"""Prints text, tables and progress bars with Rich. A user's text is never read as Rich's markup."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import rich.box
import rich.progress
import rich.table
from rich.console import Console

from simulator.progress import Progress
from simulator.report.tables import Table
from simulator.report.wording import demand_notes

MAX_UPDATES_PER_BAR = 200
LOG_FILE_WIDTH = 200  # a log file has no edge to wrap at


def print_text(text: str = "", *, stderr: bool = False, style: str | None = None) -> None:
    _make_console(stderr=stderr).print(text, soft_wrap=True, style=style)


def print_table(table: Table) -> None:
    grid = rich.table.Table(box=rich.box.SIMPLE_HEAD, show_edge=False, pad_edge=False, padding=(0, 1, 0, 0))
    for index, heading in enumerate(table.headings):
        grid.add_column(heading, justify="left" if index == 0 else "right", overflow="fold")
    for row in table.rows:
        grid.add_row(*row)
    print_text(f"\n{table.title}", style="bold")
    _make_console().print(grid)
    if table.note:
        print_text(table.note)


def describe_demand(demand: dict[str, Any]) -> list[str]:
    return [demand["description"], *demand_notes(demand)]


def print_demand(demand: dict[str, Any]) -> None:
    """Print where a result's demand came from, with its notes and warnings."""
    for text in describe_demand(demand):
        print_text(text)
    for warning in demand["warnings"]:
        print_text(f"Warning: {warning}", stderr=True)


@contextmanager
def progress_bar() -> Iterator[Progress]:
    """Yield a progress callback that draws a bar for each stage. Nothing is drawn until it is first called."""
    bars = rich.progress.Progress(
        rich.progress.TextColumn("{task.description}", markup=False),
        rich.progress.BarColumn(),
        rich.progress.TaskProgressColumn(),
        rich.progress.TimeElapsedColumn(),
        console=_make_console(stderr=True),
        redirect_stdout=False,
    )
    task_by_stage: dict[str, rich.progress.TaskID] = {}
    drawn_count_by_stage: dict[str, int] = {}

    def report_progress(stage: str, done: int, total: int) -> None:
        if stage not in task_by_stage:
            bars.start()
            task_by_stage[stage] = bars.add_task(stage, total=total)
        change = abs(done - drawn_count_by_stage.get(stage, 0))
        if change * MAX_UPDATES_PER_BAR >= total or done >= total:
            drawn_count_by_stage[stage] = done
            bars.update(task_by_stage[stage], completed=done, total=total)

    try:
        yield report_progress
    finally:
        if task_by_stage:
            bars.stop()


def _make_console(*, stderr: bool = False) -> Console:
    console = Console(stderr=stderr, markup=False, emoji=False, highlight=False)
    if not console.is_terminal:
        console.width = LOG_FILE_WIDTH
    return console
