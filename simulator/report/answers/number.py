"""The answer if one number varies: each main outcome against that number, and its best value."""

from simulator.analysis.effects import group_contenders, name_settings
from simulator.analysis.intervals import mean_interval
from simulator.analysis.metrics import LESS_IS_BETTER, METRICS
from simulator.analysis.ranking import Ranking
from simulator.analysis.run_set import RunSet
from simulator.report.answers.answer import (
    MARGIN_NOTE,
    Answer,
    count_days,
    find_varied_payment,
    format_gap_with_period,
    format_means,
    list_main_outcomes,
    remark_on_bonus,
)
from simulator.report.answers.factors import describe_policy_gap
from simulator.report.charts.chart import Chart, interval_series, plain_series
from simulator.report.colours import policy_colours
from simulator.report.period import name_period_of, title_with_period
from simulator.report.tables.table import Table
from simulator.report.verdict.effects import describe_best_levers, warn_of_free_taxis
from simulator.report.verdict.phrases import suggest_next_step
from simulator.report.wording import Wording, as_sentence, join_some

Lines = dict[str, list[str]]  # For each policy, its contenders in the order in which the user gave the values.


def answer_number(run_set: RunSet, key: str) -> Answer:
    lines = {
        name_settings({lever: value for lever, value in levers.items() if lever in run_set.factors}): contenders
        for levers, contenders in group_contenders(run_set, by_levers=True)
    }
    best = Ranking.of(run_set).leader
    remarks = [_describe_most_fees(run_set), remark_on_bonus(run_set)]
    if len(lines) > 1:
        remarks += [as_sentence(describe_policy_gap(run_set), capital=False), describe_best_levers(run_set)]
    if Ranking.of(run_set).unsettled:
        remarks.append(suggest_next_step(run_set))
    return Answer(
        headline=_describe_best(run_set, key, lines, best),
        charts=[_build_chart(run_set, key, lines, best, metric) for metric in list_main_outcomes(run_set)[:4]],
        tables=[_build_table(run_set, key, lines, best)],
        remarks=list(filter(None, remarks)),
        doubts=warn_of_free_taxis(run_set),
    )


def _describe_best(run_set: RunSet, key: str, lines: Lines, best: str) -> str:
    metric = METRICS[run_set.metric]
    policy, contenders = next((policy, names) for policy, names in lines.items() if best in names)
    value_of = {name: run_set.settings[name][key] for name in contenders}
    ranking = Ranking.of(run_set, contenders)
    subject = f"under {policy}, {metric.noun}" if len(lines) > 1 else metric.noun
    if len(ranking.identical) == len(contenders) - 1:
        return as_sentence(f"{subject} is the same at every value of {key} that ran")

    first = contenders[0]
    other = best if best != first else next(iter(ranking.beaten or ranking.leads))
    gap = run_set.joint_interval(run_set.gaps(other, first, run_set.metric))
    step = f"going from {value_of[first]} to {value_of[other]} changes it by "
    step += format_gap_with_period(run_set, run_set.metric, gap)
    if len(ranking.unsettled) == len(contenders) - 1:
        return as_sentence(f"cannot tell yet how {subject} depends on {key}: {step}")

    edges = {min(value_of.values()): ", the smallest value tried", max(value_of.values()): ", the largest value tried"}
    extreme = "lowest" if metric.sign == LESS_IS_BETTER else "highest"
    text = f"{subject} is {extreme} at {key}={value_of[best]}{edges.get(value_of[best], '')}: {step}"
    if close := sorted(value_of[name] for name in contenders if name != best and name not in ranking.beaten):
        text += f", but {join_some([str(value) for value in close])} may be as good"
    return as_sentence(text)


def _describe_most_fees(run_set: RunSet) -> str:
    if find_varied_payment(run_set) != "fees":
        return ""
    fees = run_set.means().set_index("policy")["fees"]
    amount = Wording.of(run_set.demand).metric("fees", fees.max())
    return f"The most is raised with {fees.idxmax()}: {amount} {name_period_of(run_set)}."


def _build_chart(run_set: RunSet, key: str, lines: Lines, best: str, metric: str) -> Chart:
    colours = policy_colours(lines)
    series = []
    for policy, contenders in lines.items():
        ordered = sorted(contenders, key=lambda name: run_set.settings[name][key])
        values = [run_set.settings[name][key] for name in ordered]
        intervals = [mean_interval(run_set.runs_of(name)[metric].dropna()) for name in ordered]
        series.append(
            interval_series(
                None,
                values,
                zip(*intervals, strict=True),
                label=policy or METRICS[metric].title,
                colour=colours[policy],
                marked=True,
                in_legend=len(lines) > 1,
            )
        )
    best_value = run_set.settings[best][key]
    best_mean = run_set.runs_of(best)[metric].mean()
    label = f"best for {METRICS[run_set.metric].noun}"
    series.append(plain_series(None, [best_value], best_mean, label=label, colour="#000000", star=True, in_legend=True))
    title = title_with_period(run_set, metric)
    return Chart(title, "numbers", METRICS[metric].unit, series, x_title=key, x_unit="number", has_zero=False)


def _label_value(run_set: RunSet, key: str, contender: str) -> str:
    value = run_set.settings[contender][key]
    if key not in run_set.value_names:
        return str(value)
    return f"{value}: {run_set.value_names[key][run_set.factors[key].index(value)]}"


def _build_table(run_set: RunSet, key: str, lines: Lines, best: str) -> Table:
    wording = Wording.of(run_set.demand)
    metric = METRICS[run_set.metric]
    _, *others = list_main_outcomes(run_set)
    has_best = run_set.metric_means.nunique() > 1
    rows = []
    bars = []
    for policy, contenders in lines.items():
        for name in sorted(contenders, key=lambda name: run_set.settings[name][key]):
            gap = run_set.joint_interval(run_set.gaps(name, contenders[0], run_set.metric))
            change = "baseline" if name == contenders[0] else wording.with_margin(metric.unit, gap)
            label = ", ".join(filter(None, [policy, _label_value(run_set, key, name)]))
            mean, *other_means = format_means(run_set, name, [run_set.metric, *others])
            rows.append([f"{label} (best)" if name == best and has_best else label, mean, change, *other_means])
            bars.append(float(gap.mean))
    title = f"{title_with_period(run_set, run_set.metric)} against {key} ({count_days(run_set)})"
    headings = [key, metric.title, "Less the baseline", *(METRICS[other].title for other in others)]
    return Table(title, headings, rows, MARGIN_NOTE, bars, bar_column=2)
