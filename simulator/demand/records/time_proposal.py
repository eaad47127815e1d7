"""A guess at which columns of an unknown table hold its times, and in which order."""

import re
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from simulator.files.column_types import as_any_text
from simulator.files.dates import time_readings
from simulator.files.numbers import smaller_reading
from simulator.files.times_of_day import parse_times_of_day, whole_numbers
from simulator.time.clock import DAY_SECONDS

# Parts of names, in a few languages.
END_NAME = r"drop|(^|_)end|complet|finish|final|fim|(^|_)fin($|_)|ende|einde"
PICKUP_NAME = r"pick|start|begin|inicio"
TIME_NAME = rf"time|date|data|fecha|datum|hora|heure|zeit|tijd|request|(^|_)(ts|at|day)$|{END_NAME}|{PICKUP_NAME}"
PLACE_OR_ID_NAME = r"(^|_)(id|zip|postcode|code|zone|tract|area|block)(_|$)"
TIME_OF_DAY_NAME = r"time|hora|heure|zeit|tijd|hour|hhmm"
DURATION_NAME = r"durat|durac|dur.e|dauer|duur|elapsed|wait|(trip|travel|ride|total)_?time|fahrzeit|tiempo|tempo"
OTHER_EVENT_NAME = r"updat|modif|cancel|paid|payment|accept|assign|dispatch|export|load|sync|insert|birth|sign_?up"
TIME_KEYS = {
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


def name_words(name: str) -> str:
    """A column's name in lower case, with an underscore between its words."""
    return re.sub(r"\W+", "_", re.sub("(?<=[a-z])(?=[A-Z])", "_", name)).lower().strip("_")


def propose_times(columns: Mapping[str, pa.Array]) -> tuple[dict[str, TimeColumn], set[str]]:
    """The times by their keys in `columns`, and the names of all the columns that hold dates or times."""
    texts = {name: as_any_text(column).fill_null("") for name, column in columns.items()}
    dated = {name: seconds for name, text in texts.items() if (seconds := _dated_seconds(name, text)) is not None}
    dates = {name: seconds for name, seconds in dated.items() if not np.nansum(seconds % DAY_SECONDS)}
    times = [TimeColumn((name,), seconds) for name, seconds in dated.items() if name not in dates]
    if dates and len(times) < 2:
        undated = {name: text for name, text in texts.items() if name not in dated}
        times += _paired_times(undated, dates, list(columns))
    of_the_ride = [time for time in times if not re.search(OTHER_EVENT_NAME, name_words(time.names[-1]))]
    chosen = _request_pickup_and_dropoff(_in_order(of_the_ride or times))
    used = {*dated, *(name for time in times for name in time.names)}
    return dict(zip(TIME_KEYS[len(chosen)], chosen, strict=True)), used


def seconds_between(start: TimeColumn, end: TimeColumn) -> np.ndarray:
    seconds = end.seconds - start.seconds
    if start.names[0] == end.names[0]:  # with one date for both, a trip past midnight seems to end a day early
        return (seconds + DAY_SECONDS / 2) % DAY_SECONDS - DAY_SECONDS / 2
    return seconds


def _dated_seconds(name: str, text: pa.Array) -> np.ndarray | None:
    words = name_words(name)
    is_named_as_a_time = re.search(TIME_NAME, words) and not re.search(PLACE_OR_ID_NAME, words)
    if _is_mostly_read(smaller_reading(text), text) and not is_named_as_a_time:
        return None  # an id may look like a count of seconds
    readings = time_readings(text)
    month_first, day_first = readings.clock_seconds.values()
    seconds = day_first if np.isnan(day_first).sum() < np.isnan(month_first).sum() else month_first
    is_dated = _is_mostly_read(seconds, text) and np.nanmedian(seconds) > DAY_SECONDS  # not a spreadsheet's day 0
    return seconds if is_dated else None


def _paired_times(texts: dict[str, pa.Array], dates: dict[str, np.ndarray], names: list[str]) -> list[TimeColumn]:
    """Each column of times of day, with the date column whose name is most like its own, or else the nearest."""
    times = []
    for name, text in texts.items():
        if (of_day := _seconds_of_day(name, text)) is not None:
            date = max(dates, key=lambda date, name=name: _kinship(date, name, names))  # type: ignore[misc]
            times.append(TimeColumn((date, name), dates[date] + of_day))
    return times


def _kinship(date: str, time: str, names: list[str]) -> tuple[int, float]:
    shared_words = set(name_words(date).split("_")) & set(name_words(time).split("_"))
    return len(shared_words), -abs(names.index(time) - names.index(date) - 0.5)


def _seconds_of_day(name: str, text: pa.Array) -> np.ndarray | None:
    words = name_words(name)
    is_number = _is_mostly_read(smaller_reading(text), text)
    if re.search(DURATION_NAME, words) or (is_number and not re.search(TIME_OF_DAY_NAME, words)):
        return None
    seconds = parse_times_of_day(text, lambda: pc.max(pc.utf8_length(whole_numbers(text))).as_py()).clock_seconds
    return seconds if _is_mostly_read(seconds, text, share=0.9) else None


def _is_mostly_read(values: np.ndarray, text: pa.Array, share: float = 0.5) -> bool:
    """Blanks do not count, since cancelled trips leave many."""
    filled = pc.sum(pc.not_equal(text, "")).as_py() or 0
    return bool((~np.isnan(values)).sum() > share * filled)


def _in_order(times: list[TimeColumn]) -> list[TimeColumn]:
    """Two columns are compared row by row, over the rows that have both."""

    def count_earlier_columns(time: TimeColumn) -> int:
        return sum(np.nansum(np.sign(seconds_between(other, time))) > 0 for other in times)

    return sorted(times, key=count_earlier_columns)


def _request_pickup_and_dropoff(times: list[TimeColumn]) -> list[TimeColumn]:
    """Of more than three times, the names say which end and begin the ride. The first stands for the request."""
    if len(times) <= 3:
        return times
    ends = [at for at in range(2, len(times)) if re.search(END_NAME, name_words(times[at].names[-1]))]
    end = ends[0] if ends else len(times) - 1
    pickups = [at for at in range(1, end) if re.search(PICKUP_NAME, name_words(times[at].names[-1]))]
    pickup = pickups[-1] if pickups else end - 1
    return [times[0], times[pickup], times[end]]
