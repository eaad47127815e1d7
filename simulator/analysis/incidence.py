"""Who gains and who pays when a setting changes, inside and outside the area that the change applies to."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from simulator.analysis.effects import SettingChange
from simulator.analysis.intervals import Interval
from simulator.analysis.metrics import WELFARE_PARTS
from simulator.analysis.run_set import RunSet

# Drivers give up their time in no particular zone, so the sums by zone hold only their earnings.
ZONE_TOTAL_BY_METRIC = {"driver_surplus": "driver_earnings"}


class Gain(NamedTuple):
    """What one party gains from a change. `inside` and `elsewhere` add up to `total`, or are None without an area."""

    total: Interval
    inside: Interval | None = None
    elsewhere: Interval | None = None


def find_area(run_set: RunSet, change: SettingChange) -> list[int]:
    """Return the numbers of the zones whose fees, bonuses or events differ. A change to the whole city has none."""
    if not {change.before, change.after} <= set(run_set.having("zone_totals")):
        return []
    if any(key.partition(".")[0] not in ("fees", "bonuses", "events") for key in change.values):
        return []
    before = run_set.places.get(change.before, {})
    after = run_set.places.get(change.after, {})
    zones = sorted({zone for entry in before.keys() ^ after.keys() for zone in (before | after)[entry]})
    requests = run_set.stack_runs(change.before, "zone_requests").sum(axis=(0, 1))
    return zones if np.delete(requests, zones).any() else []


def sum_in_area(run_set: RunSet, contender: str, total: str, area: list[int]) -> pd.Series:
    """Return a total over the rides that start in the area, for each replication."""
    runs = run_set.profiles[contender]
    return pd.Series({replication: np.take(run["zone_totals"][total], area).sum() for replication, run in runs.items()})


def find_gains(run_set: RunSet, change: SettingChange) -> dict[str, Gain]:
    """Return the change in each part of welfare that these runs have."""
    area = find_area(run_set, change)
    gains = {}
    for metric in WELFARE_PARTS:
        if metric not in run_set.active_metrics:
            continue
        gaps = run_set.gaps(change.after, change.before, metric)
        parts = [gaps]
        if area:
            total = ZONE_TOTAL_BY_METRIC.get(metric, metric)
            before, after = (sum_in_area(run_set, name, total, area) for name in (change.before, change.after))
            inside = (after - before)[gaps.index]
            parts += [inside, gaps - inside]
        gains[metric] = Gain(*(run_set.joint_interval(part) for part in parts))
    return gains
