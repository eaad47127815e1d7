"""Tables that compare the contenders' results with something else.

That is the baseline, a platform that knows the truth, other assumptions or snapshots. A builder returns None if its
table does not apply.
"""

import pandas as pd

from simulator.analysis.attribution import gains_by_lever
from simulator.analysis.effects import effects_by_policy, effects_under_stress, setting_changes
from simulator.analysis.intervals import mean_interval, read_interval
from simulator.analysis.metrics import METRICS
from simulator.analysis.ranking import stress_table
from simulator.analysis.run_set import RunSet
from simulator.analysis.snapshot_gap import is_ranking_change_clear, snapshot_vs_rolling
from simulator.report.tables.table import Table
from simulator.report.wording import Wording, format_number, join_interval

# The pairing gain is a ratio of variances, which is only noise with fewer pairs than this.
MIN_PAIRS_FOR_PAIRING_GAIN = 5

# With more contenders than this, a note does not write out their order.
MAX_CONTENDERS_IN_NOTE = 4

DIFFERENCE_HEADINGS = ["Policy", "Measure", "Difference"]
INTERVAL_HEADINGS = ["95% low", "95% high"]


def build_differences_table(run_set: RunSet) -> Table:
    """Build a table of each contender's paired differences from the baseline."""
    differences = _select_differences(run_set, run_set.differences())
    rows = _format_differences(run_set, differences)
    if differences["low"].isna().all():
        rows = [row[: len(DIFFERENCE_HEADINGS)] for row in rows]
        note = "One replication gives no interval."
        return Table(f"Differences from {run_set.baseline}", DIFFERENCE_HEADINGS, rows, note)

    notes = []
    is_reliable = (differences["metric"] == "profit") & (differences["pairs"] >= MIN_PAIRS_FOR_PAIRING_GAIN)
    pairing_gains = differences.loc[is_reliable, "pairing_gain"].dropna()
    if len(pairing_gains):
        least_gain = pairing_gains.min()
        notes.append(f"Unpaired runs would need about {least_gain:,.1f} times as many replications to measure profit.")
    pair_counts_differ = (differences.groupby("policy")["pairs"].nunique() > 1).any()
    if pair_counts_differ:
        notes.append("A day on which either served nobody is left out of the measures that are per rider.")
    headings = DIFFERENCE_HEADINGS + INTERVAL_HEADINGS
    return Table(f"Paired differences from {run_set.baseline}", headings, rows, " ".join(notes))


def build_effects_table(run_set: RunSet) -> Table:
    """Build a table of what the varied settings do under each policy but the first.

    The effects under the first policy are already in the table of differences.
    """
    effects = effects_by_policy(run_set)
    effects = _select_differences(run_set, effects[effects["baseline"] != run_set.baseline])
    title = "What the varied settings do under the other policies"
    note = f"Each is set against its own policy with the first values: {'; '.join(effects['baseline'].unique())}."
    return Table(title, DIFFERENCE_HEADINGS + INTERVAL_HEADINGS, _format_differences(run_set, effects), note)


def _select_differences(run_set: RunSet, differences: pd.DataFrame) -> pd.DataFrame:
    """Keep the rows that are worth showing: those of an active metric with at least one pair of runs."""
    return differences[(differences["pairs"] > 0) & differences["metric"].isin(run_set.active_metrics)]


def _format_differences(run_set: RunSet, differences: pd.DataFrame) -> list[list[str]]:
    wording = Wording.of(run_set.demand)
    rows = []
    for _, row in differences.iterrows():
        metric = row["metric"]
        contender = row["policy"] if metric == "profit" else ""  # Profit is the first row of each contender.
        amounts = [wording.metric(metric, row[column], signed=True) for column in ("difference", "low", "high")]
        rows.append([contender, METRICS[metric].title, *amounts])
    return rows


def build_levers_table(run_set: RunSet) -> Table | None:
    """Build a table of each lever's part in a contender's gain."""
    gains = gains_by_lever(run_set)
    if gains.empty:
        return None
    wording = Wording.of(run_set.demand)
    metric = METRICS[gains["metric"].iloc[0]]
    # Shares mean little if one lever gains and another loses.
    mixed_contenders = set(gains.loc[gains["share"] < 0, "policy"])
    rows = []
    for (_, row), is_repeat in zip(gains.iterrows(), gains["policy"].duplicated(), strict=True):
        contender = "" if is_repeat else row["policy"]
        lever = f"{row['lever']}: {row['from']} -> {row['to']}"
        gain = wording.with_interval(metric.unit, row[["gain", "low", "high"]], signed=True)
        share = "" if row["policy"] in mixed_contenders else format_number(row["share"], "{:.0%}")
        rows.append([contender, lever, gain, share])
    note = "A lever's gain is averaged over every order of switching the levers, so the gains add up to the whole."
    if mixed_contenders:
        note += " Where one lever gains and another loses, no shares are given."
    headings = ["Contender", "Lever", f"Change in {metric.noun} (95% interval)", "Share"]
    return Table(f"What each lever adds to {next(iter(run_set.entered))}", headings, rows, note)


def build_belief_table(run_set: RunSet) -> Table | None:
    """Build a table of the profit that each contender loses because it does not know the true acceptance curve."""
    if "profit_knowing_truth" not in run_set.runs:
        return None
    wording = Wording.of(run_set.demand)
    rows = []
    for contender, runs in run_set.runs.dropna(subset="profit_knowing_truth").groupby("policy", sort=False):
        informed_profit = runs["profit_knowing_truth"].mean()
        loss = mean_interval(runs["profit_knowing_truth"] - runs["profit"])
        share_earned = runs["profit"].mean() / informed_profit if informed_profit > 0 else None
        rows.append(
            [
                str(contender),
                wording.money(informed_profit),
                wording.with_interval("money", loss.as_floats()),
                format_number(share_earned, "{:.1%}"),
            ]
        )
    headings = ["Policy", "Told the truth", "Lost (95% interval)", "Share earned"]
    note = "The same days, with the true curve and no exploration. Tuned parameters stay as they were."
    return Table("What a wrong belief, and learning, cost", headings, rows, note)


def build_stress_table(run_set: RunSet) -> Table | None:
    """Build a table of the leader's lead in each stress case, or of the largest effect of a varied setting."""
    cases = stress_table(run_set)
    if cases.empty:
        return None
    wording = Wording.of(run_set.demand)
    unit = METRICS[run_set.metric].unit
    title = "If the assumptions are wrong"
    note = "Each case changes one thing. Beliefs, tuned parameters, the forecast and the fleet plan stay as they were."
    if changes := setting_changes(run_set):
        gaps = effects_under_stress(run_set, changes[0])
        rows = [[case, wording.with_interval(unit, gap, signed=True)] for case, gap in gaps.items()]
        headings = ["Case", f"Change in {METRICS[run_set.metric].noun} (joint 95% interval)"]
        return Table(f"{title}: {changes[0].after}, less {changes[0].before}", headings, rows, note)
    rows = []
    for _, case in cases.iterrows():
        lead = wording.with_interval(unit, case[["lead", "low", "high"]], signed=True)
        rows.append([case["case"], case["rival"], lead, case["outcome"]])
    headings = ["Case", "Best rival", f"Lead of {cases['leader'].iloc[0]} (joint 95% interval)", "Outcome"]
    return Table(title, headings, rows, note)


def build_snapshots_table(run_set: RunSet) -> Table:
    """Build a table that leads from each contender's profit per request in snapshots to that in rolling operation."""
    wording = Wording.of(run_set.demand)
    table = snapshot_vs_rolling(run_set)
    if "isolated" in table:
        gap_headings = {"other_taxis": "Other taxis", "consequences": "Consequences"}
    else:
        gap_headings = {"gap": "Gap"}
    rows = []
    for _, row in table.iterrows():
        cells = [row["policy"], wording.money(row["snapshot"], cents=True)]
        for column in gap_headings:
            amounts = [wording.money(value, signed=True, cents=True) for value in read_interval(row, column)]
            cells.append(join_interval(*amounts))
        cells.append(wording.money(row["rolling"], cents=True))
        cells.append(f"{row['snapshot_rank']} -> {row['rolling_rank']}")
        rows.append(cells)
    headings = ["Policy", "Snapshot", *gap_headings.values(), "Rolling", "Rank"]
    return Table("Profit per request: snapshot against rolling", headings, rows, _compare_rankings(run_set, table))


def _compare_rankings(run_set: RunSet, table: pd.DataFrame) -> str:
    """Say whether snapshots and rolling operation put the contenders in the same order."""
    if len(table) < 2:
        return ""
    if table["snapshot_rank"].equals(table["rolling_rank"]):
        return "The ranking is the same in snapshots and in rolling operation."
    opening = "The ranking changes" if is_ranking_change_clear(run_set) else "Perhaps by chance, the ranking changes"
    if len(table) > MAX_CONTENDERS_IN_NOTE:
        return f"{opening} between the paper's snapshots and rolling operation."
    snapshot_order = _format_order(table, "snapshot_rank")
    rolling_order = _format_order(table, "rolling_rank")
    return f"{opening}: {snapshot_order} in snapshots, but {rolling_order} in rolling operation."


def _format_order(table: pd.DataFrame, rank_column: str) -> str:
    """Return a phrase such as "mcf > meter = flat"."""
    return " > ".join(" = ".join(tied["policy"]) for _, tied in table.groupby(rank_column))
