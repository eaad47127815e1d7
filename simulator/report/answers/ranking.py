"""The answer if only the platform's levers vary: which contender is best."""

from simulator.analysis.factors import find_factor_effects
from simulator.analysis.intervals import mean_interval
from simulator.analysis.metrics import METRICS
from simulator.analysis.ranking import Ranking
from simulator.analysis.run_set import RunSet
from simulator.report.answers.answer import (
    Answer,
    count_days,
    format_gap_with_period,
    format_means,
    list_main_outcomes,
)
from simulator.report.answers.factors import build_factors_table
from simulator.report.charts.chart import Chart, interval_series
from simulator.report.period import title_with_period
from simulator.report.tables.table import Table
from simulator.report.tiles import build_tiles
from simulator.report.verdict.contest import describe_contest, describe_drawback, name_metric
from simulator.report.verdict.phrases import suggest_next_step
from simulator.report.wording import Wording, join_some

NOTE = "The ± is half the width of a 95% interval. The headline's is wider, since it holds for all pairs."


def answer_ranking(run_set: RunSet) -> Answer:
    ranking = Ranking.of(run_set)
    metric = METRICS[run_set.metric]
    gaps = {
        name: mean_interval(run_set.gaps(name, run_set.baseline, run_set.metric), first_stage=run_set.first_stage)
        for name in (ranking.leader, *ranking.leads)
    }
    title = f"{title_with_period(run_set, run_set.metric)}, less that of {run_set.baseline}"
    rows = [interval_series(None, [name], gap, label=name, colour_of=name, bar=True) for name, gap in gaps.items()]
    chart = Chart(title, "rows", metric.unit, rows, x_title="paired, with 95% intervals", is_gap=True)

    wording = Wording.of(run_set.demand)
    _, *others = list_main_outcomes(run_set)
    table_rows = []
    for name, gap in gaps.items():
        change = "baseline" if name == run_set.baseline else wording.with_margin(metric.unit, gap)
        mean, *other_means = format_means(run_set, name, [run_set.metric, *others])
        table_rows.append([name, mean, change, *other_means])
    table = Table(
        title=f"{title_with_period(run_set, run_set.metric)}, best first ({count_days(run_set)})",
        headings=["Contender", metric.title, "Less the baseline", *(METRICS[other].title for other in others)],
        rows=table_rows,
        note=NOTE if len(run_set.runs) > len(gaps) else "",
        bars=[float(gap.mean) for gap in gaps.values()],
        bar_column=2,
    )
    tables = [table]
    if len(run_set.factors) > 1 and (effects := find_factor_effects(run_set)):
        tables.append(build_factors_table(run_set, effects))
    headline, remarks = _describe(run_set, ranking)
    return Answer(headline, [chart], tables, build_tiles(run_set), remarks)


def _describe(run_set: RunSet, ranking: Ranking) -> tuple[str, list[str]]:
    """Return the headline and the remarks. A tie at the top must not hide a clear lead over all the others."""
    tied = [ranking.leader, *ranking.identical, *ranking.equals, *ranking.unsettled]
    next_step = suggest_next_step(run_set)
    if not ranking.beaten:
        contest = describe_contest(run_set)
        return contest.removesuffix(f" {next_step}"), [next_step] if contest.endswith(next_step) else []

    runner_up = ranking.beaten[0]
    lead = ranking.leads[runner_up]
    evidence = format_gap_with_period(run_set, run_set.metric, lead).removeprefix("+")
    if len(tied) == 1:
        rival = f"{runner_up}, the next best," if len(ranking.beaten) > 1 else runner_up
        drawback = describe_drawback(run_set, ranking)
        return f"{ranking.leader} wins{name_metric(run_set)}: it beats {rival} by {evidence}{drawback}.", []
    closeness = "cannot be told apart yet" if ranking.unsettled else "are level"
    headline = (
        f"{join_some(tied)} lead{name_metric(run_set)} and {closeness}, "
        f"and {ranking.leader} beats {runner_up} by {evidence}."
    )
    return headline, [next_step] if ranking.unsettled else []
