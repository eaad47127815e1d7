"""What varied settings do. Unlike the platform's levers, the values of a setting are not rivals in a fair contest."""

from dataclasses import dataclass, replace
from typing import Any

import pandas as pd

from simulator.analysis.run_set import DIFFERENCE_COLUMNS, RunSet

LEVER_KEYS = ("policy", "dispatch", "fleet.reposition")


@dataclass(frozen=True)
class SettingChange:
    """Two contenders with the same levers. The one `before` has the first values of the varied settings."""

    before: str
    after: str
    levers: dict[str, Any]
    values: dict[str, tuple[Any, Any]]  # before and after, for each setting that differs


def setting_changes(run_set: RunSet) -> list[SettingChange]:
    """The largest effect on the lineup's metric comes first. There are none if only levers vary."""
    changes = []
    for levers, (before, *others) in grouped_contenders(run_set, by_levers=True):
        old = run_set.settings[before]
        for after in others:
            values = {key: (old[key], new) for key, new in run_set.settings[after].items() if new != old[key]}
            changes.append(SettingChange(before, after, levers, values))
    means = run_set.metric_means.fillna(0.0)
    return sorted(changes, key=lambda change: -abs(means[change.after] - means[change.before]))


def grouped_contenders(run_set: RunSet, *, by_levers: bool) -> list[tuple[dict[str, Any], list[str]]]:
    """Those who finished a run, in groups that share their levers, or else their other settings."""
    groups: dict[tuple[tuple[str, Any], ...], list[str]] = {}
    for name, settings in run_set.settings.items():
        if name in run_set.profiles:
            shared = tuple((key, value) for key, value in settings.items() if (key in LEVER_KEYS) == by_levers)
            groups.setdefault(shared, []).append(name)
    return [(dict(shared), names) for shared, names in groups.items()]


def effects_by_policy(run_set: RunSet) -> pd.DataFrame:
    """Each contender's paired differences from its own policy under the first values."""
    families: dict[str, list[str]] = {}
    for name, settings in run_set.settings.items():
        families.setdefault(settings["policy"], []).append(name)
    tables = [
        replace(run_set, entered={name: run_set.entered[name] for name in names}).differences()
        for names in families.values()
        if len(names) > 1 and len(families) > 1
    ]
    tables = [table for table in tables if len(table)]
    return pd.concat(tables, ignore_index=True) if tables else pd.DataFrame(columns=DIFFERENCE_COLUMNS)
