"""`Optimisation` is the result of `optimise`."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pandas as pd

from simulator.analysis.intervals import read_interval
from simulator.experiments.optimise.best_scenario import format_scenario
from simulator.files.storage import write_json, write_text
from simulator.report.optimisation.answer import answer_optimisation
from simulator.results.folders import SUMMARY, write_csv

TRIALS_FILE = "trials.csv"


@dataclass(frozen=True, eq=False, repr=False)
class Optimisation:
    """The best values that a search found, and how they did on fresh days.

    Attributes:
        summary: The content of summary.json.
        trials: A row for each trial, with its values and its means on the training days.
        scenario: The content of best.yaml, as a dictionary that `run` and `compare` accept.
    """

    summary: dict[str, Any]
    trials: pd.DataFrame
    scenario: dict[str, Any]

    @property
    def best(self) -> dict[str, float]:
        """The best value of each parameter."""
        return self.summary["best"]

    @property
    def gain(self) -> tuple[float, float, float]:
        """The metric's change from the starting point on the fresh days, and the two ends of its 95% interval."""
        return read_interval(self.summary, "gain")

    @property
    def headline(self) -> str:
        """The answer in one sentence, as the terminal and the report begin with it."""
        return answer_optimisation(self.summary, self.trials).headline

    @property
    def verdict(self) -> str:
        """The answer in full."""
        return self.summary["verdict"]

    def __repr__(self) -> str:
        return f"{self.summary['demand']['description']}\n{self.verdict}"

    def write_into(self, folder: Path) -> None:
        """Write best.yaml, the trials, the summary and the report to the `folder` of the search."""
        from simulator.report.optimisation.page import build_optimisation_page  # slow to import

        comment = f"These are the best settings that `optimise` found.\n{self.summary['demand']['description']}"
        scenario_text = format_scenario(self.scenario, comment)
        write_text(folder / "best.yaml", scenario_text)
        write_csv(self.trials, folder / TRIALS_FILE)
        write_json(folder / SUMMARY, self.summary)
        write_text(folder / "report.html", build_optimisation_page(self.summary, self.trials, scenario_text))
