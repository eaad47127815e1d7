"""The answer if nothing varies: what the policy earns."""

from simulator.analysis.run_set import RunSet
from simulator.report.answers.answer import Answer
from simulator.report.charts.day import build_cumulative_profit_chart
from simulator.report.period import name_period_of
from simulator.report.tables import comparisons, outcomes, platforms
from simulator.report.tiles import build_tiles
from simulator.report.wording import Wording


def answer_one_policy(run_set: RunSet) -> Answer:
    profit, served, requests = run_set.runs[["profit", "served", "requests"]].mean()
    wording = Wording.of(run_set.demand)
    result = f"earns {wording.money(profit)}" if profit >= 0 else f"loses {wording.money(-profit)}"
    tables = [
        outcomes.build_means_table(run_set),
        platforms.build_platforms_table(run_set),
        outcomes.build_other_metrics_table(run_set),
        outcomes.build_records_table(run_set),
        comparisons.build_belief_table(run_set),
    ]
    return Answer(
        headline=(
            f"{run_set.baseline} {result} {name_period_of(run_set)}, "
            f"and serves {served:,.0f} of {requests:,.0f} requests."
        ),
        charts=[build_cumulative_profit_chart(run_set)],
        tables=[table for table in tables if table],
        tiles=build_tiles(run_set),
    )
