"""Checking a file's distances, durations and fares as a whole, since a wrong unit leaves every row looking fine.

The limits here and in `usual_trips` are guesses.
"""

from typing import NamedTuple

import numpy as np

from simulator.demand.records.extraction.places import measure_straight_lines
from simulator.demand.records.extraction.raw_trips import measure_trips, seconds_between_times
from simulator.demand.records.extraction.rounding import Rounding, find_step_seconds
from simulator.demand.records.extraction.trip_columns import RowSample, TripColumns
from simulator.demand.records.layouts.recognition import TripFile
from simulator.demand.records.spelling import DECIMAL_SETTING, FileSpelling
from simulator.demand.records.usual_trips import (
    DISTANCE_UNITS,
    DIVIDING_FARE,
    DURATION_UNITS,
    FARES_IN_TENS,
    FARES_IN_THOUSANDS,
    FAULTY_DETOUR,
    KILOMETRES,
    MILES,
    MIN_TRIPS_FOR_DETOURS,
    MIN_TRIPS_FOR_MEDIAN,
    USUAL_DETOUR,
    USUAL_SPEED_KMH,
    Unit,
    are_long_enough,
    are_too_short,
    find_nearest_unit,
    is_possible_detour,
    is_possible_speed,
    median_ratio,
)
from simulator.errors import InputError
from simulator.time.clock import DAY_SECONDS, HOUR_SECONDS, MINUTE_SECONDS

# A trip's stated duration and the time between its two times may differ by this factor, and by this slack.
MAX_DURATION_RATIO = 1.5
CLOCK_SLACK_SECONDS = 120
# Unless the request has a column of its own, the two times may include the wait for the taxi.
MAX_DURATION_RATIO_WITH_WAIT = 3.0
# Another unit of duration is suggested if it is within this factor of the size that the evidence points to.
UNIT_TOLERANCE_BY_TIMES = 2
UNIT_TOLERANCE_BY_SPEED = 4


class Finding(NamedTuple):
    """Something implausible about a file. It is certain if no real trips could be like that."""

    message: str
    is_certain: bool


class SampleFigures(NamedTuple):
    """The figures of a sample of the trips that lie in the city, with NaN for what is unknown.

    Attributes:
        distance_km: The distance as the layout reads it.
        duration_seconds: The duration as the layout reads it.
        fare: The reference fare.
        straight_km: The straight line between the trip's ends.
        is_line_reliable: That line is much longer than the error in its ends.
        between_times_seconds: The time from pickup to drop-off, in a mapped table that has durations too.
        clock_slack_seconds: How far off that time may be.
    """

    distance_km: np.ndarray
    duration_seconds: np.ndarray
    fare: np.ndarray
    straight_km: np.ndarray
    is_line_reliable: np.ndarray
    between_times_seconds: np.ndarray
    clock_slack_seconds: np.ndarray


def check_figures(sample: RowSample, rounding: Rounding) -> list[str]:
    """Return warnings about a file. A mapped table whose trips are impossible is refused, since a key can mend it."""
    parts = [_measure_figures(columns, rounding) for columns in sample.list_parts()]
    if not parts:
        return []
    figures = SampleFigures(*(np.concatenate(arrays) for arrays in zip(*parts, strict=True)))
    file = sample.spelling.file
    with np.errstate(over="ignore"):  # an absurd value in a few rows moves no median
        trip_finding = _check_trips(figures, file)
    if trip_finding and trip_finding.is_certain and file.layout.is_mapped:
        raise InputError(f"{file.path}: {trip_finding.message}")
    findings = (trip_finding, _check_fares(figures, sample.spelling))
    return [f"{file.path.name}: {finding.message}" for finding in findings if finding]


def _measure_figures(columns: TripColumns, rounding: Rounding) -> SampleFigures:
    """Measure the trips without cleaning them, since a wrong unit puts most trips past the limits of cleaning."""
    trips = rounding.mend_durations(measure_trips(columns))
    zones = columns.city.zones
    is_in_city = zones.holds(trips.origin_zone) & zones.holds(trips.destination_zone)
    lines = measure_straight_lines(columns, trips.origin_zone, trips.destination_zone)
    between_times_seconds = np.full(columns.row_count, np.nan)
    slack_seconds = CLOCK_SLACK_SECONDS
    if "duration" in columns and "dropoff" in columns and columns.layout.is_mapped:
        dropped_off = columns.read_times("dropoff").clock_seconds
        if np.nansum(dropped_off % DAY_SECONDS):  # a date alone says nothing of the duration
            between_times_seconds = seconds_between_times(columns)
        slack_seconds += find_step_seconds(dropped_off, MIN_TRIPS_FOR_MEDIAN)
    return SampleFigures(
        distance_km=trips.distance_km[is_in_city],
        duration_seconds=trips.duration_seconds[is_in_city],
        fare=trips.fare[is_in_city],
        straight_km=lines.km[is_in_city],
        is_line_reliable=lines.is_reliable[is_in_city],
        between_times_seconds=between_times_seconds[is_in_city],
        clock_slack_seconds=np.full(is_in_city.sum(), slack_seconds),
    )


def _check_trips(figures: SampleFigures, file: TripFile) -> Finding | None:
    """One wrong unit upsets several figures, so the checks that point most plainly to the cause come first."""
    if finding := _check_median_detour(figures, file) or _check_durations_against_times(figures, file):
        return finding
    speed_finding = _check_speed(figures, file)
    detour_finding = _check_spread_of_detours(figures, file)
    if speed_finding and detour_finding:
        return Finding(f"{speed_finding.message} Also, {detour_finding.message}", is_certain=True)
    return speed_finding or detour_finding


def _check_median_detour(figures: SampleFigures, file: TripFile) -> Finding | None:
    """Find a unit of distance that is far off, such as metres read as km."""
    detour = median_ratio(figures.distance_km, figures.straight_km)
    if detour is None or is_possible_detour(detour):
        return None
    likely_unit = find_nearest_unit(DISTANCE_UNITS, file.layout.km_per_distance_unit * USUAL_DETOUR / detour)
    message = (
        f"the median trip is {_format_number(_positive_median(figures.distance_km))} km long, "
        f"{_format_number(detour)} times its straight line. {_suggest_unit(file, 'distance', likely_unit)}"
    )
    if file.table.format == "text" and file.layout.km_per_distance_unit < 1:
        message += f" If it holds metres with a thousands separator, set {DECIMAL_SETTING}."
    return Finding(message, is_certain=True)


def _check_durations_against_times(figures: SampleFigures, file: TripFile) -> Finding | None:
    """Find a column of durations that disagrees with the two times in most trips."""
    is_known = (figures.duration_seconds > 0) & (figures.between_times_seconds >= 0)
    stated_seconds = figures.duration_seconds[is_known]
    between_seconds = figures.between_times_seconds[is_known]
    slack_seconds = figures.clock_slack_seconds[is_known]
    max_between_ratio = MAX_DURATION_RATIO if "request" in file.layout else MAX_DURATION_RATIO_WITH_WAIT
    is_too_long = stated_seconds > MAX_DURATION_RATIO * between_seconds + slack_seconds
    is_too_short = between_seconds > max_between_ratio * stated_seconds + slack_seconds
    if len(stated_seconds) < MIN_TRIPS_FOR_MEDIAN or (is_too_long | is_too_short).mean() <= 0.5:
        return None
    return Finding(
        f"the duration and the two times disagree. By column {file.column_name('duration')!r} the median trip lasts "
        f"{_format_duration(np.median(stated_seconds))}, but by {file.column_name('pickup')!r} and "
        f"{file.column_name('dropoff')!r} it lasts {_format_duration(np.median(between_seconds))}. "
        f"{_suggest_duration_remedy(file, stated_seconds, between_seconds)}",
        is_certain=True,
    )


def _suggest_duration_remedy(file: TripFile, stated_seconds: np.ndarray, between_seconds: np.ndarray) -> str:
    stated_unit = find_nearest_unit(DURATION_UNITS, file.layout.seconds_per_duration_unit)
    remedy = f"Remove `columns.{stated_unit.key}`, or name the right column."
    ratio = median_ratio(between_seconds, stated_seconds)
    if not ratio:
        return remedy
    implied_size = stated_unit.size * ratio
    likely_unit = find_nearest_unit(DURATION_UNITS, implied_size)
    is_near = _is_within_factor(implied_size / likely_unit.size, UNIT_TOLERANCE_BY_TIMES)
    if likely_unit != stated_unit and is_near and np.ptp(stated_seconds) > 0:
        return _suggest_unit(file, "duration", likely_unit)
    if implied_size > stated_unit.size and "request" not in file.layout:
        return f"{remedy} If rides are booked ahead, name the pickup's time as `columns.picked_up_at`."
    return remedy


def _check_speed(figures: SampleFigures, file: TripFile) -> Finding | None:
    speed_kmh = median_ratio(figures.distance_km * HOUR_SECONDS, figures.duration_seconds)
    if speed_kmh is None or is_possible_speed(speed_kmh):
        return None
    distance = _format_number(_positive_median(figures.distance_km))
    duration = _format_duration(_positive_median(figures.duration_seconds))
    problem = f"the median trip goes at {_format_number(speed_kmh)} km/h ({distance} km in {duration})."
    return Finding(f"{problem} {_suggest_speed_remedy(file, speed_kmh)}", is_certain=True)


def _suggest_speed_remedy(file: TripFile, speed_kmh: float) -> str:
    if "duration" not in file.layout:
        return (
            f"Check the distances, and that {file.column_name('pickup')!r} and {file.column_name('dropoff')!r} are the "
            "ride's start and end on one clock. Name those as `columns.picked_up_at` and `columns.dropped_off_at`."
        )
    implied_size = file.layout.seconds_per_duration_unit * speed_kmh / USUAL_SPEED_KMH
    likely_unit = find_nearest_unit(DURATION_UNITS, implied_size)
    if _is_within_factor(implied_size / likely_unit.size, UNIT_TOLERANCE_BY_SPEED):
        return _suggest_unit(file, "duration", likely_unit)
    return f"Check the distances, and that column {file.column_name('duration')!r} holds the rides' durations."


def _check_spread_of_detours(figures: SampleFigures, file: TripFile) -> Finding | None:
    """Find a unit of distance that is only a little off, such as miles read as km, or the reverse."""
    is_known = figures.is_line_reliable & (figures.distance_km > 0) & np.isfinite(figures.distance_km)
    if "distance" not in file.layout or is_known.sum() < MIN_TRIPS_FOR_DETOURS:
        return None
    detours = figures.distance_km[is_known] / figures.straight_km[is_known]
    stated_unit = find_nearest_unit(DISTANCE_UNITS, file.layout.km_per_distance_unit)
    median_text = f"the median trip is {np.median(detours):.2f} times its straight line"
    if are_too_short(detours):
        problem = f"{(detours < 1).mean():.0%} of the trips are shorter than their straight lines, and {median_text}."
        if stated_unit == KILOMETRES and np.median(detours) > FAULTY_DETOUR:
            remedy = _suggest_unit(file, "distance", MILES)
        else:
            remedy = f"Check column {file.column_name('distance')!r}, and the trips' places."
        return Finding(f"{problem} {remedy}", is_certain=False)
    smaller_unit = DISTANCE_UNITS[DISTANCE_UNITS.index(stated_unit) - 1]
    if are_long_enough(detours * smaller_unit.size / stated_unit.size):
        problem = f"{median_text}, where about {USUAL_DETOUR} is usual."
        return Finding(f"{problem} {_suggest_unit(file, 'distance', smaller_unit)}", is_certain=False)
    return None


def _check_fares(figures: SampleFigures, spelling: FileSpelling) -> Finding | None:
    """Find fares whose decimal mark may have been taken for a thousands separator, or the reverse."""
    if (figures.fare > 0).sum() < MIN_TRIPS_FOR_MEDIAN:
        return None
    currency = spelling.file.options.city.currency
    fare = _positive_median(figures.fare)
    problem = f"the median fare is {fare:,.10g} {currency}".strip()
    set_mark = f"set {DECIMAL_SETTING}"
    if currency in FARES_IN_THOUSANDS and fare < DIVIDING_FARE:
        remedy = f"If a thousands separator was taken for the decimal mark, {set_mark}, or save the fares in full."
        return Finding(f"{problem}, which is very little. {remedy}", is_certain=False)
    if currency in FARES_IN_TENS and fare > DIVIDING_FARE:
        remedy = f"If the decimal mark was taken for a thousands separator, {set_mark}. Convert any cents."
        return Finding(f"{problem}, which is very much. {remedy} Check `city.currency` too.", is_certain=False)
    example = None if currency in FARES_IN_TENS else spelling.find_doubtful_fare()
    if example:
        remedy = f"To say which mark is the decimal one, {set_mark}."
        return Finding(f"{problem}, but the mark in {example} may separate thousands. {remedy}", is_certain=False)
    return None


def _suggest_unit(file: TripFile, role: str, unit: Unit) -> str:
    suspicion = f"Column {file.column_name(role)!r} seems to be in {unit.name}."
    if unit.key is None:
        usual_key = "distance_km" if role == "distance" else "duration_seconds"
        return f"{suspicion} Convert it, and name it as `columns.{usual_key}`."
    if not file.layout.is_mapped:
        return f"{suspicion} If so, map the table with `columns`, and name it as `{unit.key}`."
    return f"{suspicion} If so, name it as `columns.{unit.key}`."


def _is_within_factor(ratio: float, factor: float) -> bool:
    return 1 / factor < ratio < factor


def _positive_median(values: np.ndarray) -> float:
    return float(np.median(values[values > 0]))


def _format_number(value: float) -> str:
    return f"{value:,.0f}" if value >= 100 else f"{value:.3g}"


def _format_duration(seconds: float) -> str:
    if seconds < 2 * MINUTE_SECONDS:
        return f"{_format_number(seconds)} seconds"
    return f"{_format_number(seconds / MINUTE_SECONDS)} minutes"
