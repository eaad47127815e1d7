"""The answer for a sweep, which repeats a comparison in several cases."""

from dataclasses import replace

from simulator.analysis.effects import LEVER_KEYS
from simulator.analysis.metrics import METRICS
from simulator.analysis.ranking import Ranking
from simulator.analysis.run_set import RunSet
from simulator.report.answers.answer import MARGIN_NOTE, Answer
from simulator.report.charts.comparisons import build_sweep_charts
from simulator.report.period import title_with_period
from simulator.report.tables.table import Table
from simulator.report.verdict import stress_verdict
from simulator.report.wording import Wording, join_some

NO_WINNER = "nobody clearly"


def is_about_each_case(run_sets: list[RunSet]) -> bool:
    """Tell whether each case has a finding of its own. If not, the question is what the swept keys do."""
    currencies = {Wording.of(run_set.demand).currency for run_set in run_sets}
    return len(run_sets[0].entered) > 1 or len(currencies) > 1


def merge_cases(run_sets: list[RunSet]) -> RunSet:
    """Return one run set in which the swept keys are varied. The cases share their seeds, so they stay paired."""
    entered = {}
    settings = {}
    for run_set in run_sets:
        for contender, runs in run_set.entered.items():
            name = f"{contender}, {run_set.label}"
            entered[name] = runs
            settings[name] = run_set.settings[contender] | run_set.sweep
    return replace(run_sets[0], entered=entered, settings=settings, sweep={}, case_count=1)


def answer_for_each_case(run_sets: list[RunSet], answers: list[Answer]) -> Answer:
    """Say who wins in each case of a contest. Otherwise show the first case, and then the headlines of the others."""
    labelled = list(zip((run_set.label for run_set in run_sets), answers, strict=True))
    under_stress = {stress_verdict(run_set) for run_set in run_sets}  # These are given with their cases.
    doubts = [doubt for answer in answers for doubt in answer.doubts if doubt not in under_stress]
    doubts = list(dict.fromkeys(doubts))
    stress_remarks = [f"With {each.label}: {stress_verdict(each)}" for each in run_sets if each.stresses]
    if not all(map(_is_contest, run_sets)):
        headline, *others = [f"With {label}: {answer.headline}" for label, answer in labelled]
        return replace(answers[0], headline=headline, remarks=others + stress_remarks, doubts=doubts)
    rankings = [Ranking.of(run_set) for run_set in run_sets]
    charts = [replace(chart, by_metric={}) for chart in build_sweep_charts(run_sets)]
    table = _build_table(run_sets, rankings)
    return Answer(_describe_winners(run_sets, rankings), charts, [table], remarks=stress_remarks, doubts=doubts)


def _is_contest(run_set: RunSet) -> bool:
    has_rivals = run_set.metric_means.count() > 1
    return has_rivals and run_set.factors.keys() <= set(LEVER_KEYS) and not run_set.experiments


def _name_winner(ranking: Ranking) -> str:
    return ranking.leader if ranking.is_clear_win else NO_WINNER


def _describe_winners(run_sets: list[RunSet], rankings: list[Ranking]) -> str:
    cases_by_winner: dict[str, list[str]] = {}
    for run_set, ranking in zip(run_sets, rankings, strict=True):
        cases_by_winner.setdefault(_name_winner(ranking), []).append(run_set.label)
    noun = METRICS[run_sets[0].metric].noun
    if list(cases_by_winner) == [NO_WINNER]:
        return f"Nobody clearly wins on {noun} in any of the {len(run_sets)} cases."
    if len(cases_by_winner) == 1:
        return f"{rankings[0].leader} wins on {noun} in all {len(run_sets)} cases."
    findings = [f"{winner} wins with {join_some(cases)}" for winner, cases in cases_by_winner.items()]
    return f"On {noun}, {'; '.join(findings)}."


def _build_table(run_sets: list[RunSet], rankings: list[Ranking]) -> Table:
    first = run_sets[0]
    metric = METRICS[first.metric]
    rows = []
    bars = []
    for run_set, ranking in zip(run_sets, rankings, strict=True):
        wording = Wording.of(run_set.demand)
        runner_up, lead = next(iter(ranking.leads.items()))
        leader = ranking.leader if ranking.is_clear_win else f"{ranking.leader} (unclear)"
        case = ", ".join(str(value) for value in run_set.sweep.values())
        mean = wording.amount(metric.unit, run_set.metric_means[ranking.leader])
        rows.append([case, leader, wording.with_margin(metric.unit, lead), runner_up, mean])
        bars.append(float(lead.mean))
    headings = [", ".join(first.sweep), "Leader", "Lead", "Next best", metric.title]
    title = f"{title_with_period(merge_cases(run_sets), first.metric)}: the leader in each case"
    return Table(title, headings, rows, MARGIN_NOTE, bars, bar_column=2)
