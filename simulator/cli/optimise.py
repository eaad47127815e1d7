"""The `optimise` command, which searches for the best settings and prints how they did on fresh days."""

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
from simulator.errors import InputError


def optimise(
    scenario: ScenarioArgument,
    policies: PolicyOption = None,
    ranges: Annotated[
        list[str] | None, typer.Option("--over", metavar="KEY=LOW:HIGH", help="Search this key too. Repeatable.")
    ] = None,
    metric: Annotated[
        str | None, typer.Option("--metric", metavar="NAME", help="What to improve. Default: the objective.")
    ] = None,
    keep: Annotated[
        list[str] | None, typer.Option("--keep", metavar='"METRIC>=VALUE"', help="A constraint, >= or <=. Repeatable.")
    ] = None,
    budget: Annotated[int, typer.Option("--budget", metavar="DAYS", help="The most days to simulate.")] = 200,
    fix_policy: Annotated[bool, typer.Option("--fix-policy", help="Leave the policy's parameters alone.")] = False,
    settings: SetOption = None,
    workers: WorkersOption = None,
    scheduler: SchedulerOption = None,
    out: OutOption = None,
    resume: ResumeOption = False,
    verbose: VerboseOption = False,
) -> None:
    """Find the best parameters of a policy, and the best values of scenario keys."""
    over = _parse_ranges(ranges or [])
    policy = choose_one_policy(policies, "optimise")
    overrides = parse_and_check_overrides(scenario, settings, policies)

    import simulator
    from simulator.analysis.metrics import UNCHOSEN_METRIC
    from simulator.cli.first_screen import print_answer, print_folder, print_paragraph
    from simulator.cli.terminal import describe_demand, print_table, progress_bar
    from simulator.report.optimisation.answer import answer_optimisation
    from simulator.report.optimisation.words import build_optimisation_tables

    with open_resumable_folder(out, f"{Path(scenario).stem}-optimise", resume) as folder, progress_bar() as progress:
        result = simulator.optimise(
            scenario,
            policy,
            over=over,
            metric=metric or UNCHOSEN_METRIC,
            keep=keep or (),
            budget=budget,
            fix_policy=fix_policy,
            overrides=overrides,
            workers=workers,
            scheduler=scheduler,
            out=folder,
            resume=resume,
            progress=progress,
        )
    demand = result.summary["demand"]
    print_answer(
        answer_optimisation(result.summary, result.trials), describe_demand(demand), demand["warnings"], verbose=verbose
    )
    if verbose:
        for table in build_optimisation_tables(result.summary):
            print_table(table)
        print_paragraph(result.verdict, style="bold")
    print_folder(folder, "open report.html there, or give best.yaml to `run`")


def _parse_ranges(texts: list[str]) -> dict[str, str]:
    range_by_key = {}
    for text in texts:
        key, equals_sign, ends = (part.strip() for part in text.partition("="))
        if not equals_sign or not key:
            raise InputError(f"--over {text}: write it as KEY=LOW:HIGH, such as --over drivers.pay.share=0.6:0.9.")
        if key in range_by_key:
            raise InputError(f"--over {key} is given twice. Keep one.")
        range_by_key[key] = ends
    return range_by_key
