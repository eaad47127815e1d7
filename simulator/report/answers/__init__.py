"""The first screen of a result. What the user varied tells which question was asked, and each has its own answer."""

from dataclasses import replace

from simulator.analysis.effects import LEVER_KEYS, setting_changes
from simulator.analysis.frontier import find_curves
from simulator.analysis.run_set import RunSet
from simulator.analysis.snapshot_gap import is_ranking_change_clear
from simulator.report.answers import change, design, factors, frontier, number, one_policy, ranking, sweep
from simulator.report.answers.answer import Answer
from simulator.report.tables.comparisons import build_belief_table, build_snapshots_table, build_stress_table
from simulator.report.tables.platforms import build_platforms_table
from simulator.report.verdict import stress_verdict, verdict

MIN_VALUES_FOR_CURVE = 3  # Two values of a number are shown as before and after.


def answer_question(run_sets: list[RunSet]) -> Answer:
    """Answer the question that all the cases of a result ask together."""
    if len(run_sets) == 1:
        return answer_case(run_sets[0])
    if sweep.is_about_each_case(run_sets):
        return sweep.answer_for_each_case(run_sets, [answer_case(run_set) for run_set in run_sets])
    merged = sweep.merge_cases(run_sets)
    if len(merged.profiles) < 2:
        return Answer(verdict(merged))
    keys = _list_setting_keys(merged)
    if len(keys) == 1 and _is_number(merged, keys[0]):
        return number.answer_number(merged, keys[0])
    return factors.answer_factors(merged)


def answer_case(run_set: RunSet) -> Answer:
    """Answer the question of one case, and add what a stress test, a wrong belief, a rival and snapshots show."""
    answer = _choose_answer(run_set)
    if len(run_set.profiles) < 2:
        return answer
    tables = [build(run_set) for build in (build_stress_table, build_belief_table, build_platforms_table)]
    remarks = [stress_verdict(run_set), *answer.remarks]
    if not setting_changes(run_set) and run_set.metric == "profit" and is_ranking_change_clear(run_set):
        remarks.append(build_snapshots_table(run_set).note)
    return replace(answer, tables=[*answer.tables, *filter(None, tables)], remarks=list(filter(None, remarks)))


def _choose_answer(run_set: RunSet) -> Answer:
    if len(run_set.entered) == 1 and run_set.profiles:
        return one_policy.answer_one_policy(run_set)
    if len(run_set.profiles) < 2 or run_set.metric_means.isna().all():
        return Answer(verdict(run_set))
    if run_set.experiments:
        return design.answer_design(run_set)
    if find_curves(run_set) and run_set.metric == "profit":
        return frontier.answer_frontier(run_set)
    changes = setting_changes(run_set)
    if not changes:
        return ranking.answer_ranking(run_set)
    keys = _list_setting_keys(run_set)
    if len(keys) > 1:
        return factors.answer_factors(run_set)
    if _is_number(run_set, keys[0]) and len(run_set.factors[keys[0]]) >= MIN_VALUES_FOR_CURVE:
        return number.answer_number(run_set, keys[0])
    return change.answer_change(run_set, changes)


def _list_setting_keys(run_set: RunSet) -> list[str]:
    return [key for key in run_set.factors if key not in LEVER_KEYS]


def _is_number(run_set: RunSet, key: str) -> bool:
    return all(isinstance(value, int | float) for value in run_set.factors[key])
