"""The `run` command."""

from pathlib import Path
from typing import Annotated

import typer

from simulator.cli.options import POLICY_HELP, OutOption, ScenarioArgument, SetOption, checked_overrides, output_folder
from simulator.errors import InputError


def run(
    scenario: ScenarioArgument,
    policies: Annotated[list[str] | None, typer.Option("--policy", metavar="P", help=POLICY_HELP)] = None,
    settings: SetOption = None,
    replication: Annotated[
        int, typer.Option("--replication", metavar="N", help="Which day of a comparison, from 0.")
    ] = 0,
    snapshots: Annotated[bool, typer.Option("--snapshots", help="Add the snapshot estimate to the report.")] = False,
    out: OutOption = None,
) -> None:
    """Simulate one day under one policy."""
    overrides = checked_overrides(scenario, settings, policies)
    policy = policies[0] if policies else None
    if len(policies or ()) > 1:
        raise InputError("`run` takes one --policy. Use `compare` for several.")
    import simulator
    from simulator.cli.terminal import progress_bar, say, show_demand, show_table
    from simulator.report.tables import build_tables
    from simulator.report.wording import Wording

    with output_folder(out, Path(scenario).stem) as folder, progress_bar() as progress:
        result = simulator.run(
            scenario,
            policy,
            overrides=overrides,
            replication=replication,
            snapshots=snapshots,
            out=folder,
            progress=progress,
        )
    summary, taxis = result.summary, result.summary["mean_taxis"]
    words = Wording.of(summary["demand"])
    show_demand(summary["demand"])
    for table in build_tables(result.run_sets[0]):
        show_table(table)
    say(
        f"\n{summary['requests']:,} requests: "
        + ", ".join(f"{summary[key]:,} {key}" for key in ("served", "declined", "abandoned"))
        + (f", {summary['cancelled']:,} cancelled" if summary["cancelled"] else "")
        + (f". Of those counted as declined, {summary['no_offer']:,} got no offer." if summary["no_offer"] else "")
    )
    revenue, cost, moving = (words.money(summary[key]) for key in ("revenue", "cost", "repositioning_cost"))
    say(f"Revenue {revenue}, cost {cost} (repositioning {moving}), mean fleet {taxis:,.0f}")
    lines = ("driver_pay", "tips", "tolls_and_taxes", "fees", "abandonment_cost")
    if shown := [f"{name.replace('_', ' ')} {words.money(summary[name])}" for name in lines if summary[name]]:
        say(f"Riders paid {words.money(summary['riders_paid'])}; {', '.join(shown)}")
    if "tuned" in summary:
        say("Tuned: " + ", ".join(f"{name}={value:g}" for name, value in summary["tuned"].items()))
    say(f"Results are in {folder}; open report.html there.")
