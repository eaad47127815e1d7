"""A lineup's tables as tidy cells, for the terminal and the page alike."""

from dataclasses import dataclass

import pandas as pd

from simulator.report.wording import amount_text, dollars, metric_text, number, with_interval
from simulator.results.attribution import gains_by_lever
from simulator.results.lineup import Lineup
from simulator.results.metrics import METRICS
from simulator.results.regions import by_region
from simulator.results.standing import stress_table
from simulator.results.statistics import mean_interval
from simulator.scenario.sections import SIZING_KEYS

FEWEST_FOR_GAIN = 5  # a ratio of variances from fewer pairs is noise
NOTABLE_ABANDONMENT, NOTABLE_REPOSITIONING = 0.1, 1 / 3  # shares of the riders who accepted, and of the cost
OPERATIONS = ("profit", "service_rate", "mean_wait_seconds", "price_level", "mean_price", "utilisation")
RECORDED = {
    "p10_wait_seconds": ("Wait, 10th percentile", "seconds"),
    "median_wait_seconds": ("Wait, median", "seconds"),
    "p90_wait_seconds": ("Wait, 90th percentile", "seconds"),
    "take_rate": ("The platform's take", "share"),
}
BY_REGION = {
    "rider_surplus": ("Riders", "money"),
    "driver_earnings": ("Drivers", "money"),
    "profit": ("Platform", "money"),
    "stranded": ("Riders stranded", "count"),
}


@dataclass(frozen=True)
class Table:
    title: str
    headings: list[str]
    rows: list[list[str]]
    note: str = ""


def lineup_tables(lineup: Lineup, design: str | None = None) -> list[Table]:
    if not lineup.profiles:
        return []
    tables = [_means(lineup), _everyone(lineup), _recorded(lineup), _differences(lineup), _levers(lineup)]
    tables += [
        _cost_of_belief(lineup),
        _stress(lineup),
        _regions(lineup),
        _snapshots(lineup),
        _experiment(lineup, design),
    ]
    return [table for table in tables if table.rows]


def _means(lineup: Lineup) -> Table:
    means, has_ceiling = lineup.means(), any(lineup.ceilings.values())
    rows = [
        [row["policy"], *(metric_text(metric, row[metric]) for metric in OPERATIONS)]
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
        title,
        ["Policy", *(METRICS[name].title for name in OPERATIONS)] + ["Of ceiling"] * has_ceiling,
        rows,
        note + _fleet_note(lineup),
    )


def _in_play(lineup: Lineup) -> list[str]:
    """The metrics, less those of a part of the marketplace that is switched off."""
    return [
        name for name in lineup.metrics if name not in ("cancelled", "driver_pay", "fees") or lineup.runs[name].any()
    ]


def _everyone(lineup: Lineup) -> Table:
    metrics = [name for name in _in_play(lineup) if name not in OPERATIONS]
    rows = [
        [row["policy"], *(metric_text(name, row[name]) for name in metrics)] for _, row in lineup.means().iterrows()
    ]
    note = "Stranded riders accepted, and then gave up or cancelled. Earnings are net of driving costs."
    if "driver_pay" not in metrics:
        note += " No `drivers.pay` is set, so they are what a taxi earns for the platform."
    return Table(
        "Everyone's outcome", ["Policy", *(METRICS[name].title for name in metrics)], rows if metrics else [], note
    )


def _recorded(lineup: Lineup) -> Table:
    recorded, means = (
        lineup.demand.get("recorded", {}),
        lineup.runs.groupby("policy", sort=False).mean(numeric_only=True),
    )
    figures = {name: shown for name, shown in RECORDED.items() if name in recorded}
    rows = [
        [label, *(amount_text(unit, values[name]) for name, (_, unit) in figures.items())]
        for label, values in (("the records", recorded), *means.iterrows())
    ]
    note = "The take is fares less driver pay, over fares. It is 100% unless `drivers.pay` is set."
    return Table(
        "Simulated against recorded", ["", *(title for title, _ in figures.values())], rows if figures else [], note
    )


def _regions(lineup: Lineup) -> Table:
    table, is_alone = by_region(lineup), len(lineup.profiles) == 1
    shown = {
        name: each for name, each in BY_REGION.items() if name != "driver_earnings" or "driver_pay" in _in_play(lineup)
    }

    def cell(row: pd.Series, unit: str) -> str:
        gaps = (amount_text(unit, row[name], signed=True) for name in ("difference", "low", "high"))
        return amount_text(unit, row["mean"]) if is_alone else with_interval(*gaps)

    rows = [
        [policy, region, *(cell(group.set_index("metric").loc[name], unit) for name, (_, unit) in shown.items())]
        for (policy, region), group in table.groupby(["policy", "region"], sort=False)
        if (is_alone or policy != lineup.baseline) and group[["mean", "difference"]].any(axis=None)
    ]
    title = "Who gets what, by area" if is_alone else f"Who gains and who pays against {lineup.baseline}, by area"
    note = "By pickup: riders' surplus, drivers' earnings and the platform's profit, before repositioning."
    return Table(title, ["Policy", "Area", *(heading for heading, _ in shown.values())], rows, note)


def _fleet_note(lineup: Lineup) -> str:
    """Where the fleet's default size or its moves fail under every policy, say so."""
    totals, fleet, note = lineup.runs.groupby("policy").sum(numeric_only=True), lineup.scenario["fleet"], ""
    abandoning = (totals["abandoned"] / totals["accepted"]).min()
    is_varied = any(key.startswith("fleet") for key in lineup.settings.get(lineup.baseline, ()))
    if abandoning > NOTABLE_ABANDONMENT and not is_varied and all(fleet.get(key) is None for key in SIZING_KEYS):
        note += f" The default fleet is short here: at least {abandoning:.0%} of the riders who accepted gave up."
        note += " Set `fleet.size` or `fleet.supply_ratio`."
    if (moving := (totals["repositioning_cost"] / totals["cost"]).min()) > NOTABLE_REPOSITIONING:
        note += f" Repositioning is at least {moving:.0%} of the cost; `fleet.reposition: stay` turns it off."
    return note


def _differences(lineup: Lineup) -> Table:
    table = lineup.differences()
    table = table[(table["pairs"] > 0) & table["metric"].isin(_in_play(lineup))]
    rows = [
        [row["policy"] if row["metric"] == "profit" else "", METRICS[row["metric"]].title]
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
    is_mixed = (gains["share"] < 0).groupby(gains["policy"]).sum()  # shares of gains and losses mean little
    rows = [
        [
            "" if is_repeat else row["policy"],
            f"{row['lever']}: {row['from']} -> {row['to']}",
            with_interval(*(dollars(row[name], signed=True) for name in ("gain", "low", "high"))),
            number(row["share"], "{:.0%}") if is_mixed[row["policy"]] == 0 else "",
        ]
        for (_, row), is_repeat in zip(gains.iterrows(), gains["policy"].duplicated(), strict=True)
    ]
    note = "A lever's gain is averaged over every order of switching the levers, so the gains add up to the whole."
    headings = ["Contender", "Lever", "Profit gained (95% interval)", "Share"]
    return Table(f"What each lever adds to {next(iter(lineup.entered))}", headings, rows, note)


def _cost_of_belief(lineup: Lineup) -> Table:
    if "profit_knowing_truth" not in lineup.runs:
        return Table("", [], [])
    rows = []
    for policy, runs in lineup.runs.dropna(subset="profit_knowing_truth").groupby("policy", sort=False):
        knowing, lost = (
            runs["profit_knowing_truth"].mean(),
            mean_interval(runs["profit_knowing_truth"] - runs["profit"]),
        )
        share = number(runs["profit"].mean() / knowing if knowing > 0 else None, "{:.1%}")
        rows.append([str(policy), dollars(knowing), with_interval(*(dollars(float(each)) for each in lost)), share])
    headings = ["Policy", "Told the truth", "Lost (95% interval)", "Share earned"]
    note = "The same days, with the true curve and no exploration. Tuned parameters stay as they were."
    return Table("What a wrong belief, and learning, cost", headings, rows, note)


def _stress(lineup: Lineup) -> Table:
    table = stress_table(lineup)
    rows = [
        [
            row["case"],
            row["rival"],
            with_interval(*(metric_text(lineup.metric, row[name], signed=True) for name in ("lead", "low", "high"))),
            row["winner"] or "unclear",
        ]
        for _, row in table.iterrows()
    ]
    lead = f"Lead of {table['leader'].iloc[0]} (95% interval)" if rows else ""
    note = "Each case changes one thing. Beliefs, tuned parameters, the forecast and the fleet plan stay as they were."
    return Table("If the assumptions are wrong", ["Case", "Best rival", lead, "Winner"], rows, note)


def _snapshots(lineup: Lineup) -> Table:
    table = lineup.snapshot_vs_rolling()
    gaps = {"other_taxis": "Other taxis", "consequences": "Consequences"} if "isolated" in table else {"gap": "Gap"}

    def gap(row: pd.Series, name: str) -> str:
        return with_interval(*(dollars(row[name + end], signed=True, cents=True) for end in ("", "_low", "_high")))

    rows = [
        [
            row["policy"],
            dollars(row["snapshot"], cents=True),
            *(gap(row, name) for name in gaps),
            dollars(row["rolling"], cents=True),
            f"{row['snapshot_rank']} -> {row['rolling_rank']}",
        ]
        for _, row in table.iterrows()
    ]
    headings = ["Policy", "Snapshot", *gaps.values(), "Rolling", "Rank"]
    return Table("Profit per request: snapshot against rolling", headings, rows, _ranking(lineup, table))


def _ranking(lineup: Lineup, table: pd.DataFrame) -> str:
    if len(table) < 2:
        return ""
    if table["snapshot_rank"].equals(table["rolling_rank"]):
        return "The ranking is the same in snapshots and in rolling operation."

    def order(rank: str) -> str:
        return " > ".join(" = ".join(tied["policy"]) for _, tied in table.groupby(rank))

    opening = "The ranking changes" if lineup.is_ranking_change_clear() else "The ranking changes, perhaps by chance"
    if len(table) > 4:
        return f"{opening}."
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
            rows.append([label, with_interval(*values), dollars(row[spread]) if spread else ""])
        note = f"The effect is {row['policy']} less {row['baseline']}. Spread is one day's standard deviation."
        note += " Each day is run with the arms both ways round, so the bias is interference and not imbalance."
    return Table(f"A {design} experiment on one shared fleet", ["Profit", "Mean (95% interval)", "Spread"], rows, note)
