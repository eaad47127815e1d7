"""What the page's charts show, as numbers. assets/charts.js draws them."""

from collections.abc import Iterator

from simulator.analysis.run_set import RunSet
from simulator.report.charts import contrasts, day
from simulator.report.charts.chart import Group


def chart_groups(run_set: RunSet) -> Iterator[Group]:
    groups = (
        contrasts.differences(run_set),
        contrasts.snapshots(run_set),
        contrasts.stress(run_set),
        contrasts.experiment(run_set),
        day.beliefs(run_set),
        day.waits_and_prices(run_set),
        day.fleet(run_set),
        day.taxi_values(run_set),
    )
    return (group for group in groups if group.charts)
