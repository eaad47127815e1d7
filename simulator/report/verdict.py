"""Which contender is best, in one sentence."""

from functools import partial

import pandas as pd

from simulator.report.wording import metric_text
from simulator.results.lineup import Lineup
from simulator.results.metrics import METRICS
from simulator.results.statistics import mean_interval

NOTABLE_STRANDING = 0.01  # of the riders who accepted


def verdict(lineup: Lineup) -> str:
    """The leader wins only if it beats every other contender beyond the 95% interval."""
    metric, sign, text = lineup.metric, METRICS[lineup.metric].sign, partial(metric_text, lineup.metric, is_gap=True)
    if len(lineup.profiles) < 2:
        return f"There is no verdict, since fewer than two policies {'finished' if len(lineup.entered) > 1 else 'ran'}."
    leader, *others = lineup.means().sort_values(metric, ascending=sign < 0, kind="stable")["policy"]
    gaps = {other: sign * _gaps(lineup, leader, other, metric) for other in others}
    twins = [other for other in others if len(gaps[other]) and (gaps[other] == 0).all()]
    on = "" if metric == "profit" else f" on {METRICS[metric].title.lower()}"
    if twins == others:
        verb = "are" if on else "earn"
        return f"No policy wins{on}: {_listed([leader, *others])} {verb} exactly the same in every replication."
    rivals = {other: mean_interval(gaps[other]) for other in others if other not in twins}
    unsettled = [other for other, interval in rivals.items() if not interval.low > 0]
    rival = (unsettled or list(rivals))[0]
    mean, low, high = map(float, rivals[rival])
    lead, interval = (
        f"Cannot tell yet: {leader} leads {rival}{on} by {text(mean)}",
        f"95% interval {text(low)} to {text(high)}",
    )
    if len(gaps[rival]) < 2:
        return f"{lead}, but one replication gives no interval."
    if unsettled:
        return f"{lead} ({interval}), so run more replications."
    base = lineup.paired(leader, rival, metric)["other"].mean()
    share = f"{mean / base:.1%}; " if base > 0 and METRICS[metric].unit != "share" else ""
    winners = f"{_listed([leader, *twins])} tie to win" if twins else f"{leader} wins"
    margin = f"{'with' if on else 'earning'} {text(mean)} {'more' if sign > 0 else 'less'}"
    runner_up = f"{rival}, the next best" if len(rivals) > 1 else rival
    return f"{winners}{on}, {margin} than {runner_up} ({share}{interval}){_stranding(lineup, leader, list(rivals))}."


def _gaps(lineup: Lineup, policy: str, other: str, metric: str) -> pd.Series:
    pairs = lineup.paired(policy, other, metric)
    return pairs["policy"] - pairs["other"]


def _stranding(lineup: Lineup, winner: str, rivals: list[str]) -> str:
    """Against the best rival that strands clearly fewer."""
    for rival in rivals if "abandonment_rate" in lineup.metrics else ():
        mean, low, _ = mean_interval(_gaps(lineup, winner, rival, "abandonment_rate"))
        if low > 0 and mean >= NOTABLE_STRANDING:
            ours, theirs = lineup.paired(winner, rival, "abandonment_rate").mean()
            abandoning = f"abandonment is {ours:.1%} of those who accept, against {theirs:.1%} under {rival}"
            return f", but it strands more riders: {abandoning}"
    return ""


def _listed(names: list[str]) -> str:
    return f"{', '.join(names[:-1])} and {names[-1]}"
