"""The answer about a field experiment: the days that each design needs, its bias, and which design to use."""

import math

import pandas as pd

from simulator.analysis.field_experiment import choose_design, experiment_table, is_effect_clear, is_mostly_bias
from simulator.analysis.intervals import read_interval
from simulator.analysis.run_set import RunSet
from simulator.report.answers.answer import Answer, count_days
from simulator.report.charts.chart import Chart, Series, interval_series
from simulator.report.colours import BLUE, GREY
from simulator.report.period import name_period_of
from simulator.report.tables.field_experiment import format_days
from simulator.report.tables.table import Table
from simulator.report.verdict.field_experiment import format_power, name_design, recommend_design
from simulator.report.wording import Wording, split_first_sentence


def answer_design(run_set: RunSet) -> Answer:
    designs = experiment_table(run_set)
    best = choose_design(designs) if is_effect_clear(run_set) else None
    designs = designs.sort_values("days_needed", kind="stable")
    wording = Wording.of(run_set.demand)
    period = name_period_of(run_set)
    day_bars: list[Series] = []
    bias_bars: list[Series] = []
    rows = []
    for index, row in designs.iterrows():
        is_best = best is not None and index == best.name
        label = _label(row, is_best)
        colour = BLUE if is_best else GREY
        for bars, column in ((day_bars, "days_needed"), (bias_bars, "bias")):
            bars.append(
                interval_series(None, [label], read_interval(row, column), label=label, colour=colour, bar=True)
            )
        bias = wording.with_margin("money", read_interval(row, "bias"))
        rows.append([label, format_days(row), bias, format_power(row["power"])])

    first = designs.iloc[0]
    truth = wording.with_margin("money", read_interval(first, "true_effect"))
    headline, rest = split_first_sentence(recommend_design(run_set))
    charts = [
        Chart("Days needed", "rows", "count", day_bars, x_title="for a power of 80%, with 95% intervals"),
        Chart(f"Bias, {period}", "rows", "money", bias_bars, x_title="the estimate less the true effect", is_gap=True),
    ]
    table = Table(
        title=f"Each design, shortest first ({count_days(run_set)})",
        headings=["Design", "Days (95% interval)", "Bias", "Power"],
        rows=rows,
        note="A day has the scenario's hours. The bias is the estimate less the true effect, with a 95% interval.",
        bars=list(designs["days_needed"]),
        bar_column=1,
    )
    effect = f"The true effect on profit, {first['policy']} less {first['baseline']}, is {truth} {period}."
    # After a recommendation, the rest of the text is about its bias. Otherwise it is advice.
    remarks = [effect, rest] if rest and best is None else [effect]
    doubts = [rest] if rest and best is not None else []
    return Answer(headline, charts, [table], remarks=remarks, doubts=doubts)


def _label(row: pd.Series, is_best: bool) -> str:
    name = name_design(row).replace("switchback with ", "").capitalize()
    if is_best:
        return f"{name} (best)"
    if is_mostly_bias(row):
        return f"{name} (too biased)"
    return f"{name} (never)" if math.isinf(row["days_needed"]) else name
