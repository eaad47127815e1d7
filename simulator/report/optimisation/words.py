"""The verdict and the tables of a search."""

import math
from collections.abc import Iterator, Mapping
from typing import Any

from simulator.analysis.constraints import LIMITED_TOTALS
from simulator.analysis.intervals import read_interval
from simulator.analysis.metrics import METRICS
from simulator.report.period import name_period
from simulator.report.tables.table import Table
from simulator.report.wording import Wording, join_with_and

Summary = dict[str, Any]


def format_values(value_by_name: Mapping[str, float]) -> str:
    return join_with_and([f"{name}={value:.10g}" for name, value in value_by_name.items()])


def describe_optimisation(summary: Summary) -> str:
    """Say what the best values are, what they gained on fresh days, and what held them back."""
    verb = "value found is" if len(summary["best"]) == 1 else "values found are"
    sentences = [
        f"The best {verb} {format_values(summary['best'])}.",
        _describe_gain(summary),
        *_describe_constraints(summary),
        *_describe_edges(summary),
    ]
    return " ".join(sentences)


def _describe_gain(summary: Summary) -> str:
    metric = METRICS[summary["metric"]]
    gain = read_interval(summary, "gain")
    mean, low, high = gain
    opening = f"On {summary['fresh_days']} fresh days, {metric.noun}"
    if low is None:
        return f"{opening} could not be compared with the starting point, because too few riders were served."
    if low == high == 0:
        return f"{opening} is the same as at the starting point."
    change = Wording.of(summary["demand"]).with_interval(metric.unit, gain, signed=True)
    start = summary["fresh"][summary["metric"]]["start"]
    share = f", or {mean / start:+.1%}" if start > 0 and metric.unit == "money" else ""
    sentence = f"{opening} differs from the starting point by {change}{share}."
    if low <= 0 <= high:
        sentence += " That may be chance."
    if metric.sign * mean < 0:
        sentence += f" {explain_loss(summary)}"
    return sentence


def explain_loss(summary: Summary) -> str:
    for each in summary["constraints"]:
        if each["start"] is not None and (each["start"] < each["limit"]) == each["is_floor"]:
            return f"The starting point does better, but it breaks {each['text']}."
    for each in summary["parameters"]:
        if each["start"] is None or not each["low"] <= each["start"] <= each["high"]:
            return f"No value of {each['name']} in this range was found to beat the starting point."
    return "Keep the starting point, or raise --budget."


def _describe_constraints(summary: Summary) -> Iterator[str]:
    for each in summary["constraints"]:
        binds = "binds" if each["binds"] else "does not bind"
        sentence = (
            f"{each['text']} {binds}, and is {each['outcome']} on the fresh days: {_format_fresh(summary, each)}."
        )
        yield sentence if each["is_met"] else f"{sentence} To be safe, search again with a stricter limit."


def _describe_edges(summary: Summary) -> Iterator[str]:
    without_effect = [each["name"] for each in summary["parameters"] if not each["has_effect"]]
    if without_effect:
        yield f"Changing {join_with_and(without_effect)} alone made no difference, so any value in the range would do."
    at_edge = [f"{each['name']} ({each['at_edge']} end)" for each in summary["parameters"] if each["at_edge"]]
    if at_edge:
        yield f"The best value is at the edge of its range for {join_with_and(at_edge)}."


def _format_fresh(summary: Summary, constraint: dict[str, Any]) -> str:
    interval = read_interval(constraint, "fresh")
    return Wording.of(summary["demand"]).with_interval(LIMITED_TOTALS[constraint["total"]].unit, interval)


def describe_effort(summary: Summary) -> str:
    days = "training day" if summary["training_days"] == 1 else f"{summary['training_days']} training days"
    return (
        f"The search played {summary['trials']} trials of {summary['policy']}, each on the same {days}. "
        f"With the fresh days, it used {summary['days_used']:,} days of the budget of {summary['budget']:,}."
    )


def build_optimisation_tables(summary: Summary) -> list[Table]:
    tables = [_build_parameters_table(summary), _build_constraints_table(summary), _build_fresh_table(summary)]
    return [table for table in tables if table.rows]


def _build_parameters_table(summary: Summary) -> Table:
    rows = []
    for each in summary["parameters"]:
        start = "not set" if each["start"] is None else f"{each['start']:.10g}"
        searched = f"{each['low']:.10g} to {each['high']:.10g}"
        edge = f"yes, the {each['at_edge']} end" if each["at_edge"] else "no"
        rows.append([each["name"], searched, start, f"{each['best']:.10g}", edge])
    return Table("Parameters", ["Parameter", "Range", "Start", "Best", "At the edge"], rows, describe_effort(summary))


def _build_constraints_table(summary: Summary) -> Table:
    wording = Wording.of(summary["demand"])
    rows = []
    for each in summary["constraints"]:
        start = wording.amount(LIMITED_TOTALS[each["total"]].unit, each["start"])
        rows.append(
            [each["text"], start, _format_fresh(summary, each), each["outcome"], "yes" if each["binds"] else "no"]
        )
    note = (
        "A constraint binds if it ruled out a trial with a better metric. "
        "An outcome is narrow if the interval holds the limit."
    )
    headings = ["Constraint", "Start", "Best (95% interval)", "Outcome", "Binds"]
    return Table("Constraints, on the fresh days", headings, rows, note)


def _build_fresh_table(summary: Summary) -> Table:
    """The searched metric comes first. A metric that is zero or that repeats an earlier one is left out."""
    wording = Wording.of(summary["demand"])
    rows = []
    shown = [dict.fromkeys(summary["fresh"]["profit"], 0.0)]
    for name in dict.fromkeys([summary["metric"], *METRICS]):
        figures = summary["fresh"][name]
        if name != summary["metric"] and any(_are_same(figures, earlier) for earlier in shown):
            continue
        shown.append(figures)
        interval = read_interval(figures, "difference")
        means = [wording.metric(name, figures[point]) for point in ("start", "best")]
        rows.append([METRICS[name].title, *means, wording.with_interval(METRICS[name].unit, interval, signed=True)])
    headings = ["Measure", "Start", "Best", "Difference (95% interval)"]
    title = f"Means over {summary['fresh_days']} fresh days, with totals {name_period(summary['scenario'])}"
    return Table(title, headings, rows, "The search never saw these days.")


def _are_same(figures: Mapping[str, float | None], others: Mapping[str, float | None]) -> bool:
    """Two metrics that are equal by definition can still differ by rounding."""
    return all(math.isclose(figures[point] or 0.0, others[point] or 0.0) for point in ("start", "best"))
