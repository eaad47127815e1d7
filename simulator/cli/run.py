"""The `run` command, which simulates one day and prints its totals."""

from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Annotated, Any

import typer

from simulator.cli.options import (
    OutOption,
    PolicyOption,
    ScenarioArgument,
    SetOption,
    VerboseOption,
    choose_one_policy,
    open_output_folder,
    parse_and_check_overrides,
)

# These totals are printed only when they are not zero.
OPTIONAL_MONEY_KEYS = ("driver_pay", "bonuses", "tips", "tolls_and_taxes", "fees", "abandonment_cost")


def run(
    scenario: ScenarioArgument,
    policies: PolicyOption = None,
    settings: SetOption = None,
    replication: Annotated[
        int, typer.Option("--replication", metavar="N", help="Which day of a comparison, from 0.")
    ] = 0,
    snapshots: Annotated[bool, typer.Option("--snapshots", help="Add the snapshot estimate to the report.")] = False,
    out: OutOption = None,
    verbose: VerboseOption = False,
) -> None:
    """Simulate one day under one policy."""
    overrides = parse_and_check_overrides(scenario, settings, policies)
    policy = choose_one_policy(policies, "run")

    import simulator
    from simulator.cli.first_screen import print_answer, print_folder
    from simulator.cli.terminal import describe_demand, print_table, progress_bar
    from simulator.report.answers import answer_question
    from simulator.report.tables import build_tables

    with open_output_folder(out, Path(scenario).stem) as folder, progress_bar() as progress:
        result = simulator.run(
            scenario,
            policy,
            overrides=overrides,
            replication=replication,
            snapshots=snapshots,
            out=folder,
            progress=progress,
        )
    demand = result.summary["demand"]
    answer = replace(answer_question(result.run_sets), remarks=list(_describe_totals(result.summary)))
    if verbose:
        answer = replace(answer, tables=[])
    print_answer(answer, describe_demand(demand), demand["warnings"], verbose=verbose)
    for table in build_tables(result.run_sets[0]) if verbose else ():
        print_table(table)
    print_folder(folder)


def _describe_totals(summary: dict[str, Any]) -> Iterator[str]:
    yield _format_request_counts(summary)
    yield from _describe_money(summary)
    if summary["scenario"]["rival"]:
        rival_rides = f"{summary['rival_served']:,} of {summary['rival_requests']:,}"
        yield f"Those are our platform's. The rival served {rival_rides}."
    if summary["scenario"]["dates"]:
        yield f"This replication replays {summary['scenario']['date']}."
    if "demand_level" in summary:
        yield f"This day's demand is {summary['demand_level']:.1%} of the usual."
    if "tuned" in summary:
        yield "Tuned: " + ", ".join(f"{name}={value:g}" for name, value in summary["tuned"].items())


def _format_request_counts(summary: dict[str, Any]) -> str:
    outcomes = ["served", "declined", "abandoned"]
    if summary["cancelled"]:
        outcomes.append("cancelled")
    counts = ", ".join(f"{summary[outcome]:,} {outcome}" for outcome in outcomes)
    text = f"{summary['requests']:,} requests: {counts}"
    if summary["latent_requests"]:
        text += f". The requests include {summary['latent_requests']:,} latent riders"
    if summary["no_offer"]:
        text += f". Of those counted as declined, {summary['no_offer']:,} got no offer."
    return text


def _describe_money(summary: dict[str, Any]) -> Iterator[str]:
    from simulator.report.wording import Wording

    money = Wording.of(summary["demand"]).money
    parts_of_cost = f"repositioning {money(summary['repositioning_cost'])}"
    if summary["shift_cost"]:
        parts_of_cost += f", shifts {money(summary['shift_cost'])}"
    yield (
        f"Revenue {money(summary['revenue'])}, cost {money(summary['cost'])} "
        f"({parts_of_cost}), mean fleet {summary['mean_taxis']:,.0f}"
    )
    items = [f"{key.replace('_', ' ')} {money(summary[key])}" for key in OPTIONAL_MONEY_KEYS if summary[key]]
    if items:
        yield f"Riders paid {money(summary['riders_paid'])}; {', '.join(items)}"
