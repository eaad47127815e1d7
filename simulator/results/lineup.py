"""Policies' runs on one scenario, and the tables that set them side by side."""

import math
from dataclasses import dataclass, field
from functools import cached_property
from itertools import combinations
from typing import Any

import numpy as np
import pandas as pd

from simulator.city.city import City
from simulator.city.new_york import NEW_YORK
from simulator.city.timeline import WallClock
from simulator.results.metrics import METRICS
from simulator.results.profile import Profile
from simulator.results.statistics import Interval, mean_interval
from simulator.scenario.loading import load_scenario
from simulator.world.timelines import timeline_of

DIFFERENCE_COLUMNS = ("policy", "metric", "difference", "low", "high", "baseline", "pairs", "pairing_gain")
MOST_TIME_BANDS = 24
TIME_KEYS = ("date", "start", "end", "days", "window_seconds")


@dataclass(frozen=True, eq=False)
class Lineup:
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
    stresses: dict[str, "Lineup"] = field(default_factory=dict)  # the same contenders, with an assumption changed
    city: City = NEW_YORK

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
        return timeline_of(
            load_scenario({key: self.scenario[key] for key in TIME_KEYS if key in self.scenario}), self.city
        ).clock

    @property
    def span_seconds(self) -> tuple[float, float]:
        edges = np.concatenate([self.edges(policy) for policy in self.profiles])
        return edges.min(), edges.max()

    def edges(self, policy: str, name: str = "edges_seconds") -> np.ndarray:
        """Times that all of a policy's runs have in common."""
        return self.stack(policy, name)[0]

    def with_varied(self, table: pd.DataFrame) -> pd.DataFrame:
        keys = [key for key in next(iter(self.settings.values()), {}) if key != "policy" and "policy" in table]
        return table.assign(**{key: [self.settings[name][key] for name in table["policy"]] for key in keys})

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
        return pairs["policy"] - pairs["other"]

    @property
    def pair_count(self) -> int:
        return max(math.comb(len(self.profiles), 2), 1)

    def joint_interval(self, gaps: pd.Series) -> Interval:
        """It holds together with those of all other pairs of contenders."""
        return mean_interval(gaps, among=self.pair_count, first_stage=self.first_stage)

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

    def per_request_by_time(self, policy: str) -> pd.DataFrame:
        """Profit per request as snapshots estimate it and as rolling operation earns it, in bands of the day."""
        edges = self.edges(policy)
        starts = np.arange(0, len(edges) - 1, -(-(len(edges) - 1) // MOST_TIME_BANDS))

        def ratio(prefix: str) -> np.ndarray:
            profit, requests = (
                np.add.reduceat(self.stack(policy, prefix + name).sum(0), starts) for name in ("profit", "requests")
            )
            return profit / np.where(requests > 0, requests, np.nan)

        span = {"start_seconds": edges[starts], "end_seconds": np.append(edges[starts[1:]], edges[-1])}
        table = pd.DataFrame({"policy": policy, **span, "snapshot": ratio("snapshot_"), "rolling": ratio("")})
        return table.assign(gap=table["rolling"] - table["snapshot"])

    def snapshot_vs_rolling(self) -> pd.DataFrame:
        rows = []
        for policy in self.having("snapshot_profit"):
            estimated, earned = (self._per_request(policy, prefix) for prefix in ("snapshot_", ""))
            rows.append((policy, estimated.mean(), earned.mean(), *map(float, mean_interval(earned - estimated))))
        table = pd.DataFrame(rows, columns=["policy", "snapshot", "rolling", "gap", "gap_low", "gap_high"])
        ranks = table[["snapshot", "rolling"]].rank(ascending=False, method="min").astype(np.int64)
        table = table.join(ranks.add_suffix("_rank"))
        if not self.having("isolated_profit"):
            return table
        return table.join(pd.DataFrame(map(self._gap_split, table["policy"])))

    def _gap_split(self, policy: str) -> dict[str, float]:
        """The gap is that rolling operation has other taxis at hand, and that what it does has consequences."""
        snapshot, isolated, rolling = (self._per_request(policy, prefix) for prefix in ("snapshot_", "isolated_", ""))
        split = {"isolated": isolated.mean()}
        for name, gaps in (("other_taxis", isolated - snapshot), ("consequences", rolling - isolated)):
            split |= dict(zip((name, f"{name}_low", f"{name}_high"), map(float, mean_interval(gaps)), strict=True))
        return split

    def is_ranking_change_clear(self) -> bool:
        """Whether some two policies stand differently in snapshots and rolling, by 95% intervals on both sides."""

        def standing(first: str, second: str, prefix: str) -> float:
            shared = self.shared(first, second)
            _, low, high = mean_interval(
                self._per_request(first, prefix, shared) - self._per_request(second, prefix, shared)
            )
            return float(np.sign(low)) if np.sign(low) == np.sign(high) else np.nan

        pairs = combinations(self.having("snapshot_profit"), 2)
        return any(abs(standing(*pair, "snapshot_") - standing(*pair, "")) > 0 for pair in pairs if self.shared(*pair))

    def _per_request(self, policy: str, prefix: str, replications: list[int] | None = None) -> np.ndarray:
        profit, requests = (
            self.stack(policy, prefix + name, replications).sum(axis=1) for name in ("profit", "requests")
        )
        return profit / np.maximum(requests, 1)

    def experiment(self) -> pd.DataFrame:
        """One row: what the field experiment estimated, beside the paired truth of the same days."""
        estimates = pd.Series({number: run["estimate"] for number, run in self.experiments.items()}, dtype=np.float64)
        if estimates.empty:
            return pd.DataFrame()
        baseline, policy = self.entered  # the experiment's two arms, even if the first has no paired runs
        pairs = self.paired(policy, baseline).join(estimates.rename("estimate"), how="inner").dropna().sort_index()
        truth = pairs["policy"] - pairs["other"]
        row: dict[str, Any] = {"policy": policy, "baseline": baseline, "replications": len(pairs)}
        for name, values in (
            ("true_effect", truth),
            ("estimate", pairs["estimate"]),
            ("bias", pairs["estimate"] - truth),
        ):
            row |= dict(zip((name, f"{name}_low", f"{name}_high"), map(float, mean_interval(values)), strict=True))
        return pd.DataFrame([row | {"spread": self.single_estimates().std(), "paired_spread": truth.std()}])

    def single_estimates(self) -> pd.Series:
        """What a platform would see: each day's estimate under one assignment of the arms."""
        days = [run.get("estimates", [run["estimate"]]) for run in self.experiments.values()]
        return pd.Series([estimate for day in days for estimate in day], dtype=np.float64).dropna()
