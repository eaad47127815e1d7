"""The verdict on varied settings, such as the size of the fleet.

It says what each change does to the metric. It never says that a value wins, because the simulation does not know all
that the value costs.
"""

from collections import Counter

from simulator.analysis.effects import SettingChange, group_contenders, name_settings
from simulator.analysis.metrics import METRICS
from simulator.analysis.ranking import Ranking
from simulator.analysis.run_set import RunSet
from simulator.report.verdict.phrases import (
    format_gap,
    format_interval,
    format_margin,
    format_percent_and_interval,
    suggest_next_step,
)
from simulator.report.wording import Wording, join_with_and

MAX_EFFECTS_DESCRIBED = 3
NO_CLEAR_BEST = "none is clearly best"
FREE_TAXIS_WARNING = (
    "The platform pays nothing for an idle taxi, so this does not tell the best size of fleet. "
    "Set `fleet.cost_per_shift_hour` for that."
)
FLEET_SIZE_KEYS = {"fleet", "fleet.size", "fleet.supply_ratio", "fleet.target_wait_seconds"}


def describe_effects(run_set: RunSet, changes: list[SettingChange]) -> str:
    """Say what the first few changes do. `changes` has the largest effect first."""
    largest = changes[:MAX_EFFECTS_DESCRIBED]
    levers_vary = do_levers_vary(changes)
    sentences = [_describe_effect(run_set, change, levers_vary) for change in largest]
    if len(changes) > len(largest):
        sentences.append(f"These are the largest of {len(changes)} effects, and the tables give the others.")
    sentences += warn_of_free_taxis(run_set)
    if levers_vary:
        sentences.append(describe_best_levers(run_set))
    if any(_rank_pair(run_set, change).unsettled for change in largest):
        sentences.append(suggest_next_step(run_set))
    return " ".join(filter(None, sentences))


def warn_of_free_taxis(run_set: RunSet) -> list[str]:
    """Return a warning if the size of the fleet varies although it costs nothing, and otherwise an empty list."""
    if not FLEET_SIZE_KEYS & run_set.factors.keys() or run_set.has_any("shift_cost"):
        return []
    return [FREE_TAXIS_WARNING]


def describe_effect_under_stress(run_set: RunSet, changes: list[SettingChange]) -> str:
    """Say in how many stress cases the largest effect goes each way."""
    change = changes[0]
    action = name_change(change, do_levers_vary(changes))
    metric = METRICS[run_set.metric].noun
    counts = Counter(_choose_verb(stressed, change) for stressed in run_set.stresses.values())
    case_count = counts.total()
    unclear_count = counts.pop(None, 0)
    if not counts:
        return (
            f"Under stress, the intervals cannot tell what {action} does to {metric} in any of the {case_count} cases."
        )
    findings = [f"{verb} {metric} in {count}" for verb, count in counts.most_common()]
    text = f"Under stress, {action} {join_with_and(findings)} of the {case_count} cases."
    if unclear_count:
        text += f" In the other {unclear_count} the intervals cannot tell."
    return text


def _describe_effect(run_set: RunSet, change: SettingChange, with_levers: bool) -> str:
    ranking = _rank_pair(run_set, change)
    metric = METRICS[run_set.metric].noun
    action = name_change(change, with_levers)
    subject = action[0].upper() + action[1:]
    gaps = run_set.gaps(change.after, change.before, run_set.metric)
    gap = run_set.joint_interval(gaps)
    if ranking.identical:
        return f"{subject} leaves {metric} exactly the same in every replication."
    if ranking.equals:
        return f"{subject} changes {metric} by less than {format_margin(run_set)} ({format_interval(run_set, gap)})."
    if ranking.unsettled:
        evidence = format_interval(run_set, gap) if len(gaps) > 1 else "one replication gives no interval"
        estimate = Wording.of(run_set.demand).metric(run_set.metric, float(gap.mean), signed=True)
        return f"Cannot tell yet what {action} does to {metric}: the estimate is {estimate} ({evidence})."
    if gap.mean > 0:
        verb = "raises"
    else:
        verb = "lowers"
        gap = run_set.joint_interval(-gaps)
    evidence = format_percent_and_interval(run_set, gap, change.after, change.before)
    return f"{subject} {verb} {metric} by {format_gap(run_set, gap.mean)} ({evidence})."


def _choose_verb(run_set: RunSet, change: SettingChange) -> str | None:
    """Return the verb for what the change does to the metric, or None if the intervals cannot tell."""
    if not run_set.shared_replications(change.before, change.after):  # Their runs failed.
        return None
    ranking = _rank_pair(run_set, change)
    if ranking.unsettled:
        return None
    if ranking.equals:
        return "hardly changes"
    if ranking.identical:
        return "does not change"
    mean_gap = run_set.gaps(change.after, change.before, run_set.metric).mean()
    return "raises" if mean_gap > 0 else "lowers"


def describe_best_levers(run_set: RunSet) -> str:
    """Say which policy, or which combination of levers, is best under each value of the varied settings."""
    settings_by_finding: dict[str, list[str]] = {}
    for settings, contenders in group_contenders(run_set, by_levers=False):
        if len(contenders) > 1:
            ranking = Ranking.of(run_set, contenders)
            levers = {key: value for key, value in run_set.settings[ranking.leader].items() if key not in settings}
            finding = f"{name_settings(levers)} is best" if ranking.is_clear_win else NO_CLEAR_BEST
            settings_by_finding.setdefault(finding, []).append(name_settings(settings))
    if not settings_by_finding:  # Too many runs failed.
        return ""
    if len(settings_by_finding) == 1:
        finding = next(iter(settings_by_finding))
        which = "any" if finding == NO_CLEAR_BEST else "every"
        return f"Of the policies, {finding} with {which} value."
    findings = [f"{finding} with {join_with_and(settings)}" for finding, settings in settings_by_finding.items()]
    return f"Of the policies, {'; '.join(findings)}."


def _rank_pair(run_set: RunSet, change: SettingChange) -> Ranking:
    return Ranking.of(run_set, [change.before, change.after])


def do_levers_vary(changes: list[SettingChange]) -> bool:
    return any(change.levers != changes[0].levers for change in changes)


def name_change(change: SettingChange, with_levers: bool) -> str:
    """Return a phrase such as "changing fleet.size from 60 to 90 under mcf"."""
    steps = [f"{key} from {old} to {new}" for key, (old, new) in change.values.items()]
    phrase = f"changing {join_with_and(steps)}"
    if with_levers:
        phrase += f" under {name_settings(change.levers)}"
    return phrase
