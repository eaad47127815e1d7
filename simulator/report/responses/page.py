"""The picture and the report.html of `respond`. The page needs no script."""

import base64

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from simulator.analysis.intervals import read_interval
from simulator.report.colours import BLUE, DARK_GREY, VERMILION
from simulator.report.page import load_template, read_asset
from simulator.report.period import name_period
from simulator.report.plots import style
from simulator.report.responses.answer import answer_responses
from simulator.report.responses.words import Summary, build_response_tables, steps_on_path
from simulator.report.wording import Wording, demand_notes

WIDTH_CHARACTERS = 80
LINE_BY_PREFIX: dict[str, style.LineStyle] = {
    "": {"color": BLUE, "marker": "o"},
    "rival_": {"color": VERMILION, "marker": "s"},
}
TICK_LABELS = {"start": "start", "first move": "first\nmove", "ours": "we", "rival": "rival"}
MAX_NAMED_STEPS = 14


@style.styled()
def draw_path(summary: Summary, path: pd.DataFrame) -> Figure:
    """Draw both price factors at each step, and below them how each platform's profit has changed."""
    steps = steps_on_path(path)
    numbers = np.arange(len(steps))
    wording = Wording.of(summary["demand"])
    figure = Figure(figsize=(6.5, 5.5), layout="constrained")
    factor_axes, profit_axes = figure.subplots(2, 1, sharex=True)
    for prefix, line_style in LINE_BY_PREFIX.items():
        factor_axes.plot(numbers, steps[f"{prefix}price_factor"], **line_style)
        change, low, high = read_interval(steps, f"{prefix}profit_change")
        profit_axes.errorbar(numbers, change, yerr=[change - low, high - change], capsize=3, **line_style)
    profit_axes.axhline(0, color=DARK_GREY, linewidth=0.8)
    factor_axes.set_title("Price factor")
    profit_axes.set_title(f"Change in profit {name_period(summary['scenario'])}, with its 95% interval")
    style.format_amount_axis(factor_axes, "multiple", wording)
    style.format_amount_axis(profit_axes, "money", wording)
    if len(steps) <= MAX_NAMED_STEPS:
        profit_axes.set_xticks(numbers, steps["move"].map(TICK_LABELS))
    profit_axes.set_xlabel("Who moved" if len(steps) <= MAX_NAMED_STEPS else "Step")
    legend = {"our platform": LINE_BY_PREFIX[""], "the rival": LINE_BY_PREFIX["rival_"]}
    style.add_legend(figure, legend, WIDTH_CHARACTERS)
    style.add_caption(figure, summary["demand"]["description"], WIDTH_CHARACTERS + 15)
    return figure


def build_responses_page(summary: Summary, path: pd.DataFrame, figure: Figure) -> str:
    return load_template("responses.html.jinja").render(
        summary=summary,
        answer=answer_responses(summary, path),
        notes=list(demand_notes(summary["demand"])),
        tables=build_response_tables(summary, path),
        picture=base64.b64encode(style.rendered(figure, "png")).decode(),
        style=read_asset("page.css"),
    )
