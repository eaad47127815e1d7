"""`Comparison` is the result of `compare`. It builds the tables and the verdict from the stored runs."""

from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import Any

import pandas as pd

from simulator.analysis.attribution import gains_by_lever
from simulator.analysis.bonuses import tabulate_bonus_effects
from simulator.analysis.effects import effects_by_policy
from simulator.analysis.field_experiment import experiment_table
from simulator.analysis.frontier import frontier_table
from simulator.analysis.ranking import stress_table
from simulator.analysis.regions import by_region
from simulator.analysis.run_set import FieldRuns, RunSet
from simulator.analysis.snapshot_gap import per_request_by_time, snapshot_vs_rolling
from simulator.experiments.reported_result import ReportedResult
from simulator.files.storage import write_json
from simulator.report.answers import answer_question
from simulator.report.short_names import with_short_names
from simulator.report.verdict import full_verdict
from simulator.report.verdict.variation import describe_variation
from simulator.results.folders import SUMMARY, write_csv
from simulator.results.run_store import RunKey, ceiling_part, experiment_part, stress_part
from simulator.results.zone_outlines import Outlines, save_outlines

# Each of these properties is saved as a CSV file of the same name.
SAVED_TABLES = (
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
    "frontier",
    "bonuses",
)
SAVED_EVEN_IF_EMPTY = ("runs", "differences")

ResultsByPart = dict[str, dict[int, Any]]  # the results of one case, by `RunKey.part` and then by replication


@dataclass(frozen=True, eq=False, repr=False)
class Comparison(ReportedResult):
    """The verdict of a comparison, and its tables. Intervals are 95%, and money is in the city's currency.

    Every table has a column for each swept or varied key, and the column `demand`, which is "model" or "records".
    docs/reference/outputs.md lists the other columns.

    Attributes:
        summary: The contenders, each case's scenario, and what tuning chose.
    """

    summary: dict[str, Any]
    _results: dict[RunKey, dict[str, Any]]
    _outlines: Sequence[Outlines | None] = ()  # one for each case

    @property
    def runs(self) -> pd.DataFrame:
        """The totals of each policy on each replication."""
        return self._join_cases(lambda run_set: run_set.runs)

    @property
    def means(self) -> pd.DataFrame:
        """Each policy's means over the replications."""
        return self._join_cases(RunSet.means)

    @property
    def differences(self) -> pd.DataFrame:
        """Each policy's paired difference from the first policy in each metric, with the interval `low` to `high`."""
        return self._join_cases(RunSet.differences)

    @property
    def effects(self) -> pd.DataFrame:
        """Each contender's paired difference from its own policy under the first varied values.

        This needs `vary` and several policies.
        """
        return self._join_cases(effects_by_policy)

    @property
    def snapshot_vs_rolling(self) -> pd.DataFrame:
        """The profit per request in snapshots and in rolling operation, and the gap between them."""
        return self._join_cases(snapshot_vs_rolling)

    @property
    def snapshot_vs_rolling_by_time(self) -> pd.DataFrame:
        """The profit per request in snapshots and in rolling operation, for each part of the day."""
        return self._join_cases(_tabulate_snapshots_by_time)

    @property
    def experiment(self) -> pd.DataFrame:
        """For each `design` of a field experiment: its estimate, its bias, and the days that it needs."""
        return self._join_cases(experiment_table)

    @property
    def levers(self) -> pd.DataFrame:
        """How much each varied thing adds to a contender's gain in the `metric`, when several things vary."""
        return self._join_cases(gains_by_lever)

    @property
    def regions(self) -> pd.DataFrame:
        """Who gains and who loses, by the region of the pickup."""
        return self._join_cases(by_region)

    @property
    def stress(self) -> pd.DataFrame:
        """The leader's lead in each world in which one assumption is changed. This needs `stress`."""
        return self._join_cases(stress_table)

    @property
    def frontier(self) -> pd.DataFrame:
        """What the platform, the riders and the drivers get at each weight. This needs a varied `welfare_weight`."""
        return self._join_cases(frontier_table)

    @property
    def bonuses(self) -> pd.DataFrame:
        """The rides that each bonus adds or only moves, and the cost of an extra ride. This needs varied `bonuses`."""
        return self._join_cases(tabulate_bonus_effects)

    @property
    def failures(self) -> pd.DataFrame:
        """The runs that failed, and why."""
        return pd.DataFrame(self.summary["failures"], columns=["cell", "policy", "replication", "message"])

    @property
    def headline(self) -> str:
        """The answer in one sentence, as the terminal and the report begin with it."""
        return answer_question([with_short_names(run_set) for run_set in self.run_sets]).headline

    @property
    def verdict(self) -> str:
        """The answer in full. It has a line for each case, and mentions any runs that failed."""
        if "verdict" in self.summary:  # saved results keep the verdict that they were given
            return self.summary["verdict"]
        lines = [_word_case_verdict(run_set) for run_set in self.run_sets]
        variations = [describe_variation(run_set) for run_set in self.run_sets]
        if len(set(variations)) == 1:  # what holds for every case is said once, at the end
            variations[:-1] = [""] * (len(lines) - 1)
        lines = [f"{line} {variation}".strip() for line, variation in zip(lines, variations, strict=True)]
        if self.summary.get("precision_note"):
            lines.append(self.summary["precision_note"])
        text = "\n".join(lines)
        failed_policies = self.failures["policy"]
        if len(failed_policies):
            names = ", ".join(failed_policies.unique())
            text += f" Failed runs of {names} are left out ({len(failed_policies)} in all)."
        return text

    def __repr__(self) -> str:
        text = f"{self.run_sets[0].demand['description']}\n{self.verdict}"
        if len(self.failures):
            text += " See .failures."
        return text

    @cached_property
    def run_sets(self) -> list[RunSet]:
        """The finished runs of each case. The tables and pictures are made from them."""
        results_by_case: dict[int, ResultsByPart] = defaultdict(dict)
        for key in sorted(self._results):
            results_by_replication = results_by_case[key.cell].setdefault(key.part, {})
            results_by_replication[key.replication] = self._results[key]
        case_count = len(self.summary["cells"])
        return [self._build_run_set(case_index, results_by_case[case_index]) for case_index in range(case_count)]

    def write_into(self, folder: Path) -> None:
        """Write the tables and pictures to the `folder` that holds the runs."""
        for name in SAVED_TABLES:
            table = getattr(self, name)
            if len(table) or name in SAVED_EVEN_IF_EMPTY:
                write_csv(table, folder / f"{name}.csv")
        save_outlines(list(self._outlines), folder)
        write_json(folder / SUMMARY, self.summary | {"verdict": self.verdict})
        self._write_report(folder)

    def _build_run_set(self, case_index: int, results: ResultsByPart) -> RunSet:
        """Gather the runs of one case. The summaries of earlier releases lack some keys, so those have defaults."""
        summary = self.summary
        case_summary = summary["cells"][case_index]
        names = summary["policies"]
        unvaried_contenders = [{"policy": name, "varied": {}, "variant": 0} for name in names]
        contenders = summary.get("contenders", unvaried_contenders)

        ceilings = {}
        fluid_plans = {}
        settings = {}
        area_by_contender = {}
        for name, contender in zip(names, contenders, strict=True):
            ceiling_runs = results.get(ceiling_part(contender["variant"]), {})
            ceilings[name] = {replication: run["ceiling"] for replication, run in ceiling_runs.items()}
            fluid_plans[name] = {replication: run.get("fluid_plan") for replication, run in ceiling_runs.items()}
            settings[name] = {"policy": contender["policy"], **contender["varied"]}
            if "areas" in case_summary:
                area_by_contender[name] = case_summary["area_by_variant"][contender["variant"]]

        margin_percent = summary.get("margin_percent")
        run_set = RunSet(
            scenario=case_summary["scenario"],
            demand=case_summary["demand"],
            entered={name: results.get(str(index), {}) for index, name in enumerate(names)},
            sweep=case_summary["sweep"],
            ceilings=ceilings,
            fluid_plans=fluid_plans,
            settings=settings,
            experiments=_gather_experiments(summary, results),
            metric=summary.get("metric", "profit"),
            margin=None if margin_percent is None else margin_percent / 100,
            first_stage=summary.get("first_stage"),
            outlines=self._outlines[case_index] if self._outlines else None,
            first_look=summary.get("first_look"),
            case_count=len(summary["cells"]),
            verdict_version=summary.get("verdict_version", 1),
            value_names=summary.get("value_names", {}),
            areas=case_summary.get("areas", []),
            area_by_contender=area_by_contender,
        )
        return _add_stress_runs(run_set, names, case_summary.get("stress", []), results)

    def _join_cases(self, build_table: Callable[[RunSet], pd.DataFrame]) -> pd.DataFrame:
        """Build a table for each case, and stack them. The swept keys become the first columns."""
        tables = []
        for run_set in self.run_sets:
            table = run_set.with_settings(build_table(run_set))
            tables.append(table.assign(demand=run_set.demand["source"]))
        # If every table is empty, the first one still gives the columns.
        filled_tables = [table for table in tables if len(table)] or tables[:1]
        joined = pd.concat(filled_tables, ignore_index=True)
        swept_columns = list(self.run_sets[0].sweep)
        other_columns = [name for name in joined if name not in swept_columns]
        return joined[swept_columns + other_columns]


def _gather_experiments(summary: dict[str, Any], results: ResultsByPart) -> list[FieldRuns]:
    """Earlier releases had at most one design, and stored it only in the summary's `identity`."""
    earlier_design = summary.get("identity", {}).get("design")
    designs = summary.get("designs", [earlier_design] if earlier_design else [])
    return [
        FieldRuns(design["kind"], design["block_seconds"], results[experiment_part(index)])
        for index, design in enumerate(designs)
        if experiment_part(index) in results
    ]


def _add_stress_runs(run_set: RunSet, names: list[str], stress_names: list[str], results: ResultsByPart) -> RunSet:
    """Return the run set with a further run set inside it for each stressed world."""
    stresses = {}
    for stress_index, stress_name in enumerate(stress_names):
        runs_by_name = {name: results.get(stress_part(index, stress_index), {}) for index, name in enumerate(names)}
        stresses[stress_name] = replace(
            run_set, entered=runs_by_name, case_count=run_set.case_count * len(stress_names)
        )
    return replace(run_set, stresses=stresses)


def _tabulate_snapshots_by_time(run_set: RunSet) -> pd.DataFrame:
    tables = [per_request_by_time(run_set, name) for name in run_set.having("snapshot_profit")]
    return pd.concat(tables) if tables else pd.DataFrame()


def _word_case_verdict(run_set: RunSet) -> str:
    text = full_verdict(run_set)
    return f"{run_set.label}: {text}" if run_set.sweep else text
