"""The form that every answer has, and the parts that several kinds of answer share."""

from dataclasses import dataclass, field

from simulator.analysis.bonuses import tabulate_bonus_effects
from simulator.analysis.intervals import Interval
from simulator.analysis.metrics import METRICS
from simulator.analysis.run_set import RunSet
from simulator.report.charts.chart import Chart, Series, interval_series
from simulator.report.colours import BLUE, GREY, VERMILION
from simulator.report.period import add_period, name_period_of
from simulator.report.tables.table import Table
from simulator.report.tiles import TileRow
from simulator.report.verdict.bonuses import describe_bonus
from simulator.report.wording import Wording

MARGIN_NOTE = "The ± is half the width of a joint 95% interval."


@dataclass(frozen=True)
class Answer:
    """What the first screen says.

    Attributes:
        headline: The answer in one sentence.
        charts: The page's picture, which may have several panels.
        tables: The figures behind the headline. The bars of the first are the terminal's picture.
        tiles: The main figures, for the page.
        remarks: Further sentences, with the most important first.
        doubts: Reasons to distrust the headline, besides the warnings that the result has stored.
    """

    headline: str
    charts: list[Chart] = field(default_factory=list)
    tables: list[Table] = field(default_factory=list)
    tiles: TileRow | None = None
    remarks: list[str] = field(default_factory=list)
    doubts: list[str] = field(default_factory=list)


def format_gap_with_period(run_set: RunSet, metric: str, gap: Interval) -> str:
    """Return a phrase such as "+$482 ± $120 in 2 hours"."""
    text = Wording.of(run_set.demand).with_margin(METRICS[metric].unit, gap)
    return add_period(text, metric, name_period_of(run_set))


def find_varied_payment(run_set: RunSet) -> str | None:
    """Return "fees" or "bonuses" if those vary, and some are paid. Each is the name of a total too."""
    keys = {key.partition(".")[0] for key in run_set.factors}
    return next((name for name in ("fees", "bonuses") if name in keys and run_set.has_any(name)), None)


def remark_on_bonus(run_set: RunSet) -> str:
    """Say what a bonus bought. That is counted from the least bonus, so it is left out for any other baseline."""
    effects = tabulate_bonus_effects(run_set)
    return describe_bonus(run_set) if run_set.baseline in set(effects.get("baseline", ())) else ""


def list_main_outcomes(run_set: RunSet) -> list[str]:
    """Return the judged metric, and then what else matters most to the platform, the riders and the drivers."""
    served = "trip_level" if "trip_level" in run_set.active_metrics else "service_rate"
    last = "driver_earnings_per_hour" if run_set.has_any("driver_pay") else "abandonment_rate"
    payment = find_varied_payment(run_set)
    paid_by = [payment, "rider_surplus"] if payment else []
    outcomes = dict.fromkeys([run_set.metric, *paid_by, "profit", served, "mean_wait_seconds", last])
    return [metric for metric in outcomes if metric in run_set.metrics]


def format_means(run_set: RunSet, contender: str, metrics: list[str]) -> list[str]:
    wording = Wording.of(run_set.demand)
    runs = run_set.runs_of(contender)
    return [wording.metric(metric, runs[metric].mean()) for metric in metrics]


def build_gap_bar(label: str, gap: Interval, sign: int) -> Series:
    """Build one bar of a chart of rows. It is blue if the gap is clearly good, red if clearly bad, and else grey."""
    colour = GREY
    if gap.is_clear:
        colour = BLUE if sign * gap.mean > 0 else VERMILION
    return interval_series(None, [label], gap, label=label, colour=colour, bar=True)


def count_days(run_set: RunSet) -> str:
    count = run_set.runs["replication"].nunique()
    return "one replication" if count == 1 else f"means of {count} replications"
