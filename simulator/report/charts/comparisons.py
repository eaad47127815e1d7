"""Charts that compare the contenders' results with something else.

That is the baseline, the other cases of a sweep, snapshots, other assumptions or a field experiment. A builder returns
None if its group does not apply.
"""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np

from simulator.analysis.effects import effects_under_stress, setting_changes
from simulator.analysis.field_experiment import experiment_table, single_estimates
from simulator.analysis.intervals import mean_interval, read_interval
from simulator.analysis.metrics import METRICS
from simulator.analysis.ranking import stress_table
from simulator.analysis.run_set import RunSet
from simulator.analysis.snapshot_gap import per_request_by_time, snapshot_vs_rolling
from simulator.report.charts.chart import Chart, ChartGroup, interval_series, mean_series, plain_series
from simulator.report.charts.day import build_cumulative_profit_chart
from simulator.report.period import KEYS_OF_LENGTH, title_with_period
from simulator.report.time_series import midpoints, running_total
from simulator.report.verdict.field_experiment import name_design
from simulator.time.clock import HOUR_SECONDS

# These columns of `snapshot_vs_rolling` are the steps from a snapshot to a real day.
STEP_LABELS = {
    "snapshot": "The paper's snapshots",
    "isolated": "The day's windows, alone",
    "rolling": "Rolling operation",
}
SINGLE_DAY_COLOUR = "#777777"


def build_differences_chart(run_set: RunSet) -> Chart:
    """Build a chart of each contender's paired difference from the baseline, in the metric that the reader chooses."""

    def build_chart(metric: str) -> Chart:
        rows = []
        for contender in run_set.profiles:
            gaps = run_set.gaps(contender, run_set.baseline, metric)
            rows.append(interval_series(contender, [contender], mean_interval(gaps, first_stage=run_set.first_stage)))
        title = f"{title_with_period(run_set, metric)}, less that of {run_set.baseline}"
        return Chart(title, "rows", METRICS[metric].unit, rows, x_title="paired, with 95% intervals", is_gap=True)

    return _build_for_each_metric(run_set, build_chart)


def build_sweep_charts(run_sets: list[RunSet]) -> list[Chart]:
    """Build a chart of each contender's difference from the baseline in each case, and one of its mean."""
    is_numeric = all(isinstance(value, int | float) for run_set in run_sets for value in run_set.sweep.values())
    if is_numeric:
        run_sets = sorted(run_sets, key=lambda run_set: list(run_set.sweep.values()))
    first = run_sets[0]
    charts = [_build_for_each_metric(first, partial(_build_sweep_chart, run_sets, is_gap=False))]
    if len(first.entered) > 1:
        charts.insert(0, _build_for_each_metric(first, partial(_build_sweep_chart, run_sets, is_gap=True)))
    return charts


def _build_sweep_chart(run_sets: list[RunSet], metric: str, *, is_gap: bool) -> Chart:
    first = run_sets[0]
    case_names = [", ".join(map(str, run_set.sweep.values())) for run_set in run_sets]
    # With several swept keys, the cases have no order that a line could follow.
    only_dots = len(first.sweep) > 1
    lines = []
    for contender in first.entered:
        intervals = []
        for run_set in run_sets:
            if is_gap:
                samples = run_set.gaps(contender, first.baseline, metric)
            else:
                samples = run_set.paired_totals(contender, contender, metric)["contender"]
            intervals.append(mean_interval(samples))
        means = np.array(intervals).T
        lines.append(
            interval_series(
                None, case_names, means, label=contender, colour_of=contender, dots=only_dots, in_legend=True
            )
        )
    lengths_differ = first.sweep.keys() & KEYS_OF_LENGTH
    title = METRICS[metric].title if lengths_differ else title_with_period(first, metric)
    title += f", less that of {first.baseline}" if is_gap else ", with 95% intervals"
    x_title = ", ".join(first.sweep)
    return Chart(title, "steps", METRICS[metric].unit, lines, x_title=x_title, has_zero=is_gap, is_gap=is_gap)


def _build_for_each_metric(run_set: RunSet, build_chart: Callable[[str], Chart]) -> Chart:
    """Build the chart for the run set's own metric, and attach those for all metrics that the reader can choose."""
    charts = {metric: build_chart(metric) for metric in (*run_set.active_metrics, run_set.metric)}
    return replace(charts[run_set.metric], by_metric=charts)


def build_profit_group(run_set: RunSet) -> ChartGroup | None:
    """Build charts of each contender's profit through the day, and of its difference from the baseline."""
    if len(run_set.profiles) < 2:
        return None
    baseline = run_set.baseline
    cumulative_lines = []
    hourly_lines = []
    for contender in run_set.profiles:
        edges = run_set.interval_edges(contender)
        replications = run_set.shared_replications(contender, baseline)
        has_same_intervals = np.array_equal(edges, run_set.interval_edges(baseline))
        if contender == baseline or not replications or not has_same_intervals:
            continue
        profit = run_set.stack_runs(contender, "profit", replications)
        gaps = profit - run_set.stack_runs(baseline, "profit", replications)
        cumulative_lines.append(mean_series(contender, edges, running_total(gaps)))
        hourly_lines.append(mean_series(contender, midpoints(edges), gaps / np.diff(edges) * HOUR_SECONDS))
    charts = [build_cumulative_profit_chart(run_set)]
    if cumulative_lines:
        charts.append(Chart(f"Cumulative difference from {baseline}", "time", "money", cumulative_lines, is_gap=True))
        charts.append(Chart(f"Difference per hour from {baseline}", "time", "money", hourly_lines, is_gap=True))
    note = "Bands, drawn for up to three policies, are 95% intervals. Differences are paired: all met the same riders."
    return ChartGroup("Profit", note, charts)


def build_snapshots_group(run_set: RunSet) -> ChartGroup | None:
    """Build charts of the profit per request in snapshots and in rolling operation."""
    table = snapshot_vs_rolling(run_set)
    if table.empty:
        return None
    steps = [column for column in STEP_LABELS if column in table]
    step_labels = [STEP_LABELS[column] for column in steps]
    step_lines = [plain_series(row["policy"], step_labels, row[steps].astype(float)) for _, row in table.iterrows()]
    profit_lines = []
    gap_lines = []
    for contender in table["policy"]:
        bands = per_request_by_time(run_set, contender).dropna()
        times = ((bands["start_seconds"] + bands["end_seconds"]) / 2).to_numpy()
        snapshot_label = f"{contender}, snapshot"
        profit_lines.append(plain_series(contender, times, bands["rolling"], dash="solid"))
        profit_lines.append(plain_series(contender, times, bands["snapshot"], dash="dot", label=snapshot_label))
        gap_lines.append(plain_series(contender, times, bands["gap"]))
    charts = [
        Chart("Profit per request, from a snapshot to a real day", "steps", "money", step_lines, has_zero=False),
        Chart("Per request: rolling (solid), snapshot (dotted)", "time", "money", profit_lines),
        Chart("The gap: rolling less snapshot", "time", "money", gap_lines, is_gap=True),
    ]
    note = (
        "A snapshot prices one window as if nothing came after it, with that window's drop-offs as its taxis. "
        "A real day has other taxis at hand, and each match has consequences for the next."
    )
    return ChartGroup("Snapshot against rolling", note, charts)


def build_stress_group(run_set: RunSet) -> ChartGroup | None:
    """Build a chart of the leader's lead in each stress case, or of the largest effect of a varied setting."""
    cases = stress_table(run_set)
    if cases.empty:
        return None
    metric = METRICS[run_set.metric]
    if changes := setting_changes(run_set):
        gaps = effects_under_stress(run_set, changes[0])
        rows = [interval_series(None, [case], gap, label=case) for case, gap in gaps.items()]
        title = f"{changes[0].after}, less {changes[0].before}"
        return ChartGroup("Under stress", "", [Chart(title, "rows", metric.unit, rows, metric.title, is_gap=True)])
    rows = []
    for _, case in cases.iterrows():
        label = f"{case['winner'] or 'nobody clearly'} is best"
        lead = (case["lead"], case["low"], case["high"])
        rows.append(interval_series(None, [case["case"]], lead, label=label, colour_of=case["winner"]))
    title = f"Lead of {cases['leader'].iloc[0]} over its best rival"
    chart = Chart(title, "rows", metric.unit, rows, x_title=metric.title, is_gap=True)
    return ChartGroup("Under stress", "A case has the colour of its winner, and is grey if that is unclear.", [chart])


def build_experiment_group(run_set: RunSet) -> ChartGroup | None:
    """Build a chart of the true effect and of each design's estimate, each for single days and as a mean."""
    table = experiment_table(run_set)
    if table.empty:
        return None
    first = table.iloc[0]
    contender = first["policy"]
    entries = [("True, paired", first, "true_effect", run_set.gaps(contender, first["baseline"]))]
    for (_, result), runs in zip(table.iterrows(), run_set.experiments, strict=True):
        entries.append((name_design(result).capitalize(), result, "estimate", single_estimates(runs)))
    rows = []
    for label, result, column, days in entries:
        interval = read_interval(result, column)
        day_labels = [label] * len(days)
        rows.append(plain_series(None, day_labels, days, label="one day", colour=SINGLE_DAY_COLOUR, faint=True))
        rows.append(interval_series(None, [label], interval, label="the mean", colour_of=contender))
    chart = Chart(f"Effect of {contender}", "rows", "money", rows, x_title="single days, and their mean", is_gap=True)
    return ChartGroup("The field experiment", "", [chart])
