"""The `watch` command."""

from pathlib import Path
from typing import Annotated

import typer

from simulator.cli.options import OverwriteOption, output_folder


def watch(
    folders: Annotated[list[Path], typer.Argument(metavar="DIR...", help="Folders of `run`, for the same day.")],
    out: Annotated[
        Path | None, typer.Option("--out", metavar="FILE", help="An .html. Default: one in outputs/.")
    ] = None,
    overwrite: OverwriteOption = False,
) -> None:
    """Write a page that replays runs side by side."""
    import simulator

    with output_folder(out and out.parent, "watch") as folder:
        page = out or folder / "report.html"
        simulator.watch(folders, page, overwrite=overwrite)
    typer.echo(f"Wrote {page}")
