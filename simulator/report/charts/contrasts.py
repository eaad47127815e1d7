"""Charts that set results against a baseline, snapshots, other assumptions, an experiment or other cases."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from simulator.analysis.experiment_bias import experiment_bias, single_estimates
from simulator.analysis.intervals import mean_interval
from simulator.analysis.metrics import METRICS
from simulator.analysis.ranking import stress_table
from simulator.analysis.run_set import RunSet
from simulator.analysis.snapshot_gap import per_request_by_time, snapshot_vs_rolling
from simulator.report.charts.chart import Chart, Group, banded, mean_series, middles, series
from simulator.report.charts.day import cumulative_profit, running_total
from simulator.report.tables.levels import metrics_in_play
from simulator.time.clock import HOUR_SECONDS

STEPS = {"snapshot": "The paper's snapshots", "isolated": "The day's windows, alone", "rolling": "Rolling operation"}
GREY = "#777777"


def standings(run_set: RunSet) -> Chart:
    """Each contender's paired difference from the baseline."""

    def chart(metric: str) -> Chart:
        rows = [
            banded(
                policy,
                [policy],
                *mean_interval(run_set.gaps(policy, run_set.baseline, metric), first_stage=run_set.first_stage),
            )
            for policy in run_set.profiles
        ]
        title = f"{METRICS[metric].title}, less that of {run_set.baseline}"
        return Chart(title, "rows", METRICS[metric].unit, rows, "paired, with 95% intervals", is_gap=True)

    return _for_each_metric(run_set, chart)


def sweep(run_sets: list[RunSet]) -> list[Chart]:
    if all(isinstance(value, int | float) for each in run_sets for value in each.sweep.values()):
        run_sets = sorted(run_sets, key=lambda each: list(each.sweep.values()))
    first, cases = run_sets[0], [", ".join(map(str, each.sweep.values())) for each in run_sets]

    def chart(metric: str, is_gap: bool) -> Chart:
        lines = []
        for policy in first.entered:
            samples = [
                each.gaps(policy, first.baseline, metric) if is_gap else each.paired(policy, policy, metric)["policy"]
                for each in run_sets
            ]
            dots = len(first.sweep) > 1  # crossed keys have no order that a line could follow
            lines.append(banded(policy, cases, *np.array([mean_interval(each) for each in samples]).T, dots=dots))
        title = METRICS[metric].title + (f", less that of {first.baseline}" if is_gap else ", with 95% intervals")
        return Chart(
            title, "steps", METRICS[metric].unit, lines, ", ".join(first.sweep), has_zero=is_gap, is_gap=is_gap
        )

    levels = _for_each_metric(first, lambda metric: chart(metric, False))
    return [levels, _for_each_metric(first, lambda metric: chart(metric, True))] if len(first.entered) > 1 else [levels]


def _for_each_metric(run_set: RunSet, chart: Callable[[str], Chart]) -> Chart:
    charts = {metric: chart(metric) for metric in (*metrics_in_play(run_set), run_set.metric)}
    return replace(charts[run_set.metric], by_metric=charts)


def differences(run_set: RunSet) -> Group:
    base, cumulative, hourly = run_set.baseline, [], []
    for policy in (name for name in run_set.profiles if name != base):
        edges, shared = run_set.edges(policy), run_set.shared(policy, base)
        if shared and np.array_equal(edges, run_set.edges(base)):
            gaps = run_set.stack(policy, "profit", shared) - run_set.stack(base, "profit", shared)
            cumulative.append(mean_series(policy, edges, running_total(gaps)))
            hourly.append(mean_series(policy, middles(edges), gaps / np.diff(edges) * HOUR_SECONDS))
    charts = [
        cumulative_profit(run_set),
        Chart(f"Cumulative difference from {base}", "time", "money", cumulative, is_gap=True),
        Chart(f"Difference per hour from {base}", "time", "money", hourly, is_gap=True),
    ]
    note = "Bands, drawn for up to three policies, are 95% intervals. Differences are paired: all met the same riders."
    return Group("Profit", note, [chart for chart in charts if chart.series] if len(run_set.profiles) > 1 else [])


def snapshots(run_set: RunSet) -> Group:
    table, levels, gaps = snapshot_vs_rolling(run_set), [], []
    steps = [step for step in STEPS if step in table]
    ladder = [
        series(row["policy"], [STEPS[each] for each in steps], row[steps].astype(float)) for _, row in table.iterrows()
    ]
    for policy in run_set.having("snapshot_profit"):
        by_time = per_request_by_time(run_set, policy).dropna()
        times = ((by_time["start_seconds"] + by_time["end_seconds"]) / 2).to_numpy()
        levels.append(series(policy, times, by_time["rolling"], dash="solid"))
        levels.append(series(policy, times, by_time["snapshot"], dash="dot", label=f"{policy}, snapshot"))
        gaps.append(series(policy, times, by_time["gap"]))
    charts = [
        Chart("Profit per request, from a snapshot to a real day", "steps", "money", ladder, has_zero=False),
        Chart("Per request: rolling (solid), snapshot (dotted)", "time", "money", levels),
        Chart("The gap: rolling less snapshot", "time", "money", gaps, is_gap=True),
    ]
    note = "A snapshot prices one window as if nothing came after it, with that window's drop-offs as its taxis. "
    note += "A real day has other taxis at hand, and each match has consequences for the next."
    return Group("Snapshot against rolling", note, charts if ladder else [])


def stress(run_set: RunSet) -> Group:
    table, metric = stress_table(run_set), METRICS[run_set.metric]
    rows = [
        banded(
            None,
            [row["case"]],
            row["lead"],
            row["low"],
            row["high"],
            label=f"{row['winner'] or 'nobody clearly'} is best",
            like=row["winner"],
        )
        for _, row in table.iterrows()
    ]
    title = f"Lead of {table['leader'].iloc[0]} over its best rival" if rows else ""
    charts = [Chart(title, "rows", metric.unit, rows, metric.title, is_gap=True)] if rows else []
    return Group("Under stress", "A case has the colour of its winner, and is grey if that is unclear.", charts)


def experiment(run_set: RunSet) -> Group:
    charts = []
    for _, row in experiment_bias(run_set).iterrows():
        days = {"true_effect": run_set.gaps(row["policy"], row["baseline"]), "estimate": single_estimates(run_set)}
        rows = []
        for (name, values), label in zip(days.items(), ("True, paired", "As the experiment sees it"), strict=True):
            rows.append(series(None, [label] * len(values), values, label="one day", colour=GREY, faint=True))
            rows.append(
                banded(
                    None,
                    [label],
                    row[name],
                    row[f"{name}_low"],
                    row[f"{name}_high"],
                    label="the mean",
                    like=row["policy"],
                )
            )
        note = "single days, and their mean"
        charts.append(Chart(f"Effect of {row['policy']}", "rows", "money", rows, note, is_gap=True))
    return Group("The field experiment", "", charts)
