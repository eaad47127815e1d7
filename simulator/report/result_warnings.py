"""Warnings about a scenario that can only be given once its runs have finished."""

from collections.abc import Iterator
from typing import Any

import pandas as pd

from simulator.analysis.run_set import RunSet
from simulator.report.verdict.field_experiment import warn_about_experiments
from simulator.report.wording import Wording, join_with_and

# Drivers remember half an hour of earnings, so a shorter warm-up is never enough. After two hours no trace of the
# opening is left, and a change in supply is then the drivers' answer to demand.
MIN_WARM_UP_MINUTES = 30
SAFE_WARM_UP_MINUTES = 120

NOTABLE_SUPPLY_CHANGE = 0.1  # This is a share of the larger supply.
NOTABLE_PRICE_CHANGE = 0.1  # This is a share of the reference fares.
NOTABLE_LOSS = 0.005  # This is a share of the profit.
NOTABLE_STRANDED_SHARE = 0.2


def with_result_warnings(run_set: RunSet) -> dict[str, Any]:
    """Return the run set's `demand`, with the warnings about its results added after those about its inputs."""
    new_warnings = [
        _warn_of_unsettled_supply(run_set),
        _warn_of_losses_from_duty(run_set),
        _warn_of_price_level(run_set),
        *_warn_about_pooling(run_set),
        *warn_about_experiments(run_set),
    ]
    return run_set.demand | {"warnings": [*run_set.demand["warnings"], *filter(None, new_warnings)]}


def list_warnings(run_sets: list[RunSet], summary: dict[str, Any]) -> list[str]:
    """Return each warning that a result has stored, once. Failed runs come first."""
    warnings = []
    if failures := summary.get("failures"):
        warnings.append(f"{len(failures)} run(s) failed and are left out. The first: {failures[0]['message']}")
    warnings += [warning for run_set in run_sets for warning in run_set.demand["warnings"]]
    warnings.append(summary.get("precision_note", ""))
    return list(dict.fromkeys(filter(None, warnings)))


def _warn_of_unsettled_supply(run_set: RunSet) -> str | None:
    """Return a warning if the warm-up was too short for the number of working drivers to settle."""
    remedy = f"Results then depend on how the run opened. Set `warm_up_minutes` to {SAFE_WARM_UP_MINUTES}."
    changes = []
    for contender in run_set.having("opening_supply"):
        supply = pd.DataFrame(run["opening_supply"] for run in run_set.profiles[contender].values()).mean()
        if supply["warm_up_minutes"] < MIN_WARM_UP_MINUTES:
            return (
                "The supply of drivers has not settled by `start`, since the warm-up is under "
                f"{MIN_WARM_UP_MINUTES} minutes. {remedy}"
            )
        first = supply["share_at_first"]
        later = supply["share_later"]
        is_changing = abs(later - first) > NOTABLE_SUPPLY_CHANGE * max(first, later)
        if is_changing and supply["warm_up_minutes"] < SAFE_WARM_UP_MINUTES:
            changes.append(f"from {first:.0%} to {later:.0%} under {contender}")
    if not changes:
        return None
    return (
        "The supply of drivers has not settled by `start`. Within an hour, the share of drivers at work "
        f"goes {join_with_and(changes)}. {remedy}"
    )


def _warn_about_pooling(run_set: RunSet) -> Iterator[str]:
    """Yield a warning for each plug-in that was not written for pooling, and for each setting that may mislead."""
    if contenders := run_set.having("has_no_shared_price"):
        yield (
            f"A shared ride costs as much as a solo one under {join_with_and(contenders)}. "
            "Set `pooling.discount`, or give the policy a method `shared_prices`."
        )
    if contenders := run_set.having("sees_only_idle_taxis"):
        yield (
            f"No taxi carries two riders under {join_with_and(contenders)}, since the dispatch rule sees only idle "
            "taxis. Set `knows_pooling = True` in its class to let it see moving ones."
        )
    if 0 < len(contenders := run_set.having("everyone_shares")) < len(run_set.profiles):
        yield (
            f"Riders mind neither sharing nor waiting under {join_with_and(contenders)}. So do not compare that "
            "surplus or welfare with the others."
        )
    for contender in run_set.having("longest_drive_to_pickup_seconds"):
        stranded_share = run_set.runs_of(contender)["abandonment_rate"].mean()
        if stranded_share > NOTABLE_STRANDED_SHARE:
            seconds = next(iter(run_set.profiles[contender].values()))["longest_drive_to_pickup_seconds"]
            yield (
                f"Under {contender}, {stranded_share:.0%} of the riders who accept are stranded. With the limits of "
                f"`pooling`, a taxi has at most {seconds:g} seconds to reach a rider, even for a solo ride. If that "
                "is the cause, raise `pooling.max_wait_seconds` and `pooling.max_delay_seconds`."
            )


def _warn_of_price_level(run_set: RunSet) -> str | None:
    """Return a warning if a contender with the implied weight does not keep today's level of prices."""
    if "implied_weight" not in run_set.demand:
        return None
    levels = []
    for contender in run_set.profiles:
        level = run_set.runs_of(contender)["price_level"].mean()
        is_implied = run_set.welfare_weight(contender) == run_set.demand["implied_weight"]
        if is_implied and abs(level - 1) > NOTABLE_PRICE_CHANGE:
            levels.append(f"{level:.2f} under {contender}")
    if not levels:
        return None
    return (
        f"Although the weight is the implied one, the price level is {join_with_and(levels)}. So a part of that result "
        "comes from a general change of price. The command `frontier` compares policies at the same profit."
    )


def _warn_of_losses_from_duty(run_set: RunSet) -> str | None:
    """Return a warning if the duty to serve every rider who accepts has cost a contender notable money.

    A platform that has a welfare weight makes such rides on purpose, so it is left out.
    """
    wording = Wording.of(run_set.demand)
    seeking_profit = [contender for contender in run_set.profiles if not run_set.welfare_weight(contender)]
    with_duty = [contender for contender in run_set.having("has_duty_to_serve") if contender in seeking_profit]
    losses = []
    for contender in with_duty:
        means = run_set.runs_of(contender).mean(numeric_only=True)
        if means["loss_on_rides"] > NOTABLE_LOSS * abs(means["profit"]):
            loss = wording.money(means["loss_on_rides"])
            losses.append(f"{contender} lost {loss} on {means['rides_at_a_loss']:,.0f} of its rides")
    if not losses:
        return None
    text = (
        f"The duty to serve everyone who accepts caused losses: {join_with_and(losses)}. "
        "Those rides also held taxis, so the whole cost can be larger."
    )
    without_duty = [contender for contender in seeking_profit if contender not in with_duty]
    is_duty_varied = any("duty_to_serve" in settings for settings in run_set.settings.values())
    if not without_duty:
        text += " With `duty_to_serve: false`, those riders get no offer."
    elif not is_duty_varied:
        text += f" It does not bind {join_with_and(without_duty)}."
        text += " Set `duty_to_serve` to true or false to treat all alike."
    return text
