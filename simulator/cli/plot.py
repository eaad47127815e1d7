"""The `plot` command."""

from pathlib import Path
from typing import Annotated

import typer

from simulator.cli.options import OverwriteOption, output_folder


def plot(
    folders: Annotated[list[Path], typer.Argument(metavar="DIR...", help="Folders that `run` or `compare` wrote.")],
    out: Annotated[
        Path | None, typer.Option("--out", metavar="FILE", help="A .png, .svg or .pdf. Default: a PNG in outputs/.")
    ] = None,
    overwrite: OverwriteOption = False,
) -> None:
    """Overlay the daily profit curves of saved results."""
    import simulator

    with output_folder(out and out.parent, "plot") as folder:
        picture = out or folder / "profit.png"
        simulator.plot(folders, picture, overwrite=overwrite)
    typer.echo(f"Wrote {picture}")
