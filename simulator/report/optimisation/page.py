"""The report.html of a search. It has one picture for each parameter, and needs no script."""

import base64
from typing import Any

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from simulator.analysis.constraints import LIMITED_TOTALS
from simulator.report.colours import BLUE, DARK_GREY, VERMILION
from simulator.report.optimisation.answer import answer_optimisation, find_column, select_slice
from simulator.report.optimisation.words import Summary, build_optimisation_tables
from simulator.report.page import load_template, read_asset
from simulator.report.period import add_period, name_period
from simulator.report.plots import style
from simulator.report.wording import Wording, demand_notes

WIDTH_CHARACTERS = 70
LEGEND: dict[str, style.LineStyle] = {
    "meets the constraints": {"color": BLUE, "marker": "o", "markersize": 5, "linestyle": "none"},
    "breaks one": {"color": VERMILION, "marker": "x", "markersize": 6, "linestyle": "none"},
    "other trials": {"color": "#cccccc", "marker": ".", "linestyle": "none"},
    "best": {"color": "black", "marker": "*", "markersize": 13, "linestyle": "none"},
    "start": {"color": DARK_GREY, "linestyle": "dotted"},
    "limit": {"color": VERMILION, "linestyle": "dashed", "linewidth": 1.2},
}


def build_optimisation_page(summary: Summary, trials: pd.DataFrame, scenario_text: str) -> str:
    pictures = {}
    for parameter in summary["parameters"]:
        png = style.rendered(_draw_parameter(summary, trials, parameter), "png")
        pictures[parameter["name"]] = base64.b64encode(png).decode()
    return load_template("optimisation.html.jinja").render(
        summary=summary,
        answer=answer_optimisation(summary, trials),
        notes=list(demand_notes(summary["demand"])),
        tables=build_optimisation_tables(summary),
        pictures=pictures,
        scenario=scenario_text,
        style=read_asset("page.css"),
    )


@style.styled()
def _draw_parameter(summary: Summary, trials: pd.DataFrame, parameter: dict[str, Any]) -> Figure:
    """Draw the metric against one parameter, and below it each total that has a constraint."""
    totals = list(dict.fromkeys([summary["metric"], *(each["total"] for each in summary["constraints"])]))
    figure = Figure(figsize=(5.5, 1 + 2.2 * len(totals)), layout="constrained")
    panels = figure.subplots(len(totals), 1, sharex=True, squeeze=False)[:, 0]
    is_on_slice = select_slice(summary, trials, parameter["name"])

    for axes, total in zip(panels, totals, strict=True):
        column = find_column(trials, total)
        _draw_trials(axes, trials.assign(x=trials[parameter["name"]], y=trials[column]), is_on_slice)
        if parameter["start"] is not None:
            axes.axvline(parameter["start"], **LEGEND["start"])
        for constraint in summary["constraints"]:
            if constraint["total"] == total:
                axes.axhline(constraint["limit"], **LEGEND["limit"])
        axes.set_title(add_period(LIMITED_TOTALS[total].title, total, name_period(summary["scenario"])))
        style.format_amount_axis(axes, LIMITED_TOTALS[total].unit, Wording.of(summary["demand"]))
    panels[-1].set_xlabel(style.shorten(parameter["name"], WIDTH_CHARACTERS))
    legend = _choose_legend(summary, has_other_trials=not is_on_slice.all())
    if parameter["start"] is None:
        del legend["start"]
    style.add_legend(figure, legend, WIDTH_CHARACTERS + 20)
    return figure


def _draw_trials(axes: Axes, trials: pd.DataFrame, is_on_slice: pd.Series) -> None:
    on_slice = trials[is_on_slice].sort_values("x")
    axes.plot(on_slice["x"], on_slice["y"], color=DARK_GREY, linewidth=1)
    points_by_label = {
        "other trials": trials[~is_on_slice],
        "meets the constraints": on_slice[on_slice["meets_constraints"]],
        "breaks one": on_slice[~on_slice["meets_constraints"]],
        "best": trials[trials["is_best"]],
    }
    for label, points in points_by_label.items():
        axes.plot(points["x"], points["y"], **LEGEND[label])


def _choose_legend(summary: Summary, has_other_trials: bool) -> dict[str, style.LineStyle]:
    legend = dict(LEGEND)
    if not has_other_trials:
        del legend["other trials"]
    if not summary["constraints"]:
        del legend["breaks one"], legend["limit"]
        legend = {"trials": legend.pop("meets the constraints"), **legend}
    return legend
