"""The charts of a frontier."""

from simulator.analysis.frontier import frontier_table, list_parties
from simulator.analysis.run_set import RunSet
from simulator.report.charts.chart import Chart, interval_series, to_json_numbers
from simulator.report.colours import policy_colours

AXIS_TITLES = {"rider_surplus": "Riders' surplus", "driver_surplus": "Drivers' surplus (earnings less costs)"}


def build_frontier_charts(run_set: RunSet) -> list[Chart]:
    """Build a chart of profit against each other party's gain. There are none if the run set has no frontier."""
    frontier = frontier_table(run_set)
    if frontier.empty:
        return []
    colours = policy_colours(frontier["curve"])
    charts = []
    for metric in list_parties(run_set)[1:]:
        lines = []
        for curve, points in frontier.groupby("curve", sort=False):
            profits = points[["profit", "profit_low", "profit_high"]].to_numpy().T
            line = interval_series(
                None,
                to_json_numbers(points[metric]),
                profits,
                label=curve,
                colour=colours[curve],
                marked=True,
                in_legend=True,
            )
            line["x_margins"] = to_json_numbers(points[f"{metric}_high"] - points[metric])
            line["point_names"] = [f"weight {weight:g}" for weight in points["weight"]]
            lines.append(line)
        x_title = AXIS_TITLES[metric]
        title = f"Profit against {x_title.lower()}"
        charts.append(Chart(title, "numbers", "money", lines, x_title=x_title, x_unit="money", has_zero=False))
    return charts
