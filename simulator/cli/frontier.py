"""The `frontier` command, which prints who gets what under each policy and welfare weight."""

from pathlib import Path
from typing import Annotated

import typer

from simulator.cli.compare import exit_if_runs_failed, open_resumable_folder, print_comparison
from simulator.cli.options import (
    OutOption,
    PoliciesOption,
    ResumeOption,
    ScenarioArgument,
    SchedulerOption,
    SetOption,
    VerboseOption,
    WorkersOption,
    parse_and_check_overrides,
)


def frontier(
    scenario: ScenarioArgument,
    policies: PoliciesOption = None,
    weights: Annotated[
        str | None, typer.Option("--weights", metavar="A,B", help="Welfare weights. Default: 0,0.1,0.25,0.5,0.75,1.")
    ] = None,
    replications: Annotated[int, typer.Option("--replications", metavar="N", help="Random days for each point.")] = 5,
    settings: SetOption = None,
    workers: WorkersOption = None,
    scheduler: SchedulerOption = None,
    out: OutOption = None,
    resume: ResumeOption = False,
    verbose: VerboseOption = False,
) -> None:
    """Show who gains from each policy, as its aim moves from profit to welfare."""
    overrides = parse_and_check_overrides(scenario, settings, policies)

    import simulator
    from simulator.cli.first_screen import print_folder
    from simulator.cli.terminal import progress_bar
    from simulator.experiments.frontier import DEFAULT_WEIGHTS

    with open_resumable_folder(out, f"{Path(scenario).stem}-frontier", resume) as folder, progress_bar() as progress:
        comparison = simulator.frontier(
            scenario,
            policies or (),
            weights=DEFAULT_WEIGHTS if weights is None else weights.split(","),
            replications=replications,
            overrides=overrides,
            workers=workers,
            scheduler=scheduler,
            out=folder,
            resume=resume,
            progress=progress,
        )
    print_comparison(comparison, verbose)
    print_folder(folder, "open frontier.png or report.html there")
    exit_if_runs_failed(comparison.summary["failures"], folder)
