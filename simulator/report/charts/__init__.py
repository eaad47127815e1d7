"""The numbers that the page's charts and maps show. The scripts in `assets` draw them."""

from simulator.analysis.run_set import RunSet
from simulator.report.charts import comparisons, day
from simulator.report.charts.chart import ChartGroup


def build_chart_groups(run_set: RunSet) -> list[ChartGroup]:
    """Build the groups of charts that follow the main tables, in the page's order. Empty groups are left out."""
    groups = [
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
