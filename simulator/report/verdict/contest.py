"""The verdict on a contest, in which the contenders differ only in their levers."""

from simulator.analysis.metrics import LESS_IS_BETTER, METRICS
from simulator.analysis.ranking import Ranking, stress_table
from simulator.analysis.run_set import RunSet
from simulator.report.verdict.phrases import (
    format_gap,
    format_interval,
    format_margin,
    format_percent_and_interval,
    suggest_next_step,
)
from simulator.report.wording import join_with_and

# The verdict mentions a winner's drawback only if it affects at least this share of the riders.
NOTABLE_SHARE_OF_RIDERS = 0.01

STRESS_OUTCOME_PHRASES = {"ahead": "ahead", "equal": "level with the best rival", "beaten": "beaten"}


def describe_contest(run_set: RunSet) -> str:
    """Say who wins, or why nobody does. The leader wins only if it beats every other contender."""
    ranking = Ranking.of(run_set)
    if not ranking.rivals:
        names = join_with_and([ranking.leader, *ranking.identical])
        verb = "earn" if run_set.metric == "profit" else "are"
        return f"No policy wins{name_metric(run_set)}: {names} {verb} exactly the same in every replication."
    rival = ranking.rivals[0]
    gap = ranking.leads[rival]
    lead = f"{ranking.leader} leads {rival}{name_metric(run_set)} by {format_gap(run_set, gap.mean)}"
    if len(run_set.shared_replications(ranking.leader, rival)) < 2:
        return f"Cannot tell yet: {lead}, but one replication gives no interval."
    if ranking.unsettled:
        return f"Cannot tell yet: {lead} ({format_interval(run_set, gap)}). {suggest_next_step(run_set)}"
    if ranking.equals:
        return f"{_describe_equality(run_set, ranking)}: {lead} ({format_interval(run_set, gap)})."
    return _describe_win(run_set, ranking)


def describe_contest_under_stress(run_set: RunSet) -> str:
    """Say in how many stress cases the leader stays ahead, and who beats it in the others."""
    leader = Ranking.of(run_set).leader
    table = stress_table(run_set)
    counts = table["outcome"].value_counts()
    if counts.get("unclear", 0) == len(table):
        return f"Under stress, the intervals cannot tell who is ahead in any of the {len(table)} cases."
    findings = [
        f"{phrase} in {counts[outcome]}" for outcome, phrase in STRESS_OUTCOME_PHRASES.items() if outcome in counts
    ]
    text = f"Under stress, {leader} is {join_with_and(findings)} of the {len(table)} cases"
    lost_cases_by_rival = table[table["outcome"] == "beaten"].groupby("rival", sort=False)["case"]
    losses = [f"{rival} is better with {join_with_and(list(cases))}" for rival, cases in lost_cases_by_rival]
    if losses:
        text += f": {'; '.join(losses)}"
    if "unclear" in counts:
        text += f". In the other {counts['unclear']} the intervals cannot tell"
    return f"{text}."


def name_metric(run_set: RunSet) -> str:
    """Return a phrase such as " on mean wait". Profit is the usual metric, so it is not named."""
    return "" if run_set.metric == "profit" else f" on {METRICS[run_set.metric].noun.removeprefix('the ')}"


def _describe_equality(run_set: RunSet, ranking: Ranking) -> str:
    """Say who is within the margin. Only the leader was tested against the others, so each claim names the leader."""
    others = ranking.identical + ranking.equals
    margin = format_margin(run_set)
    if len(ranking.equals) == 1:
        text = f"{join_with_and([ranking.leader, *others])} are equal within {margin}"
    else:
        text = f"{join_with_and(others)} are equal within {margin} to {ranking.leader}"
    if ranking.beaten:
        text += f", and {ranking.leader} is ahead of {join_with_and(ranking.beaten)}"
    return text


def _describe_win(run_set: RunSet, ranking: Ranking) -> str:
    rival = ranking.rivals[0]
    gap = ranking.leads[rival]
    if ranking.identical:
        winners = f"{join_with_and([ranking.leader, *ranking.identical])} tie to win"
    else:
        winners = f"{ranking.leader} wins"
    verb = "earning" if run_set.metric == "profit" else "with"
    direction = "less" if METRICS[run_set.metric].sign == LESS_IS_BETTER else "more"
    lead = f"{verb} {format_gap(run_set, gap.mean)} {direction}"
    runner_up = f"{rival}, the next best" if len(ranking.rivals) > 1 else rival
    evidence = format_percent_and_interval(run_set, gap, ranking.leader, rival)
    drawback = describe_drawback(run_set, ranking)
    return f"{winners}{name_metric(run_set)}, {lead} than {runner_up} ({evidence}){drawback}."


def describe_drawback(run_set: RunSet, ranking: Ranking) -> str:
    """Return a clause on what the win costs riders. It is empty if there is no clear cost."""
    return _mention_fewer_served(run_set, ranking) or _mention_more_stranded(run_set, ranking)


def _mention_fewer_served(run_set: RunSet, ranking: Ranking) -> str:
    """Return a clause if the winner serves clearly fewer riders than a rival.

    This matters where less is better, as with waits, because the easiest way to win is then to serve few riders.
    """
    if METRICS[run_set.metric].sign != LESS_IS_BETTER or "service_rate" not in run_set.metrics:
        return ""
    for rival in ranking.beaten:
        if _is_clearly_higher(run_set, rival, ranking.leader, "service_rate"):
            leader_rate, rival_rate = run_set.paired_totals(ranking.leader, rival, "service_rate").mean()
            return f", but it serves fewer riders: {leader_rate:.1%} of them, against {rival_rate:.1%} under {rival}"
    return ""


def _mention_more_stranded(run_set: RunSet, ranking: Ranking) -> str:
    """Return a clause if the winner strands clearly more riders than a rival. It names the best such rival."""
    if "abandonment_rate" not in run_set.metrics:
        return ""
    for rival in ranking.beaten:
        if _is_clearly_higher(run_set, ranking.leader, rival, "abandonment_rate"):
            leader_rate, rival_rate = run_set.paired_totals(ranking.leader, rival, "abandonment_rate").mean()
            return (
                f", but it strands more riders: abandonment is {leader_rate:.1%} of those who accept, "
                f"against {rival_rate:.1%} under {rival}"
            )
    return ""


def _is_clearly_higher(run_set: RunSet, contender: str, other: str, share_metric: str) -> bool:
    """Tell whether a share of the riders is higher under the contender, both certainly and by a notable amount."""
    gap = run_set.joint_interval(run_set.gaps(contender, other, share_metric))
    return bool(gap.low > 0 and gap.mean >= NOTABLE_SHARE_OF_RIDERS)
