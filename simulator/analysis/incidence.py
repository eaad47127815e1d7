"""Who gains and who pays when a setting changes, inside and outside the area that the change applies to."""

from typing import NamedTuple

import pandas as pd

from simulator.analysis.effects import SettingChange
from simulator.analysis.intervals import Interval
from simulator.analysis.metrics import WELFARE_PARTS
from simulator.analysis.run_set import RunSet

KEYS_WITH_ZONES = ("fees", "bonuses", "events")

# Drivers give up their time in no particular zone, so an area's totals hold only their earnings.
AREA_TOTAL_BY_METRIC = {"driver_surplus": "driver_earnings"}


class Gain(NamedTuple):
    """What one party gains from a change. `inside` and `elsewhere` add up to `total`, or are None without an area."""

    total: Interval
    inside: Interval | None = None
    elsewhere: Interval | None = None


def find_area(run_set: RunSet, change: SettingChange) -> int | None:
    """Return the position of the change's area in `run_set.areas`. A change to the whole city has none."""
    area = run_set.area_by_contender.get(change.after)
    if area is None or run_set.area_by_contender[change.before] is not None:
        return None
    has_totals = {change.before, change.after} <= set(run_set.having("area_totals"))  # Resumed runs may be older.
    if not has_totals or any(key.partition(".")[0] not in KEYS_WITH_ZONES for key in change.values):
        return None
    requests_inside = sum_in_area(run_set, change.before, "requests", area).sum()
    return area if requests_inside < run_set.runs_of(change.before)["requests"].sum() else None


def list_area_zones(run_set: RunSet, change: SettingChange) -> list[int]:
    """Return the numbers of the zones in the change's area."""
    area = find_area(run_set, change)
    return [] if area is None else sorted(set().union(*run_set.areas[area].values()))


def sum_in_area(run_set: RunSet, contender: str, total: str, area: int) -> pd.Series:
    """Return a total over the rides that belong to the area, for each replication."""
    runs = run_set.profiles[contender]
    return pd.Series({replication: run["area_totals"][area][total] for replication, run in runs.items()})


def find_gains(run_set: RunSet, change: SettingChange) -> dict[str, Gain]:
    """Return the change in each part of welfare that these runs have."""
    area = find_area(run_set, change)
    gains = {}
    for metric in WELFARE_PARTS:
        if metric not in run_set.active_metrics:
            continue
        gaps = run_set.gaps(change.after, change.before, metric)
        parts = [gaps]
        if area is not None:
            total = AREA_TOTAL_BY_METRIC.get(metric, metric)
            before, after = (sum_in_area(run_set, name, total, area) for name in (change.before, change.after))
            inside = (after - before)[gaps.index]
            parts += [inside, gaps - inside]
        gains[metric] = Gain(*(run_set.joint_interval(part) for part in parts))
    return gains
