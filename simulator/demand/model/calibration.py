"""Scaling a demand model to a real month's volumes. A model that was fitted to samples of records needs this.

Here `rates` are always requests per hour, by day type, slot and zone.
"""

from pathlib import Path
from typing import Literal

import numpy as np
from pydantic import PositiveFloat, ValidationError

from simulator.city.zones import ZoneTable
from simulator.demand.model.calendar import DAY_TYPES, SLOT_COUNT, SLOT_SECONDS, day_types
from simulator.demand.model.sample import Sample
from simulator.errors import InputError
from simulator.files.decoding import read_text
from simulator.scenario.limits import MAX_SCENARIO_BYTES
from simulator.scenario.sections import Section
from simulator.scenario.values import ClockTime, Date
from simulator.scenario.yaml_text import parse_yaml
from simulator.time.clock import DAY_SECONDS, HOUR_SECONDS

DayType = Literal["weekday", "saturday", "sunday"]
Service = Literal["yellow", "green", "fhvhv", "Chicago taxi", "Chicago ride-hail", "mapped"]


class Calibration(Section):
    """The known volumes of one month, as a calibration file gives them.

    Attributes:
        format_version: The version of the file's format.
        month: Any day of the month.
        monthly_trips: Each service's number of trips in that month.
        start: The clock time from which `requests_per_hour` applies.
        end: The clock time until which it applies.
        requests_per_hour: The mean rate of all services together, for some day types and regions.
    """

    format_version: Literal["1"] = "1"
    month: Date
    monthly_trips: dict[Service, PositiveFloat]
    start: ClockTime = 0
    end: ClockTime = DAY_SECONDS
    requests_per_hour: dict[DayType, dict[str, PositiveFloat]] = {}  # noqa: RUF012 (Pydantic copies it)

    def select_same_year(self, sample: Sample) -> Sample:
        """Return the records from the year of the calibration's month."""
        return sample[sample.date.astype("datetime64[Y]") == np.datetime64(self.month, "Y")]

    def scale_to_monthly_trips(self, rates: np.ndarray, sample: Sample, service: str, zones: ZoneTable) -> np.ndarray:
        """Scale one service's rates to its monthly total, and split that between regions as in that year's records."""
        trips_by_service = {str(name): trips for name, trips in self.monthly_trips.items()}
        if service not in trips_by_service:
            raise InputError(
                f"The calibration's `monthly_trips` has no total for {service}. Add it or drop those files."
            )
        region_of_zone = zones.region_numbers()
        fitted_trips = self._monthly_trips_by_zone(rates)
        fitted_shares = np.bincount(region_of_zone, fitted_trips) / fitted_trips.sum()

        # The fitted shares count as one more record, so that a region with no records in that year keeps some demand.
        recorded_regions = region_of_zone[self.select_same_year(sample).origin_zone]
        recorded_trips = np.bincount(recorded_regions, minlength=len(fitted_shares)) + fitted_shares
        region_factors = recorded_trips / recorded_trips.sum() / np.maximum(fitted_shares, 1e-300)
        return rates * region_factors[region_of_zone] * trips_by_service[service] / fitted_trips.sum()

    def scale_to_hourly_requests(self, rates: np.ndarray, zones: ZoneTable) -> np.ndarray:
        """Scale the rates to match `requests_per_hour`. All the other rates change to keep the month's total."""
        factors, is_pinned = self._find_hourly_factors(rates, zones)
        total_trips = self._monthly_trips_by_zone(rates).sum()
        pinned_trips = self._monthly_trips_by_zone(rates * factors * is_pinned).sum()
        other_trips = self._monthly_trips_by_zone(rates * factors * ~is_pinned).sum()
        if pinned_trips >= total_trips:
            raise InputError("The calibration's `requests_per_hour` add up to more than its `monthly_trips`.")
        other_factors = factors * (total_trips - pinned_trips) / other_trips
        return rates * np.where(is_pinned, factors, other_factors)

    def _find_hourly_factors(self, rates: np.ndarray, zones: ZoneTable) -> tuple[np.ndarray, np.ndarray]:
        """Return a factor for each rate, and whether `requests_per_hour` fixes that rate.

        A region's factor applies to its whole day, but only the rates from `start` to `end` are fixed.
        """
        slot_starts = np.arange(SLOT_COUNT) * SLOT_SECONDS
        in_hours = (slot_starts >= self.start) & (slot_starts < self.end)
        factors = np.ones_like(rates)
        is_pinned = np.zeros(rates.shape, bool)
        for day_name, rate_by_region in self.requests_per_hour.items():
            day = DAY_TYPES.index(day_name)
            for region, wanted_rate in rate_by_region.items():
                in_region = zones.in_regions([region])
                region_rates = rates[day][np.ix_(in_hours, in_region)].sum(axis=1)
                if not region_rates.any():
                    raise InputError(f"No {day_name} records in {region} between the calibration's start and end.")
                factors[day][:, in_region] = wanted_rate / region_rates.mean()
                is_pinned[day] |= in_hours[:, None] & in_region
        return factors, is_pinned

    def _monthly_trips_by_zone(self, rates: np.ndarray) -> np.ndarray:
        month = np.datetime64(self.month, "M")
        dates = np.arange(month, month + 1, dtype="datetime64[D]")
        return rates[day_types(dates)].sum(axis=(0, 1)) * SLOT_SECONDS / HOUR_SECONDS


def load_calibration(path: Path, zones: ZoneTable) -> Calibration:
    """Read a calibration file, and check it against the regions of these zones."""
    document = parse_yaml(read_text(path, max_bytes=MAX_SCENARIO_BYTES), str(path))
    try:
        calibration = Calibration.model_validate(document.value)
    except ValidationError as error:
        mistake = error.errors()[0]
        key = ".".join(map(str, mistake["loc"]))
        remedy = "docs/explanation/demand.md describes this file."
        raise InputError(f"{path}: `{key}`: {mistake['msg']}. {remedy}") from None
    known_regions = list(dict.fromkeys(zones.region[1:].tolist()))
    for rate_by_region in calibration.requests_per_hour.values():
        for region in rate_by_region:
            if region not in known_regions:
                raise InputError(f"{path}: `requests_per_hour`: {region!r} is not one of {', '.join(known_regions)}.")
    return calibration
