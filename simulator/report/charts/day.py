"""Charts of what happened during the simulated day. A builder returns None if its group does not apply."""

from dataclasses import replace

import numpy as np

from simulator.analysis.intervals import mean_interval
from simulator.analysis.metrics import METRICS
from simulator.analysis.run_set import RunSet
from simulator.report.charts.chart import Chart, ChartGroup, Series, interval_series, mean_series, plain_series
from simulator.report.colours import BLUE, PINK, VERMILION
from simulator.report.time_series import PROFILE_KEYS, ProfileKeys, midpoints, ratio, running_total
from simulator.results.profile import MULTIPLIER_EDGES, WAIT_EDGES_SECONDS
from simulator.time.clock import HOUR_SECONDS

# Each state of a taxi has a label and a colour.
TAXI_STATES = {
    "trip": ("with a rider", BLUE),
    "pickup": ("to a pickup", VERMILION),
    "repositioning": ("repositioning", PINK),
    "idle": ("idle", "#BBBBBB"),
}

# These are the two parameters of the acceptance curve, in the order in which a profile stores their sums.
BELIEF_TITLES = ("Midpoint, in multiples of the fare", "Standard deviation of willingness to pay")

# A distribution is drawn with this many empty bins on each side.
MARGIN_BINS = 2


def build_metric_chart(run_set: RunSet) -> Chart:
    """Build a chart of the reader's chosen metric through the day.

    It shows profit in place of any metric that the runs lack, as those of an earlier release may.
    """
    charts = {}
    for metric, keys in PROFILE_KEYS.items():
        lines = [_build_metric_series(run_set, contender, keys) for contender in run_set.having(*keys.names)]
        if lines:
            is_total = keys.denominator is None
            title = METRICS[metric].title + (" per hour" if is_total else " through the day")
            charts[metric] = Chart(title, "time", METRICS[metric].unit, lines, has_zero=is_total)
    return replace(charts["profit"], by_metric=charts)


def _build_metric_series(run_set: RunSet, contender: str, keys: ProfileKeys) -> Series:
    edges = run_set.interval_edges(contender)
    numerators = run_set.stack_runs(contender, keys.numerator)
    if keys.denominator is None:
        denominators = np.atleast_2d(np.diff(edges) / HOUR_SECONDS)
    else:
        denominators = run_set.stack_runs(contender, keys.denominator)
    mean, low, high = mean_interval(ratio(numerators, denominators))
    # If one day had nobody in an interval, the mean of the days' ratios is NaN there. Pooling the days fills the hole.
    pooled = ratio(numerators.mean(axis=0), denominators.mean(axis=0))
    mean = np.where(np.isfinite(mean), mean, pooled)
    return interval_series(contender, midpoints(edges), (mean, low, high))


def build_cumulative_profit_chart(run_set: RunSet) -> Chart:
    lines = []
    for contender in run_set.profiles:
        profit_so_far = running_total(run_set.stack_runs(contender, "profit"))
        lines.append(mean_series(contender, run_set.interval_edges(contender), profit_so_far))
    return Chart("Cumulative profit", "time", "money", lines)


def build_waits_and_prices_group(run_set: RunSet) -> ChartGroup:
    """Build charts of the distributions of waits and of prices."""
    waits = _build_distributions(run_set, "wait_counts", WAIT_EDGES_SECONDS)
    prices = _build_distributions(run_set, "multiplier_counts", MULTIPLIER_EDGES)
    charts = [
        Chart("Waits of served riders", "numbers", "share", waits, x_title="from request to pickup", x_unit="seconds"),
        Chart("Prices quoted", "numbers", "share", prices, x_title="multiple of the reference fare", x_unit="multiple"),
    ]
    return ChartGroup("Waits and prices", "Each curve is the share at or below that value.", charts)


def _build_distributions(run_set: RunSet, key: str, bin_edges: np.ndarray) -> list[Series]:
    """Turn each contender's histogram into a cumulative distribution.

    Histograms would be hard to compare, because the single spike of a flat price would flatten all the others.
    """
    counts_by_contender = {name: run_set.stack_runs(name, key).sum(axis=0) for name in run_set.profiles}
    used_bins = np.flatnonzero(np.sum(list(counts_by_contender.values()), axis=0))
    first_edge = 0
    last_edge = len(bin_edges) - 2  # The last bin also holds everything beyond it, so it is left off.
    if len(used_bins):
        first_edge = max(used_bins[0] - MARGIN_BINS, first_edge)
        last_edge = min(used_bins[-1] + 1 + MARGIN_BINS, last_edge)
    shown = slice(first_edge, last_edge + 1)
    lines = []
    for contender, counts in counts_by_contender.items():
        shares = np.append(0, counts.cumsum()) / max(counts.sum(), 1)
        lines.append(plain_series(contender, bin_edges[shown].round(4), shares[shown]))
    return lines


def build_fleet_group(run_set: RunSet) -> ChartGroup:
    """Build a chart for each contender of how many taxis are in each state."""
    charts = []
    for contender in run_set.profiles:
        times = midpoints(run_set.interval_edges(contender))
        areas = []
        for state, (label, colour) in TAXI_STATES.items():
            taxi_counts = run_set.stack_runs(contender, f"taxis_{state}").mean(axis=0)
            areas.append(
                plain_series(contender, times, taxi_counts, label=label, colour=colour, stack=True, in_legend=True)
            )
        charts.append(Chart(f"Taxis: {contender}", "time", "count", areas))
    return ChartGroup("The fleet", "", charts)


def build_belief_group(run_set: RunSet) -> ChartGroup | None:
    """Build a chart for each parameter of the acceptance curve, with the platform's belief and the truth."""
    contenders = run_set.having("believed_sums")
    if not contenders:
        return None
    charts = []
    for parameter, title in enumerate(BELIEF_TITLES):
        lines = []
        for contender in contenders:
            lines += _build_belief_and_truth(run_set, contender, parameter)
        charts.append(Chart(title, "time", "multiple", lines, has_zero=False))
    note = "Means over each interval's riders, starting from what was first told. The dotted black line is the truth."
    return ChartGroup("Belief against truth", note, charts)


def _build_belief_and_truth(run_set: RunSet, contender: str, parameter: int) -> list[Series]:
    edges = run_set.interval_edges(contender)
    requests = run_set.stack_runs(contender, "requests").sum(axis=0)

    def mean_over_riders(key: str) -> np.ndarray:
        return ratio(run_set.stack_runs(contender, key).sum(axis=0)[..., parameter], requests)

    # The belief's line starts at the first edge, with what the platform believed before it learned anything.
    first_belief = mean_over_riders("told_sums")[0]
    belief_times = np.append(edges[0], midpoints(edges))
    beliefs = np.append(first_belief, mean_over_riders("believed_sums"))
    truths = mean_over_riders("true_sums")
    return [
        plain_series(contender, belief_times, beliefs),
        plain_series(contender, midpoints(edges), truths, label="the truth", colour="#000000", dash="dot"),
    ]


def build_taxi_value_group(run_set: RunSet) -> ChartGroup | None:
    """Build a chart of the value of a taxi's time, for the contenders that learn one."""
    lines = []
    for contender in run_set.having("time_value_per_hour"):
        values = run_set.stack_runs(contender, "time_value_per_hour").mean(axis=0).round(2)
        lines.append(plain_series(contender, run_set.interval_edges(contender)[:-1], values))
    if not lines:
        return None
    note = "Learned value of a taxi's time. That of its place is a layer of the map."
    return ChartGroup("What a taxi is worth", note, [Chart("Learned value of a taxi-hour", "time", "money", lines)])
