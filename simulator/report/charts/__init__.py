"""What the page's charts show, as numbers. assets/charts.js draws them."""

from collections.abc import Iterator

from simulator.report.charts import contrasts, day
from simulator.report.charts.chart import Group
from simulator.results.lineup import Lineup


def chart_groups(lineup: Lineup) -> Iterator[Group]:
    groups = (
        contrasts.differences(lineup),
        contrasts.snapshots(lineup),
        contrasts.stress(lineup),
        contrasts.experiment(lineup),
        day.beliefs(lineup),
        day.waits_and_prices(lineup),
        day.fleet(lineup),
        day.taxi_values(lineup),
    )
    return (group for group in groups if group.charts)
