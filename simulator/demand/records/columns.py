"""One batch's columns as numbers and times, whatever types the file stores them in."""

from dataclasses import dataclass, replace

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from simulator.city.zones import label_key
from simulator.demand.records.layout import MONEY_ROLES, TIME_OF_DAY_ROLES
from simulator.demand.records.options import setting
from simulator.demand.records.spelling import Spelling
from simulator.errors import InputError
from simulator.files.column_types import as_any_text, as_floats, as_text
from simulator.files.conventions import STRAY_SHARE
from simulator.files.dates import counted_times, parse_times
from simulator.files.distances import spelled_km
from simulator.files.durations import TICKS_PER_SECOND, as_clock_text, spelled_seconds
from simulator.files.numbers import BLANK_WORDS, parse_numbers, smaller_reading
from simulator.files.times_of_day import parse_times_of_day
from simulator.time.clock import DAY_SECONDS
from simulator.time.clock_changes import Times, wall_seconds
from simulator.time.named_time_zones import UNSETTLED, is_off_season, named_offsets

FEWEST_TO_REFUSE = 3  # fewer rows could be plain dirt
CALENDAR_SECONDS = (-62_135_596_800 + 86_400, 253_402_300_800 - 86_400)  # the years 1 to 9999


@dataclass(frozen=True)
class Columns:
    """Unreadable values come back as NaN."""

    rows: pa.Table
    spelling: Spelling

    def __contains__(self, role: str) -> bool:
        return role in self.rows.column_names

    def where(self, wanted: np.ndarray) -> "Columns":
        return self if wanted.all() else Columns(self.rows.filter(wanted), self.spelling)

    def text(self, role: str) -> pa.Array | None:
        return as_text(self._array(role))

    def numbers(self, role: str, blank: float = np.nan) -> np.ndarray:
        column, is_spare = self._array(role), role in self.spelling.source.layout.spare
        column = self.spelling.bare(column) if role in MONEY_ROLES else column
        if (text := as_text(column)) is not None and is_spare:  # a dollar fare or a degree is never in the thousands
            return smaller_reading(text)
        if text is not None:
            return parse_numbers(text, lambda: self.spelling.decimal(role), blank)
        if (values := as_floats(column)) is None:
            if is_spare:
                return np.full(len(column), np.nan)
            raise self._wrong_type(role, "numbers")
        return np.where(np.isnan(values), blank, values)

    def labels(self, role: str) -> tuple[list[str], np.ndarray]:
        """The column's distinct ids, as `label_key` gives them, and which of them each row has."""
        column = self._array(role)
        encoded = (column if (text := as_text(column)) is None else text).dictionary_encode(null_encoding="encode")
        keys = [label_key(value) for value in encoded.dictionary.to_pylist()]
        return ["" if key.lower() in BLANK_WORDS else key for key in keys], encoded.indices.to_numpy()

    def distance_km(self) -> np.ndarray:
        """From plain numbers in the layout's unit, or from text such as 850 m."""
        km = self.numbers("distance") * self.spelling.source.layout.km_per_distance
        unread = np.isnan(km)
        if unread.any() and (text := self.text("distance")) is not None:
            km[unread] = spelled_km(text.filter(unread))
        return km

    def duration_seconds(self) -> np.ndarray:
        """From plain numbers in the layout's unit, or from text such as 00:09:00."""
        seconds_per_unit = self.spelling.source.layout.seconds_per_duration
        seconds = self.numbers("duration") * seconds_per_unit
        unread = np.isnan(seconds)
        if unread.any() and (text := self.text("duration")) is not None:
            seconds[unread] = spelled_seconds(text.filter(unread), seconds_per_unit)
        return seconds

    def times(self, role: str) -> Times:
        written = self.written_times(role)
        offsets = written.offset_seconds
        if self.spelling.options.times == "local":
            offsets = np.where(offsets == 0, np.nan, offsets)
        if self.spelling.options.times == "utc":
            offsets = np.nan_to_num(offsets)
        epoch_count = 0 if self.spelling.options.times else written.epoch_count
        times = Times(written.clock_seconds, offsets, epoch_count)
        return times if written.zone_names is None else self._in_named_zones(times, written.zone_names)

    def written_times(self, role: str) -> Times:
        """Before the setting `times` and the names of time zones are applied."""
        dates = self._stored_times(role)
        if TIME_OF_DAY_ROLES.get(role, "") not in self:
            return dates
        text = as_any_text(self._array(TIME_OF_DAY_ROLES[role]))
        of_day = parse_times_of_day(text, lambda: self.spelling.time_of_day_digits)
        seconds = self._day_starts(dates) + of_day.clock_seconds
        positions = self.spelling.source.layout.columns
        first_role = next(other for other in TIME_OF_DAY_ROLES if positions.get(other) == positions[role])
        if first_role != role:  # they share one date, so a trip that passes midnight seems to end a day early
            seconds[seconds < self.written_times(first_role).clock_seconds - DAY_SECONDS / 2] += DAY_SECONDS
        return replace(of_day, clock_seconds=seconds)

    def _day_starts(self, dates: Times) -> np.ndarray:
        """An export in UTC may write the date 14 May as the city's midnight, which is 13 May at 22:00Z."""
        in_city = wall_seconds(dates, self.spelling.options.city.time_zone)
        is_midnight = in_city % DAY_SECONDS == 0
        # Among whole timestamps, one may fall on midnight by chance.
        are_midnights = is_midnight[~np.isnan(in_city)].all()
        return in_city if are_midnights else dates.clock_seconds // DAY_SECONDS * DAY_SECONDS

    def _in_named_zones(self, times: Times, names: np.ndarray) -> Times:
        options = self.spelling.options
        offsets = times.offset_seconds.copy()
        is_read = ~np.isnan(times.clock_seconds)
        off_season = np.zeros(len(offsets), bool)
        for name in set(names[is_read]) - {""}:
            rows = is_read & (names == name)
            offsets[rows] = named_offsets(name, times.clock_seconds[rows], options.city.time_zone)
            off_season[rows] = is_off_season(name, times.clock_seconds[rows], options.city.time_zone)
        is_unsettled = offsets == UNSETTLED
        offsets[is_unsettled] = np.nan
        if options.times == "local":
            return replace(times, offset_seconds=np.where(off_season, np.nan, offsets))
        if is_unsettled.sum() >= max(FEWEST_TO_REFUSE, STRAY_SHARE * len(offsets)):
            raise InputError(
                f"{self.spelling.source.path}: times are marked {names[is_unsettled][0].upper()}, and the city's time "
                f"zone, {options.city.time_zone}, does not settle what that means. If they are on the city's own "
                f"clock, set {setting('times', 'local')}. Otherwise save them with offsets, as in 08:30:00-06:00."
            )
        return Times(
            clock_seconds=np.where(is_unsettled, np.nan, times.clock_seconds),
            offset_seconds=offsets,
            epoch_count=times.epoch_count,
            off_season_count=0 if options.times else int(off_season.sum()),
        )

    def _stored_times(self, role: str) -> Times:
        column = self._array(role)
        if (text := as_text(column)) is not None:
            return parse_times(text, lambda: self.spelling.date_order)
        if pa.types.is_integer(column.type) or column.type == pa.float64() or pa.types.is_decimal(column.type):
            return counted_times(self.numbers(role))
        if pa.types.is_date(column.type):
            column = column.cast(pa.timestamp("ms"))
        if not pa.types.is_timestamp(column.type):
            raise self._wrong_type(role, "timestamps or text")
        whole_seconds = pc.divide(column.cast(pa.int64()), TICKS_PER_SECOND[column.type.unit])
        seconds = whole_seconds.to_numpy(zero_copy_only=False).astype(np.float64)
        seconds[(seconds < CALENDAR_SECONDS[0]) | (seconds > CALENDAR_SECONDS[1])] = np.nan
        if not column.type.tz:
            return Times(seconds, np.full(len(seconds), np.nan))
        local = wall_seconds(Times(seconds, np.zeros(len(seconds))), column.type.tz)  # Arrow stores every zone as UTC
        return Times(local, local - seconds)

    def _array(self, role: str) -> pa.Array:
        column = self.rows[role].combine_chunks()
        column = column.dictionary_decode() if pa.types.is_dictionary(column.type) else column
        return column if (text := as_clock_text(column)) is None else text

    def _wrong_type(self, role: str, expected: str) -> InputError:
        source = self.spelling.source
        return InputError(
            f"{source.path}, column {source.layout.columns[role] + 1}: it holds {self.rows[role].type} values. "
            f"Save it as {expected}."
        )
