"""`watch` builds one page that shows the animations of several runs of the same day side by side."""

from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path

from simulator.analysis.run_set import RunSet, city_of
from simulator.errors import InputError
from simulator.experiments.run_result import RunResult
from simulator.experiments.saved_results import load_results
from simulator.files.storage import check_new_file, write_text
from simulator.report.notebook import HtmlFrame
from simulator.report.page import report_page

MAX_WATCHED_RUNS = 4
FRAME_HEIGHT_PIXELS = 1100

RunSource = str | Path | RunResult


def watch(
    runs: Iterable[str | Path | RunResult], out: str | Path | None = None, *, overwrite: bool = False
) -> HtmlFrame:
    """Put the animations of runs of the same day side by side.

    Args:
        runs: One to four results of `run`, or their folders.
        out: A file to write, ending in .html.
        overwrite: Whether to replace that file if it exists.

    Returns:
        The page, for a notebook to display.
    """
    sources: list[RunSource] = [runs] if isinstance(runs, RunSource) else list(runs)
    if not 1 <= len(sources) <= MAX_WATCHED_RUNS:
        raise InputError(f"Name from 1 to {MAX_WATCHED_RUNS} runs to watch, not {len(sources)}.")
    if out is not None:
        if Path(out).suffix.lower() != ".html":
            raise InputError(f"{out}: the page's name must end in .html.")
        check_new_file(Path(out), overwrite=overwrite)

    run_by_name = _load_and_name_runs(sources)
    first_run = next(iter(run_by_name.values()))
    animations = {name: run._animation for name, run in run_by_name.items() if run._animation}
    page = report_page([_merge_runs(run_by_name)], first_run.summary, animations)
    if out is not None:
        write_text(Path(out), page)
    return HtmlFrame(page, FRAME_HEIGHT_PIXELS)


def _load_and_name_runs(sources: list[RunSource]) -> dict[str, RunResult]:
    """Name the runs by their policies. If some names are the same, add the runs' folders, or else their numbers."""
    runs = []
    plain_names = []
    names_with_origin = []
    names_with_number = []
    for number, source in enumerate(sources, start=1):
        run = load_results(source) if isinstance(source, str | Path) else source
        origin = Path(source).absolute().name if isinstance(source, str | Path) else f"run {number}"
        if not isinstance(run, RunResult) or run._animation is None:
            raise InputError(
                f"{origin} holds no replay. Make one with `run`; --replication N is day N of a comparison."
            )
        policy = run.summary["policy"]
        runs.append(run)
        plain_names.append(policy)
        names_with_origin.append(f"{policy} ({origin})")
        names_with_number.append(f"{policy} (run {number})")
    for names in (plain_names, names_with_origin):
        if len(set(names)) == len(runs):
            return dict(zip(names, runs, strict=True))
    return dict(zip(names_with_number, runs, strict=True))


def _merge_runs(run_by_name: dict[str, RunResult]) -> RunSet:
    """Put the runs in one run set, as if they were the contenders of a comparison with one replication."""
    runs = list(run_by_name.values())
    run_sets = [run.run_sets[0] for run in runs]
    _check_same_day(run_sets)
    descriptions = dict.fromkeys(run_set.demand["description"] for run_set in run_sets)
    warnings = [warning for run_set in run_sets for warning in run_set.demand["warnings"]]
    random_days = {(run.summary["scenario"]["seed"], run.summary["replication"]) for run in runs}
    if len(random_days) > 1:
        warnings.append("These runs have different seeds or replications, so they did not meet the same riders.")
    demand = run_sets[0].demand | {"description": " ".join(descriptions), "warnings": warnings}
    profiles = {name: {0: run._profile} for name, run in run_by_name.items()}
    return replace(run_sets[0], demand=demand, entered=profiles)


def _check_same_day(run_sets: list[RunSet]) -> None:
    days = [_describe_day(run_set) for run_set in run_sets]
    for aspect, first_value in days[0].items():
        if any(day[aspect] != first_value for day in days):
            raise InputError(
                f"These runs differ in their {aspect}, so they cannot be watched together. Use runs of one day."
            )


def _describe_day(run_set: RunSet) -> dict[str, object]:
    outline_count = len(run_set.outlines["features"]) if run_set.outlines else None
    return {
        "date": run_set.scenario["date"],
        "hours": run_set.span_seconds,
        "city": (city_of(run_set.demand), outline_count),
    }
