"""The `inspect` and `fetch` commands, and the options of every command that reads trip files."""

import json
from collections.abc import Iterator
from pathlib import Path
from typing import Annotated, Any

import typer

# ReadOptions checks the choices, so that scenarios and commands refuse them in the same words.
FareOption = Annotated[
    str, typer.Option("--fare", metavar="total|meter", help="The reference fare: the total paid, or the metered fare.")
]
DateOrderOption = Annotated[
    str | None,
    typer.Option("--date-order", metavar="month-first|day-first", help="How to read a date such as 03/10/2019."),
]
DecimalOption = Annotated[
    str | None, typer.Option("--decimal", metavar="point|comma", help="The decimal mark in a number such as 1,250.")
]
EncodingOption = Annotated[
    str | None, typer.Option("--encoding", metavar="NAME", help="The encoding of text files, such as cp1252.")
]
SheetOption = Annotated[
    str | None, typer.Option("--sheet", metavar="NAME", help="The sheet to read, in a workbook that has several.")
]
TimesOption = Annotated[
    str | None,
    typer.Option("--times", metavar="local|utc", help="The clock that times are really on, whatever their label."),
]
ZonesOption = Annotated[
    Path | None, typer.Option("--zones", metavar="FILE", help="Zone polygons, for files that have coordinates.")
]


ScenarioOption = Annotated[
    str | None,
    typer.Option("--scenario", metavar="SCENARIO", help="Take `city`, `columns` and these settings from it."),
]


def inspect(
    files: Annotated[list[str], typer.Argument(metavar="FILE...", help="Trip files, folders or patterns.")],
    as_json: Annotated[bool, typer.Option("--json", help="Print JSON.")] = False,
    fare: FareOption = "total",
    date_order: DateOrderOption = None,
    decimal: DecimalOption = None,
    encoding: EncodingOption = None,
    zones: ZonesOption = None,
    times: TimesOption = None,
    scenario: ScenarioOption = None,
    sheet: SheetOption = None,
) -> None:
    """Show what trip files hold, and what cleaning drops."""
    import simulator

    report = simulator.inspect(
        files,
        fare=fare,
        date_order=date_order,
        decimal=decimal,
        encoding=encoding,
        zones=zones,
        times=times,
        sheet=sheet,
        scenario=scenario,
    )
    typer.echo(json.dumps(report, indent=2) if as_json else "\n".join(_report_lines(report)))
    if report["warning"]:
        typer.echo(f"Warning: {report['warning']}", err=True)


def fetch(
    month: Annotated[str, typer.Argument(metavar="YYYY-MM", help="The month, such as 2019-10.")],
    services: Annotated[
        list[str] | None,
        typer.Option("--service", metavar="yellow|green|fhvhv", help="Repeat for several. Default: yellow and green."),
    ] = None,
    base_url: Annotated[
        str | None, typer.Option("--base-url", metavar="URL", help="Default: FAREFLOW_TLC_URL, or else TLC's address.")
    ] = None,
) -> None:
    """Download a month of TLC trips and the zone polygons into the cache."""
    from rich.console import Console
    from rich.progress import BarColumn, DownloadColumn, Progress, TaskID, TextColumn, TransferSpeedColumn

    from simulator.demand import download

    columns = TextColumn("{task.description}", markup=False), BarColumn(), DownloadColumn(), TransferSpeedColumn()
    tasks: dict[str, TaskID] = {}
    with Progress(*columns, console=Console(stderr=True)) as bars:

        def show(name: str, received_bytes: int, size_bytes: int | None) -> None:
            if name not in tasks:
                tasks[name] = bars.add_task(name, total=size_bytes)
            bars.update(tasks[name], completed=received_bytes, total=size_bytes)

        paths = download.fetch(month, services or download.USUAL_SERVICES, base_url, show)
    typer.echo("\n".join(map(str, paths)))
    entries = ", ".join(f"tlc:{path.name}" for path in paths if path.suffix == ".parquet")
    typer.echo(f"To replay them, write in a scenario:\n  trips: [{entries}]")


def _report_lines(report: dict[str, Any]) -> Iterator[str]:
    from simulator.report.wording import Wording

    for file in report["files"]:
        name = typer.format_filename(file["path"])
        yield f"{name}: {file['layout']} ({file['format']}), {file['kept']:,} of {file['rows']:,} rows kept"
    sections = {
        "Rows": {"read": report["rows"], "kept": report["kept"], "dropped": sum(report["dropped"].values())},
        "Dropped, by reason": report["dropped"],
        "Kept, but mended": report["mended"],
        "Trips by day": report["trips_per_day"],
        "Trips by pickup region": report["trips_per_borough"],
    }
    for title, counts in sections.items():
        if counts:
            yield f"\n{title}"
            yield from (f"  {label:<18}{count:>12,}" for label, count in counts.items())
    yield f"\nThe kept fares sum to {Wording(report['currency']).money(report['fare_sum'], cents=True)}."
