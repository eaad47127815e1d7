"""The verdict, the warnings and the tables of `respond`."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from simulator.analysis.intervals import read_interval
from simulator.report.period import name_period
from simulator.report.tables.table import Table
from simulator.report.wording import Wording
from simulator.search.ranges import EDGE_SHARE

Summary = dict[str, Any]

MOVE_NAMES = {
    "start": "Start",
    "first move": "Our first move",
    "ours": "We answer",
    "rival": "The rival answers",
    "control": "The rival, had we not moved",
}
NOTABLE_FACTOR_CHANGE = 0.1
NOTABLE_GAIN = 0.02  # This is a share of what a platform maximises.
PRICE_LIMIT_TOLERANCE = 0.02  # A price level has reached a limit if it is within this share of it.


def steps_on_path(path: pd.DataFrame) -> pd.DataFrame:
    return path[path["move"] != "control"]


def describe_responses(summary: Summary, path: pd.DataFrame) -> str:
    return " ".join([*_describe_first_move(summary), *describe_ending(summary, steps_on_path(path))])


def _describe_first_move(summary: Summary) -> Iterator[str]:
    move = summary["first_move"]
    if not move:
        return
    wording = Wording.of(summary["demand"])
    effects = {name: wording.with_interval("money", gap, signed=True) for name, gap in move["profit"].items()}
    start_factor = summary["scenario"]["rival"]["price_factor"]
    yield f"A price factor of {move['factor']:g} changes our profit by {effects['at_first']} at first."
    if move["rival_answer"] == start_factor:
        yield "The rival finds no gain from answering it."
    else:
        yield f"The rival answers with {move['rival_answer']:g}, and the change is then {effects['after_answer']}."
    if move["rival_answer_without_move"] != start_factor:
        yield (
            f"But the rival would go to {move['rival_answer_without_move']:g} even if we did not move. "
            f"Against that, our move changes our profit by {effects['against_control']}."
        )


def describe_ending(summary: Summary, steps: pd.DataFrame) -> Iterator[str]:
    last = steps.iloc[-1]
    factors = f"a price factor of {last['price_factor']:g} for us and {last['rival_price_factor']:g} for the rival"
    turn_count = len(summary["turns"])
    turns = f"{turn_count} turn{'' if turn_count == 1 else 's'}"
    if summary["ending"] == "cycle":
        yield f"The prices cycle: after {turns}, they are back at {factors}. So they do not settle."
        return
    if summary["ending"] == "settled" and _is_too_noisy(summary, summary["turns"][-1], steps.iloc[0]):
        yield f"The moves stop at {factors}. But the last search was too noisy to tell whether the prices have settled."
    elif summary["ending"] == "settled":
        yield f"If both platforms go on answering, they settle at {factors}. Neither then finds a clearly better one."
    else:
        yield f"The prices have not settled after {turns}. They are at {factors}. Raise --turns to go on."
    if len(steps) > 1:
        wording = Wording.of(summary["demand"])
        ours, rivals, welfare = [
            wording.with_interval("money", read_interval(last, f"{total}_change"), signed=True)
            for total in ("profit", "rival_profit", "market_welfare")
        ]
        yield f"From the start, that changes our profit by {ours}, the rival's by {rivals}, and welfare by {welfare}."


def list_response_warnings(summary: Summary, path: pd.DataFrame) -> Iterator[str]:
    start = path.iloc[0]
    last = steps_on_path(path).iloc[-1]
    low, high = summary["factors"]
    margin = EDGE_SHARE * (high - low)
    best_factors = [turn["best"] for turn in summary["turns"]]
    if _is_at_price_limit(summary, steps_on_path(path)):
        yield "A platform's prices reach the `price_limits`. Any factor beyond that point does the same."
    elif any(not low + margin < factor < high - margin for factor in best_factors):
        yield f"A platform's best factor lay at the edge of the range from {low:g} to {high:g}. Widen --factors."
    rises = [last[name] / start[name] - 1 for name in ("price_factor", "rival_price_factor")]
    if summary["metric"] == "profit" and min(rises) > NOTABLE_FACTOR_CHANGE:
        yield (
            "Both platforms raise their prices, because each counts only one day's profit. Real platforms also want "
            "their riders to come back, so do not read the end of this path as a forecast."
        )
    if summary["metric"] == "objective":
        yield (
            "With a `welfare_weight`, each platform counts the whole surplus of a rider whom it takes from the other. "
            "So both may cut their prices, even at a loss."
        )
    if summary["scenario"]["trips"]:
        yield "The fresh days replay the same records as the searches. Only their random draws are new."
    if any(_is_too_noisy(summary, turn, start) for turn in summary["turns"]):
        yield (
            f"A search could not tell a gain of {NOTABLE_GAIN:.0%} from none, so these factors are rough. "
            "Raise --budget, or simulate a larger market."
        )


def _is_at_price_limit(summary: Summary, steps: pd.DataFrame) -> bool:
    limits = [limit for limit in summary["scenario"]["price_limits"].values() if limit]
    levels = steps[["price_level", "rival_price_level"]].iloc[1:].to_numpy()
    return any(np.isclose(levels, limit, rtol=PRICE_LIMIT_TOLERANCE).any() for limit in limits)


def _is_too_noisy(summary: Summary, turn: dict[str, Any], start: pd.Series) -> bool:
    prefix = "rival_" if turn["platform"] == "rival" else ""
    return turn["gain_low"] <= 0 and turn["gain_high"] > NOTABLE_GAIN * abs(start[prefix + summary["metric"]])


def build_response_tables(summary: Summary, path: pd.DataFrame) -> list[Table]:
    return [build_path_table(summary, path), _build_turns_table(summary)]


def build_path_table(summary: Summary, path: pd.DataFrame) -> Table:
    wording = Wording.of(summary["demand"])
    columns = {
        "price_factor": ("Our factor", "multiple"),
        "rival_price_factor": ("Rival's factor", "multiple"),
        "profit": ("Our profit", "money"),
        "rival_profit": ("Rival's profit", "money"),
        "served": ("Our rides", "count"),
        "rival_served": ("Rival's rides", "count"),
        "market_welfare": ("Market's welfare", "money"),
    }
    rows = [
        [MOVE_NAMES[step["move"]], *(wording.amount(unit, step[name]) for name, (_, unit) in columns.items())]
        for _, step in path.iterrows()
    ]
    note = "A factor multiplies all the prices of a platform's policy. No search saw these days' random draws."
    headings = ["Step", *(heading for heading, _ in columns.values())]
    title = f"The path, with totals {name_period(summary['scenario'])} (means of {summary['replications']} fresh days)"
    return Table(title, headings, rows, note, bars=list(path["profit"]), bar_column=headings.index("Our profit"))


def _build_turns_table(summary: Summary) -> Table:
    wording = Wording.of(summary["demand"])
    rows = []
    for number, turn in enumerate(summary["turns"], start=1):
        gain = wording.with_interval("money", read_interval(turn, "gain"), signed=True)
        factors = [wording.amount("multiple", turn[name]) for name in ("from", "best")]
        rows.append([str(number), turn["platform"], *factors, gain, "yes" if turn["moves"] else "no"])
    note = "A platform moves if the best factor that it found also gains on days that the search did not see."
    if summary["metric"] == "objective":
        weight = summary["scenario"]["welfare_weight"]
        note += f" Its objective is {1 - weight:g} x its profit + {weight:g} x the welfare from its own rides."
    headings = ["Turn", "Platform", "From", "Best found", f"Gain in {summary['metric']} (95% interval)", "Moves"]
    return Table("The search of each turn", headings, rows, note)
