"""A comparison's answer in words: which contender is best, or what a varied setting does."""

from collections import Counter
from typing import Any

from simulator.analysis.effects import SettingChange, grouped_contenders, setting_changes
from simulator.analysis.intervals import Interval
from simulator.analysis.metrics import METRICS
from simulator.analysis.ranking import Ranking, stress_table
from simulator.analysis.run_set import RunSet
from simulator.report.wording import Wording, listed

NOTABLE_SHARE_OF_RIDERS = 0.01
MOST_EFFECTS_WORDED = 3
NO_CLEAR_BEST = "none is clearly best"
FLEET_SIZE_KEYS = {"fleet", "fleet.size", "fleet.supply_ratio", "fleet.target_wait_seconds"}


def verdict(run_set: RunSet) -> str:
    """Every claim in it rests on intervals that hold together."""
    if len(run_set.profiles) < 2:
        return (
            f"There is no verdict, since fewer than two policies {'finished' if len(run_set.entered) > 1 else 'ran'}."
        )
    if changes := setting_changes(run_set):
        return _effects(run_set, changes)
    return _contest(run_set)


def stress_verdict(run_set: RunSet) -> str:
    """Whether the leader stays the leader, or a setting keeps its effect, when the assumptions are wrong."""
    if not run_set.stresses or len(run_set.profiles) < 2:
        return ""
    if changes := setting_changes(run_set):
        return _effect_under_stress(run_set, changes)
    leader = Ranking.of(run_set).leader
    table = stress_table(run_set)
    counts = table["outcome"].value_counts()
    if counts.get("unclear", 0) == len(table):
        return f"Under stress, the intervals cannot tell who is ahead in any of the {len(table)} cases."
    wordings = {"ahead": "ahead", "equal": "level with the best rival", "beaten": "beaten"}
    findings = [f"{text} in {counts[outcome]}" for outcome, text in wordings.items() if outcome in counts]
    text = f"Under stress, {leader} is {listed(findings)} of the {len(table)} cases"
    lost = table[table["outcome"] == "beaten"].groupby("rival", sort=False)["case"]
    if losses := [f"{rival} is better with {listed(list(cases))}" for rival, cases in lost]:
        text += f": {'; '.join(losses)}"
    if "unclear" in counts:
        text += f". In the other {counts['unclear']} the intervals cannot tell"
    return f"{text}."


def _contest(run_set: RunSet) -> str:
    """The leader wins only if it beats every other contender."""
    standing = Ranking.of(run_set)
    metric = METRICS[run_set.metric]
    on = "" if run_set.metric == "profit" else f" on {metric.title.lower()}"
    best = [standing.leader, *standing.twins]
    if not standing.rivals:
        return f"No policy wins{on}: {listed(best)} {'are' if on else 'earn'} exactly the same in every replication."
    rival = standing.rivals[0]
    gap = standing.leads[rival]
    lead = f"{standing.leader} leads {rival}{on} by {_amount(run_set, gap.mean)}"
    if len(run_set.shared(standing.leader, rival)) < 2:
        return f"Cannot tell yet: {lead}, but one replication gives no interval."
    if standing.unsettled:
        return f"Cannot tell yet: {lead} ({_interval(run_set, gap)}). {_remedy(run_set)}"
    if standing.equals:
        return f"{_equality(run_set, standing)}: {lead} ({_interval(run_set, gap)})."
    winners = f"{listed(best)} tie to win" if standing.twins else f"{standing.leader} wins"
    margin = f"{'with' if on else 'earning'} {_amount(run_set, gap.mean)} {'more' if metric.sign > 0 else 'less'}"
    runner_up = f"{rival}, the next best" if len(standing.rivals) > 1 else rival
    evidence = _share_and_interval(run_set, gap, standing.leader, rival)
    drawback = _lost_service(run_set, standing) or _stranding(run_set, standing)
    return f"{winners}{on}, {margin} than {runner_up} ({evidence}){drawback}."


def _equality(run_set: RunSet, standing: Ranking) -> str:
    """Only the leader is tested against the others, so each claim names it."""
    if len(standing.equals) == 1:
        text = f"{listed([standing.leader, *standing.twins, *standing.equals])} are equal within {_margin(run_set)}"
    else:
        text = f"{listed(standing.twins + standing.equals)} are equal within {_margin(run_set)} to {standing.leader}"
    if standing.beaten:
        text += f", and {standing.leader} is ahead of {listed(standing.beaten)}"
    return text


def _lost_service(run_set: RunSet, standing: Ranking) -> str:
    """Where less is better, as with waits, the easiest way to win is to serve few riders."""
    if METRICS[run_set.metric].sign > 0 or "service_rate" not in run_set.metrics:
        return ""
    for rival in standing.beaten:
        if _is_clearly_higher(run_set, rival, standing.leader, "service_rate"):
            ours, theirs = run_set.paired(standing.leader, rival, "service_rate").mean()
            return f", but it serves fewer riders: {ours:.1%} of them, against {theirs:.1%} under {rival}"
    return ""


def _stranding(run_set: RunSet, standing: Ranking) -> str:
    """Against the best rival that strands clearly fewer."""
    for rival in standing.beaten if "abandonment_rate" in run_set.metrics else ():
        if _is_clearly_higher(run_set, standing.leader, rival, "abandonment_rate"):
            ours, theirs = run_set.paired(standing.leader, rival, "abandonment_rate").mean()
            abandoning = f"abandonment is {ours:.1%} of those who accept, against {theirs:.1%} under {rival}"
            return f", but it strands more riders: {abandoning}"
    return ""


def _is_clearly_higher(run_set: RunSet, contender: str, rival: str, share_metric: str) -> bool:
    gap = run_set.joint_interval(run_set.gaps(contender, rival, share_metric))
    return bool(gap.low > 0 and gap.mean >= NOTABLE_SHARE_OF_RIDERS)


def _effects(run_set: RunSet, changes: list[SettingChange]) -> str:
    """No value of a setting wins, since the simulation does not know all that the value costs."""
    worded = changes[:MOST_EFFECTS_WORDED]
    names_levers = _do_levers_vary(changes)
    sentences = [_effect(run_set, change, names_levers) for change in worded]
    if len(changes) > len(worded):
        sentences.append(f"These are the largest of {len(changes)} effects, and the tables give the others.")
    if any(FLEET_SIZE_KEYS & change.values.keys() for change in changes):
        sentences.append("The platform pays nothing for an idle taxi, so this does not tell the best size of fleet.")
    if names_levers:
        sentences.append(_contests_by_setting(run_set))
    if any(Ranking.of(run_set, [change.before, change.after]).unsettled for change in worded):
        sentences.append(_remedy(run_set))
    return " ".join(filter(None, sentences))


def _effect(run_set: RunSet, change: SettingChange, names_levers: bool) -> str:
    standing = Ranking.of(run_set, [change.before, change.after])
    metric = METRICS[run_set.metric].noun
    action = _action(change, names_levers)
    subject = action[0].upper() + action[1:]
    gaps = run_set.gaps(change.after, change.before, run_set.metric)
    gap = run_set.joint_interval(gaps)
    if standing.twins:
        return f"{subject} leaves {metric} exactly the same in every replication."
    if standing.equals:
        return f"{subject} changes {metric} by less than {_margin(run_set)} ({_interval(run_set, gap)})."
    if standing.unsettled:
        evidence = _interval(run_set, gap) if len(gaps) > 1 else "one replication gives no interval"
        estimate = Wording.of(run_set.demand).metric(run_set.metric, float(gap.mean), signed=True)
        return f"Cannot tell yet what {action} does to {metric}: the estimate is {estimate} ({evidence})."
    if gap.mean > 0:
        direction = "raises"
    else:
        direction = "lowers"
        gap = run_set.joint_interval(-gaps)
    evidence = _share_and_interval(run_set, gap, change.after, change.before)
    return f"{subject} {direction} {metric} by {_amount(run_set, gap.mean)} ({evidence})."


def _effect_under_stress(run_set: RunSet, changes: list[SettingChange]) -> str:
    """In how many cases the largest effect goes each way."""
    change = changes[0]
    action = _action(change, _do_levers_vary(changes))
    metric = METRICS[run_set.metric].noun
    counts = Counter(_direction(stressed, change) for stressed in run_set.stresses.values())
    case_count = counts.total()
    unclear_count = counts.pop(None, 0)
    if not counts:
        return f"Under stress, the intervals cannot tell what {action} does in any of the {case_count} cases."
    findings = [f"{direction} {metric} in {count}" for direction, count in counts.most_common()]
    text = f"Under stress, {action} {listed(findings)} of the {case_count} cases."
    if unclear_count:
        text += f" In the other {unclear_count} the intervals cannot tell."
    return text


def _direction(run_set: RunSet, change: SettingChange) -> str | None:
    """What the change does to the metric, or None if the intervals cannot tell."""
    if not run_set.shared(change.before, change.after):  # their runs failed
        return None
    standing = Ranking.of(run_set, [change.before, change.after])
    if standing.unsettled:
        return None
    if not standing.is_clear_win:
        return "hardly changes" if standing.equals else "does not change"
    return "raises" if run_set.gaps(change.after, change.before, run_set.metric).mean() > 0 else "lowers"


def _do_levers_vary(changes: list[SettingChange]) -> bool:
    return any(change.levers != changes[0].levers for change in changes)


def _action(change: SettingChange, names_levers: bool) -> str:
    steps = listed([f"{key} from {before} to {after}" for key, (before, after) in change.values.items()])
    return f"changing {steps}" + (f" under {_described(change.levers)}" if names_levers else "")


def _contests_by_setting(run_set: RunSet) -> str:
    """Which policy, or combination of levers, is best under each value of the settings."""
    settings_by_finding: dict[str, list[str]] = {}
    for settings, names in grouped_contenders(run_set, by_levers=False):
        if len(names) > 1:
            standing = Ranking.of(run_set, names)
            levers = {key: value for key, value in run_set.settings[standing.leader].items() if key not in settings}
            finding = f"{_described(levers)} is best" if standing.is_clear_win else NO_CLEAR_BEST
            settings_by_finding.setdefault(finding, []).append(_described(settings))
    if not settings_by_finding:  # too many runs failed
        return ""
    if len(settings_by_finding) == 1:
        (finding,) = settings_by_finding
        return f"Of the policies, {finding} with {'any' if finding == NO_CLEAR_BEST else 'every'} value."
    findings = [f"{finding} with {listed(settings)}" for finding, settings in settings_by_finding.items()]
    return f"Of the policies, {'; '.join(findings)}."


def _described(settings: dict[str, Any]) -> str:
    return ", ".join(str(value) if key == "policy" else f"{key}={value}" for key, value in settings.items())


def _amount(run_set: RunSet, value: Any) -> str:
    return Wording.of(run_set.demand).metric(run_set.metric, float(value), is_gap=True)


def _interval(run_set: RunSet, gap: Interval) -> str:
    kind = "joint 95% interval" if run_set.judged_together > 1 else "95% interval"
    return f"{kind} {_amount(run_set, gap.low)} to {_amount(run_set, gap.high)}"


def _share_and_interval(run_set: RunSet, gap: Interval, contender: str, baseline: str) -> str:
    base = run_set.paired(contender, baseline, run_set.metric)["other"].mean()
    if base > 0 and METRICS[run_set.metric].unit != "share":
        return f"{gap.mean / base:.1%}; {_interval(run_set, gap)}"
    return _interval(run_set, gap)


def _margin(run_set: RunSet) -> str:
    return f"{100 * (run_set.margin or 0):g}%"


def _remedy(run_set: RunSet) -> str:
    more_days = "Ask for a finer --precision" if run_set.first_stage else "Let --precision add replications"
    margin = "a wider --margin" if run_set.margin else "a --margin"
    return f"{more_days}, or give {margin} within which they are equal."
