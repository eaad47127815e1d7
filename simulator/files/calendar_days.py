"""Parsing one date as people write it. Only the standard library is imported, because start-up waits for this."""

import calendar
import re
from datetime import date
from math import nan

# How each month's name begins in English, Spanish, Portuguese, French, Italian, German, Dutch and Indonesian.
MONTH_BEGINNINGS = (
    ("jan", "ene", "gen", "jän"),
    ("feb", "fev", "fév"),
    ("mar", "mär", "mrz", "mrt", "maa"),
    ("apr", "abr", "avr"),
    ("may", "mai", "mag", "mei"),
    ("jun", "juin", "giu"),
    ("jul", "juil", "lug"),
    ("aug", "ago", "aoû", "aou", "agu"),
    ("sep", "set"),
    ("oct", "out", "ott", "okt"),
    ("nov",),
    ("dec", "dic", "dez", "déc", "des"),
)
LEADING_WEEKDAY = re.compile(r"^(mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,? ")
ORDINAL_SUFFIX = re.compile(r"(?<=\d)(st|nd|rd|th)\b( of\b)?")
THREE_PARTS = re.compile(r"([a-zäçéû]{3,10}|\d{1,4})[-/., ]+([a-zäçéû]{3,10}|\d{1,2})[-/., ]+(\d{1,4})\.?")
CENTURY_OF_SHORT_YEARS = 2000


def day_starts(text: str) -> tuple[float, float] | None:
    """Parse a lower-case date twice: with the month first, and with the day first.

    Each result is the day's start in seconds from 1970, or NaN if there is no such day. The two are equal if the
    order is clear, as in 2024-03-05 or 5 march 2024. Text that does not have the form of a date gives None.
    """
    text = LEADING_WEEKDAY.sub("", text)
    text = ORDINAL_SUFFIX.sub("", text)
    parts = THREE_PARTS.fullmatch(text)
    if not parts:
        return None
    first, second, third = parts.groups()
    if first.isdigit() and len(first) == 4:
        start = _day_start_seconds(year=first, month=second, day=third)
        return start, start
    month_first = _day_start_seconds(year=third, month=first, day=second)
    day_first = _day_start_seconds(year=third, month=second, day=first)
    if first.isalpha():
        return month_first, month_first
    if second.isalpha():
        return day_first, day_first
    return month_first, day_first


def _day_start_seconds(year: str, month: str, day: str) -> float:
    if len(year) not in (2, 4):
        return nan
    century = CENTURY_OF_SHORT_YEARS if len(year) == 2 else 0
    try:
        return calendar.timegm(date(century + int(year), _parse_month(month), int(day)).timetuple())
    except ValueError:
        return nan


def _parse_month(month: str) -> int:
    if month.isdigit():
        return int(month)
    for number, beginnings in enumerate(MONTH_BEGINNINGS, start=1):
        if month.startswith(beginnings):
            return number
    raise ValueError(f"{month!r} is not a month")
