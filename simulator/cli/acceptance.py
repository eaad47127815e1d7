"""The `fit-acceptance` command, which fits acceptance curves to a log of quotes and prints them."""

import json
from pathlib import Path
from typing import Annotated, Any

import typer

from simulator.cli.options import DecimalOption, EncodingOption, JsonOption, OutOption, SheetOption, open_output_folder

MAX_ANSWER_LENGTH = 40  # a longer answer is cut when it is printed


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
    as_json: JsonOption = False,
    out: OutOption = None,
    decimal: DecimalOption = None,
    encoding: EncodingOption = None,
    sheet: SheetOption = None,
) -> None:
    """Fit a scenario's acceptance curve to a log of quotes."""
    import simulator

    with open_output_folder(out, "acceptance") as folder:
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
        _print_fit(summary, folder)


def _print_fit(summary: dict[str, Any], folder: Path) -> None:
    from simulator.cli.terminal import print_text

    _print_what_was_read(summary)
    _print_curves(summary)
    if summary["yaml"]:
        print_text(f"\nPaste into a scenario:\n\n{summary['yaml']}")
    for warning in summary["warnings"]:
        print_text(f"Warning: {warning}", stderr=True)
    print_text(f"Wrote {folder}. See calibration.png there.")


def _print_what_was_read(summary: dict[str, Any]) -> None:
    from simulator.cli.terminal import print_text

    roles = ", ".join(f"{column!r} as the {role}" for role, column in summary["columns"].items())
    if summary["constant_reference"] is not None:
        roles += f", with {summary['constant_reference']:,.10g} as every quote's reference"
    dropped = ", ".join(f"{count:,} {reason}" for reason, count in summary["dropped"].items()) or "none"
    print_text(f"Kept {summary['kept']:,} of {summary['rows']:,} rows, reading {roles}. Dropped: {dropped}.")
    for meaning, count_by_answer in summary["answers"].items():
        answers = [f"{answer[:MAX_ANSWER_LENGTH]!r} ({count:,})" for answer, count in count_by_answer.items()]
        print_text(f"{meaning.capitalize()}: {', '.join(answers)}")


def _print_curves(summary: dict[str, Any]) -> None:
    from simulator.cli.terminal import print_table
    from simulator.report.tables import Table

    rows = []
    for curve, family in summary["families"].items():
        parameters = [_format_parameter(family, name) for name in family["parameters"]]
        rows.append([curve, *parameters, f"{family['delta_aic']:,.1f}"])
    table = Table(
        title="Curves in multiples of the reference, with 95% intervals",
        headings=["curve", "", "", "AIC over best"],
        rows=rows,
        note=f"The best is {summary['best']}. The log cannot tell it from a curve whose AIC is within about 4.",
    )
    print_table(table)


def _format_parameter(family: dict[str, Any], name: str) -> str:
    low, high = family["intervals"][name]
    is_unbounded = low is None and high is None
    interval = "unbounded" if is_unbounded else f"{_format_limit(low)} to {_format_limit(high)}"
    return f"{name} {family['parameters'][name]:.4g} ({interval})"


def _format_limit(limit: float | None) -> str:
    return "unbounded" if limit is None else f"{limit:.4g}"
