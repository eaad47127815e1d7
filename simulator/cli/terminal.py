"""Progress bars and tables. Users' text is never read as markup."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from rich import box, progress
from rich.console import Console
from rich.table import Table as RichTable

from simulator.progress import Progress
from simulator.report.tables import Table
from simulator.report.wording import demand_notes

BAR_STEPS = 200


def say(text: str = "", *, stderr: bool = False, style: str | None = None) -> None:
    _console(stderr=stderr).print(text, soft_wrap=True, style=style)


def show_table(table: Table) -> None:
    grid = RichTable(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, padding=(0, 1, 0, 0))
    for position, heading in enumerate(table.headings):
        grid.add_column(heading, justify="right" if position else "left", overflow="fold")
    for row in table.rows:
        grid.add_row(*row)
    say(f"\n{table.title}", style="bold")
    _console().print(grid)
    if table.note:
        say(table.note)


def show_demand(demand: dict[str, Any]) -> None:
    say(demand["description"])
    for note in demand_notes(demand):
        say(note)
    for warning in demand["warnings"]:
        say(f"Warning: {warning}", stderr=True)


@contextmanager
def progress_bar() -> Iterator[Progress]:
    columns = (
        progress.TextColumn("{task.description}", markup=False),
        progress.BarColumn(),
        progress.TaskProgressColumn(),
        progress.TimeElapsedColumn(),
    )
    bars, tasks = progress.Progress(*columns, console=_console(stderr=True), redirect_stdout=False), {}
    shown: dict[str, int] = {}

    def report(stage: str, done: int, total: int) -> None:
        if stage not in tasks:
            bars.start()
            tasks[stage] = bars.add_task(stage, total=total)
        if abs(done - shown.get(stage, 0)) * BAR_STEPS >= total or done >= total:
            shown[stage] = done
            bars.update(tasks[stage], completed=done, total=total)

    try:
        yield report
    finally:
        if tasks:
            bars.stop()


def _console(*, stderr: bool = False) -> Console:
    console = Console(stderr=stderr, markup=False, emoji=False, highlight=False)
    if not console.is_terminal:
        console.width = 200  # a log file has no edge to wrap at
    return console
