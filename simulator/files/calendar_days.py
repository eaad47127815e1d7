"""A date as people write it. Only the standard library is imported, because start-up waits for this module."""

import calendar
import re
from datetime import date

NAN = float("nan")
ORDINAL = re.compile(r"(?<=\d)(st|nd|rd|th)\b( of\b)?")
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
WEEKDAY = re.compile(r"^(mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,? ")
DATE = re.compile(r"([a-zäçéû]{3,10}|\d{1,4})[-/., ]+([a-zäçéû]{3,10}|\d{1,2})[-/., ]+(\d{1,4})\.?")


def day_starts(text: str) -> tuple[float, float] | None:
    """Seconds from 1970 when lower-case text is read month-first and day-first, or NaN. None if it is no date."""
    parts = DATE.fullmatch(ORDINAL.sub("", WEEKDAY.sub("", text)))
    return _day_starts(*parts.groups()) if parts else None


def _day_starts(first: str, second: str, third: str) -> tuple[float, float]:
    if first.isdigit() and len(first) == 4:
        start = _day_start(first, second, third)
    elif first.isalpha():
        start = _day_start(third, first, second)
    elif second.isalpha():
        start = _day_start(third, second, first)
    else:
        return _day_start(third, first, second), _day_start(third, second, first)
    return start, start


def _day_start(year: str, month: str, day: str) -> float:
    if len(year) not in (2, 4):
        return NAN
    try:
        month_number = int(month) if month.isdigit() else _find_month(month)
        return calendar.timegm(date(int(year) + 2000 * (len(year) == 2), month_number, int(day)).timetuple())
    except ValueError:
        return NAN


def _find_month(name: str) -> int:
    """From 1, or 0 if it is no month."""
    return next((number for number, beginnings in enumerate(MONTH_BEGINNINGS, 1) if name.startswith(beginnings)), 0)
