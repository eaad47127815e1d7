"""What `compare` returns, and its folder."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import Any

import pandas as pd

from simulator.analysis.attribution import gains_by_lever
from simulator.analysis.effects import effects_by_policy
from simulator.analysis.experiment_bias import experiment_bias
from simulator.analysis.ranking import stress_table
from simulator.analysis.regions import by_region
from simulator.analysis.run_set import RunSet
from simulator.analysis.snapshot_gap import per_request_by_time, snapshot_vs_rolling
from simulator.experiments.reported_result import ReportedResult
from simulator.files.storage import write_json
from simulator.report.verdict import stress_verdict, verdict
from simulator.results.folders import SUMMARY, write_csv
from simulator.results.run_store import EXPERIMENT, RunKey, ceiling_part, stress_part
from simulator.results.zone_outlines import Outlines, save_outlines


@dataclass(frozen=True, eq=False, repr=False)
class Comparison(ReportedResult):
    """A verdict and its tables. Intervals are 95%, and money is in the city's currency.

    Every table has a column for each swept or varied key, and `demand`, which is "model" or "records".
    docs/outputs.md lists the other columns.

    Attributes:
        summary: The contenders, each case's scenario, and what tuning chose.
    """

    summary: dict[str, Any]
    _results: dict[RunKey, dict[str, Any]]
    _outlines: Sequence[Outlines | None] = ()  # by swept case

    @property
    def runs(self) -> pd.DataFrame:
        """The totals of each policy on each replication."""
        return self._joined(lambda run_set: run_set.runs)

    @property
    def means(self) -> pd.DataFrame:
        """Each policy's means over the replications."""
        return self._joined(RunSet.means)

    @property
    def differences(self) -> pd.DataFrame:
        """Each policy's paired difference from the first in each metric, with `low` and `high`."""
        return self._joined(RunSet.differences)

    @property
    def effects(self) -> pd.DataFrame:
        """With `vary` and several policies: the same, but each from its own policy under the first values."""
        return self._joined(effects_by_policy)

    @property
    def snapshot_vs_rolling(self) -> pd.DataFrame:
        """Profit per request in snapshots and in rolling operation, and the gap."""
        return self._joined(snapshot_vs_rolling)

    @property
    def snapshot_vs_rolling_by_time(self) -> pd.DataFrame:
        """The same through the day."""

        def by_time(run_set: RunSet) -> pd.DataFrame:
            return pd.concat(
                [per_request_by_time(run_set, name) for name in run_set.having("snapshot_profit")] or [pd.DataFrame()]
            )

        return self._joined(by_time)

    @property
    def experiment(self) -> pd.DataFrame:
        """With `design`: the field experiment's estimate and bias, beside the true effect."""
        return self._joined(lambda run_set: experiment_bias(run_set).assign(design=self.summary["design"]))

    @property
    def levers(self) -> pd.DataFrame:
        """Where several things vary: each one's part of a contender's gain in the `metric`."""
        return self._joined(gains_by_lever)

    @property
    def regions(self) -> pd.DataFrame:
        """Who gains and loses, by the region of the pickup."""
        return self._joined(by_region)

    @property
    def stress(self) -> pd.DataFrame:
        """With `stress`: the leader's lead in each changed world."""
        return self._joined(stress_table)

    @property
    def failures(self) -> pd.DataFrame:
        """The runs that failed, and why."""
        return pd.DataFrame(self.summary["failures"], columns=["cell", "policy", "replication", "message"])

    @property
    def verdict(self) -> str:
        """The answer in words, with a line for each swept scenario, and a word on any runs that failed."""
        if "verdict" in self.summary:  # as it was given when the results were saved
            return self.summary["verdict"]
        sentences = (f"{verdict(each)} {stress_verdict(each)}".strip() for each in self.run_sets)
        lines = [
            f"{each.label}: {text}" if each.sweep else text for each, text in zip(self.run_sets, sentences, strict=True)
        ]
        lines += filter(None, [self.summary.get("precision_note")])
        failed = self.failures["policy"]
        left_out = f" Failed runs of {', '.join(failed.unique())} are left out ({len(failed)} in all)."
        return "\n".join(lines) + (left_out if len(failed) else "")

    def __repr__(self) -> str:
        failed = " See .failures." if len(self.failures) else ""
        return f"{self.run_sets[0].demand['description']}\n{self.verdict}{failed}"

    @cached_property
    def run_sets(self) -> list[RunSet]:
        """What the tables and pictures are made from, for each swept case."""
        parts: dict[int, dict[str, dict[int, Any]]] = {}
        for key in sorted(self._results):
            parts.setdefault(key.cell, {}).setdefault(key.part, {})[key.replication] = self._results[key]
        return [self._build_run_set(number, parts.get(number, {})) for number in range(len(self.summary["cells"]))]

    def _build_run_set(self, case: int, parts: dict[str, dict[int, Any]]) -> RunSet:
        summary, names, cell = self.summary, self.summary["policies"], self.summary["cells"][case]
        plain = [{"policy": name, "varied": {}, "variant": 0} for name in names]
        contenders = dict(zip(names, summary.get("contenders", plain), strict=True))
        run_set = RunSet(
            scenario=cell["scenario"],
            demand=cell["demand"],
            entered={name: parts.get(str(at), {}) for at, name in enumerate(names)},
            sweep=cell["sweep"],
            ceilings={
                name: {at: run["ceiling"] for at, run in parts.get(ceiling_part(each["variant"]), {}).items()}
                for name, each in contenders.items()
            },
            settings={name: {"policy": each["policy"], **each["varied"]} for name, each in contenders.items()},
            experiments=parts.get(EXPERIMENT, {}),
            metric=summary.get("metric", "profit"),
            margin=summary.get("margin_percent") and summary["margin_percent"] / 100,
            first_stage=summary.get("first_stage"),
            outlines=self._outlines[case] if self._outlines else None,
            first_look=summary.get("first_look"),
            case_count=len(summary["cells"]),
            verdict_version=summary.get("verdict_version", 1),
        )
        stresses = {
            name_of_case: replace(
                run_set,
                entered={name: parts.get(stress_part(at, number), {}) for at, name in enumerate(names)},
                case_count=run_set.case_count * len(cell["stress"]),
            )
            for number, name_of_case in enumerate(cell.get("stress", ()))
        }
        return replace(run_set, stresses=stresses)

    def write_into(self, folder: Path) -> None:
        """Write the tables and pictures to the `folder` that holds the runs."""
        for name in (
            "runs",
            "means",
            "differences",
            "effects",
            "snapshot_vs_rolling",
            "snapshot_vs_rolling_by_time",
            "experiment",
            "levers",
            "regions",
            "stress",
        ):
            if len(table := getattr(self, name)) or name in ("runs", "differences"):
                write_csv(table, folder / f"{name}.csv")
        save_outlines(list(self._outlines), folder)
        write_json(folder / SUMMARY, self.summary | {"verdict": self.verdict})
        self._write_report(folder)

    def _joined(self, table_of: Callable[[RunSet], pd.DataFrame]) -> pd.DataFrame:
        tables = [each.with_settings(table_of(each)).assign(demand=each.demand["source"]) for each in self.run_sets]
        joined = pd.concat([table for table in tables if len(table)] or tables[:1], ignore_index=True)
        swept = list(self.run_sets[0].sweep)
        return joined[swept + [name for name in joined if name not in swept]]
