"""The answer if the welfare weight varies: who gains from each policy."""

from simulator.analysis.run_set import RunSet
from simulator.report.answers.answer import Answer
from simulator.report.charts.frontier import build_frontier_charts
from simulator.report.tables.frontier import build_frontier_table
from simulator.report.verdict.frontier import describe_frontier_findings
from simulator.report.wording import split_first_sentence


def answer_frontier(run_set: RunSet) -> Answer:
    findings = [split_first_sentence(finding) for finding in describe_frontier_findings(run_set)]
    table = build_frontier_table(run_set)
    return Answer(
        headline="; ".join(judgement.removesuffix(".") for judgement, _ in findings) + ".",
        charts=build_frontier_charts(run_set),
        tables=[table] if table else [],
        remarks=[figures for _, figures in findings if figures],
    )
