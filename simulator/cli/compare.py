"""The `compare` command."""

from pathlib import Path
from typing import Annotated, Any

import typer

from simulator.cli.options import (
    OutOption,
    PoliciesOption,
    ScenarioArgument,
    SetOption,
    WorkersOption,
    checked_overrides,
    output_folder,
)
from simulator.errors import InputError


def compare(
    scenario: ScenarioArgument,
    policies: PoliciesOption = None,
    replications: Annotated[int, typer.Option("--replications", metavar="N", help="Random days for each policy.")] = 10,
    settings: SetOption = None,
    sweeps: Annotated[
        list[str] | None, typer.Option("--sweep", metavar="KEY=A,B", help="Try each value. Repeat to cross keys.")
    ] = None,
    varied: Annotated[
        list[str] | None, typer.Option("--vary", metavar="KEY=A,B", help="Make each value a contender. Repeatable.")
    ] = None,
    metric: Annotated[
        str, typer.Option("--metric", metavar="NAME", help="What is judged and tuned for, such as welfare.")
    ] = "profit",
    margin: Annotated[
        float | None, typer.Option("--margin", metavar="PERCENT", help="Call smaller differences equal.")
    ] = None,
    precision: Annotated[
        float | None,
        typer.Option("--precision", metavar="PERCENT", help="Add replications until intervals are this sharp."),
    ] = None,
    stress: Annotated[
        bool, typer.Option("--stress", help="See whether the verdict survives wrong assumptions.")
    ] = False,
    design: Annotated[
        str | None, typer.Option("--design", metavar="switchback|split", help="Also run two policies on one fleet.")
    ] = None,
    block_minutes: Annotated[
        float | None, typer.Option("--block-minutes", metavar="N", help="A switchback's block. Default: 30.")
    ] = None,
    burn_in_minutes: Annotated[
        float, typer.Option("--burn-in-minutes", metavar="N", help="Left out of the estimate after each switch.")
    ] = 0.0,
    snapshots: Annotated[bool, typer.Option(help="Put the snapshot estimate beside the rolling result.")] = True,
    workers: WorkersOption = None,
    scheduler: Annotated[str | None, typer.Option("--scheduler", metavar="ADDRESS", help="Use a Dask cluster.")] = None,
    out: OutOption = None,
    resume: Annotated[bool, typer.Option("--resume", help="Continue the comparison in --out.")] = False,
) -> None:
    """Tell whether one policy is better than another, from paired runs."""
    sweep, vary = _listed_values(sweeps, "--sweep"), _listed_values(varied, "--vary")
    overrides = checked_overrides(scenario, settings, policies, sweep | vary)
    if resume and out is None:
        raise InputError("--resume needs --out with the folder of the comparison to continue.")
    import simulator
    from simulator.cli.terminal import progress_bar, say

    if resume and out and not (out / "summary.json").exists():
        say(f"Nothing to resume in {out}, so starting from the beginning.", stderr=True)
    with output_folder(out, f"{Path(scenario).stem}-compare") as folder:
        try:
            with progress_bar() as progress:
                comparison = simulator.compare(
                    scenario,
                    policies or (),
                    replications=replications,
                    overrides=overrides,
                    sweep=sweep,
                    vary=vary,
                    metric=metric,
                    margin=margin,
                    precision=precision,
                    stress=stress,
                    burn_in_minutes=burn_in_minutes,
                    design=design,
                    block_minutes=block_minutes,
                    snapshots=snapshots,
                    workers=workers,
                    scheduler=scheduler,
                    out=folder,
                    resume=resume,
                    progress=progress,
                )
        except KeyboardInterrupt:
            say(f"Interrupted. Finished runs are saved: repeat the command with --resume --out {folder}", stderr=True)
            raise typer.Exit(130) from None
    _show(comparison)
    say(f"Results are in {folder}; open report.html there.")
    _exit_if_failed(comparison.summary["failures"], folder)


def _listed_values(texts: list[str] | None, flag: str) -> dict[str, list[Any]]:
    from simulator.scenario.loading import parse_sweep

    values = dict(parse_sweep(text, flag) for text in texts or ())
    if len(values) < len(texts or ()):
        raise InputError(f"A key is given to {flag} twice. List all its values once, with commas.")
    return values


def _show(comparison: Any) -> None:
    from simulator.cli.terminal import say, show_demand, show_table
    from simulator.report.tables import build_tables

    previous_demand = None
    for run_set, cell in zip(comparison.run_sets, comparison.summary["cells"], strict=True):
        if run_set.sweep:
            say(f"\n== {run_set.label} ==", style="bold")
        if run_set.demand != previous_demand:
            show_demand(previous_demand := run_set.demand)
        for policy, notes in cell["training"].items():
            if "tuned" in notes:
                chosen = ", ".join(f"{name}={value:g}" for name, value in notes["tuned"].items())
                say(f"{policy} chose {chosen}" + ("" if run_set.metric == "profit" else f" for {run_set.metric}"))
        for table in build_tables(run_set, comparison.summary["design"]):
            show_table(table)
    say(f"\n{comparison.verdict}", style="bold")


def _exit_if_failed(failures: list[dict[str, Any]], folder: Path) -> None:
    if not failures:
        return
    for failure in {failure["policy"]: failure for failure in reversed(failures)}.values():
        typer.echo(f"Error: {failure['policy']}, replication {failure['replication']}: {failure['message']}", err=True)
    typer.echo(
        f"{len(failures)} run(s) failed; the others are saved, and {folder / 'summary.json'} lists these.", err=True
    )
    raise typer.Exit(2 if all(failure["is_bad_input"] for failure in failures) else 1)
