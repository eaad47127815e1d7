"""The tables of a field experiment: what each design estimates, and how long it must run."""

import math

import pandas as pd

from simulator.analysis.field_experiment import experiment_table
from simulator.analysis.run_set import RunSet
from simulator.report.tables.table import Table
from simulator.report.verdict.field_experiment import format_range_of_days, name_design
from simulator.report.wording import NOT_AVAILABLE, Wording, format_number


def build_bias_table(run_set: RunSet) -> Table | None:
    """Build a table of the true effect, and of each design's estimate of it."""
    table = experiment_table(run_set)
    if table.empty:
        return None
    wording = Wording.of(run_set.demand)

    def format_mean(row: pd.Series, column: str) -> str:
        return wording.with_interval("money", row[[column, f"{column}_low", f"{column}_high"]], signed=True)

    first = table.iloc[0]
    rows = [
        ["The truth, from paired runs", format_mean(first, "true_effect"), "", wording.money(first["paired_spread"])]
    ]
    for _, row in table.iterrows():
        name = name_design(row).capitalize()
        rows.append([name, format_mean(row, "estimate"), format_mean(row, "bias"), wording.money(row["spread"])])
    note = (
        f"The effect is {first['policy']} less {first['baseline']}. Spread is one day's standard deviation. "
        "Each day is run with the arms both ways round, so the bias is interference and not imbalance."
    )
    title = f"A {' or '.join(table['design'].unique())} experiment on one shared fleet"
    return Table(title, ["Design", "Effect on profit (95% interval)", "Bias (95% interval)", "Spread"], rows, note)


def build_length_table(run_set: RunSet) -> Table | None:
    """Build a table of the days that each design needs."""
    table = experiment_table(run_set)
    if table.empty or table["days_needed"].isna().all():
        return None
    rows = []
    for _, row in table.iterrows():
        shares = [format_number(row[column], "{:.0%}") for column in ("power", "wrong_sign_rate")]
        rows.append([name_design(row).capitalize(), format_days(row), *shares])
    headings = ["Design", "Days needed (95% interval)", "Power", "Days with the wrong sign"]
    note = (
        "These are the fewest days that give a power of 80%, in a two-sided t-test of the daily estimates at 5%. "
        "A day has the scenario's hours."
    )
    return Table("How long the experiment must run", headings, rows, note)


def format_days(row: pd.Series) -> str:
    if math.isnan(row["days_needed"]):
        return NOT_AVAILABLE
    if math.isinf(row["days_needed"]):
        return "never" if math.isinf(row["days_needed_low"]) else f"perhaps never ({format_range_of_days(row)})"
    return f"{row['days_needed']:,.0f} ({format_range_of_days(row)})"
