"""The `fit-acceptance` command."""

import json
from pathlib import Path
from typing import Annotated, Any

import typer

from simulator.cli.options import OutOption, output_folder
from simulator.cli.records import DecimalOption, EncodingOption, SheetOption


def fit_acceptance(
    file: Annotated[Path, typer.Argument(metavar="FILE", help="A log of quotes, as text, Parquet or a workbook.")],
    price: Annotated[
        str | None, typer.Option("--price", metavar="COL", help="The quoted prices. Default: price.")
    ] = None,
    reference: Annotated[
        str | None,
        typer.Option(
            "--reference",
            metavar="COL|NUMBER",
            help="Usual fares, or 1 if the prices are multipliers. Default: reference_fare, or the median price.",
        ),
    ] = None,
    accepted: Annotated[
        str | None,
        typer.Option(
            "--accepted", metavar="COL=VALUE", help="The answers, and which means yes. Default: accepted or outcome."
        ),
    ] = None,
    as_json: Annotated[bool, typer.Option("--json", help="Print JSON.")] = False,
    out: OutOption = None,
    decimal: DecimalOption = None,
    encoding: EncodingOption = None,
    sheet: SheetOption = None,
) -> None:
    """Fit a scenario's acceptance curve to a log of quotes."""
    import simulator

    with output_folder(out, "acceptance") as folder:
        summary = simulator.fit_acceptance(
            file,
            price=price,
            reference=reference,
            accepted=accepted,
            decimal=decimal,
            encoding=encoding,
            sheet=sheet,
            out=folder,
        )
    if as_json:
        typer.echo(json.dumps(summary | {"folder": str(folder)}, indent=2))
    else:
        _show(summary, folder)


def _show(summary: dict[str, Any], folder: Path) -> None:
    from simulator.cli.terminal import say, show_table
    from simulator.report.tables import Table

    roles = ", ".join(f"{name!r} as the {role}" for role, name in summary["columns"].items())
    if summary["constant_reference"] is not None:
        roles += f", with {summary['constant_reference']:,.10g} as every quote's reference"
    dropped = ", ".join(f"{count:,} {reason}" for reason, count in summary["dropped"].items()) or "none"
    say(f"Kept {summary['kept']:,} of {summary['rows']:,} rows, reading {roles}. Dropped: {dropped}.")
    for kind, spellings in summary["answers"].items():
        say(f"{kind.capitalize()}: {', '.join(f'{word[:40]!r} ({count:,})' for word, count in spellings.items())}")
    rows = [
        [curve, *(_parameter(family, name) for name in family["parameters"]), f"{family['delta_aic']:,.1f}"]
        for curve, family in summary["families"].items()
    ]
    show_table(
        Table(
            title="Curves in multiples of the reference, with 95% intervals",
            headings=["curve", "", "", "AIC over best"],
            rows=rows,
            note=f"The best is {summary['best']}. The log cannot tell it from a curve whose AIC is within about 4.",
        )
    )
    if summary["yaml"]:
        say(f"\nPaste into a scenario:\n\n{summary['yaml']}")
    for warning in summary["warnings"]:
        say(f"Warning: {warning}", stderr=True)
    say(f"Wrote {folder}. See calibration.png there.")


def _parameter(family: dict[str, Any], name: str) -> str:
    lower, upper = ("unbounded" if end is None else f"{end:.4g}" for end in family["intervals"][name])
    interval = lower if lower == upper == "unbounded" else f"{lower} to {upper}"
    return f"{name} {family['parameters'][name]:.4g} ({interval})"
