"""Runs of the same day on one page, with their replays side by side."""

from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path

from simulator.analysis.run_set import RunSet, city_of
from simulator.errors import InputError
from simulator.experiments.run_result import RunResult
from simulator.experiments.saved import load_results
from simulator.files.storage import check_new_file, write_text
from simulator.report.notebook import Frame
from simulator.report.page import report_page

MOST_RUNS = 4


def watch(runs: Iterable[str | Path | RunResult], out: str | Path | None = None, *, overwrite: bool = False) -> Frame:
    """Put the replays of runs of the same day side by side.

    Args:
        runs: One to four results of `run`, or their folders.
        out: A file to write, ending in .html.
        overwrite: Whether to replace that file if it exists.

    Returns:
        The page, for a notebook to display.
    """
    given: list[str | Path | RunResult] = [runs] if isinstance(runs, str | Path | RunResult) else list(runs)
    if not 1 <= len(given) <= MOST_RUNS:
        raise InputError(f"Name from 1 to {MOST_RUNS} runs to watch, not {len(given)}.")
    if out is not None:
        if Path(out).suffix.lower() != ".html":
            raise InputError(f"{out}: the page's name must end in .html.")
        check_new_file(Path(out), overwrite=overwrite)
    named = _named(given)
    run_sets = [each.run_sets[0] for each in named.values()]
    _check_same_day(run_sets)
    demand = run_sets[0].demand | {
        "description": " ".join(dict.fromkeys(each.demand["description"] for each in run_sets)),
        "warnings": [
            *(text for each in run_sets for text in each.demand["warnings"]),
            *_unpaired(list(named.values())),
        ],
    }
    together = replace(run_sets[0], demand=demand, entered={name: {0: run._profile} for name, run in named.items()})
    replays = {name: run._animation for name, run in named.items() if run._animation}
    page = report_page([together], next(iter(named.values())).summary, replays)
    if out is not None:
        write_text(Path(out), page)
    return Frame(page, 1100)


def _named(given: list[str | Path | RunResult]) -> dict[str, RunResult]:
    """By their policies and, where those are the same, their folders."""
    runs = []
    for position, each in enumerate(given, 1):
        run = load_results(each) if isinstance(each, str | Path) else each
        origin = Path(each).absolute().name if isinstance(each, str | Path) else f"run {position}"
        if not isinstance(run, RunResult) or run._animation is None:
            raise InputError(
                f"{origin} holds no replay. Make one with `run`; --replication N is day N of a comparison."
            )
        runs.append((run.summary["policy"], origin, run))
    for name_of in ("{0}", "{0} ({1})", "{0} (run {2})"):
        named = {name_of.format(policy, origin, at): run for at, (policy, origin, run) in enumerate(runs, 1)}
        if len(named) == len(runs):
            break
    return named


def _check_same_day(run_sets: list[RunSet]) -> None:
    def day(run_set: RunSet) -> dict[str, object]:
        return {
            "date": run_set.scenario["date"],
            "hours": run_set.span_seconds,
            "city": (city_of(run_set.demand), run_set.outlines and len(run_set.outlines["features"])),
        }

    for what in (
        what for what, first in day(run_sets[0]).items() if any(day(each)[what] != first for each in run_sets)
    ):
        raise InputError(f"These runs differ in their {what}, so they cannot be watched together. Use runs of one day.")


def _unpaired(runs: list[RunResult]) -> list[str]:
    days = {(run.summary["scenario"]["seed"], run.summary["replication"]) for run in runs}
    return ["These runs have different seeds or replications, so they did not meet the same riders."] * (len(days) > 1)
