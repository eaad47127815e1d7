"""The `snapshot` command."""

from pathlib import Path
from typing import Annotated

import typer

from simulator.cli.options import (
    OutOption,
    PoliciesOption,
    ScenarioArgument,
    SetOption,
    checked_overrides,
    output_folder,
)


def snapshot(
    scenario: ScenarioArgument,
    policies: PoliciesOption = None,
    settings: SetOption = None,
    draws: Annotated[int, typer.Option("--draws", metavar="N", help="Acceptance draws for each situation.")] = 100,
    every_seconds: Annotated[float, typer.Option("--every-seconds", metavar="N", help="Between situations.")] = 300,
    out: OutOption = None,
) -> None:
    """Score policies on isolated windows, as the paper does."""
    overrides = checked_overrides(scenario, settings, policies)
    import simulator
    from simulator.cli.terminal import progress_bar, say, show_demand, show_table
    from simulator.report.tables import Table
    from simulator.report.wording import Wording, format_number

    with output_folder(out, f"{Path(scenario).stem}-snapshot") as folder, progress_bar() as progress:
        table = simulator.snapshot(
            scenario,
            policies or (),
            overrides=overrides,
            draws=draws,
            every_seconds=every_seconds,
            out=folder,
            progress=progress,
        )
    show_demand(table.attrs["demand"])
    words = Wording.of(table.attrs["demand"])
    rows = [
        [
            f"{row.policy} ({row.tuned})" if row.tuned else row.policy,
            words.money(row.profit, cents=True),
            words.money(row.standard_error, cents=True),
            format_number(row.share_of_bound, "{:.1%}"),
            f"{1000 * row.seconds:.2f} ms",
        ]
        for row in table.itertuples()
    ]
    first = table.iloc[0]
    title = f"Means over {first.situations} situations of {first.taxis:.1f} taxis and {first.riders:.1f} riders"
    headings = ["Policy", "Expected profit", "Standard error", "Of the bound", "Pricing time"]
    show_table(Table(title, headings, rows, f"The fluid bound is {words.money(first.bound, cents=True)}."))
    say("A situation's taxis are its drop-offs, so the scenario's `fleet` and patience play no part.")
    say(f"Results are in {folder}.")
