"""The answer if several things vary: the effect of each, with the largest first."""

from simulator.analysis.effects import LEVER_KEYS
from simulator.analysis.factors import FactorEffect, find_factor_effects, find_negligible_factors
from simulator.analysis.metrics import METRICS
from simulator.analysis.ranking import Ranking
from simulator.analysis.run_set import RunSet
from simulator.report.answers.answer import (
    MARGIN_NOTE,
    Answer,
    build_gap_bar,
    count_days,
    format_gap_with_period,
    format_means,
    list_main_outcomes,
)
from simulator.report.charts.chart import Chart
from simulator.report.period import title_with_period
from simulator.report.short_names import name_value
from simulator.report.tables.table import Table
from simulator.report.verdict import verdict
from simulator.report.verdict.effects import warn_of_free_taxis
from simulator.report.verdict.phrases import format_gap, suggest_next_step
from simulator.report.wording import Wording, as_sentence, join_some, join_with_and


def answer_factors(run_set: RunSet) -> Answer:
    effects = find_factor_effects(run_set)
    if not effects:
        return Answer(verdict(run_set))
    metric = METRICS[run_set.metric]
    bars = [build_gap_bar(_name_step(effect), effect.gap, metric.sign) for effect in effects]
    title = f"Change in {title_with_period(run_set, run_set.metric).lower()}, largest first"
    chart = Chart(title, "rows", metric.unit, bars, x_title="grey may be chance", is_gap=True)
    return Answer(
        headline=_describe(run_set, effects),
        charts=[chart],
        tables=[build_factors_table(run_set, effects), _build_contenders_table(run_set)],
        remarks=[] if effects[0].gap.is_clear else [suggest_next_step(run_set)],
        doubts=warn_of_free_taxis(run_set),
    )


def _describe(run_set: RunSet, effects: list[FactorEffect]) -> str:
    largest = effects[0]
    noun = METRICS[run_set.metric].noun
    if not any(effect.strongest.mean_gap for effect in effects):
        return f"Nothing that was varied changes {noun}."
    change = format_gap_with_period(run_set, run_set.metric, largest.gap)
    step = f"changing {largest.key} from {largest.before} to {largest.after}"
    if not largest.gap.is_clear:
        clauses = [f"cannot tell yet what matters most for {noun}: the largest estimate is {change}, for {step}"]
    elif len(run_set.factors) == 1:
        clauses = [f"{step} changes {noun} by {change}"]
    else:
        clauses = [f"the largest effect on {noun} is {change}, from {step}"]
    negligible = find_negligible_factors(run_set, effects)
    if policy_gap := describe_policy_gap(run_set, [effect for effect in effects if effect.key not in negligible]):
        clauses.append(policy_gap)
    if negligible:
        clauses.append(f"{join_some(negligible)} hardly matter{'s' if len(negligible) == 1 else ''}")
    return as_sentence("; ".join(clauses))


def describe_policy_gap(run_set: RunSet, effects: list[FactorEffect] | None = None) -> str:
    """Return a clause on where the choice of a lever matters most. It is empty unless that gap is clear."""
    effects = find_factor_effects(run_set) if effects is None else effects
    lever_effects = [effect for effect in effects if effect.key in LEVER_KEYS]
    if not lever_effects:
        return ""
    effect = max(lever_effects, key=lambda effect: abs(effect.strongest.mean_gap))
    pair = effect.strongest
    ranking = Ranking.of(run_set, [pair.before, pair.after])
    if not ranking.is_clear_win:
        return ""
    settings = run_set.settings[ranking.leader]
    winner = name_value(effect.key, settings[effect.key])
    loser = name_value(effect.key, run_set.settings[ranking.beaten[0]][effect.key])
    others = [name_value(key, settings[key]) for key in run_set.factors if key != effect.key]
    place = f", with {join_with_and(others)}" if others else ""
    return f"{winner} beats {loser} by up to {format_gap(run_set, abs(pair.mean_gap))}{place}"


def _name_step(effect: FactorEffect) -> str:
    return f"{effect.key}: {effect.before} to {effect.after}"


def build_factors_table(run_set: RunSet, effects: list[FactorEffect]) -> Table:
    wording = Wording.of(run_set.demand)
    unit = METRICS[run_set.metric].unit
    rows = []
    for effect in effects:
        ends = [
            wording.metric(run_set.metric, pair.mean_gap, signed=True) for pair in (effect.pairs[0], effect.pairs[-1])
        ]
        rows.append([_name_step(effect), wording.with_margin(unit, effect.gap), *ends])
    title = f"Change in {title_with_period(run_set, run_set.metric).lower()}, largest first ({count_days(run_set)})"
    note = f"Each is measured in every combination of the other things that vary. {MARGIN_NOTE}"
    bars = [float(effect.gap.mean) for effect in effects]
    return Table(title, ["Change", "On average", "Lowest", "Highest"], rows, note, bars, bar_column=1)


def _build_contenders_table(run_set: RunSet) -> Table:
    ranking = Ranking.of(run_set)
    outcomes = list_main_outcomes(run_set)
    rows = [
        [*(str(run_set.settings[name][key]) for key in run_set.factors), *format_means(run_set, name, outcomes)]
        for name in (ranking.leader, *ranking.leads)
    ]
    headings = [*run_set.factors, *(METRICS[metric].title for metric in outcomes)]
    return Table("Every combination, best first", headings, rows)
