"""The `snapshot` command, which scores policies on isolated windows and prints their means."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from simulator.cli.options import (
    OutOption,
    PoliciesOption,
    ScenarioArgument,
    SetOption,
    open_output_folder,
    parse_and_check_overrides,
)

if TYPE_CHECKING:
    import pandas as pd


def snapshot(
    scenario: ScenarioArgument,
    policies: PoliciesOption = None,
    settings: SetOption = None,
    draws: Annotated[int, typer.Option("--draws", metavar="N", help="Acceptance draws for each situation.")] = 100,
    every_seconds: Annotated[float, typer.Option("--every-seconds", metavar="N", help="Between snapshots.")] = 300,
    out: OutOption = None,
) -> None:
    """Score policies on isolated windows, as the paper does."""
    overrides = parse_and_check_overrides(scenario, settings, policies)

    import simulator
    from simulator.cli.terminal import print_demand, print_text, progress_bar

    with open_output_folder(out, f"{Path(scenario).stem}-snapshot") as folder, progress_bar() as progress:
        scores = simulator.snapshot(
            scenario,
            policies or (),
            overrides=overrides,
            draws=draws,
            every_seconds=every_seconds,
            out=folder,
            progress=progress,
        )
    print_demand(scores.attrs["demand"])
    _print_scores(scores)
    print_text("A situation's taxis are its drop-offs, so the scenario's `fleet` and patience play no part.")
    print_text(f"Results are in {folder}.")


def _print_scores(scores: "pd.DataFrame") -> None:
    from simulator.cli.terminal import print_table
    from simulator.report.tables import Table
    from simulator.report.wording import Wording, format_number

    wording = Wording.of(scores.attrs["demand"])
    rows = [
        [
            f"{score.policy} ({score.tuned})" if score.tuned else score.policy,
            wording.money(score.profit, cents=True),
            wording.money(score.standard_error, cents=True),
            format_number(score.share_of_bound, "{:.1%}"),
            f"{1000 * score.seconds:.2f} ms",
        ]
        for score in scores.itertuples()
    ]
    first = scores.iloc[0]  # every policy met the same snapshots
    table = Table(
        title=f"Means over {first.situations} snapshots of {first.taxis:.1f} taxis and {first.riders:.1f} riders",
        headings=["Policy", "Expected profit", "Standard error", "Of the bound", "Pricing time"],
        rows=rows,
        note=f"The fluid bound is {wording.money(first.bound, cents=True)}.",
    )
    print_table(table)
