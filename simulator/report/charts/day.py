"""Charts of what happened through the day."""

from dataclasses import replace

import numpy as np

from simulator.analysis.metrics import METRICS
from simulator.analysis.run_set import RunSet
from simulator.report.charts.chart import Chart, Group, Series, mean_series, middles, ratio, series
from simulator.report.colours import PALETTE
from simulator.results.profile import MULTIPLIER_EDGES, WAIT_EDGES_SECONDS
from simulator.time.clock import HOUR_SECONDS

# A metric's course is one of a profile's arrays over another, or with none, over the hours.
COURSES = {
    "profit": ("profit", None),
    "service_rate": ("served", "requests"),
    "mean_wait_seconds": ("wait_seconds", "served"),
    "price_level": ("revenue", "reference_fares"),
    "mean_price": ("revenue", "served"),
    "abandonment_rate": ("stranded", "accepted"),
    "utilisation": ("trip_hours", "taxi_hours"),
    "driver_earnings_per_hour": ("driver_earnings", "taxi_hours"),
    "rider_surplus": ("rider_surplus", None),
    "driver_surplus": ("driver_surplus", None),
    "public_revenue": ("public_revenue", None),
    "welfare": ("welfare", None),
    "cancelled": ("cancelled", None),
    "driver_pay": ("driver_pay", None),
    "fees": ("fees", None),
}
STATES = {
    "trip": ("with a rider", PALETTE[0]),
    "pickup": ("to a pickup", PALETTE[1]),
    "repositioning": ("repositioning", PALETTE[6]),
    "idle": ("idle", "#BBBBBB"),
}
BELIEFS = ("Midpoint, in multiples of the fare", "Standard deviation of willingness to pay")


def course(run_set: RunSet) -> Chart:
    """Of the chosen metric, or of profit if the runs are from a release that did not keep its course."""
    charts = {}
    for metric, (total, count) in COURSES.items():
        if lines := [_course(run_set, policy, total, count) for policy in run_set.having(total)]:
            title = METRICS[metric].title + (" through the day" if count else " per hour")
            charts[metric] = Chart(title, "time", METRICS[metric].unit, lines, has_zero=count is None)
    return replace(charts["profit"], by_metric=charts)


def _course(run_set: RunSet, policy: str, total: str, count: str | None) -> Series:
    edges = run_set.edges(policy)
    per = run_set.stack(policy, count) if count else np.diff(edges) / HOUR_SECONDS
    line = mean_series(policy, middles(edges), ratio(run_set.stack(policy, total), per))
    # A day with nobody in an interval has no figure there, but the other days do.
    pooled = ratio(run_set.stack(policy, total).mean(axis=0), np.atleast_2d(per).mean(axis=0))
    return line | {
        "y": [each if own is None else own for own, each in zip(line["y"], series(None, [], pooled)["y"], strict=True)]
    }


def running_total(by_interval: np.ndarray) -> np.ndarray:
    return np.pad(by_interval.cumsum(axis=1), ((0, 0), (1, 0)))


def cumulative_profit(run_set: RunSet) -> Chart:
    lines = [
        mean_series(each, run_set.edges(each), running_total(run_set.stack(each, "profit")))
        for each in run_set.profiles
    ]
    return Chart("Cumulative profit", "time", "money", lines)


def waits_and_prices(run_set: RunSet) -> Group:
    def shares(name: str, edges: np.ndarray) -> list[Series]:
        """Cumulative, since a flat price's single spike would flatten every other histogram."""
        counts = {policy: run_set.stack(policy, name).sum(axis=0) for policy in run_set.profiles}
        used = np.flatnonzero(np.append(np.sum(list(counts.values()), axis=0), 0))
        # The last bin also holds everything beyond it, so it is left off.
        shown = slice(max(used[0] - 2, 0), min(used[-1] + 4, len(edges) - 1)) if len(used) else slice(-1)
        return [
            series(policy, edges[shown].round(4), (np.append(0, each.cumsum()) / max(each.sum(), 1))[shown])
            for policy, each in counts.items()
        ]

    waits, prices = shares("wait_counts", WAIT_EDGES_SECONDS), shares("multiplier_counts", MULTIPLIER_EDGES)
    charts = [
        Chart("Waits of served riders", "numbers", "share", waits, "from request to pickup", "seconds"),
        Chart("Prices quoted", "numbers", "share", prices, "multiple of the reference fare", "multiple"),
    ]
    return Group("Waits and prices", "Each curve is the share at or below that value.", charts)


def fleet(run_set: RunSet) -> Group:
    def stacked(policy: str) -> list[Series]:
        times = middles(run_set.edges(policy))
        return [
            series(
                policy,
                times,
                run_set.stack(policy, f"taxis_{state}").mean(axis=0),
                label=label,
                colour=colour,
                stack=True,
            )
            for state, (label, colour) in STATES.items()
        ]

    return Group(
        "The fleet", "", [Chart(f"Taxis: {each}", "time", "count", stacked(each)) for each in run_set.profiles]
    )


def beliefs(run_set: RunSet) -> Group:
    def mean(policy: str, name: str, column: int) -> np.ndarray:
        return ratio(
            run_set.stack(policy, name).sum(axis=0)[..., column], run_set.stack(policy, "requests").sum(axis=0)
        )

    policies, charts = run_set.having("believed_sums"), []
    for column, title in enumerate(BELIEFS if policies else ()):
        lines = []
        for policy in policies:
            edges, first = run_set.edges(policy), mean(policy, "told_sums", column)[0]
            lines.append(
                series(
                    policy, np.append(edges[0], middles(edges)), np.append(first, mean(policy, "believed_sums", column))
                )
            )
            truth = {"label": "the truth", "colour": "#000000", "dash": "dot"}
            lines.append(series(policy, middles(edges), mean(policy, "true_sums", column), **truth))
        charts.append(Chart(title, "time", "multiple", lines, has_zero=False))
    return Group(
        "Belief against truth",
        "Means over each interval's riders, starting from what was first told. The dotted black line is the truth.",
        charts,
    )


def taxi_values(run_set: RunSet) -> Group:
    name = "time_value_per_hour"
    lines = [
        series(each, run_set.edges(each)[:-1], run_set.stack(each, name).mean(axis=0).round(2))
        for each in run_set.having(name)
    ]
    charts = [Chart("Learned value of a taxi-hour", "time", "money", lines)] if lines else []
    return Group(
        "What a taxi is worth", "Learned value of a taxi's time. That of its place is a layer of the map.", charts
    )
