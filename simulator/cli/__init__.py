"""The command line. Commands import what they need when they run, so that --help and mistakes are answered at once."""

import atexit
import functools
import gc
import os
import sys
from collections.abc import Callable
from typing import Any

import typer

from simulator.cli import acceptance, compare, model, plot, records, reproduce, run, schema, snapshot, watch
from simulator.errors import InputError


def _unable_to_exit(command: Callable[..., None]) -> Callable[..., None]:
    """Commands end early by typer.Exit, so a SystemExit comes from a user's code, and must not pass for success."""

    @functools.wraps(command)
    def guarded(**options: Any) -> None:
        try:
            command(**options)
        except SystemExit as error:
            if isinstance(error.__context__, BrokenPipeError):  # Rich exits when its reader, such as `head`, has gone
                raise
            from simulator.engine.guard import describe_exception

            raise InputError(f"Your code raised {describe_exception(error)}") from error

    return guarded


app = typer.Typer(
    help="Simulate ride-hailing pricing over a day in any city.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"]},
)
for command in (
    run.run,
    compare.compare,
    snapshot.snapshot,
    plot.plot,
    watch.watch,
    records.inspect,
    model.fit,
    records.fetch,
    schema.schema,
):
    app.command()(_unable_to_exit(command))
app.command("fit-acceptance")(acceptance.fit_acceptance)
app.add_typer(reproduce.app, name="reproduce")


def _arguments() -> list[str]:
    """Left to itself on Windows, Typer expands even quoted patterns, which breaks `--trips "*.parquet"`.

    Commands expand their own patterns, so only `~` is left to do.
    """
    if sys.platform == "win32":
        return [os.path.expanduser(word) for word in sys.argv[1:]]  # noqa: PTH111 (not every word is a path)
    return sys.argv[1:]


def main() -> None:
    # Imports make a million objects that never die. Searching them for cycles, even at exit, takes a second.
    gc.set_threshold(1_000_000)
    atexit.register(gc.freeze)
    for stream in (sys.stdout, sys.stderr):
        stream.reconfigure(errors="backslashreplace")  # type: ignore[union-attr]
    try:
        app(_arguments(), prog_name="python -m simulator" if sys.argv[0].endswith("__main__.py") else None)
    except InputError as error:
        typer.echo(f"Error: {error}", err=True)
        sys.exit(2)
    except OSError as error:  # a full disk, or a name that is too long
        typer.echo(f"Error: {error.filename or 'a file'}: {error.strerror or error}.", err=True)
        sys.exit(2)
