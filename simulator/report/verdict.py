"""Which contender is best, in one sentence."""

from functools import partial

from simulator.report.wording import Wording
from simulator.results.lineup import Lineup
from simulator.results.metrics import METRICS
from simulator.results.standing import Standing, stress_table
from simulator.results.statistics import mean_interval

NOTABLE_STRANDING = 0.01  # of the riders who accepted


def verdict(lineup: Lineup) -> str:
    """The leader wins only if it beats every other contender, by intervals that hold together."""
    if len(lineup.profiles) < 2:
        return f"There is no verdict, since fewer than two policies {'finished' if len(lineup.entered) > 1 else 'ran'}."
    standing, metric, text = (
        Standing.of(lineup),
        METRICS[lineup.metric],
        partial(Wording.of(lineup.demand).metric, lineup.metric, is_gap=True),
    )
    on, best = "" if lineup.metric == "profit" else f" on {metric.title.lower()}", [standing.leader, *standing.twins]
    if not (rivals := standing.rivals):
        return f"No policy wins{on}: {listed(best)} {'are' if on else 'earn'} exactly the same in every replication."
    mean, low, high = map(float, standing.leads[rivals[0]])
    lead = f"{standing.leader} leads {rivals[0]}{on} by {text(mean)}"
    interval = f"{'joint ' * (lineup.pair_count > 1)}95% interval {text(low)} to {text(high)}"
    if len(lineup.shared(standing.leader, rivals[0])) < 2:
        return f"Cannot tell yet: {lead}, but one replication gives no interval."
    if standing.unsettled:
        remedy = "Ask for a finer --precision" if lineup.first_stage else "Let --precision add replications"
        margin = "a wider --margin" if lineup.margin else "a --margin"
        return f"Cannot tell yet: {lead} ({interval}). {remedy}, or give {margin} within which they are equal."
    if standing.equals:
        rest = f", and ahead of {listed(standing.beaten)}" if standing.beaten else ""
        equals = f"{listed(best + standing.equals)} are equal within {100 * (lineup.margin or 0):g}%"
        return f"{equals}{rest}: {lead} ({interval})."
    base = lineup.paired(standing.leader, rivals[0], lineup.metric)["other"].mean()
    share = f"{mean / base:.1%}; " if base > 0 and metric.unit != "share" else ""
    winners = f"{listed(best)} tie to win" if standing.twins else f"{standing.leader} wins"
    margin = f"{'with' if on else 'earning'} {text(mean)} {'more' if metric.sign > 0 else 'less'}"
    runner_up = f"{rivals[0]}, the next best" if len(rivals) > 1 else rivals[0]
    return f"{winners}{on}, {margin} than {runner_up} ({share}{interval}){_stranding(lineup, standing)}."


def stress_verdict(lineup: Lineup) -> str:
    """Whether the leader stays the leader when the assumptions are wrong."""
    if not lineup.stresses or len(lineup.profiles) < 2:
        return ""
    leader, table = Standing.of(lineup).leader, stress_table(lineup)
    lost, doubtful = table[table["high"] < 0], table[(table["high"] >= 0) & ~(table["low"] >= 0)]
    if lost.empty:
        unclear = f", though in {len(doubtful)} its lead is unclear" if len(doubtful) else ""
        return f"Under stress, {leader} is beaten in none of the {len(table)} cases{unclear}."
    changes = [
        f"{rival} is better with {listed(list(cases['case']))}" for rival, cases in lost.groupby("rival", sort=False)
    ]
    return f"Under stress, {leader} is beaten in {len(lost)} of {len(table)} cases: {'; '.join(changes)}."


def _stranding(lineup: Lineup, standing: Standing) -> str:
    """Against the best rival that strands clearly fewer."""
    for rival in standing.beaten if "abandonment_rate" in lineup.metrics else ():
        mean, low, _ = mean_interval(lineup.gaps(standing.leader, rival, "abandonment_rate"))
        if low > 0 and mean >= NOTABLE_STRANDING:
            ours, theirs = lineup.paired(standing.leader, rival, "abandonment_rate").mean()
            abandoning = f"abandonment is {ours:.1%} of those who accept, against {theirs:.1%} under {rival}"
            return f", but it strands more riders: {abandoning}"
    return ""


def listed(names: list[str]) -> str:
    return f"{', '.join(names[:-1])} and {names[-1]}" if len(names) > 1 else names[0]
