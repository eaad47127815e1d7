"""The `plot` command."""

import glob
from pathlib import Path
from typing import Annotated

import typer

from simulator.cli.options import OverwriteOption, output_folder


def plot(
    folders: Annotated[
        list[Path], typer.Argument(metavar="DIR...", help="Folders of `run` or `compare`, or patterns.")
    ],
    out: Annotated[
        Path | None, typer.Option("--out", metavar="FILE", help="A .png, .svg or .pdf. Default: a PNG in outputs/.")
    ] = None,
    overwrite: OverwriteOption = False,
) -> None:
    """Overlay the daily profit curves of saved results."""
    import simulator

    with output_folder(out and out.parent, "plot") as folder:
        picture = out or folder / "profit.png"
        simulator.plot([found for each in folders for found in _matching(each)], picture, overwrite=overwrite)
    typer.echo(f"Wrote {picture}")


def _matching(pattern: Path) -> list[Path]:
    """Windows' shells expand no patterns. One that matches nothing stays, to be reported as missing."""
    names = [] if pattern.exists() else sorted(glob.glob(str(pattern), recursive=True))  # noqa: PTH207 (may be absolute)
    return [Path(name) for name in names if Path(name).is_dir()] or [pattern]
