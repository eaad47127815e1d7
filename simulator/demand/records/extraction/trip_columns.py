"""Parsing the columns of some rows as numbers and times, whatever types the file stores them in."""

from dataclasses import dataclass, replace

import numpy as np
import pyarrow as pa

from simulator.city.city import City
from simulator.city.zones import label_key
from simulator.demand.records.layout import MONEY_ROLES, TIME_OF_DAY_ROLES, TripLayout
from simulator.demand.records.layouts.recognition import TripFile
from simulator.demand.records.options import ReadOptions, describe_setting
from simulator.demand.records.spelling import FileSpelling
from simulator.errors import InputError
from simulator.files.column_types import as_any_text, as_clock_text, as_floats, as_text, decode_dictionary
from simulator.files.conventions import STRAY_SHARE
from simulator.files.numbers import BLANK_WORDS, parse_numbers, parse_small_numbers
from simulator.files.values.dates import convert_numeric_times, convert_timestamps, parse_times
from simulator.files.values.quantities import parse_distances_km, parse_durations_seconds
from simulator.files.values.times_of_day import parse_times_of_day
from simulator.time.clock import DAY_SECONDS
from simulator.time.clock_changes import Times, wall_seconds
from simulator.time.named_time_zones import UNSETTLED, is_off_season, named_offsets

MIN_ROWS_TO_REFUSE = 3  # fewer faulty rows than this could be plain dirt, so they are only dropped
MAX_SAMPLE_ROWS = 4000


@dataclass(frozen=True)
class TripColumns:
    """Some rows of a trip file, whose columns are parsed on request, by role. An unreadable value gives NaN."""

    rows: pa.Table
    spelling: FileSpelling

    def __contains__(self, role: str) -> bool:
        return role in self.rows.column_names

    @property
    def row_count(self) -> int:
        return self.rows.num_rows

    @property
    def file(self) -> TripFile:
        return self.spelling.file

    @property
    def layout(self) -> TripLayout:
        return self.file.layout

    @property
    def options(self) -> ReadOptions:
        return self.file.options

    @property
    def city(self) -> City:
        return self.options.city

    def select_rows(self, is_wanted: np.ndarray) -> "TripColumns":
        return self if is_wanted.all() else TripColumns(self.rows.filter(is_wanted), self.spelling)

    def read_text(self, role: str) -> pa.Array | None:
        """Return the column as strings, or None if it does not hold text."""
        return as_text(self._get_array(role))

    def read_numbers(self, role: str, blank: float = np.nan) -> np.ndarray:
        """Return the column as floats, with `blank` for an empty cell."""
        column = self._get_array(role)
        if role in MONEY_ROLES:
            column = self.spelling.strip_currency_signs(column)
        is_optional = role in self.layout.optional_roles
        text = as_text(column)
        if text is not None:
            if is_optional:  # a dollar fare or a degree is never in the thousands
                return parse_small_numbers(text)
            return parse_numbers(text, lambda: self.spelling.find_decimal_mark(role), blank)
        values = as_floats(column)
        if values is not None:
            return np.where(np.isnan(values), blank, values)
        if is_optional:
            return np.full(len(column), np.nan)
        raise self._wrong_type_error(role, "numbers")

    def read_labels(self, role: str) -> tuple[list[str], np.ndarray]:
        """Return the column's distinct ids, with "" for a blank, and for each row the index of its id."""
        column = self._get_array(role)
        text = as_text(column)
        encoded = (column if text is None else text).dictionary_encode(null_encoding="encode")
        keys = [label_key(value) for value in encoded.dictionary.to_pylist()]
        return ["" if key.lower() in BLANK_WORDS else key for key in keys], encoded.indices.to_numpy()

    def read_distance_km(self) -> np.ndarray:
        """Read plain numbers in the layout's unit, or text such as 850 m."""
        km = self.read_numbers("distance") * self.layout.km_per_distance_unit
        is_unread = np.isnan(km)
        text = self.read_text("distance") if is_unread.any() else None
        if text is not None:
            km[is_unread] = parse_distances_km(text.filter(is_unread))
        return km

    def read_duration_seconds(self) -> np.ndarray:
        """Read plain numbers in the layout's unit, or text such as 00:09:00."""
        seconds_per_unit = self.layout.seconds_per_duration_unit
        seconds = self.read_numbers("duration") * seconds_per_unit
        is_unread = np.isnan(seconds)
        text = self.read_text("duration") if is_unread.any() else None
        if text is not None:
            seconds[is_unread] = parse_durations_seconds(text.filter(is_unread), seconds_per_unit)
        return seconds

    def read_times(self, role: str) -> Times:
        """Read times, with the UTC offsets that the file, the option `times` and any time zones' names give them."""
        written = self.read_written_times(role)
        offsets = written.offset_seconds
        if self.options.times == "local":
            offsets = np.where(offsets == 0, np.nan, offsets)
        elif self.options.times == "utc":
            offsets = np.nan_to_num(offsets)
        epoch_count = 0 if self.options.times else written.epoch_count  # the option removes the doubt about these
        times = Times(written.clock_seconds, offsets, epoch_count)
        return times if written.zone_names is None else self._apply_zone_names(times, written.zone_names)

    def read_written_times(self, role: str) -> Times:
        """Read times as they are written, from one column or from a date's column and a time's."""
        dates = self._read_time_column(role)
        time_role = TIME_OF_DAY_ROLES.get(role)
        if time_role is None or time_role not in self:
            return dates
        text = as_any_text(self._get_array(time_role))
        times_of_day = parse_times_of_day(text, lambda: self.spelling.time_of_day_digit_count)
        seconds = self._find_day_starts(dates) + times_of_day.clock_seconds

        # If this time shares its date with an earlier one, a trip that passes midnight seems to end a day early.
        positions = self.layout.positions
        first_role = next(other for other in TIME_OF_DAY_ROLES if positions.get(other) == positions[role])
        if first_role != role:
            is_past_midnight = seconds < self.read_written_times(first_role).clock_seconds - DAY_SECONDS / 2
            seconds[is_past_midnight] += DAY_SECONDS
        return replace(times_of_day, clock_seconds=seconds)

    def _read_time_column(self, role: str) -> Times:
        column = self._get_array(role)
        text = as_text(column)
        if text is not None:
            return parse_times(text, lambda: self.spelling.date_order)
        if pa.types.is_integer(column.type) or column.type == pa.float64() or pa.types.is_decimal(column.type):
            return convert_numeric_times(self.read_numbers(role))
        if pa.types.is_date(column.type) or pa.types.is_timestamp(column.type):
            return convert_timestamps(column)
        raise self._wrong_type_error(role, "timestamps or text")

    def _find_day_starts(self, dates: Times) -> np.ndarray:
        """Return the midnight of each date.

        An export in UTC may write the date 14 May as the city's midnight, which is 13 May at 22:00Z. That is believed
        only if every value is such a midnight, because among whole timestamps one may fall there by chance.
        """
        city_seconds = wall_seconds(dates, self.city.time_zone)
        known_seconds = city_seconds[~np.isnan(city_seconds)]
        if (known_seconds % DAY_SECONDS == 0).all():
            return city_seconds
        return dates.clock_seconds // DAY_SECONDS * DAY_SECONDS

    def _apply_zone_names(self, times: Times, zone_names: np.ndarray) -> Times:
        """Give UTC offsets to the times that name a time zone, such as CST. The city's own zone says what it means."""
        time_zone = self.city.time_zone
        offsets = times.offset_seconds.copy()
        off_season = np.zeros(len(offsets), bool)
        is_read = ~np.isnan(times.clock_seconds)
        for name in set(zone_names[is_read]) - {""}:
            has_name = is_read & (zone_names == name)
            offsets[has_name] = named_offsets(name, times.clock_seconds[has_name], time_zone)
            off_season[has_name] = is_off_season(name, times.clock_seconds[has_name], time_zone)
        is_unsettled = offsets == UNSETTLED
        offsets[is_unsettled] = np.nan
        if self.options.times == "local":
            return replace(times, offset_seconds=np.where(off_season, np.nan, offsets))
        if is_unsettled.sum() >= max(MIN_ROWS_TO_REFUSE, STRAY_SHARE * len(offsets)):
            raise InputError(
                f"{self.file.path}: times are marked {zone_names[is_unsettled][0].upper()}, and the city's time zone, "
                f"{time_zone}, does not settle what that means. If they are on the city's own clock, set "
                f"{describe_setting('times', 'local')}. Otherwise save them with offsets, as in 08:30:00-06:00."
            )
        return Times(
            clock_seconds=np.where(is_unsettled, np.nan, times.clock_seconds),
            offset_seconds=offsets,
            epoch_count=times.epoch_count,
            off_season_count=0 if self.options.times else int(off_season.sum()),
        )

    def _get_array(self, role: str) -> pa.Array:
        """Return the column as one plain array. Arrow's own times of day and durations become text."""
        column = decode_dictionary(self.rows[role].combine_chunks())
        clock_text = as_clock_text(column)
        return column if clock_text is None else clock_text

    def _wrong_type_error(self, role: str, expected: str) -> InputError:
        return InputError(
            f"{self.file.path}, column {self.layout.positions[role] + 1}: it holds {self.rows[role].type} values. "
            f"Save it as {expected}."
        )


class RowSample:
    """Rows spread evenly over a file, by which the file is judged whichever of its hours are wanted.

    It keeps every row of a short file, and every second, fourth or eighth row and so on of a longer one.
    """

    def __init__(self, spelling: FileSpelling) -> None:
        self.spelling = spelling
        self._parts_by_schema: dict[pa.Schema, list[pa.Table]] = {}  # a workbook's types may change between blocks
        self._stride = 1
        self._seen_row_count = 0

    def add(self, rows: pa.Table) -> None:
        self._seen_row_count += rows.num_rows
        while self._seen_row_count > MAX_SAMPLE_ROWS * self._stride:
            self._stride *= 2
            for schema, parts in self._parts_by_schema.items():
                self._parts_by_schema[schema] = [_thin(pa.concat_tables(parts), stride=2)]
        if rows.num_rows:
            self._parts_by_schema.setdefault(rows.schema, []).append(_thin(rows, self._stride))

    def list_parts(self) -> list[TripColumns]:
        """Return the sample, in one part for each set of column types."""
        return [TripColumns(pa.concat_tables(parts), self.spelling) for parts in self._parts_by_schema.values()]


def _thin(rows: pa.Table, stride: int) -> pa.Table:
    return rows.take(np.arange(0, rows.num_rows, stride))
