"""The sentence that recommends a design for a field experiment, and the warnings that go with it."""

import math
from collections.abc import Iterator

import pandas as pd

from simulator.analysis.field_experiment import (
    choose_design,
    experiment_table,
    is_effect_clear,
    is_estimate_clear,
    is_mostly_bias,
)
from simulator.analysis.run_set import RunSet
from simulator.report.wording import Wording, format_number

NOTABLE_RANGE_OF_DAYS = 3  # The length is rough if the high end of its interval is this many times the low end.


def name_design(row: pd.Series) -> str:
    """Name the design in a row of `experiment_table`."""
    if row["design"] == "split":
        return "split by rider"
    return f"switchback with {row['block_minutes']:g}-minute blocks"


def format_range_of_days(row: pd.Series) -> str:
    if math.isinf(row["days_needed_high"]):
        return f"{row['days_needed_low']:,.0f} or more"
    return f"{row['days_needed_low']:,.0f} to {row['days_needed_high']:,.0f}"


def format_power(power: float) -> str:
    """No test is certain, so a power is never rounded up to 100%."""
    return "over 99%" if power > 0.99 else format_number(power, "{:.0%}")


def recommend_design(run_set: RunSet) -> str:
    """Say which experiment to run, and for how long. Without an experiment, the text is empty."""
    table = experiment_table(run_set)
    if table.empty:
        return ""
    if table["replications"].max() < 2:
        return "No experiment can be recommended from fewer than two replications."
    if not is_effect_clear(run_set):
        return "No experiment is recommended, because these runs show no clear effect on profit to detect."
    best = choose_design(table)
    if best is None and not all(is_mostly_bias(row) for _, row in table.iterrows()):
        return "No experiment can be recommended yet, because the estimates are too uncertain. Add --replications."
    if best is None:
        return "No experiment is recommended, because no length of these designs would find the true effect on profit."
    is_exact = best["days_needed_low"] == best["days_needed_high"]
    interval = "" if is_exact else f" (95% interval: {format_range_of_days(best)})"
    sentence = (
        f"We recommend a {name_design(best)} for {best['days_needed']:,.0f} days{interval}, "
        f"which detects the effect on profit with a power of {format_power(best['power'])}."
    )
    if best["bias_low"] > 0 or best["bias_high"] < 0:
        bias_share = best["bias"] / best["true_effect"]
        verb = "overstate" if bias_share > 0 else "understate"
        sentence += f" The test will {verb} that effect by about {abs(bias_share):.0%}."
    return sentence


def warn_about_experiments(run_set: RunSet) -> Iterator[str]:
    """Yield a warning for each reason to distrust a design, or the length that is stated for it."""
    table = experiment_table(run_set)
    if table.empty:
        return
    if "date" not in run_set.runs and "demand_level" not in run_set.runs:
        remedy = "`dates` or `day_variation`" if run_set.demand["source"] == "records" else "`day_variation`"
        yield (
            "These days do not vary as real ones do, so a real experiment may need more days than stated. "
            f"Set {remedy}. Real weekdays differ by about 0.07."
        )
    if not is_effect_clear(run_set):
        return
    for _, row in table.iterrows():
        if is_mostly_bias(row):
            yield _describe_large_bias(row, Wording.of(run_set.demand))
    best = choose_design(table)
    if best is not None and best["days_needed_high"] >= NOTABLE_RANGE_OF_DAYS * best["days_needed_low"]:
        yield (
            f"The experiment's length is only a rough figure: {format_range_of_days(best)} days. "
            "More --replications narrow it."
        )


def _describe_large_bias(row: pd.Series, wording: Wording) -> str:
    has_right_sign = row["estimate"] * row["true_effect"] > 0
    outcome = "It measures its own bias more than the effect" if has_right_sign else "It finds the wrong sign"
    if not is_estimate_clear(row):
        outcome = "It hides the effect, and may reverse its sign"
    return (
        f"The bias of a {name_design(row)} is so large that no length would help. {outcome}: "
        f"{wording.money(row['estimate'], signed=True)} a day, "
        f"where the truth is {wording.money(row['true_effect'], signed=True)}."
    )
