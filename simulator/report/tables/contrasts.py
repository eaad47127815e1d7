"""Tables that set results against a baseline, the truth, other assumptions, snapshots or an experiment."""

import pandas as pd

from simulator.analysis.attribution import gains_by_lever
from simulator.analysis.effects import effects_by_policy
from simulator.analysis.experiment_bias import experiment_bias
from simulator.analysis.intervals import mean_interval
from simulator.analysis.metrics import METRICS
from simulator.analysis.ranking import stress_table
from simulator.analysis.run_set import RunSet
from simulator.analysis.snapshot_gap import is_ranking_change_clear, snapshot_vs_rolling
from simulator.report.tables.cells import Table
from simulator.report.tables.levels import metrics_in_play
from simulator.report.wording import Wording, format_number, with_interval

FEWEST_FOR_GAIN = 5  # a ratio of variances from fewer pairs is noise
DIFFERENCE_HEADINGS = ["Policy", "Measure", "Difference", "95% low", "95% high"]


def _difference_rows(run_set: RunSet, table: pd.DataFrame) -> tuple[pd.DataFrame, list[list[str]]]:
    """The part of the table that is worth showing, and its cells."""
    words = Wording.of(run_set.demand)
    table = table[(table["pairs"] > 0) & table["metric"].isin(metrics_in_play(run_set))]
    return table, [
        [row["policy"] if row["metric"] == "profit" else "", METRICS[row["metric"]].title]
        + [words.metric(row["metric"], row[column], signed=True) for column in ("difference", "low", "high")]
        for _, row in table.iterrows()
    ]


def differences_table(run_set: RunSet) -> Table:
    (table, rows), headings = _difference_rows(run_set, run_set.differences()), DIFFERENCE_HEADINGS
    if table["low"].isna().all():
        return Table(
            f"Differences from {run_set.baseline}",
            headings[:3],
            [row[:3] for row in rows],
            "One replication gives no interval.",
        )
    gains = table.loc[(table["metric"] == "profit") & (table["pairs"] >= FEWEST_FOR_GAIN), "pairing_gain"].dropna()
    note = f"Unpaired runs would need about {gains.min():,.1f} times as many replications." if len(gains) else ""
    if (table.groupby("policy")["pairs"].nunique() > 1).any():
        note += " A day on which either served nobody is left out of the measures that are per rider."
    return Table(f"Paired differences from {run_set.baseline}", headings, rows, note.strip())


def effects_table(run_set: RunSet) -> Table:
    """The first policy's own are among the differences already."""
    effects = effects_by_policy(run_set)
    table, rows = _difference_rows(run_set, effects[effects["baseline"] != run_set.baseline])
    note = f"Each is set against its own policy with the first values: {'; '.join(table['baseline'].unique())}."
    return Table("What the varied settings do under the other policies", DIFFERENCE_HEADINGS, rows, note)


def levers_table(run_set: RunSet) -> Table:
    words = Wording.of(run_set.demand)
    gains = gains_by_lever(run_set)
    is_mixed = (gains["share"] < 0).groupby(gains["policy"]).sum()  # shares of gains and losses mean little
    rows = [
        [
            "" if is_repeat else row["policy"],
            f"{row['lever']}: {row['from']} -> {row['to']}",
            with_interval(*(words.metric(row["metric"], row[name], signed=True) for name in ("gain", "low", "high"))),
            format_number(row["share"], "{:.0%}") if is_mixed[row["policy"]] == 0 else "",
        ]
        for (_, row), is_repeat in zip(gains.iterrows(), gains["policy"].duplicated(), strict=True)
    ]
    note = "A lever's gain is averaged over every order of switching the levers, so the gains add up to the whole."
    note += " Where one lever gains and another loses, no shares are given." * bool(is_mixed.any())
    measure = METRICS[gains["metric"].iloc[0]].noun if rows else ""
    headings = ["Contender", "Lever", f"Change in {measure} (95% interval)", "Share"]
    return Table(f"What each lever adds to {next(iter(run_set.entered))}", headings, rows, note)


def belief_table(run_set: RunSet) -> Table:
    words = Wording.of(run_set.demand)
    if "profit_knowing_truth" not in run_set.runs:
        return Table("", [], [])
    rows = []
    for policy, runs in run_set.runs.dropna(subset="profit_knowing_truth").groupby("policy", sort=False):
        knowing, lost = (
            runs["profit_knowing_truth"].mean(),
            mean_interval(runs["profit_knowing_truth"] - runs["profit"]),
        )
        share = format_number(runs["profit"].mean() / knowing if knowing > 0 else None, "{:.1%}")
        rows.append(
            [str(policy), words.money(knowing), with_interval(*(words.money(float(each)) for each in lost)), share]
        )
    headings = ["Policy", "Told the truth", "Lost (95% interval)", "Share earned"]
    note = "The same days, with the true curve and no exploration. Tuned parameters stay as they were."
    return Table("What a wrong belief, and learning, cost", headings, rows, note)


def stress_cases_table(run_set: RunSet) -> Table:
    words = Wording.of(run_set.demand)
    table = stress_table(run_set)
    rows = [
        [
            row["case"],
            row["rival"],
            with_interval(*(words.metric(run_set.metric, row[name], signed=True) for name in ("lead", "low", "high"))),
            row["outcome"],
        ]
        for _, row in table.iterrows()
    ]
    lead = f"Lead of {table['leader'].iloc[0]} (joint 95% interval)" if rows else ""
    note = "Each case changes one thing. Beliefs, tuned parameters, the forecast and the fleet plan stay as they were."
    return Table("If the assumptions are wrong", ["Case", "Best rival", lead, "Outcome"], rows, note)


def snapshots_table(run_set: RunSet) -> Table:
    words = Wording.of(run_set.demand)
    table = snapshot_vs_rolling(run_set)
    gaps = {"other_taxis": "Other taxis", "consequences": "Consequences"} if "isolated" in table else {"gap": "Gap"}

    def gap(row: pd.Series, name: str) -> str:
        return with_interval(*(words.money(row[name + end], signed=True, cents=True) for end in ("", "_low", "_high")))

    rows = [
        [
            row["policy"],
            words.money(row["snapshot"], cents=True),
            *(gap(row, name) for name in gaps),
            words.money(row["rolling"], cents=True),
            f"{row['snapshot_rank']} -> {row['rolling_rank']}",
        ]
        for _, row in table.iterrows()
    ]
    headings = ["Policy", "Snapshot", *gaps.values(), "Rolling", "Rank"]
    return Table("Profit per request: snapshot against rolling", headings, rows, _ranking(run_set, table))


def _ranking(run_set: RunSet, table: pd.DataFrame) -> str:
    if len(table) < 2:
        return ""
    if table["snapshot_rank"].equals(table["rolling_rank"]):
        return "The ranking is the same in snapshots and in rolling operation."

    def order(rank: str) -> str:
        return " > ".join(" = ".join(tied["policy"]) for _, tied in table.groupby(rank))

    opening = "The ranking changes" if is_ranking_change_clear(run_set) else "The ranking changes, perhaps by chance"
    if len(table) > 4:
        return f"{opening}."
    return f"{opening}: {order('snapshot_rank')} in snapshots, but {order('rolling_rank')} in rolling operation."


def experiment_table(run_set: RunSet, design: str | None) -> Table:
    words = Wording.of(run_set.demand)
    rows, note = [], ""
    for _, row in experiment_bias(run_set).iterrows():
        for label, name, spread in (
            ("True, paired", "true_effect", "paired_spread"),
            ("Estimated", "estimate", "spread"),
            ("Bias", "bias", None),
        ):
            values = (words.money(row[name + suffix], signed=True) for suffix in ("", "_low", "_high"))
            rows.append([label, with_interval(*values), words.money(row[spread]) if spread else ""])
        note = f"The effect is {row['policy']} less {row['baseline']}. Spread is one day's standard deviation."
        note += " Each day is run with the arms both ways round, so the bias is interference and not imbalance."
    return Table(f"A {design} experiment on one shared fleet", ["Profit", "Mean (95% interval)", "Spread"], rows, note)
