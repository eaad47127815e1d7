"""The first screen of a search."""

from typing import Any

import numpy as np
import pandas as pd

from simulator.analysis.constraints import LIMITED_TOTALS
from simulator.analysis.intervals import read_interval
from simulator.analysis.metrics import LESS_IS_BETTER, METRICS
from simulator.report.answers.answer import Answer
from simulator.report.optimisation.words import Summary, build_optimisation_tables, explain_loss
from simulator.report.period import add_period, name_period
from simulator.report.tables.table import Table
from simulator.report.verdict.effects import FLEET_SIZE_KEYS, FREE_TAXIS_WARNING
from simulator.report.wording import Wording, as_sentence, join_some, join_with_and

MAX_TRIALS_SHOWN = 9
NOTABLE_SHARE_OF_RIDES = 0.5  # The easiest way to improve a mean is often to serve almost nobody.
GAIN_COLUMN = "gain over the start"  # No parameter can have this name.


def answer_optimisation(summary: Summary, trials: pd.DataFrame) -> Answer:
    parameters_table, *_, fresh_table = build_optimisation_tables(summary)
    if len(summary["parameters"]) > 1:
        return Answer(_describe(summary), tables=[parameters_table, fresh_table], doubts=_list_doubts(summary))
    trials = _add_gains(summary, trials)
    return Answer(
        headline=_describe(summary),
        tables=[_build_trials_table(summary, trials), fresh_table],
        remarks=_describe_gaining_values(summary, trials),
        doubts=_list_doubts(summary),
    )


def select_slice(summary: Summary, trials: pd.DataFrame, name: str) -> pd.Series:
    """Tell which trials vary only this parameter, with all others at the best values of the search."""
    is_on_slice = pd.Series(True, index=trials.index)
    for other in summary["parameters"]:
        if other["name"] != name:
            is_on_slice &= trials[other["name"]] == other["slice_centre"]
    return is_on_slice


def find_column(trials: pd.DataFrame, total: str) -> str:
    """A total has a prefix if a parameter has the same name."""
    return f"total_{total}" if f"total_{total}" in trials else total


def _describe(summary: Summary) -> str:
    metric = METRICS[summary["metric"]]
    wording = Wording.of(summary["demand"])
    values = join_some([_name_best_value(parameter) for parameter in summary["parameters"]])
    start = _name_start(summary["parameters"])
    extreme = "lowest" if metric.sign == LESS_IS_BETTER else "highest"
    clauses = [f"{metric.noun} is {extreme} at {values}"]
    if summary["gain_low"] is not None:
        gain = wording.with_margin(metric.unit, read_interval(summary, "gain"))
        gain = add_period(gain, summary["metric"], name_period(summary["scenario"]))
        if metric.sign * summary["gain"] < 0:
            is_clear = summary["gain_low"] > 0 or summary["gain_high"] < 0
            outcome = "worse" if is_clear else "no better"
            clauses = [f"the best found, {values}, does {outcome} than {start}: {metric.noun} changes by {gain}"]
        else:
            clauses[0] += f": {gain} against {start}"
    if summary["constraints"]:
        totals = {each["total"]: each["fresh"] for each in summary["constraints"]}
        outcomes = [
            f"{LIMITED_TOTALS[total].noun} at {wording.amount(LIMITED_TOTALS[total].unit, mean)}"
            for total, mean in totals.items()
        ]
        clauses.append(f"with {join_some(outcomes)}")
    return as_sentence(", ".join(clauses))


def _name_start(parameters: list[dict[str, Any]]) -> str:
    if len(parameters) > 1:
        return "the start"
    start = parameters[0]["start"]
    return "leaving it unset" if start is None else f"the start of {start:.10g}"


def _name_best_value(parameter: dict[str, Any]) -> str:
    text = f"{parameter['name']}={parameter['best']:.10g}"
    if parameter["name"] == "drivers.pay.share":  # Users ask for the commission, which has no key of its own.
        text += f" (a commission of {100 * (1 - parameter['best']):.3g}%)"
    return text


def _list_doubts(summary: Summary) -> list[str]:
    doubts = []
    gain, low, high = read_interval(summary, "gain")
    if low is None:
        doubts.append("Too few riders were served to compare the best values with the start.")
    elif METRICS[summary["metric"]].sign * gain < 0:
        doubts.append(explain_loss(summary))
    elif low <= 0 <= high and low < high:
        doubts.append("The gain over the start may be chance.")
    served = summary["fresh"]["served"]
    if served["best"] < NOTABLE_SHARE_OF_RIDES * served["start"]:
        doubts.append(
            f"The best values serve only {served['best']:,.0f} riders, against {served['start']:,.0f} at the start. "
            "Use --keep to put a floor under `served`."
        )
    names = {each["name"] for each in summary["parameters"]}
    if names & FLEET_SIZE_KEYS and not summary["scenario"]["fleet"].get("cost_per_shift_hour"):
        doubts.append(FREE_TAXIS_WARNING)
    for each in summary["constraints"]:
        if not each["is_met"]:
            doubts.append(f"{each['text']} is {each['outcome']} on the fresh days. Search again with a stricter limit.")
    for each in summary["parameters"]:
        if each["at_edge"]:
            searched = f"{each['low']:.10g} to {each['high']:.10g}"
            doubts.append(f"The best {each['name']} is at the {each['at_edge']} end of its range, {searched}.")
    if without_effect := [each["name"] for each in summary["parameters"] if not each["has_effect"]]:
        doubts.append(f"Changing {join_with_and(without_effect)} alone made no difference, so any value would do.")
    return doubts


def _add_gains(summary: Summary, trials: pd.DataFrame) -> pd.DataFrame:
    """Sort the trials by their only parameter, and estimate what each gains over the start.

    If the start is not among the trials, each of them is set against it by way of the best one's fresh days.
    """
    [parameter] = summary["parameters"]
    column = find_column(trials, summary["metric"])
    trials = trials.dropna(subset=column).sort_values(parameter["name"]).reset_index(drop=True)
    start_score = trials.loc[trials[parameter["name"]] == parameter["start"], column].mean()
    if np.isnan(start_score) and summary["gain"] is not None:
        start_score = trials.loc[trials["is_best"], column].mean() - summary["gain"]
    return trials.assign(**{GAIN_COLUMN: trials[column] - start_score})


def _describe_gaining_values(summary: Summary, trials: pd.DataFrame) -> list[str]:
    """Return a sentence on the values that beat the start, if there are several and they lie side by side."""
    is_better = METRICS[summary["metric"]].sign * trials[GAIN_COLUMN] > 0
    values = trials.loc[is_better & trials["meets_constraints"], summary["parameters"][0]["name"]]
    if len(values) < 2 or np.ptp(values.index) >= len(values):
        return []
    start = _name_start(summary["parameters"])
    return [f"Of the values tried, those from {values.min():.4g} to {values.max():.4g} seem to beat {start}."]


def _build_trials_table(summary: Summary, trials: pd.DataFrame) -> Table:
    """Build a table of the best trial, and of others that are spread over the range of the only parameter."""
    [parameter] = summary["parameters"]
    name = parameter["name"]
    metric = METRICS[summary["metric"]]
    targets = np.linspace(parameter["low"], parameter["high"], MAX_TRIALS_SHOWN - 1)
    nearest = [(trials[name] - target).abs().idxmin() for target in targets]
    shown = trials[trials.index.isin(nearest) | trials["is_best"]]
    gains = shown[GAIN_COLUMN]
    wording = Wording.of(summary["demand"])
    limited = list(dict.fromkeys(each["total"] for each in summary["constraints"]))
    rows = []
    for (_, trial), gain in zip(shown.iterrows(), gains, strict=True):
        label = f"{trial[name]:.4g}"
        if trial["is_best"]:
            label += " (best)"
        elif not trial["meets_constraints"]:
            label += " (breaks a limit)"
        means = [wording.amount(LIMITED_TOTALS[total].unit, trial[find_column(trials, total)]) for total in limited]
        rows.append([label, wording.metric(summary["metric"], gain, signed=True), *means])
    title = add_period(metric.title, summary["metric"], name_period(summary["scenario"]))
    headings = [name, f"{metric.title}, less the start", *(LIMITED_TOTALS[total].title for total in limited)]
    note = "These figures rest on the training days, which flatter the best trial. The headline's are from fresh days."
    return Table(f"{title} at some of the values tried", headings, rows, note, list(gains), bar_column=1)
