"""The first screen of `respond`."""

import pandas as pd

from simulator.report.answers.answer import Answer
from simulator.report.period import name_period
from simulator.report.responses.words import Summary, build_path_table, describe_ending, steps_on_path
from simulator.report.wording import Wording, split_first_sentence


def answer_responses(summary: Summary, path: pd.DataFrame) -> Answer:
    ending = list(describe_ending(summary, steps_on_path(path)))
    tables = [build_path_table(summary, path)]
    move = summary["first_move"]
    if not move:
        headline, rest = split_first_sentence(" ".join(ending))
        return Answer(headline, tables=tables, remarks=[rest] if rest else [])

    wording = Wording.of(summary["demand"])
    effects = {name: wording.with_margin("money", gap) for name, gap in move["profit"].items()}
    rival_start = summary["scenario"]["rival"]["price_factor"]
    our_move = _name_move(summary["scenario"]["price_factor"], move["factor"])
    headline = f"If we {our_move}, our profit changes by {effects['at_first']} {name_period(summary['scenario'])}"
    if move["rival_answer"] == rival_start:
        headline += ", and the rival finds no gain from answering."
    else:
        answer = _name_move(rival_start, move["rival_answer"])
        headline += f"; the rival's best answer is to {answer}, and the change is then {effects['after_answer']}."
    doubts = []
    if move["rival_answer_without_move"] != rival_start:
        doubts.append(
            f"The rival would {_name_move(rival_start, move['rival_answer_without_move'])} even if we did not move. "
            f"Against that, our move changes our profit by {effects['against_control']}."
        )
    return Answer(headline, tables=tables, remarks=[" ".join(ending)], doubts=doubts)


def _name_move(old_factor: float, new_factor: float) -> str:
    change = new_factor / old_factor - 1
    if change == 0:
        return "keep prices as they are"
    return f"{'raise' if change > 0 else 'cut'} prices by {100 * abs(change):.3g}%"
