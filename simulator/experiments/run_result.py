"""What `run` returns, and its folder."""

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
    """One simulated day. Money is in the city's currency, and times are seconds from midnight.

    docs/outputs.md lists every key and column.

    Attributes:
        summary: The totals, such as `profit` and `service_rate`, with the `scenario` and the source of the `demand`.
        requests: A row for each request, with its times, price and outcome.
        windows: A row for each batch window.
        legs: A row for each movement of a taxi. None for a folder that does not hold them.
        drivers: A row for each driver. None likewise.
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
        """What the tables and pictures are made from."""
        return [
            RunSet(
                self.summary["scenario"],
                self.summary["demand"],
                {self.summary["policy"]: {0: self._profile}},
                outlines=self._outlines,
            )
        ]

    def __repr__(self) -> str:
        summary, words = self.summary, Wording.of(self.summary["demand"])
        served = f"serving {summary['served']:,} of {summary['requests']:,} requests"
        earned = f"{summary['policy']} earned {words.money(summary['profit'])}"
        return f"{summary['demand']['description']}\n{earned}, {served}."

    def _animations(self) -> dict[str, Animation]:
        return {self.summary["policy"]: self._animation} if self._animation else {}

    def save(self, folder: str | Path) -> Path:
        """Write everything, the report included, to a new or empty `folder`, and return that."""
        folder = claim_folder(Path(folder))
        for name in ("requests", "legs", "drivers"):
            if (table := getattr(self, name)) is not None:
                write_parquet(table, folder / f"{name}.parquet")
        write_csv(self.windows, folder / "windows.csv")
        write_json(folder / "profile.json", self._profile, indent=None)
        if self._values:
            save_values(self._values, folder / "values.npz", {key: self.summary[key] for key in ("scenario", "demand")})
        if self._animation:
            self._animation.save(folder / "replay.npz")
        save_outlines([self._outlines], folder)
        write_json(folder / SUMMARY, self.summary)  # after the data, so that a folder which has it is whole
        self._write_report(folder)
        return folder
