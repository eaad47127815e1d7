"""Results in plain words and tidy cells, for the terminal and the page alike."""

import math
from dataclasses import dataclass
from typing import Any

import pandas as pd

from simulator.results.attribution import gains_by_lever
from simulator.results.lineup import Lineup
from simulator.results.statistics import mean_interval

NONE = "n/a"
FEWEST_FOR_GAIN = 5  # a ratio of variances from fewer pairs is noise
NOTABLE_ABANDONMENT, NOTABLE_REPOSITIONING = 0.1, 1 / 3  # shares of the riders who accepted, and of the cost
METRIC_NAMES = {
    "profit": "Profit",
    "service_rate": "Served",
    "mean_wait_seconds": "Mean wait",
    "price_level": "Price level",
    "mean_price": "Mean price",
    "utilisation": "Utilisation",
}


@dataclass(frozen=True)
class Table:
    title: str
    headings: list[str]
    rows: list[list[str]]
    note: str = ""


def number(value: Any, pattern: str) -> str:
    return NONE if value is None or not math.isfinite(value) else pattern.format(value)


def dollars(value: Any, *, signed: bool = False, cents: bool | None = None) -> str:
    if value is None or not math.isfinite(value):
        return NONE
    digits = 2 if (abs(value) < 100 if cents is None else cents) else 0
    return f"{'-' if round(value, digits) < 0 else '+' * signed}${abs(value):,.{digits}f}"


def metric_text(metric: str, value: Any, *, signed: bool = False) -> str:
    sign = "+" * signed
    if metric in ("profit", "mean_price"):
        return dollars(value, signed=signed)
    if metric in ("service_rate", "utilisation"):
        return number(value and 100 * value, f"{{:{sign}.1f}}" + (" pt" if signed else "%"))
    return number(value, f"{{:{sign}.1f}} s" if metric == "mean_wait_seconds" else f"{{:{sign}.3f}}x")


def _with_interval(mean: str, low: str, high: str) -> str:
    return mean if low == NONE else f"{mean} ({low} to {high})"


def verdict(lineup: Lineup) -> str:
    """One sentence. The leader wins only if it beats every other policy beyond the 95% interval."""
    if len(lineup.profiles) < 2:
        return "There is no verdict, since fewer than two policies " + (
            "finished." if len(lineup.entered) > 1 else "ran."
        )
    leader, *others = lineup.means().sort_values("profit", ascending=False, kind="stable")["policy"]
    gaps = {other: lineup.paired(leader, other).diff(-1, axis=1)["policy"] for other in others}
    twins = [other for other in others if len(gaps[other]) and (gaps[other] == 0).all()]
    if twins == others:
        return f"No policy wins: {_listed([leader, *others])} earn exactly the same in every replication."
    rivals = {other: mean_interval(gaps[other]) for other in others if other not in twins}
    unsettled = [other for other, interval in rivals.items() if not interval.low > 0]
    rival = (unsettled or list(rivals))[0]
    mean, low, high = map(float, rivals[rival])
    if len(gaps[rival]) < 2:
        return f"Cannot tell yet: {leader} leads {rival} by {dollars(mean)}, but one replication gives no interval."
    interval = f"95% interval {dollars(low)} to {dollars(high)}"
    if unsettled:
        return f"Cannot tell yet: {leader} leads {rival} by {dollars(mean)} ({interval}), so run more replications."
    base = lineup.paired(leader, rival)["other"].mean()
    share = f"{mean / base:.1%}; " if base > 0 else ""
    winners = f"{_listed([leader, *twins])} tie to win" if twins else f"{leader} wins"
    runner_up = f"{rival}, the next best" if len(rivals) > 1 else rival
    return f"{winners}, earning {dollars(mean)} more than {runner_up} ({share}{interval})."


def _listed(names: list[str]) -> str:
    return f"{', '.join(names[:-1])} and {names[-1]}"


def lineup_tables(lineup: Lineup, design: str | None = None) -> list[Table]:
    if not lineup.profiles:
        return []
    tables = [_means(lineup), _differences(lineup), _levers(lineup), _snapshots(lineup), _experiment(lineup, design)]
    return [table for table in tables if table.rows]


def _means(lineup: Lineup) -> Table:
    means, has_ceiling = lineup.means(), any(lineup.ceilings.values())
    rows = [
        [row["policy"], *(metric_text(metric, row[metric]) for metric in METRIC_NAMES)]
        + [number(row["share_of_ceiling"], "{:.1%}")] * has_ceiling
        for _, row in means.iterrows()
    ]
    most = means["replications"].max()
    note = "Price level is fares paid over the same riders' reference fares."
    if has_ceiling:
        amount = dollars(means["ceiling"].iloc[0]) if means["ceiling"].nunique() == 1 else "which differs by contender"
        note += f" No policy can expect more than the ceiling, {amount}."
    title = f"Means over {most} replications" if most > 1 else "Results of one replication"
    return Table(
        title, ["Policy", *METRIC_NAMES.values()] + ["Of ceiling"] * has_ceiling, rows, note + _fleet_note(lineup)
    )


def _fleet_note(lineup: Lineup) -> str:
    """Where the fleet's default size or its moves fail under every policy, say so."""
    totals, fleet, note = lineup.runs.groupby("policy").sum(numeric_only=True), lineup.scenario["fleet"], ""
    abandoning = (totals["abandoned"] / totals["accepted"]).min()
    is_varied = any(key.startswith("fleet") for key in lineup.settings.get(lineup.baseline, ()))
    if abandoning > NOTABLE_ABANDONMENT and not is_varied and fleet["size"] is None and fleet["supply_ratio"] is None:
        note += f" The default fleet is short here: at least {abandoning:.0%} of the riders who accepted gave up."
        note += " Set `fleet.size` or `fleet.supply_ratio`."
    if (moving := (totals["repositioning_cost"] / totals["cost"]).min()) > NOTABLE_REPOSITIONING:
        note += f" Repositioning is at least {moving:.0%} of the cost; `fleet.reposition: stay` turns it off."
    return note


def _differences(lineup: Lineup) -> Table:
    table = lineup.differences()
    table = table[table["pairs"] > 0]
    rows = [
        [row["policy"] if row["metric"] == "profit" else "", METRIC_NAMES[row["metric"]]]
        + [metric_text(row["metric"], row[column], signed=True) for column in ("difference", "low", "high")]
        for _, row in table.iterrows()
    ]
    headings = ["Policy", "Measure", "Difference", "95% low", "95% high"]
    if table["low"].isna().all():
        return Table(
            f"Differences from {lineup.baseline}",
            headings[:3],
            [row[:3] for row in rows],
            "One replication gives no interval.",
        )
    gains = table.loc[(table["metric"] == "profit") & (table["pairs"] >= FEWEST_FOR_GAIN), "pairing_gain"].dropna()
    note = f"Unpaired runs would need about {gains.min():,.1f} times as many replications." if len(gains) else ""
    return Table(f"Paired differences from {lineup.baseline}", headings, rows, note)


def _levers(lineup: Lineup) -> Table:
    gains = gains_by_lever(lineup)
    rows = [
        [
            "" if is_repeat else row["policy"],
            f"{row['lever']}: {row['from']} -> {row['to']}",
            _with_interval(*(dollars(row[name], signed=True) for name in ("gain", "low", "high"))),
            number(row["share"], "{:.0%}"),
        ]
        for (_, row), is_repeat in zip(gains.iterrows(), gains["policy"].duplicated(), strict=True)
    ]
    note = "A lever's gain is averaged over every order of switching the levers, so the gains add up to the whole."
    headings = ["Contender", "Lever", "Profit gained (95% interval)", "Share"]
    return Table(f"What each lever adds to {next(iter(lineup.entered))}", headings, rows, note)


def _snapshots(lineup: Lineup) -> Table:
    table = lineup.snapshot_vs_rolling()
    rows = [
        [
            row["policy"],
            dollars(row["snapshot"], cents=True),
            dollars(row["rolling"], cents=True),
            _with_interval(*(dollars(row[name], signed=True, cents=True) for name in ("gap", "gap_low", "gap_high"))),
            f"{row['snapshot_rank']} -> {row['rolling_rank']}",
        ]
        for _, row in table.iterrows()
    ]
    return Table(
        "Profit per request: snapshot against rolling",
        ["Policy", "Snapshot", "Rolling", "Gap", "Rank"],
        rows,
        _ranking(lineup, table),
    )


def _ranking(lineup: Lineup, table: pd.DataFrame) -> str:
    if len(table) < 2:
        return ""
    if table["snapshot_rank"].equals(table["rolling_rank"]):
        return "The ranking is the same in snapshots and in rolling operation."

    def order(rank: str) -> str:
        return " > ".join(" = ".join(tied["policy"]) for _, tied in table.groupby(rank))

    opening = "The ranking changes" if lineup.is_ranking_change_clear() else "The ranking changes, perhaps by chance"
    return f"{opening}: {order('snapshot_rank')} in snapshots, but {order('rolling_rank')} in rolling operation."


def _experiment(lineup: Lineup, design: str | None) -> Table:
    rows, note = [], ""
    for _, row in lineup.experiment().iterrows():
        for label, name, spread in (
            ("True, paired", "true_effect", "paired_spread"),
            ("Estimated", "estimate", "spread"),
            ("Bias", "bias", None),
        ):
            values = (dollars(row[name + suffix], signed=True) for suffix in ("", "_low", "_high"))
            rows.append([label, _with_interval(*values), dollars(row[spread]) if spread else ""])
        note = f"The effect is {row['policy']} less {row['baseline']}. Spread is one day's standard deviation."
    return Table(f"A {design} experiment on one shared fleet", ["Profit", "Mean (95% interval)", "Spread"], rows, note)
