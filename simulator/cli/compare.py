"""The `compare` command, which runs a comparison and prints its answer."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from simulator.cli.options import (
    BAD_INPUT_EXIT_CODE,
    FAILURE_EXIT_CODE,
    INTERRUPTED_EXIT_CODE,
    OutOption,
    PoliciesOption,
    ResumeOption,
    ScenarioArgument,
    SchedulerOption,
    SetOption,
    VerboseOption,
    WorkersOption,
    open_output_folder,
    parse_and_check_overrides,
)
from simulator.errors import InputError

if TYPE_CHECKING:
    from simulator.experiments.comparison import Comparison


def compare(
    context: typer.Context,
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
    names: Annotated[
        list[str] | None,
        typer.Option(
            "--names", metavar="[KEY=]A,B", help="Short names for the policies, or for a varied key's values."
        ),
    ] = None,
    metric: Annotated[
        str,
        typer.Option(
            "--metric", metavar="NAME", help="What is judged and tuned for. Under a welfare weight: objective."
        ),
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
        str | None,
        typer.Option("--design", metavar="switchback,split", help="Also size an A/B test of two contenders."),
    ] = None,
    block_minutes: Annotated[
        str | None, typer.Option("--block-minutes", metavar="A,B", help="A switchback's blocks to try. Default: 30.")
    ] = None,
    burn_in_minutes: Annotated[
        float, typer.Option("--burn-in-minutes", metavar="N", help="Left out of the estimate after each switch.")
    ] = 0.0,
    snapshots: Annotated[bool, typer.Option(help="Put the snapshot estimate beside the rolling result.")] = True,
    workers: WorkersOption = None,
    scheduler: SchedulerOption = None,
    out: OutOption = None,
    resume: ResumeOption = False,
    verbose: VerboseOption = False,
) -> None:
    """Tell which policy is best, or what a setting does, from paired runs."""
    sweep = _parse_value_lists(sweeps or [], "--sweep")
    vary = _parse_value_lists(varied or [], "--vary")
    names_by_key = _parse_names(names or [], keys=["policy", *vary])
    overrides = parse_and_check_overrides(scenario, settings, policies, sweep | vary)

    import simulator
    from simulator.analysis.metrics import UNCHOSEN_METRIC
    from simulator.cli.first_screen import print_folder
    from simulator.cli.terminal import progress_bar

    metric_source = context.get_parameter_source("metric")
    is_metric_chosen = metric_source is not None and metric_source.name != "DEFAULT"
    with open_resumable_folder(out, f"{Path(scenario).stem}-compare", resume) as folder, progress_bar() as progress:
        comparison = simulator.compare(
            scenario,
            policies or (),
            replications=replications,
            overrides=overrides,
            sweep=sweep,
            vary=vary,
            names=names_by_key,
            metric=metric if is_metric_chosen else UNCHOSEN_METRIC,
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
    print_comparison(comparison, verbose)
    print_folder(folder)
    exit_if_runs_failed(comparison.summary["failures"], folder)


@contextmanager
def open_resumable_folder(out: Path | None, name: str, resume: bool) -> Iterator[Path]:
    """Yield the folder for a comparison or a search. If the user interrupts the work, say how to continue it."""
    from simulator.cli.terminal import print_text

    if resume and out is None:
        raise InputError("--resume needs --out with the folder of the work to continue.")
    if resume and out and not (out / "summary.json").exists():
        print_text(f"Nothing to resume in {out}, so starting from the beginning.", stderr=True)
    with open_output_folder(out, name) as folder:
        try:
            yield folder
        except KeyboardInterrupt:
            print_text(
                f"Interrupted. Finished runs are saved: repeat the command with --resume --out {folder}", stderr=True
            )
            raise typer.Exit(INTERRUPTED_EXIT_CODE) from None


def _parse_value_lists(texts: list[str], flag: str) -> dict[str, list[Any]]:
    """Turn texts such as "fleet.size=3000,5000" into a list of values for each key."""
    from simulator.scenario.loading import parse_sweep

    values_by_key = dict(parse_sweep(text, flag) for text in texts)
    if len(values_by_key) < len(texts):
        raise InputError(f"A key is given to {flag} twice. List all its values once, with commas.")
    return values_by_key


def _parse_names(texts: list[str], keys: list[str]) -> dict[str, list[str]] | list[str]:
    """Turn texts such as "fees=no fee,fee" into a list of names for each key. A single text may leave out its key."""
    if len(texts) == 1 and "=" not in texts[0]:
        return texts[0].split(",")
    parts = [text.partition("=") for text in texts]
    names_by_key = {key.strip(): names.split(",") for key, equals_sign, names in parts if equals_sign}
    if len(names_by_key) < len(texts):
        raise InputError(f'Give --names once for each key, as in --names "{keys[-1]}=first,second".')
    return names_by_key


def print_comparison(comparison: "Comparison", verbose: bool) -> None:
    from simulator.cli.first_screen import print_answer, print_paragraph
    from simulator.cli.terminal import describe_demand, print_table, print_text
    from simulator.report.answers import answer_question
    from simulator.report.result_warnings import list_warnings
    from simulator.report.short_names import explain_short_values, with_short_names
    from simulator.report.tables import build_tables
    from simulator.report.verdict.variation import describe_variation

    run_sets = [with_short_names(run_set) for run_set in comparison.run_sets]
    descriptions = [text for run_set in run_sets for text in describe_demand(run_set.demand)]
    about_demand = list(dict.fromkeys([*descriptions, *_describe_tuned_values(comparison)]))
    answer = answer_question(run_sets)
    remarks = [*answer.remarks, describe_variation(run_sets[0]), *explain_short_values(comparison.run_sets[0])]
    answer = replace(answer, remarks=list(filter(None, remarks)))
    print_answer(answer, about_demand, list_warnings(run_sets, comparison.summary), verbose=verbose)
    if not verbose:
        return
    for run_set in run_sets:
        if run_set.sweep:
            print_text(f"\n== {run_set.label} ==", style="bold")
        for table in build_tables(run_set):
            print_table(table)
    print_paragraph(comparison.verdict, style="bold")


def _describe_tuned_values(comparison: "Comparison") -> Iterator[str]:
    metric = comparison.summary["tuned_for"]
    goal = "" if metric == "profit" else f" for {metric}"
    for run_set, case_summary in zip(comparison.run_sets, comparison.summary["cells"], strict=True):
        case = f" with {run_set.label}" if run_set.sweep else ""
        for contender, notes in case_summary["training"].items():
            if "tuned" in notes:
                chosen = ", ".join(f"{name}={value:g}" for name, value in notes["tuned"].items())
                yield f"{contender} chose {chosen}{goal}{case}."


def exit_if_runs_failed(failures: list[dict[str, Any]], folder: Path) -> None:
    """Print the first failure of each contender, and end the command with an error code."""
    if not failures:
        return
    # Going backwards, an earlier failure replaces a later one.
    first_failures = {failure["policy"]: failure for failure in reversed(failures)}
    for policy, failure in first_failures.items():
        typer.echo(f"Error: {policy}, replication {failure['replication']}: {failure['message']}", err=True)
    summary_path = folder / "summary.json"
    typer.echo(f"{len(failures)} run(s) failed; the others are saved, and {summary_path} lists these.", err=True)
    is_bad_input = all(failure["is_bad_input"] for failure in failures)
    raise typer.Exit(BAD_INPUT_EXIT_CODE if is_bad_input else FAILURE_EXIT_CODE)
