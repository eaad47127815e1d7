"""`RunResult` is the result of `run`. It holds the tables of one simulated day, and writes them to a folder."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pandas as pd

from pricing.policies.taxi_values import ValueTable
from simulator.analysis.run_set import RunSet
from simulator.experiments.reported_result import ReportedResult
from simulator.files.storage import claim_folder, write_json
from simulator.report.wording import Wording
from simulator.results.animation import Animation
from simulator.results.folders import SUMMARY, write_csv, write_parquet
from simulator.results.profile import Profile
from simulator.results.value_files import save_values
from simulator.results.zone_outlines import Outlines, save_outlines


@dataclass(frozen=True, eq=False, repr=False)
class RunResult(ReportedResult):
    """The result of one simulated day. Money is in the city's currency, and times are seconds from midnight.

    docs/reference/outputs.md lists every key and column.

    Attributes:
        summary: The totals, such as `profit` and `service_rate`, with the `scenario` and the source of the `demand`.
        requests: A row for each request, with its times, price and outcome.
        windows: A row for each batch window.
        legs: A row for each movement of a taxi. It is None if the result comes from a folder without this table.
        drivers: A row for each driver. It is None if the result comes from a folder without this table.
    """

    summary: dict[str, Any]
    requests: pd.DataFrame
    windows: pd.DataFrame
    legs: pd.DataFrame | None
    drivers: pd.DataFrame | None
    _profile: Profile
    _values: ValueTable | None
    _outlines: Outlines | None = None
    _animation: Animation | None = None

    @property
    def run_sets(self) -> list[RunSet]:
        """This run as a list of one run set. The tables and pictures are made from it."""
        runs_by_policy = {self.summary["policy"]: {0: self._profile}}
        return [RunSet(self.summary["scenario"], self.summary["demand"], runs_by_policy, outlines=self._outlines)]

    def __repr__(self) -> str:
        summary = self.summary
        profit = Wording.of(summary["demand"]).money(summary["profit"])
        return (
            f"{summary['demand']['description']}\n"
            f"{summary['policy']} earned {profit}, serving {summary['served']:,} of {summary['requests']:,} requests."
        )

    def save(self, folder: str | Path) -> Path:
        """Write the tables and the report to a new or empty `folder`, and return its path."""
        folder = claim_folder(Path(folder))
        write_parquet(self.requests, folder / "requests.parquet")
        if self.legs is not None:
            write_parquet(self.legs, folder / "legs.parquet")
        if self.drivers is not None:
            write_parquet(self.drivers, folder / "drivers.parquet")
        write_csv(self.windows, folder / "windows.csv")
        write_json(folder / "profile.json", self._profile, indent=None)
        if self._values:
            origin = {"scenario": self.summary["scenario"], "demand": self.summary["demand"]}
            save_values(self._values, folder / "values.npz", origin)
        if self._animation:
            self._animation.save(folder / "replay.npz")
        save_outlines([self._outlines], folder)
        # The summary comes after the data, so that a folder with a summary is complete.
        write_json(folder / SUMMARY, self.summary)
        self._write_report(folder)
        return folder

    def _collect_animations(self) -> dict[str, Animation]:
        return {self.summary["policy"]: self._animation} if self._animation else {}
