"""What varied settings do. Unlike the platform's levers, the values of a setting are not rivals in a fair contest."""

from dataclasses import dataclass, replace
from typing import Any

import pandas as pd

from simulator.results.lineup import DIFFERENCE_COLUMNS, Lineup

LEVER_KEYS = ("policy", "dispatch", "fleet.reposition")


@dataclass(frozen=True)
class SettingChange:
    """Two contenders with the same levers. The one `before` has the first values of the varied settings."""

    before: str
    after: str
    levers: dict[str, Any]
    values: dict[str, tuple[Any, Any]]  # before and after, for each setting that differs


def setting_changes(lineup: Lineup) -> list[SettingChange]:
    """The largest effect on the lineup's metric comes first. There are none if only levers vary."""
    changes = []
    for levers, (before, *others) in grouped_contenders(lineup, by_levers=True):
        old = lineup.settings[before]
        for after in others:
            values = {key: (old[key], new) for key, new in lineup.settings[after].items() if new != old[key]}
            changes.append(SettingChange(before, after, levers, values))
    means = lineup.metric_means.fillna(0.0)
    return sorted(changes, key=lambda change: -abs(means[change.after] - means[change.before]))


def grouped_contenders(lineup: Lineup, *, by_levers: bool) -> list[tuple[dict[str, Any], list[str]]]:
    """Those who finished a run, in groups that share their levers, or else their other settings."""
    groups: dict[tuple[tuple[str, Any], ...], list[str]] = {}
    for name, settings in lineup.settings.items():
        if name in lineup.profiles:
            shared = tuple((key, value) for key, value in settings.items() if (key in LEVER_KEYS) == by_levers)
            groups.setdefault(shared, []).append(name)
    return [(dict(shared), names) for shared, names in groups.items()]


def effects_by_policy(lineup: Lineup) -> pd.DataFrame:
    """Each contender's paired differences from its own policy under the first values."""
    families: dict[str, list[str]] = {}
    for name, settings in lineup.settings.items():
        families.setdefault(settings["policy"], []).append(name)
    tables = [
        replace(lineup, entered={name: lineup.entered[name] for name in names}).differences()
        for names in families.values()
        if len(names) > 1 and len(families) > 1
    ]
    tables = [table for table in tables if len(table)]
    return pd.concat(tables, ignore_index=True) if tables else pd.DataFrame(columns=DIFFERENCE_COLUMNS)
