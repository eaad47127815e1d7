"""The verdict on a frontier. It says whether a policy is better for everybody, or only moves money."""

from simulator.analysis.frontier import FrontierGap, compare_curves, find_curves, list_parties
from simulator.analysis.run_set import RunSet
from simulator.report.wording import Wording, join_with_and

PARTY_NAMES = {"profit": "the platform", "rider_surplus": "riders", "driver_surplus": "drivers"}


def describe_frontier(run_set: RunSet) -> str:
    return " ".join(describe_frontier_findings(run_set))


def describe_frontier_findings(run_set: RunSet) -> list[str]:
    """Compare each policy with the first. If there is only one, say what its weight does."""
    comparisons = compare_curves(run_set)
    if comparisons:
        return [_describe_comparison(run_set, comparison) for comparison in comparisons]
    policy, contenders = next(iter(find_curves(run_set).items()))
    lowest = contenders[0]
    highest = contenders[-1]
    wording = Wording.of(run_set.demand)
    changes = []
    for metric in list_parties(run_set):
        change = run_set.joint_interval(run_set.gaps(highest, lowest, metric))
        changes.append(f"{PARTY_NAMES[metric]} {wording.with_interval('money', change.as_floats(), signed=True)}")
    weights = f"from {run_set.welfare_weight(lowest):g} to {run_set.welfare_weight(highest):g}"
    return [f"Under {policy}, raising the welfare weight {weights} gives {join_with_and(changes)}."]


def _describe_comparison(run_set: RunSet, comparison: FrontierGap) -> str:
    policy, baseline, profit, gaps, missing_weights = comparison
    if not any(gap.mean for gap in gaps.values()):
        return f"{policy} gives everybody exactly the same as {baseline}."
    wording = Wording.of(run_set.demand)
    amounts = {metric: wording.with_interval("money", gap.as_floats(), signed=True) for metric, gap in gaps.items()}
    parties = [metric for metric in gaps if metric in PARTY_NAMES]
    if gaps["profit"].mean:
        place = "Where their profits are nearest"
    else:
        place = f"At the same profit of {wording.money(profit)}"
        parties.remove("profit")
    changes = join_with_and([f"{PARTY_NAMES[metric]} {amounts[metric]}" for metric in parties])
    winners = [PARTY_NAMES[metric] for metric in parties if gaps[metric].low > 0]
    losers = [PARTY_NAMES[metric] for metric in parties if gaps[metric].high < 0]
    if winners and losers and gaps["welfare"].low > 0:
        judgement = f"{policy} adds welfare, but {join_with_and(losers)} would be better off with {baseline}."
    else:
        judgement = _judge(policy, baseline, winners, losers, len(parties))
    text = f"{judgement} {place}, {policy} gives {changes}. Welfare changes by {amounts['welfare']}."
    if missing_weights:
        text += " For a sharper answer, add weights between {:g} and {:g}.".format(*missing_weights)
    return text


def _judge(policy: str, baseline: str, winners: list[str], losers: list[str], party_count: int) -> str:
    if len(winners) == party_count:
        return f"{policy} can be better than {baseline} for everybody."
    if len(losers) == party_count:
        return f"{baseline} can be better than {policy} for everybody."
    if winners and losers:
        return (
            f"Compared with {baseline}, {policy} moves money from {join_with_and(losers)} to {join_with_and(winners)}."
        )
    if winners:
        return f"{policy} is better than {baseline} for {join_with_and(winners)}, and clearly worse for nobody."
    if losers:
        return f"{policy} is worse than {baseline} for {join_with_and(losers)}, and clearly better for nobody."
    return f"Cannot tell yet who gains from {policy} in place of {baseline}."
