"""The run set: the finished runs of all contenders on one case. Every table, chart and verdict is made from it."""

import math
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from simulator.analysis.intervals import Interval, joint_interval, mean_interval
from simulator.analysis.metrics import MARKETPLACE_METRICS, METRICS, POOLING_METRICS, RIVAL_METRICS
from simulator.city.new_york import NEW_YORK
from simulator.results.profile import Profile
from simulator.results.zone_outlines import Outlines
from simulator.scenario.loading import load_scenario
from simulator.time.timeline import WallClock, build_timeline

# A saved comparison is read by the rules that judged it. Version 1 did not widen its intervals for several cases or
# for several looks, and it split only profit between the levers.
VERDICT_VERSION = 2

# The same money, added up in another order, differs by less than this share.
ROUNDING_ERROR = 1e-11

DIFFERENCE_COLUMNS = ("policy", "metric", "difference", "low", "high", "baseline", "pairs", "pairing_gain")
YARDSTICKS = ("ceiling", "fluid_plan")  # what the objective is measured against
TIMELINE_KEYS = ("date", "start", "end", "days", "window_seconds")


def city_of(demand: dict[str, Any]) -> dict[str, Any]:
    """Return the city in a summary's `demand`. The first release stored none, because it had only New York."""
    return demand.get("city") or NEW_YORK.described()


class FieldRuns(NamedTuple):
    """The finished runs of a field experiment with one design."""

    kind: str
    block_seconds: float  # 0 for a split
    by_replication: dict[int, dict[str, Any]]


@dataclass(frozen=True, eq=False)
class RunSet:
    """The finished runs of all contenders on one case, and the statistics that compare them.

    A single run is a run set too, with one contender and one replication. In the tables, the column `policy` holds the
    contender's name.

    Attributes:
        scenario: The case's scenario, with every default filled in.
        demand: Where the demand came from, as the summary describes it, with the warnings about it.
        entered: The profile of each run, by contender and then by replication. The contenders are in the user's order.
            A contender whose runs all failed has an empty dictionary.
        sweep: This case's value of each swept key.
        ceilings: The upper bound on the objective, by contender and then by replication.
        settings: Each contender's policy, and its value of each varied key.
        experiments: The runs of the field experiment with each design.
        metric: The metric by which the verdict ranks the contenders.
        margin: Contenders count as equal if they differ by less than this share of the leader's mean.
        first_stage: How many replications --precision ran before it chose how many more to run.
        stresses: For each stress case, the runs of the same contenders with one assumption changed.
        outlines: The zones of a user's own city.
        first_look: How many replications were judged first, if --resume has added more since then.
        case_count: The number of cases in the sweep or the stress test that this run set belongs to.
        verdict_version: The version of the rules that judge these runs.
        fluid_plans: The estimate of the best possible objective, by contender and then by replication.
        value_names: For some varied keys, the short names that the user gave to their values.
        areas: The areas of the fees, bonuses and events that vary, in the order of each profile's `area_totals`.
        area_by_contender: The position of the area in which a contender differs from the first, or None.
    """

    scenario: dict[str, Any]
    demand: dict[str, Any]
    entered: dict[str, dict[int, Profile]]
    sweep: dict[str, Any] = field(default_factory=dict)
    ceilings: dict[str, dict[int, float]] = field(default_factory=dict)
    settings: dict[str, dict[str, Any]] = field(default_factory=dict)
    experiments: list[FieldRuns] = field(default_factory=list)
    metric: str = "profit"
    margin: float | None = None
    first_stage: int | None = None
    stresses: dict[str, "RunSet"] = field(default_factory=dict)
    outlines: Outlines | None = None
    first_look: int | None = None
    case_count: int = 1
    verdict_version: int = VERDICT_VERSION
    fluid_plans: dict[str, dict[int, float | None]] = field(default_factory=dict)
    value_names: dict[str, list[str]] = field(default_factory=dict)
    areas: list[dict[str, list[int]]] = field(default_factory=list)
    area_by_contender: dict[str, int | None] = field(default_factory=dict)

    # The case and its contenders

    @property
    def label(self) -> str:
        """The swept values as text, such as "fleet.size=60". It is empty if nothing is swept."""
        return ", ".join(f"{key}={value}" for key, value in self.sweep.items())

    @cached_property
    def profiles(self) -> dict[str, dict[int, Profile]]:
        """The profiles of the contenders that finished at least one run, sorted by replication."""
        return {contender: dict(sorted(runs.items())) for contender, runs in self.entered.items() if runs}

    @property
    def baseline(self) -> str:
        """The contender that the others are compared with: the first one that finished a run."""
        return next(iter(self.profiles or self.entered))

    @cached_property
    def factors(self) -> dict[str, list[Any]]:
        """The values of each key in which the contenders differ, in the user's order. `policy` can be such a key."""
        keys = next(iter(self.settings.values()), {})
        values_by_key = {key: list(dict.fromkeys(each[key] for each in self.settings.values())) for key in keys}
        return {key: values for key, values in values_by_key.items() if len(values) > 1}

    def having(self, *keys: str) -> list[str]:
        """Return the contenders that have these keys in the profile of every run."""
        return [
            contender
            for contender, runs in self.profiles.items()
            if all(key in run for run in runs.values() for key in keys)
        ]

    def welfare_weight(self, contender: str) -> float:
        """Return the weight in the objective of a contender that finished a run."""
        return next(iter(self.profiles[contender].values())).get("welfare_weight", 0.0)

    @property
    def welfare_weights(self) -> set[float]:
        """The different weights of the contenders."""
        return {self.welfare_weight(contender) for contender in self.profiles}

    def shared_replications(self, contender: str, other: str) -> list[int]:
        """Return the replications that both contenders finished."""
        return sorted(self.entered[contender].keys() & self.entered[other].keys())

    # The runs through the day

    @cached_property
    def clock(self) -> WallClock:
        """The city's wall clock during the runs."""
        time_settings = {key: self.scenario[key] for key in TIMELINE_KEYS if key in self.scenario}
        time_zone = city_of(self.demand)["time_zone"]
        return build_timeline(load_scenario(time_settings), time_zone).clock

    @property
    def span_seconds(self) -> tuple[float, float]:
        """The earliest start and the latest end of any run."""
        edges = np.concatenate([self.interval_edges(contender) for contender in self.profiles])
        return edges.min(), edges.max()

    def interval_edges(self, contender: str) -> np.ndarray:
        """Return the edges, in seconds, of the time intervals that charts use. A contender's runs all share them."""
        return self.stack_runs(contender, "edges_seconds")[0]

    def period_edges(self, contender: str) -> np.ndarray:
        """Return the edges, in seconds, of the longer periods that maps use. A contender's runs all share them."""
        return self.stack_runs(contender, "period_edges_seconds")[0]

    def stack_runs(self, contender: str, key: str, replications: list[int] | None = None) -> np.ndarray:
        """Stack one array from each of a contender's profiles. The first axis is the replication."""
        runs = self.profiles[contender]
        if replications is None:
            replications = list(runs)
        return np.array([runs[replication][key] for replication in replications], np.float64)

    # Totals and means

    @cached_property
    def runs(self) -> pd.DataFrame:
        """A table with a row for each run, which holds its totals, its ceiling and its fluid plan."""
        rows = []
        for contender, runs in self.profiles.items():
            for replication, run in runs.items():
                ceiling = self.ceilings.get(contender, {}).get(replication)
                row = {"policy": contender, "replication": replication, **run["totals"], "ceiling": ceiling}
                row["fluid_plan"] = self.fluid_plans.get(contender, {}).get(replication)
                if "date" in run:
                    row["date"] = run["date"]
                rows.append(row)
        table = pd.DataFrame(rows) if rows else pd.DataFrame(columns=["policy", "replication", *METRICS, *YARDSTICKS])
        # An unknown value is stored as None, and must become NaN. `cancelled` is a count, so it stays an integer.
        float_columns = [
            name for name in (*METRICS, "elasticity", *YARDSTICKS) if name in table and name != "cancelled"
        ]
        return table.astype(dict.fromkeys(float_columns, np.float64))

    def runs_of(self, contender: str) -> pd.DataFrame:
        """Return one contender's rows of `runs`."""
        return self.runs[self.runs["policy"] == contender]

    def has_any(self, total: str) -> bool:
        """Tell whether this total is other than zero in any run. Runs that an earlier release saved lack some."""
        return total in self.runs and bool(self.runs[total].any())

    @property
    def has_rival(self) -> bool:
        """Whether any contender shares the market with a rival."""
        return "rival_requests" in self.runs

    @property
    def metrics(self) -> list[str]:
        """The metrics that these runs have. Runs that an earlier release saved lack some."""
        return [name for name in METRICS if name in self.runs]

    @property
    def active_metrics(self) -> list[str]:
        """The metrics, without those of any part of the marketplace that is switched off."""
        inactive = [name for name in MARKETPLACE_METRICS if not self.has_any(name)]
        if not self.has_any("latent_requests"):
            inactive.append("trip_level")  # it is then the same as `service_rate`
        if not self.has_any("sharing_choice_rate"):
            inactive += [name for name in POOLING_METRICS if name != self.metric]
        if len(self.welfare_weights) != 1 or self.welfare_weights == {0}:
            inactive += ["objective", "rival_objective"]  # they are then not comparable, or the same as profit
        if not self.has_rival:
            inactive += [name for name in RIVAL_METRICS if name != self.metric]
        return [name for name in self.metrics if name not in inactive]

    @cached_property
    def metric_means(self) -> pd.Series:
        """Each contender's mean of the metric that the verdict ranks by."""
        return self.runs.groupby("policy", sort=False)[self.metric].mean()

    def means(self) -> pd.DataFrame:
        """Return a table with a row for each contender: its means, the interval of its profit, and its yardsticks."""
        return self._means.copy()

    @cached_property
    def _means(self) -> pd.DataFrame:
        rows = []
        for contender, runs in self.runs.groupby("policy", sort=False):
            profit = mean_interval(runs["profit"])
            ceiling, fluid_plan = runs[list(YARDSTICKS)].mean()
            objective = runs["objective" if self.welfare_weight(contender) else "profit"].mean()
            rows.append(
                {
                    "policy": contender,
                    "replications": len(runs),
                    **runs[self.metrics].mean(),
                    "profit_low": float(profit.low),
                    "profit_high": float(profit.high),
                    "ceiling": ceiling,
                    "share_of_ceiling": objective / ceiling if ceiling > 0 else np.nan,
                    "elasticity": runs["elasticity"].mean() if "elasticity" in runs else np.nan,
                    "fluid_plan": fluid_plan,
                    "share_of_fluid_plan": objective / fluid_plan if fluid_plan > 0 else np.nan,
                }
            )
        return pd.DataFrame(rows)

    def with_settings(self, table: pd.DataFrame) -> pd.DataFrame:
        """Return the table with a new column for each varied or swept key.

        If the table already has a column with the name of such a key, that column gets the prefix `total_`.
        """
        columns: dict[str, Any] = {}
        if "policy" in table:
            for key in next(iter(self.settings.values()), {}):
                if key != "policy":
                    columns[key] = [self.settings[contender][key] for contender in table["policy"]]
        columns |= self.sweep
        return table.rename(columns={key: f"total_{key}" for key in columns}).assign(**columns)

    # Paired differences

    def paired_totals(self, contender: str, other: str, metric: str = "profit") -> pd.DataFrame:
        """Return a metric of two contenders, in the columns `contender` and `other`.

        The table has a row for each replication in which both values are known.
        """
        replications = self.shared_replications(contender, other)
        rows = [
            [self.entered[name][replication]["totals"].get(metric) for name in (contender, other)]
            for replication in replications
        ]
        pairs = np.array(rows, np.float64).reshape(-1, 2)
        is_known = ~np.isnan(pairs).any(axis=1)
        index = np.array(replications, np.int64)[is_known]
        return pd.DataFrame(pairs[is_known], index=index, columns=["contender", "other"])

    def gaps(self, contender: str, other: str, metric: str = "profit") -> pd.Series:
        """Return the contender's metric minus the other's, by replication. A mere rounding error becomes zero."""
        pairs = self.paired_totals(contender, other, metric)
        is_same = np.isclose(pairs["contender"], pairs["other"], rtol=ROUNDING_ERROR, atol=0.0)
        return (pairs["contender"] - pairs["other"]).mask(is_same, 0.0)

    def differences(self) -> pd.DataFrame:
        """Return a table of each contender's paired difference from the baseline, with a row for each metric.

        `pairing_gain` says how many times more replications unpaired runs would need for the same precision.
        """
        rows = []
        for contender in self.entered:
            if contender == self.baseline:
                continue
            for metric in self.metrics:
                pairs = self.paired_totals(contender, self.baseline, metric)
                gaps = pairs["contender"] - pairs["other"]
                difference, low, high = mean_interval(gaps, first_stage=self.first_stage).as_floats()
                pairing_gain = pairs.var().sum() / gaps.var() if gaps.var() > 0 else np.nan
                rows.append((contender, metric, difference, low, high, self.baseline, len(pairs), pairing_gain))
        return pd.DataFrame(rows, columns=DIFFERENCE_COLUMNS)

    # The joint intervals that verdicts rest on

    @property
    def judged_together(self) -> int:
        """How many intervals must hold together: one for each pair of contenders in each case."""
        pair_count = max(math.comb(len(self.profiles), 2), 1)
        return pair_count if self.verdict_version == 1 else pair_count * self.case_count

    @property
    def looking_since(self) -> int | None:
        """The fewest replications that were ever judged, or None if this is the only look at the results."""
        return self.first_look or self.first_stage

    def joint_interval(self, gaps: ArrayLike, metric_count: int = 1) -> Interval:
        """Return the mean gap, with an interval that holds over all pairs, cases and looks, for that many metrics."""
        if self.verdict_version == 1:
            return mean_interval(gaps, interval_count=self.judged_together, first_stage=self.first_stage)
        return joint_interval(gaps, metric_count * self.judged_together, self.looking_since)
