"""The effects of varied settings, such as the size of the fleet.

Contenders that differ in a lever are rivals in a fair contest. Contenders that differ in any other setting are not,
because the simulation does not know all that the setting costs. So a setting has an effect, and no winner.
"""

from dataclasses import dataclass, replace
from typing import Any

import pandas as pd

from simulator.analysis.intervals import Interval
from simulator.analysis.run_set import DIFFERENCE_COLUMNS, RunSet

LEVER_KEYS = ("policy", "dispatch", "fleet.reposition")


@dataclass(frozen=True)
class SettingChange:
    """A pair of contenders that have the same levers and differ in other settings.

    Attributes:
        before: The contender that has the first values of the varied settings.
        after: The contender that has the changed values.
        levers: The value of each lever, which both contenders share.
        values: The old and the new value of each setting that differs.
    """

    before: str
    after: str
    levers: dict[str, Any]
    values: dict[str, tuple[Any, Any]]


def setting_changes(run_set: RunSet) -> list[SettingChange]:
    """List the changes, with the largest effect on the run set's metric first. There are none if only levers vary."""
    changes = []
    for levers, contenders in group_contenders(run_set, by_levers=True):
        before = contenders[0]
        old = run_set.settings[before]
        for after in contenders[1:]:
            new = run_set.settings[after]
            values = {key: (old[key], new[key]) for key in new if new[key] != old[key]}
            changes.append(SettingChange(before, after, levers, values))
    means = run_set.metric_means.fillna(0.0)
    return sorted(changes, key=lambda change: -abs(means[change.after] - means[change.before]))


def effects_under_stress(run_set: RunSet, change: SettingChange) -> dict[str, Interval]:
    """Return the change's effect on the run set's metric, in each stress case."""
    return {
        case: stressed.joint_interval(stressed.gaps(change.after, change.before, run_set.metric))
        for case, stressed in run_set.stresses.items()
    }


def group_contenders(run_set: RunSet, *, by_levers: bool) -> list[tuple[dict[str, Any], list[str]]]:
    """Group the contenders that finished a run, either by their levers or by their other settings.

    Returns:
        For each group, the values that it shares and the names of its contenders.
    """
    groups: dict[tuple[tuple[str, Any], ...], list[str]] = {}
    for contender, settings in run_set.settings.items():
        if contender in run_set.profiles:
            shared = tuple((key, value) for key, value in settings.items() if (key in LEVER_KEYS) == by_levers)
            groups.setdefault(shared, []).append(contender)
    return [(dict(shared), contenders) for shared, contenders in groups.items()]


def name_settings(settings: dict[str, Any]) -> str:
    """Return a phrase such as "mcf, dispatch=nearest"."""
    return ", ".join(str(value) if key == "policy" else f"{key}={value}" for key, value in settings.items())


def effects_by_policy(run_set: RunSet) -> pd.DataFrame:
    """Return each contender's paired differences from the first contender that has the same policy.

    The table is empty if there is only one policy, because it would then repeat `RunSet.differences`.
    """
    contenders_by_policy: dict[str, list[str]] = {}
    for contender, settings in run_set.settings.items():
        contenders_by_policy.setdefault(settings["policy"], []).append(contender)
    tables = []
    for contenders in contenders_by_policy.values():
        if len(contenders) > 1 and len(contenders_by_policy) > 1:
            same_policy = replace(run_set, entered={name: run_set.entered[name] for name in contenders})
            differences = same_policy.differences()
            if len(differences):
                tables.append(differences)
    return pd.concat(tables, ignore_index=True) if tables else pd.DataFrame(columns=DIFFERENCE_COLUMNS)
