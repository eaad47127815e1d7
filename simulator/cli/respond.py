"""The `respond` command, which lets two platforms answer each other's prices and prints their path."""

from pathlib import Path
from typing import Annotated

import typer

from simulator.cli.compare import open_resumable_folder
from simulator.cli.options import (
    OutOption,
    PolicyOption,
    ResumeOption,
    ScenarioArgument,
    SchedulerOption,
    SetOption,
    VerboseOption,
    WorkersOption,
    choose_one_policy,
    parse_and_check_overrides,
)


def respond(
    scenario: ScenarioArgument,
    policies: PolicyOption = None,
    first_move: Annotated[
        float | None, typer.Option("--first-move", metavar="FACTOR", help="Our first price factor. 0.9 is a 10% cut.")
    ] = None,
    factors: Annotated[
        str, typer.Option("--factors", metavar="LOW:HIGH", help="The price factors that a platform may choose.")
    ] = "0.5:3",
    turns: Annotated[int, typer.Option("--turns", metavar="N", help="The most turns of both platforms.")] = 10,
    budget: Annotated[int, typer.Option("--budget", metavar="DAYS", help="The most days for each turn.")] = 60,
    replications: Annotated[int, typer.Option("--replications", metavar="N", help="Fresh days for each step.")] = 10,
    settings: SetOption = None,
    workers: WorkersOption = None,
    scheduler: SchedulerOption = None,
    out: OutOption = None,
    resume: ResumeOption = False,
    verbose: VerboseOption = False,
) -> None:
    """Let our platform and its rival adjust their prices in turn, until neither gains."""
    policy = choose_one_policy(policies, "respond")
    overrides = parse_and_check_overrides(scenario, settings, policies)

    import simulator
    from simulator.cli.first_screen import print_answer, print_folder, print_paragraph
    from simulator.cli.terminal import describe_demand, print_table, progress_bar
    from simulator.report.responses.answer import answer_responses
    from simulator.report.responses.words import build_response_tables

    with open_resumable_folder(out, f"{Path(scenario).stem}-respond", resume) as folder, progress_bar() as progress:
        result = simulator.respond(
            scenario,
            policy,
            first_move=first_move,
            factors=factors,
            turns=turns,
            budget=budget,
            replications=replications,
            overrides=overrides,
            workers=workers,
            scheduler=scheduler,
            out=folder,
            resume=resume,
            progress=progress,
        )
    demand = result.summary["demand"]
    print_answer(
        answer_responses(result.summary, result.path), describe_demand(demand), demand["warnings"], verbose=verbose
    )
    if verbose:
        for table in build_response_tables(result.summary, result.path):
            print_table(table)
        print_paragraph(result.verdict, style="bold")
    print_folder(folder)
