"""Policies' runs on one scenario, and the tables that set them side by side."""

import math
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from simulator.analysis.intervals import Interval, joint_interval, mean_interval
from simulator.analysis.metrics import METRICS
from simulator.city.new_york import NEW_YORK
from simulator.results.profile import Profile
from simulator.results.zone_outlines import Outlines
from simulator.scenario.loading import load_scenario
from simulator.time.timeline import WallClock, build_timeline

DIFFERENCE_COLUMNS = ("policy", "metric", "difference", "low", "high", "baseline", "pairs", "pairing_gain")
# Saved comparisons are read as they were judged. Version 1 allowed for neither several cases nor several looks, and
# split only profit between the levers.
VERDICT_VERSION = 2
ROUNDING_ERROR = 1e-11  # relative; the same money, added up in another order, differs by less
TIME_KEYS = ("date", "start", "end", "days", "window_seconds")


def city_of(demand: dict[str, Any]) -> dict[str, Any]:
    """The first release had only New York."""
    return demand.get("city") or NEW_YORK.described()


@dataclass(frozen=True, eq=False)
class RunSet:
    """Each inner dictionary is keyed by replication."""

    scenario: dict[str, Any]
    demand: dict[str, Any]
    entered: dict[str, dict[int, Profile]]  # by policy, in the order given; empty if all its runs failed
    sweep: dict[str, Any] = field(default_factory=dict)
    ceilings: dict[str, dict[int, float]] = field(default_factory=dict)
    settings: dict[str, dict[str, Any]] = field(default_factory=dict)  # each contender's policy and varied keys
    experiments: dict[int, dict[str, Any]] = field(default_factory=dict)
    metric: str = "profit"  # what the verdict ranks by
    margin: float | None = None  # a share of the leader's mean, within which contenders are equal
    first_stage: int | None = None  # if --precision chose the number of replications from these first ones
    stresses: dict[str, "RunSet"] = field(default_factory=dict)  # the same contenders, with an assumption changed
    outlines: Outlines | None = None  # of a user's city
    first_look: int | None = None  # the replications that were first judged, if --resume has added more since
    case_count: int = 1  # of the sweep or the stress test that this is part of
    verdict_version: int = VERDICT_VERSION

    @cached_property
    def profiles(self) -> dict[str, dict[int, Profile]]:
        return {policy: dict(sorted(runs.items())) for policy, runs in self.entered.items() if runs}

    @property
    def baseline(self) -> str:
        """The first policy that finished a run."""
        return next(iter(self.profiles or self.entered))

    @property
    def label(self) -> str:
        return ", ".join(f"{key}={value}" for key, value in self.sweep.items())

    @cached_property
    def clock(self) -> WallClock:
        return build_timeline(
            load_scenario({key: self.scenario[key] for key in TIME_KEYS if key in self.scenario}),
            city_of(self.demand)["time_zone"],
        ).clock

    @property
    def span_seconds(self) -> tuple[float, float]:
        edges = np.concatenate([self.edges(policy) for policy in self.profiles])
        return edges.min(), edges.max()

    def edges(self, policy: str, name: str = "edges_seconds") -> np.ndarray:
        """Times that all of a policy's runs have in common."""
        return self.stack(policy, name)[0]

    def with_settings(self, table: pd.DataFrame) -> pd.DataFrame:
        """The table with a column for each varied or swept key. A total with a key's name gets the prefix `total_`."""
        keys = [key for key in next(iter(self.settings.values()), {}) if key != "policy" and "policy" in table]
        columns = {key: [self.settings[name][key] for name in table["policy"]] for key in keys} | self.sweep
        return table.rename(columns={key: f"total_{key}" for key in columns}).assign(**columns)

    def stack(self, policy: str, name: str, replications: list[int] | None = None) -> np.ndarray:
        runs = self.profiles[policy]
        return np.array([runs[number][name] for number in (runs if replications is None else replications)], np.float64)

    def having(self, name: str) -> list[str]:
        return [policy for policy, runs in self.profiles.items() if all(name in run for run in runs.values())]

    def shared(self, *policies: str) -> list[int]:
        return sorted(set.intersection(*(set(self.entered[policy]) for policy in policies)))

    @cached_property
    def runs(self) -> pd.DataFrame:
        rows = [
            {
                "policy": policy,
                "replication": number,
                **run["totals"],
                "ceiling": self.ceilings.get(policy, {}).get(number),
            }
            for policy, runs in self.profiles.items()
            for number, run in runs.items()
        ]
        table = pd.DataFrame(rows or None, columns=None if rows else ["policy", "replication", *METRICS, "ceiling"])
        return table.astype(
            {name: np.float64 for name in (*METRICS, "ceiling") if name in table and name != "cancelled"}
        )

    @property
    def metrics(self) -> list[str]:
        """Runs that an earlier release saved lack some."""
        return [name for name in METRICS if name in self.runs]

    def means(self) -> pd.DataFrame:
        rows = []
        for policy, runs in self.runs.groupby("policy", sort=False):
            _, low, high = mean_interval(runs["profit"])
            top = runs["ceiling"].mean()
            share = {"ceiling": top, "share_of_ceiling": runs["profit"].mean() / top if top > 0 else np.nan}
            spread = {"profit_low": float(low), "profit_high": float(high)}
            rows.append({"policy": policy, "replications": len(runs), **runs[self.metrics].mean(), **spread, **share})
        return pd.DataFrame(rows)

    def paired(self, policy: str, other: str, metric: str = "profit") -> pd.DataFrame:
        """Two columns, with a row for each replication that both have."""
        shared = self.shared(policy, other)
        values = [[self.entered[name][number]["totals"].get(metric) for name in (policy, other)] for number in shared]
        pairs = np.array(values, np.float64).reshape(-1, 2)
        is_known = ~np.isnan(pairs).any(axis=1)
        return pd.DataFrame(pairs[is_known], np.array(shared, np.int64)[is_known], ["policy", "other"])

    def gaps(self, policy: str, other: str, metric: str = "profit") -> pd.Series:
        pairs = self.paired(policy, other, metric)
        is_same = np.isclose(pairs["policy"], pairs["other"], rtol=ROUNDING_ERROR, atol=0.0)
        return (pairs["policy"] - pairs["other"]).mask(is_same, 0.0)

    @cached_property
    def metric_means(self) -> pd.Series:
        """Of the metric that the verdict ranks by, for each contender."""
        return self.runs.groupby("policy", sort=False)[self.metric].mean()

    @property
    def judged_together(self) -> int:
        """How many intervals the verdicts rest on: one for each pair of contenders in each case."""
        pair_count = max(math.comb(len(self.profiles), 2), 1)
        return pair_count if self.verdict_version == 1 else pair_count * self.case_count

    @property
    def looking_since(self) -> int | None:
        """The fewest replications that were judged, unless this is the only look."""
        return self.first_look or self.first_stage

    def joint_interval(self, gaps: ArrayLike, measure_count: int = 1) -> Interval:
        """It holds together with those of all pairs, cases and looks, for that many measures."""
        if self.verdict_version == 1:
            return mean_interval(gaps, among=self.judged_together, first_stage=self.first_stage)
        return joint_interval(gaps, measure_count * self.judged_together, self.looking_since)

    def differences(self) -> pd.DataFrame:
        rows = []
        for policy in (name for name in self.entered if name != self.baseline):
            for metric in self.metrics:
                pairs = self.paired(policy, self.baseline, metric)
                gaps = pairs["policy"] - pairs["other"]
                gain = pairs.var().sum() / gaps.var() if gaps.var() > 0 else np.nan
                rows.append(
                    (
                        policy,
                        metric,
                        *map(float, mean_interval(gaps, first_stage=self.first_stage)),
                        self.baseline,
                        len(pairs),
                        gain,
                    )
                )
        return pd.DataFrame(rows, columns=DIFFERENCE_COLUMNS)
