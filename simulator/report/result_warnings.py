"""Warnings that only the finished runs can give."""

from collections.abc import Iterator
from typing import Any

import pandas as pd

from simulator.analysis.run_set import RunSet
from simulator.report.wording import Wording, listed

# Drivers remember half an hour of earnings. After two hours no trace of the opening is left, so a change in supply is
# then their answer to demand.
SHORTEST_WARM_UP_MINUTES = 30
SAFE_WARM_UP_MINUTES = 120
NOTABLE_SUPPLY_CHANGE = 0.1
NOTABLE_LOSS = 0.005  # of profit


def with_result_warnings(run_set: RunSet) -> dict[str, Any]:
    """The lineup's `demand`, with these warnings after those about its inputs."""
    warnings = [*run_set.demand["warnings"], *_unsettled_supply(run_set), *_losses_from_duty(run_set)]
    return run_set.demand | {"warnings": warnings}


def _unsettled_supply(run_set: RunSet) -> Iterator[str]:
    remedy = f"Results then depend on how the run opened. Set `warm_up_minutes` to {SAFE_WARM_UP_MINUTES}."
    changes = []
    for policy in run_set.having("opening_supply"):
        supply = pd.DataFrame(run["opening_supply"] for run in run_set.profiles[policy].values()).mean()
        first = supply["share_at_first"]
        later = supply["share_later"]
        if supply["warm_up_minutes"] < SHORTEST_WARM_UP_MINUTES:
            yield (
                "The supply of drivers has not settled by `start`, since the warm-up is under "
                f"{SHORTEST_WARM_UP_MINUTES} minutes. {remedy}"
            )
            return
        is_changing = abs(later - first) > NOTABLE_SUPPLY_CHANGE * max(first, later)
        if is_changing and supply["warm_up_minutes"] < SAFE_WARM_UP_MINUTES:
            changes.append(f"from {first:.0%} to {later:.0%} under {policy}")
    if changes:
        yield (
            "The supply of drivers has not settled by `start`. Within an hour, the share of drivers at work "
            f"goes {listed(changes)}. {remedy}"
        )


def _losses_from_duty(run_set: RunSet) -> Iterator[str]:
    words = Wording.of(run_set.demand)
    bound = run_set.having("has_duty_to_serve")
    losses = []
    for policy in bound:
        means = run_set.runs[run_set.runs["policy"] == policy].mean(numeric_only=True)
        if means["loss_on_rides"] > NOTABLE_LOSS * abs(means["profit"]):
            loss = words.money(means["loss_on_rides"])
            losses.append(f"{policy} lost {loss} on {means['rides_at_a_loss']:,.0f} rides")
    if not losses:
        return
    text = (
        f"The duty to serve everyone who accepts caused losses: {listed(losses)}. "
        "Those rides also held taxis, so the whole cost can be larger."
    )
    free = [policy for policy in run_set.profiles if policy not in bound]
    is_varied = any("duty_to_serve" in settings for settings in run_set.settings.values())
    if not free:
        text += " With `duty_to_serve: false`, those riders get no offer."
    elif not is_varied:
        text += f" It does not bind {listed(free)}. Set `duty_to_serve` to true or false to treat all alike."
    yield text
