"""The numbers that the page's charts and maps show. The scripts in `assets` draw them."""

from simulator.analysis.run_set import RunSet
from simulator.report.charts import comparisons, day
from simulator.report.charts.chart import ChartGroup


def build_chart_groups(run_set: RunSet) -> list[ChartGroup]:
    """Build the groups of charts that the page folds away, in the page's order. Empty groups are left out."""
    differences = [comparisons.build_differences_chart(run_set)] if len(run_set.profiles) > 1 else []
    groups = [
        ChartGroup("Any metric", "", [*differences, day.build_metric_chart(run_set)]),
        comparisons.build_profit_group(run_set),
        comparisons.build_snapshots_group(run_set),
        comparisons.build_stress_group(run_set),
        comparisons.build_experiment_group(run_set),
        day.build_belief_group(run_set),
        day.build_waits_and_prices_group(run_set),
        day.build_fleet_group(run_set),
        day.build_taxi_value_group(run_set),
    ]
    return [group for group in groups if group is not None and group.charts]
