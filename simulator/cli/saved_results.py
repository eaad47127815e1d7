"""The `plot` and `watch` commands, which draw results that were saved earlier."""

import glob
from pathlib import Path
from typing import Annotated

import typer

from simulator.cli.options import OverwriteOption, open_output_folder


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

    result_folders = [folder for pattern in folders for folder in _expand_pattern(pattern)]
    with open_output_folder(out.parent if out else None, "plot") as output_folder:
        picture = out or output_folder / "profit.png"
        simulator.plot(result_folders, picture, overwrite=overwrite)
    typer.echo(f"Wrote {picture}")


def watch(
    folders: Annotated[list[Path], typer.Argument(metavar="DIR...", help="Folders of `run`, for the same day.")],
    out: Annotated[
        Path | None, typer.Option("--out", metavar="FILE", help="An .html. Default: one in outputs/.")
    ] = None,
    overwrite: OverwriteOption = False,
) -> None:
    """Write a page that replays runs side by side."""
    import simulator

    with open_output_folder(out.parent if out else None, "watch") as output_folder:
        page = out or output_folder / "report.html"
        simulator.watch(folders, page, overwrite=overwrite)
    typer.echo(f"Wrote {page}")


def _expand_pattern(pattern: Path) -> list[Path]:
    """List the folders that match a pattern, because the shells of Windows do not do that.

    A pattern that matches nothing is returned as it is, so that it is reported as missing.
    """
    if pattern.exists():
        return [pattern]
    names = sorted(glob.glob(str(pattern), recursive=True))  # noqa: PTH207 (the pattern may be absolute)
    folders = [Path(name) for name in names if Path(name).is_dir()]
    return folders or [pattern]
