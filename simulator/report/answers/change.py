"""The answer if a fee, a cap, a bonus or another setting changes: before and after, and who gains or pays."""

from dataclasses import dataclass
from functools import cached_property

import pandas as pd

from simulator.analysis.effects import SettingChange
from simulator.analysis.incidence import Gain, find_area, find_gains, sum_in_area
from simulator.analysis.intervals import Interval
from simulator.analysis.metrics import METRICS, MORE_IS_BETTER
from simulator.analysis.run_set import RunSet
from simulator.report.answers.answer import (
    MARGIN_NOTE,
    Answer,
    build_gap_bar,
    count_days,
    find_varied_payment,
    format_gap_with_period,
    list_main_outcomes,
    remark_on_bonus,
)
from simulator.report.charts.chart import Chart
from simulator.report.period import name_period_of, title_with_period
from simulator.report.tables.table import Table
from simulator.report.tiles import TileRow, build_tile
from simulator.report.verdict.effects import describe_best_levers, do_levers_vary, name_change, warn_of_free_taxis
from simulator.report.verdict.phrases import suggest_next_step
from simulator.report.wording import Wording, as_sentence, join_with_and

PARTIES = {
    "rider_surplus": "riders",
    "driver_surplus": "drivers",
    "profit": "the platform",
    "public_revenue": "the public",
}


def answer_change(run_set: RunSet, changes: list[SettingChange]) -> Answer:
    """Show the largest change in full, and list any others after it."""
    levers_vary = do_levers_vary(changes)
    view, *others = [_ChangeView(run_set, each, name_change(each, levers_vary), len(changes) == 1) for each in changes]
    charts = [view.build_chart()]
    tables = [view.build_gains_table(), view.build_before_and_after_table()]
    if others:
        charts.append(_build_changes_chart(run_set, changes))
        tables.insert(1, _build_changes_table(run_set, changes))

    headline = view.describe()
    under_other_policies = [other for other in others if other.change.values == view.change.values]
    if any(view.differs_from(other) for other in under_other_policies):
        headline = f"{headline.removesuffix('.')}, but this depends on the policy."
    remarks = [view.describe_places(), *(other.describe() for other in under_other_policies), remark_on_bonus(run_set)]
    if levers_vary:
        remarks.append(describe_best_levers(run_set))
    if view.is_unsettled:
        remarks.append(suggest_next_step(run_set))
    return Answer(
        headline, charts, tables, view.build_tiles(), list(filter(None, remarks)), warn_of_free_taxis(run_set)
    )


@dataclass(frozen=True)
class _ChangeView:
    """The words, the picture and the tables of one change. They all show the same intervals.

    Attributes:
        action: A phrase such as "changing fees from none to $1.50".
        is_only_change: Whether the change can be called just "the fee" or "the bonus".
    """

    run_set: RunSet
    change: SettingChange
    action: str
    is_only_change: bool

    @cached_property
    def area(self) -> int | None:
        return find_area(self.run_set, self.change)

    @property
    def has_area(self) -> bool:
        return self.area is not None

    @cached_property
    def gains(self) -> dict[str, Gain]:
        """What each party gains. If a warning says that the surpluses cannot be compared, only profit is left."""
        gains = find_gains(self.run_set, self.change)
        is_comparable = not any("surplus" in warning for warning in self.run_set.demand["warnings"])
        return {metric: gains[metric] for metric in (PARTIES if is_comparable else ["profit"]) if metric in gains}

    @property
    def wording(self) -> Wording:
        return Wording.of(self.run_set.demand)

    @cached_property
    def payment(self) -> str | None:
        return find_varied_payment(self.run_set)

    @property
    def is_about_fees(self) -> bool:
        return self.payment == "fees" and self.run_set.metric in ("profit", "objective", "fees")

    @property
    def is_unsettled(self) -> bool:
        gap = self._gap("fees" if self.is_about_fees else self.run_set.metric)
        return not gap.is_clear and bool(gap.high > gap.low)

    def differs_from(self, other: "_ChangeView") -> bool:
        """Tell whether some party clearly gains more from one of two changes than from the other."""
        for metric in self.gains:
            own, others = (self.run_set.gaps(each.after, each.before, metric) for each in (self.change, other.change))
            if self.run_set.joint_interval((own - others).dropna()).is_clear:
                return True
        return False

    def _gap(self, metric: str) -> Interval:
        return _find_gap(self.run_set, self.change, metric)

    # The headline

    def describe(self) -> str:
        """A fee is paid inside its area. Any other change may only move rides, so its gains are the whole market's."""
        metrics = [metric for metric in self.gains if metric != "public_revenue"]
        if self.is_about_fees:
            opening = self._describe_fees()
            gaps = {metric: self.gains[metric].inside or self.gains[metric].total for metric in metrics}
            place = "inside its area, "
        else:
            is_about_bonus = self.payment == "bonuses" and self.run_set.metric == "profit"
            if is_about_bonus and self._gap("bonuses").mean > 0:
                opening = self._describe_bonus()
            else:
                opening = self._describe_gap(self.run_set.metric)
            gaps = {metric: self.gains[metric].total for metric in metrics if metric != self.run_set.metric}
            place = "in all, "
        parties = self._describe_parties(gaps, place if self.has_area else "")
        return as_sentence("; ".join(filter(None, [opening, parties])))

    @property
    def is_payment_new(self) -> bool:
        return not self.run_set.runs_of(self.change.before)[self.payment].any()

    def _name_payment(self, name: str) -> str:
        return name if self.is_payment_new and self.is_only_change else self.action

    def _describe_fees(self) -> str:
        if not self.is_payment_new:
            return self._describe_gap("fees", noun="the fees collected")
        raised = self.wording.metric("fees", self._gap("fees").mean)
        return f"{self._name_payment('the fee')} raises {raised} {name_period_of(self.run_set)}"

    def _describe_bonus(self) -> str:
        subject = self._name_payment("the bonus")
        gap = self._gap("profit")
        if not gap.is_clear:
            judgement = f"cannot tell yet whether {subject} pays for itself"
        else:
            judgement = f"{subject} pays for itself" if gap.mean > 0 else f"{subject} does not pay for itself"
        cost = self.wording.metric("bonuses", self._gap("bonuses").mean)
        return (
            f"{judgement}: it costs {cost}, and profit changes by {format_gap_with_period(self.run_set, 'profit', gap)}"
        )

    def _describe_gap(self, metric: str, noun: str = "") -> str:
        noun = noun or METRICS[metric].noun
        gap = self._gap(metric)
        if gap.mean == 0 and not gap.high > 0:
            return f"{self.action} leaves {noun} exactly the same"
        amount = format_gap_with_period(self.run_set, metric, gap)
        if gap.is_clear:
            return f"{self.action} {'raises' if gap.mean > 0 else 'lowers'} {noun}: {amount}"
        margin = (self.run_set.margin or 0) * abs(self.run_set.runs_of(self.change.before)[metric].mean())
        if -margin < gap.low and gap.high < margin:
            return f"{self.action} hardly changes {noun}: {amount}"
        return f"cannot tell yet what {self.action} does to {noun}: the estimate is {amount}"

    def _describe_parties(self, gaps: dict[str, Interval], place: str) -> str:
        """Name the gains and losses that are clear, and then the parties whose change may be chance."""
        findings = self._list_clear_gains(gaps)
        if not findings:
            return ""
        unclear_parties = [PARTIES[metric] for metric, gap in gaps.items() if not gap.is_clear]
        others = f", with no clear change for {' or '.join(unclear_parties)}" if unclear_parties else ""
        return place + join_with_and(findings) + others

    def describe_places(self) -> str:
        """Say who clearly gains or loses inside the area, unless the headline does, and elsewhere."""
        sentences = []
        for place in ("elsewhere",) if self.is_about_fees else ("inside", "elsewhere"):
            gaps = {metric: getattr(gain, place) for metric, gain in self.gains.items() if self.has_area}
            if findings := self._list_clear_gains(gaps):
                opening = "Inside its area" if place == "inside" else "Elsewhere"
                sentences.append(f"{opening}, {join_with_and(findings)}.")
        return " ".join(sentences)

    def _list_clear_gains(self, gaps: dict[str, Interval]) -> list[str]:
        findings = []
        for metric, gap in gaps.items():
            if gap.is_clear:
                verb = "gain" if gap.mean > 0 else "lose"
                ending = "" if PARTIES[metric].endswith("s") else "s"
                findings.append(f"{PARTIES[metric]} {verb}{ending} {self.wording.metric(metric, abs(gap.mean))}")
        return findings

    # The picture, the tables and the tiles

    def _title(self) -> str:
        return f"Who gains and who pays {name_period_of(self.run_set)}: {self.change.after}, less {self.change.before}"

    def build_chart(self) -> Chart:
        bars = []
        for place in ("inside", "elsewhere") if self.has_area else ("total",):
            for metric, gain in self.gains.items():
                label = PARTIES[metric].capitalize() + (f", {place}" if self.has_area else "")
                bars.append(build_gap_bar(label, getattr(gain, place), MORE_IS_BETTER))
        return Chart(self._title(), "rows", "money", bars, x_title="grey may be chance", is_gap=True)

    def build_gains_table(self) -> Table:
        rows = []
        for metric, gain in self.gains.items():
            gaps = [gap for gap in (gain.inside, gain.elsewhere, gain.total) if gap]
            rows.append([PARTIES[metric].capitalize(), *(self.wording.with_margin("money", gap) for gap in gaps)])
        headings = ["Who", "Inside the area", "Elsewhere", "In all"] if self.has_area else ["Who", "Gain"]
        note = MARGIN_NOTE
        if self.has_area:
            note += " Inside are the rides that the change applies to, at any hour."
            note += " Empty driving, shifts and drivers' time count as elsewhere."
        bars = [float((gain.inside or gain.total).mean) for gain in self.gains.values()]
        return Table(self._title(), headings, rows, note, bars, bar_column=1)

    def build_before_and_after_table(self) -> Table:
        run_set = self.run_set
        names = (self.change.before, self.change.after)
        runs = [run_set.runs_of(name).set_index("replication") for name in names]
        extras = ["rival_profit"] if run_set.has_rival else []
        rows = [
            self._compare(title_with_period(run_set, metric), METRICS[metric].unit, *(each[metric] for each in runs))
            for metric in dict.fromkeys([*filter(None, [self.payment]), *list_main_outcomes(run_set), *extras])
        ]
        if run_set.has_any("riders_paid"):
            paid = [each["riders_paid"] / each["served"] for each in runs]
            rows.append(self._compare("Paid for a ride, with fees", "money", *paid))
        rows.append(self._compare("Rides", "count", *(each["served"] for each in runs)))
        if self.area is not None:
            rides = [sum_in_area(run_set, name, "served", self.area) for name in names]
            rows.append(self._compare("Rides inside the area", "count", *rides))
        return Table(f"Before and after ({count_days(run_set)})", ["Measure", "Before", "After", "Change"], rows)

    def _compare(self, title: str, unit: str, before: pd.Series, after: pd.Series) -> list[str]:
        gap = self.run_set.joint_interval((after - before).dropna())
        means = [self.wording.amount(unit, values.mean()) for values in (before, after)]
        return [title, *means, self.wording.with_margin(unit, gap)]

    def build_tiles(self) -> TileRow:
        metrics = dict.fromkeys(filter(None, [self.payment, self.run_set.metric, *self.gains]))
        tiles = [build_tile(self.run_set, metric, self.change.after, self.change.before) for metric in metrics]
        return TileRow(f"The whole market with {self.change.after}, and its change from {self.change.before}", tiles)


def _find_gap(run_set: RunSet, change: SettingChange, metric: str) -> Interval:
    return run_set.joint_interval(run_set.gaps(change.after, change.before, metric))


def _build_changes_chart(run_set: RunSet, changes: list[SettingChange]) -> Chart:
    metric = METRICS[run_set.metric]
    bars = [build_gap_bar(each.after, _find_gap(run_set, each, run_set.metric), metric.sign) for each in changes]
    title = f"{title_with_period(run_set, run_set.metric)}: each change, less its baseline"
    return Chart(title, "rows", metric.unit, bars, x_title="grey may be chance", is_gap=True)


def _build_changes_table(run_set: RunSet, changes: list[SettingChange]) -> Table:
    wording = Wording.of(run_set.demand)
    wanted = dict.fromkeys([run_set.metric, "fees", "bonuses", *PARTIES])
    metrics = [metric for metric in wanted if metric == run_set.metric or metric in run_set.active_metrics]
    rows = []
    for change in changes:
        gaps = [wording.with_margin(METRICS[metric].unit, _find_gap(run_set, change, metric)) for metric in metrics]
        rows.append([change.after, *gaps])
    headings = ["Contender", *(METRICS[metric].title for metric in metrics)]
    return Table("Every change, less the same policy with the first value", headings, rows)
