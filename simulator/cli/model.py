"""The `fit` command."""

from pathlib import Path
from typing import Annotated

import typer

from simulator.cli.options import OverwriteOption
from simulator.cli.records import (
    DateOrderOption,
    DecimalOption,
    EncodingOption,
    FareOption,
    ScenarioOption,
    SheetOption,
    TimesOption,
    ZonesOption,
)


def fit(
    files: Annotated[list[str], typer.Argument(metavar="FILE...", help="Trip files, folders or patterns.")],
    out: Annotated[Path, typer.Option("--out", metavar="MODEL", help="The model file to write, such as model.npz.")],
    calibration: Annotated[
        Path | None, typer.Option("--calibration", metavar="FILE", help="Real volumes, if the files are samples.")
    ] = None,
    overwrite: OverwriteOption = False,
    fare: FareOption = "total",
    date_order: DateOrderOption = None,
    decimal: DecimalOption = None,
    encoding: EncodingOption = None,
    zones: ZonesOption = None,
    times: TimesOption = None,
    scenario: ScenarioOption = None,
    sheet: SheetOption = None,
) -> None:
    """Fit a demand model to trip records."""
    import simulator

    reading = {"fare": fare, "date_order": date_order, "decimal": decimal, "encoding": encoding, "zones": zones}
    about = simulator.fit(
        files, out, calibration=calibration, overwrite=overwrite, times=times, sheet=sheet, scenario=scenario, **reading
    )
    dropped = ", ".join(f"{count:,} {reason}" for reason, count in about["records"]["dropped"].items()) or "none"
    typer.echo(f"Fitted {about['trips']:,} trips on {len(about['dates']):,} date(s). Dropped: {dropped}.")
    for note in about["notes"]:
        typer.echo(f"Note: {note}")
    typer.echo(f"Wrote {out} ({out.stat().st_size / 1e6:.1f} MB). To use it, write in a scenario:\n  model: {out}")
