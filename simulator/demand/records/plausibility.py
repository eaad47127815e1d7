"""Checking a file's trips as a whole, since a wrong unit leaves every single row looking fine.

The limits are guesses, set well outside the real tables whose figures are given beside them.
"""

from dataclasses import dataclass, fields
from typing import NamedTuple

import numpy as np

from simulator.demand.records.columns import Columns
from simulator.demand.records.currencies import FARES_IN_TENS, FARES_IN_THOUSANDS, MIDDLE_FARE
from simulator.demand.records.extraction import measure_trips, seconds_between_times, straight_lines
from simulator.demand.records.layout import MAPPED
from simulator.demand.records.options import CHOICES, setting
from simulator.demand.records.rounding import Rounding, rounding_seconds
from simulator.demand.records.sampling import RowSample
from simulator.demand.records.sources import Source
from simulator.demand.records.spelling import Spelling
from simulator.demand.records.units import (
    DISTANCE_UNITS,
    DURATION_UNITS,
    USUAL_DETOUR,
    USUAL_SPEED_KMH,
    Unit,
    nearest_unit,
)
from simulator.errors import InputError
from simulator.time.clock import DAY_SECONDS, HOUR_SECONDS, MINUTE_SECONDS

FEWEST_TRIPS = 5
FEWEST_FOR_DETOURS = 10
POSSIBLE_SPEEDS_KMH = (3.0, 130.0)  # real medians are 17 to 33
POSSIBLE_DETOURS = (0.02, 100.0)  # real medians are 1.15 to 1.5
SHORT_DETOUR = 0.95  # below 1, since some tables give the straight line itself as the distance
FAULTY_DETOUR = 0.55  # miles read as kilometres cannot make a trip this short, but a faulty odometer can
# In real tables up to 14% of the trips lie between those two. With miles read as kilometres, 56% or more do.
USUAL_SHORT_SHARE = 0.15
SUSPECT_SHORT_SHARE = 0.3
CLOCK_SLACK_SECONDS = 120


class Finding(NamedTuple):
    """Something implausible about a file. It is certain if no real trips could be like that."""

    message: str
    is_certain: bool


@dataclass(frozen=True)
class Figures:
    """The figures of a sample of the trips in the city, with NaN for what is unknown."""

    distance_km: np.ndarray
    duration_seconds: np.ndarray
    fare: np.ndarray
    straight_km: np.ndarray
    is_line_clear: np.ndarray  # the straight line is long beside the doubt about its ends
    seconds_between_times: np.ndarray  # only in a table that has a duration too
    clock_slack_seconds: np.ndarray  # how far off those may be


def check_plausibility(sample: RowSample, spelling: Spelling, rounding: Rounding) -> list[str]:
    """Warnings about the file. A mapped table whose trips are impossible is refused, since a key would mend it."""
    parts = [_figures(columns, rounding) for columns in sample.columns()]
    if not parts:
        return []
    figures = Figures(*(np.concatenate([getattr(part, each.name) for part in parts]) for each in fields(Figures)))
    source = spelling.source
    with np.errstate(over="ignore"):  # an absurd value in a few rows moves no median
        of_trips = _judge_trips(figures, source)
    if of_trips and of_trips.is_certain and source.layout.service == MAPPED:
        raise InputError(f"{source.path}: {of_trips.message}")
    return [f"{source.path.name}: {each.message}" for each in (of_trips, _judge_fares(figures, spelling)) if each]


def _judge_trips(figures: Figures, source: Source) -> Finding | None:
    """One wrong unit upsets several figures, so those that point most plainly to the cause are judged first."""
    if finding := _judge_distances(figures, source) or _judge_durations(figures, source):
        return finding
    of_speed = _judge_speed(figures, source)
    of_detours = _judge_detours(figures, source)
    if of_speed and of_detours:
        return Finding(f"{of_speed.message} Also, {of_detours.message}", is_certain=True)
    return of_speed or of_detours


def _figures(columns: Columns, rounding: Rounding) -> Figures:
    """The limits on distance, duration and fare are not applied, since a wrong unit puts most trips past them."""
    records = measure_trips(columns)
    if rounding.durations:
        records = rounding.durations.estimate(records)
    zones = columns.spelling.options.city.zones
    in_city = zones.holds(records.origin_zone) & zones.holds(records.destination_zone)
    straight_km, is_line_clear = straight_lines(columns, records.origin_zone, records.destination_zone)
    between = np.full(len(in_city), np.nan)
    slack_seconds = CLOCK_SLACK_SECONDS
    if "duration" in columns and "dropoff" in columns and columns.spelling.source.layout.service == MAPPED:
        dropped_off = columns.times("dropoff").clock_seconds
        if np.nansum(dropped_off % DAY_SECONDS):  # a date alone says nothing of the duration
            between = seconds_between_times(columns)
        slack_seconds += rounding_seconds(dropped_off, FEWEST_TRIPS)
    return Figures(
        distance_km=records.distance_km[in_city],
        duration_seconds=records.duration_seconds[in_city],
        fare=records.fare[in_city],
        straight_km=straight_km[in_city],
        is_line_clear=is_line_clear[in_city],
        seconds_between_times=between[in_city],
        clock_slack_seconds=np.full(in_city.sum(), slack_seconds),
    )


def _judge_distances(figures: Figures, source: Source) -> Finding | None:
    detour = median_ratio(figures.distance_km, figures.straight_km)
    if detour is None or POSSIBLE_DETOURS[0] <= detour <= POSSIBLE_DETOURS[1]:
        return None
    unit = nearest_unit(DISTANCE_UNITS, source.layout.km_per_distance * USUAL_DETOUR / detour)
    message = (
        f"the median trip is {_figure(_median(figures.distance_km))} km long, {_figure(detour)} times its straight "
        f"line. {_unit_remedy(source, 'distance', unit)}"
    )
    if source.format == "text" and source.layout.km_per_distance < 1:
        message += f" If it holds metres with a thousands separator, set {setting('decimal', *CHOICES['decimal'])}."
    return Finding(message, is_certain=True)


def _judge_durations(figures: Figures, source: Source) -> Finding | None:
    """Against the two times. These may include a wait for the taxi, unless the pickup has a column of its own."""
    known = (figures.duration_seconds > 0) & (figures.seconds_between_times >= 0)
    duration = figures.duration_seconds[known]
    between = figures.seconds_between_times[known]
    slack = figures.clock_slack_seconds[known]
    most_with_wait = 1.5 if "request" in source.layout.columns else 3.0
    disagrees = (duration > 1.5 * between + slack) | (between > most_with_wait * duration + slack)
    if len(duration) < FEWEST_TRIPS or disagrees.mean() <= 0.5:
        return None
    own = nearest_unit(DURATION_UNITS, source.layout.seconds_per_duration)
    remedy = f"Remove `columns.{own.key}`, or name the right column."
    if ratio := median_ratio(between, duration):
        size = own.size * ratio
        unit = nearest_unit(DURATION_UNITS, size)
        if unit != own and np.ptp(duration) > 0 and 0.5 < size / unit.size < 2:
            remedy = _unit_remedy(source, "duration", unit)
        elif size > own.size and "request" not in source.layout.columns:
            remedy += " If rides are booked ahead, name the pickup's time as `columns.picked_up_at`."
    return Finding(
        f"the duration and the two times disagree. By column {source.name_of('duration')!r} the median trip lasts "
        f"{_minutes(np.median(duration))}, but by {source.name_of('pickup')!r} and {source.name_of('dropoff')!r} it "
        f"lasts {_minutes(np.median(between))}. {remedy}",
        is_certain=True,
    )


def _judge_speed(figures: Figures, source: Source) -> Finding | None:
    speed_kmh = median_ratio(figures.distance_km * HOUR_SECONDS, figures.duration_seconds)
    if speed_kmh is None or POSSIBLE_SPEEDS_KMH[0] <= speed_kmh <= POSSIBLE_SPEEDS_KMH[1]:
        return None
    problem = (
        f"the median trip goes at {_figure(speed_kmh)} km/h ({_figure(_median(figures.distance_km))} km in "
        f"{_minutes(_median(figures.duration_seconds))})."
    )
    if "duration" not in source.layout.columns:
        remedy = (
            f"Check the distances, and that {source.name_of('pickup')!r} and {source.name_of('dropoff')!r} are the "
            "ride's start and end on one clock. Name those as `columns.picked_up_at` and `columns.dropped_off_at`."
        )
        return Finding(f"{problem} {remedy}", is_certain=True)
    size = source.layout.seconds_per_duration * speed_kmh / USUAL_SPEED_KMH
    unit = nearest_unit(DURATION_UNITS, size)
    remedy = f"Check the distances, and that column {source.name_of('duration')!r} holds the rides' durations."
    if 1 / 4 < size / unit.size < 4:
        remedy = _unit_remedy(source, "duration", unit)
    return Finding(f"{problem} {remedy}", is_certain=True)


def _judge_detours(figures: Figures, source: Source) -> Finding | None:
    known = figures.is_line_clear & (figures.distance_km > 0) & np.isfinite(figures.distance_km)
    if "distance" not in source.layout.columns or known.sum() < FEWEST_FOR_DETOURS:
        return None
    detours = figures.distance_km[known] / figures.straight_km[known]
    own = nearest_unit(DISTANCE_UNITS, source.layout.km_per_distance)
    median = f"the median trip is {np.median(detours):.2f} times its straight line"
    if are_too_short(detours):
        problem = f"{(detours < 1).mean():.0%} of the trips are shorter than their straight lines, and {median}."
        remedy = f"Check column {source.name_of('distance')!r}, and the trips' places."
        if own.key == "distance_km" and np.median(detours) > FAULTY_DETOUR:
            remedy = _unit_remedy(source, "distance", DISTANCE_UNITS[-1])
        return Finding(f"{problem} {remedy}", is_certain=False)
    smaller = DISTANCE_UNITS[DISTANCE_UNITS.index(own) - 1]
    if are_long_enough(detours * smaller.size / own.size):
        problem = f"{median}, where about {USUAL_DETOUR} is usual."
        return Finding(f"{problem} {_unit_remedy(source, 'distance', smaller)}", is_certain=False)
    return None


def are_too_short(detours: np.ndarray) -> bool:
    """Whether more trips are shorter than their straight lines than faulty records and chance explain."""
    three_standard_errors = 3 * np.sqrt(USUAL_SHORT_SHARE * (1 - USUAL_SHORT_SHARE) / len(detours))
    suspect_share = max(SUSPECT_SHORT_SHARE, USUAL_SHORT_SHARE + three_standard_errors)
    a_little_short = (detours > FAULTY_DETOUR) & (detours < SHORT_DETOUR)
    return bool(a_little_short.mean() > suspect_share or np.quantile(detours, 0.75) < SHORT_DETOUR)


def are_long_enough(detours: np.ndarray) -> bool:
    return bool(np.quantile(detours, 0.25) >= SHORT_DETOUR)


def _judge_fares(figures: Figures, spelling: Spelling) -> Finding | None:
    if (figures.fare > 0).sum() < FEWEST_TRIPS:
        return None
    currency = spelling.options.city.currency
    fare = _median(figures.fare)
    problem = f"the median fare is {fare:,.10g} {currency}".strip()
    choose_mark = f"set {setting('decimal', *CHOICES['decimal'])}"
    if currency in FARES_IN_THOUSANDS and fare < MIDDLE_FARE:
        remedy = f"If a thousands separator was taken for the decimal mark, {choose_mark}, or save the fares in full."
        return Finding(f"{problem}, which is very little. {remedy}", is_certain=False)
    if currency in FARES_IN_TENS and fare > MIDDLE_FARE:
        remedy = f"If the decimal mark was taken for a thousands separator, {choose_mark}. Convert any cents."
        return Finding(f"{problem}, which is very much. {remedy} Check `city.currency` too.", is_certain=False)
    if currency not in FARES_IN_TENS and (example := spelling.fare_that_may_be_thousands()):
        remedy = f"To say which mark is the decimal one, {choose_mark}."
        return Finding(f"{problem}, but the mark in {example} may separate thousands. {remedy}", is_certain=False)
    return None


def _unit_remedy(source: Source, role: str, unit: Unit) -> str:
    finding = f"Column {source.name_of(role)!r} seems to be in {unit.name}."
    if unit.key is None:
        usual_key = "distance_km" if role == "distance" else "duration_seconds"
        return f"{finding} Convert it, and name it as `columns.{usual_key}`."
    if source.layout.service != MAPPED:
        return f"{finding} If so, map the table with `columns`, and name it as `{unit.key}`."
    return f"{finding} If so, name it as `columns.{unit.key}`."


def median_ratio(numerators: np.ndarray, denominators: np.ndarray) -> float | None:
    """Over the rows in which both are positive. None if those are too few."""
    known = (numerators > 0) & (denominators > 0) & np.isfinite(numerators) & np.isfinite(denominators)
    return float(np.median(numerators[known] / denominators[known])) if known.sum() >= FEWEST_TRIPS else None


def _median(values: np.ndarray) -> float:
    return float(np.median(values[values > 0]))


def _figure(value: float) -> str:
    return f"{value:,.0f}" if value >= 100 else f"{value:.3g}"


def _minutes(seconds: float) -> str:
    if seconds < 2 * MINUTE_SECONDS:
        return f"{_figure(seconds)} seconds"
    return f"{_figure(seconds / MINUTE_SECONDS)} minutes"
