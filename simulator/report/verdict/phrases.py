"""The phrases that `contest.py` and `effects.py` share. A *gap* is the difference between two contenders."""

from typing import Any

from simulator.analysis.intervals import Interval
from simulator.analysis.metrics import METRICS
from simulator.analysis.run_set import RunSet
from simulator.report.wording import Wording


def format_gap(run_set: RunSet, gap: Any) -> str:
    return Wording.of(run_set.demand).amount(METRICS[run_set.metric].unit, float(gap), is_gap=True)


def format_interval(run_set: RunSet, gap: Interval) -> str:
    """Return a phrase such as "95% interval $120 to $180"."""
    kind = "joint 95% interval" if run_set.judged_together > 1 else "95% interval"
    return f"{kind} {format_gap(run_set, gap.low)} to {format_gap(run_set, gap.high)}"


def format_percent_and_interval(run_set: RunSet, gap: Interval, contender: str, baseline: str) -> str:
    """Return the gap as a share of the baseline's mean, and then its interval.

    The share is left out if the metric is itself a share, or if the baseline's mean is not positive.
    """
    interval = format_interval(run_set, gap)
    baseline_mean = run_set.paired_totals(contender, other=baseline, metric=run_set.metric)["other"].mean()
    if baseline_mean > 0 and METRICS[run_set.metric].unit != "share":
        return f"{gap.mean / baseline_mean:.1%}; {interval}"
    return interval


def format_margin(run_set: RunSet) -> str:
    return f"{100 * (run_set.margin or 0):g}%"


def suggest_next_step(run_set: RunSet) -> str:
    """Return a sentence that tells the user how to settle a question that the intervals leave open."""
    used_precision = bool(run_set.first_stage)
    precision_flag = "a finer --precision" if used_precision else "--precision"
    margin_flag = "a wider --margin" if run_set.margin else "--margin"
    return f"Use {precision_flag} to run more days, or {margin_flag} to treat small differences as a tie."
