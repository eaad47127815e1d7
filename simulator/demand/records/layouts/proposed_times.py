"""Guessing which columns of an unknown table hold its times, and in which order."""

import re
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from simulator.files.column_types import as_any_text
from simulator.files.numbers import parse_small_numbers
from simulator.files.values.dates import read_with_each_order
from simulator.files.values.times_of_day import parse_times_of_day, select_whole_numbers
from simulator.time.clock import DAY_SECONDS

# Parts of names, in a few languages.
END_NAME = r"drop|(^|_)end|complet|finish|final|fim|(^|_)fin($|_)|ende|einde"
PICKUP_NAME = r"pick|start|begin|inicio"
TIME_NAME = rf"time|date|data|fecha|datum|hora|heure|zeit|tijd|request|(^|_)(ts|at|day)$|{END_NAME}|{PICKUP_NAME}"
PLACE_OR_ID_NAME = r"(^|_)(id|zip|postcode|code|zone|tract|area|block)(_|$)"
TIME_OF_DAY_NAME = r"time|hora|heure|zeit|tijd|hour|hhmm"
DURATION_NAME = r"durat|durac|dur.e|dauer|duur|elapsed|wait|(trip|travel|ride|total)_?time|fahrzeit|tiempo|tempo"
OTHER_EVENT_NAME = r"updat|modif|cancel|paid|payment|accept|assign|dispatch|export|load|sync|insert|birth|sign_?up"
KEYS_BY_TIME_COUNT = {
    0: (),
    1: ("requested_at",),
    2: ("requested_at", "dropped_off_at"),
    3: ("requested_at", "picked_up_at", "dropped_off_at"),
}


@dataclass(frozen=True, eq=False)
class TimeColumn:
    """One column of times, or a date column with a time column. `seconds` has NaN for rows that lack a time."""

    names: tuple[str, ...]
    seconds: np.ndarray

    def is_named_like(self, pattern: str) -> bool:
        return bool(re.search(pattern, to_snake_case(self.names[-1])))


def to_snake_case(name: str) -> str:
    """Return a column's name in lower case, with an underscore between its words."""
    split_at_capitals = re.sub("(?<=[a-z])(?=[A-Z])", "_", name)
    return re.sub(r"\W+", "_", split_at_capitals).lower().strip("_")


def propose_times(columns: Mapping[str, pa.Array]) -> tuple[dict[str, TimeColumn], set[str]]:
    """Return the ride's times by the keys of `columns`, and the names of all the columns that hold dates or times."""
    times = []
    dates_alone = {}
    undated = {}
    for name, column in columns.items():
        text = as_any_text(column).fill_null("")
        seconds = _parse_as_dates(name, text)
        if seconds is None:
            undated[name] = text
        elif np.nansum(seconds % DAY_SECONDS):
            times.append(TimeColumn((name,), seconds))
        else:
            dates_alone[name] = seconds
    if dates_alone and len(times) < 2:
        times += _pair_times_with_dates(undated, dates_alone, list(columns))

    ride_times = [time for time in times if not time.is_named_like(OTHER_EVENT_NAME)]
    chosen = _keep_at_most_three(_sort_by_time(ride_times or times))
    time_names = set(dates_alone).union(*(time.names for time in times))
    return dict(zip(KEYS_BY_TIME_COUNT[len(chosen)], chosen, strict=True)), time_names


def seconds_between(start: TimeColumn, end: TimeColumn) -> np.ndarray:
    """Return each row's seconds from one time to another."""
    seconds = end.seconds - start.seconds
    if start.names[0] == end.names[0]:  # with one date for both, a trip past midnight seems to end a day early
        return (seconds + DAY_SECONDS / 2) % DAY_SECONDS - DAY_SECONDS / 2
    return seconds


def _parse_as_dates(name: str, text: pa.Array) -> np.ndarray | None:
    """Return the column as seconds from 1970, or None if it does not hold dates. The dates may have times."""
    words = to_snake_case(name)
    is_named_as_time = re.search(TIME_NAME, words) and not re.search(PLACE_OR_ID_NAME, words)
    if _is_mostly_read(parse_small_numbers(text), text) and not is_named_as_time:
        return None  # an id may look like a count of seconds
    month_first, day_first = read_with_each_order(text).clock_seconds.values()
    seconds = day_first if np.isnan(day_first).sum() < np.isnan(month_first).sum() else month_first
    is_dated = _is_mostly_read(seconds, text) and np.nanmedian(seconds) > DAY_SECONDS  # not a spreadsheet's day 0
    return seconds if is_dated else None


def _parse_as_times_of_day(name: str, text: pa.Array) -> np.ndarray | None:
    """Return the column as seconds from midnight, or None if it does not hold times of day."""
    words = to_snake_case(name)
    is_number = _is_mostly_read(parse_small_numbers(text), text)
    if re.search(DURATION_NAME, words) or (is_number and not re.search(TIME_OF_DAY_NAME, words)):
        return None
    times = parse_times_of_day(text, lambda: pc.max(pc.utf8_length(select_whole_numbers(text))).as_py())
    return times.clock_seconds if _is_mostly_read(times.clock_seconds, text, min_share=0.9) else None


def _is_mostly_read(values: np.ndarray, text: pa.Array, min_share: float = 0.5) -> bool:
    """Tell whether enough of the text gave values. Blanks do not count, since cancelled trips leave many."""
    filled_count = pc.sum(pc.not_equal(text, "")).as_py() or 0
    return bool((~np.isnan(values)).sum() > min_share * filled_count)


def _pair_times_with_dates(
    undated: dict[str, pa.Array], dates: dict[str, np.ndarray], all_names: list[str]
) -> list[TimeColumn]:
    times = []
    for name, text in undated.items():
        seconds_of_day = _parse_as_times_of_day(name, text)
        if seconds_of_day is not None:
            date_name = _choose_date_column(name, list(dates), all_names)
            times.append(TimeColumn((date_name, name), dates[date_name] + seconds_of_day))
    return times


def _choose_date_column(time_name: str, date_names: list[str], all_names: list[str]) -> str:
    """Choose the date whose name shares the most words with the time's, or else the nearest column."""
    time_words = set(to_snake_case(time_name).split("_"))

    def rank(date_name: str) -> tuple[int, float]:
        shared_words = time_words.intersection(to_snake_case(date_name).split("_"))
        # The half prefers a date on the left of the time to one that is as far on its right.
        distance = abs(all_names.index(time_name) - all_names.index(date_name) - 0.5)
        return len(shared_words), -distance

    return max(date_names, key=rank)


def _sort_by_time(times: list[TimeColumn]) -> list[TimeColumn]:
    """Put the earliest column first. Two columns are compared row by row, over the rows that have both."""

    def count_earlier_columns(time: TimeColumn) -> int:
        return sum(np.nansum(np.sign(seconds_between(other, time))) > 0 for other in times)

    return sorted(times, key=count_earlier_columns)


def _keep_at_most_three(times: list[TimeColumn]) -> list[TimeColumn]:
    """Choose the request, the pickup and the drop-off. The first time is the request, and names show the others."""
    if len(times) <= 3:
        return times
    dropoffs = [index for index in range(2, len(times)) if times[index].is_named_like(END_NAME)]
    dropoff = dropoffs[0] if dropoffs else len(times) - 1
    pickups = [index for index in range(1, dropoff) if times[index].is_named_like(PICKUP_NAME)]
    pickup = pickups[-1] if pickups else dropoff - 1
    return [times[0], times[pickup], times[dropoff]]
