"""The first screen of a result. What the user varied tells which question was asked, and each has its own answer."""

from collections.abc import Callable
from dataclasses import replace

from simulator.analysis.effects import LEVER_KEYS, setting_changes
from simulator.analysis.frontier import find_curves
from simulator.analysis.metrics import METRICS
from simulator.analysis.ranking import stress_table
from simulator.analysis.run_set import RunSet
from simulator.analysis.snapshot_gap import is_ranking_change_clear
from simulator.report.answers import change, design, factors, frontier, number, one_policy, ranking, sweep
from simulator.report.answers.answer import Answer
from simulator.report.short_names import MIN_VALUES_FOR_CURVE
from simulator.report.tables.comparisons import build_belief_table, build_snapshots_table, build_stress_table
from simulator.report.tables.platforms import build_platforms_table
from simulator.report.verdict import stress_verdict, verdict
from simulator.report.wording import join_some


def answer_question(run_sets: list[RunSet]) -> Answer:
    """Answer the question that all the cases of a result ask together."""
    if len(run_sets) == 1:
        return answer_case(run_sets[0])
    if sweep.is_about_each_case(run_sets):
        return sweep.answer_for_each_case(run_sets, [answer_case(run_set) for run_set in run_sets])
    return _answer_with_doubts(sweep.merge_cases(run_sets), _choose_answer_for_sweep)


def answer_case(run_set: RunSet) -> Answer:
    """Answer the question of one case, and add what a stress test, a wrong belief, a rival and snapshots show."""
    answer = _answer_with_doubts(run_set, _choose_answer)
    if len(run_set.profiles) < 2:
        return answer
    tables = [build(run_set) for build in (build_stress_table, build_belief_table, build_platforms_table)]
    remarks = list(answer.remarks)
    doubts = list(answer.doubts)
    if run_set.stresses:
        does_survive = stress_table(run_set)["outcome"].isin(["ahead", "equal"]).all()
        (remarks if does_survive else doubts).insert(0, stress_verdict(run_set))
    if not setting_changes(run_set) and run_set.metric == "profit" and is_ranking_change_clear(run_set):
        remarks.append(build_snapshots_table(run_set).note)
    return replace(answer, tables=[*answer.tables, *filter(None, tables)], remarks=remarks, doubts=doubts)


def _answer_with_doubts(run_set: RunSet, choose_answer: Callable[[RunSet], Answer]) -> Answer:
    """Leave out the contenders that have no value of the metric, and say what limits any answer from these runs."""
    if len(run_set.entered) == 1:
        return choose_answer(run_set)
    doubts = []
    if unscored := list(run_set.metric_means.index[run_set.metric_means.isna()]):
        noun = METRICS[run_set.metric].noun
        doubts.append(f"Left out, because {noun} has no value where nobody rides: {join_some(unscored)}.")
        run_set = replace(run_set, entered=run_set.entered | {name: {} for name in unscored})
    if len(run_set.profiles) < 2:
        return Answer("There is no answer, since fewer than two contenders have a result.", doubts=doubts)
    first = next(iter(run_set.entered))
    if run_set.baseline != first:
        doubts.append(f"{first} has no result, so the baseline is {run_set.baseline}.")
    answer = choose_answer(run_set)
    if run_set.runs["replication"].nunique() == 1:
        doubts.append("One replication gives no interval, so any difference may be chance.")
        answer = replace(answer, tables=[replace(table, note="") for table in answer.tables])
    return replace(answer, doubts=[*doubts, *answer.doubts])


def _choose_answer_for_sweep(merged: RunSet) -> Answer:
    keys = _list_setting_keys(merged)
    if len(keys) == 1 and _is_number(merged, keys[0]):
        return number.answer_number(merged, keys[0])
    return factors.answer_factors(merged)


def _choose_answer(run_set: RunSet) -> Answer:
    if len(run_set.entered) == 1 and run_set.profiles:
        return one_policy.answer_one_policy(run_set)
    if len(run_set.profiles) < 2:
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
