"""Scaling a model fitted to samples so that it has a real month's volumes."""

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
from simulator.time.clock import HOUR_SECONDS

DayType = Literal["weekday", "saturday", "sunday"]


class Calibration(Section):
    format_version: Literal["1"] = "1"
    month: Date  # any day of it
    monthly_trips: dict[
        Literal["yellow", "green", "fhvhv", "Chicago taxi", "Chicago ride-hail", "mapped"], PositiveFloat
    ]
    start: ClockTime = 0
    end: ClockTime = 24 * HOUR_SECONDS
    requests_per_hour: dict[DayType, dict[str, PositiveFloat]] = {}  # noqa: RUF012 (Pydantic copies it)

    def in_year(self, sample: Sample) -> Sample:
        return sample[sample.date.astype("datetime64[Y]") == np.datetime64(self.month, "Y")]

    def scale_service(self, rates: np.ndarray, sample: Sample, service: str, zones: ZoneTable) -> np.ndarray:
        """Give a service its monthly total, split between regions as in that year's records."""
        totals = {str(name): trips for name, trips in self.monthly_trips.items()}
        if service not in totals:
            raise InputError(
                f"The calibration's `monthly_trips` has no total for {service}. Add it or drop those files."
            )
        regions, by_zone = zones.region_numbers(), self._month_by_zone(rates)
        fitted = np.bincount(regions, by_zone) / by_zone.sum()
        wanted = np.bincount(regions[self.in_year(sample).origin_zone], minlength=len(fitted)) + fitted
        factors = wanted / wanted.sum() / np.maximum(fitted, 1e-300)
        return rates * factors[regions] * totals[service] / by_zone.sum()

    def pin_hours(self, rates: np.ndarray, zones: ZoneTable) -> np.ndarray:
        """Factors that give the listed regions their rates from start to end, and keep the month's total."""
        slots = np.arange(SLOT_COUNT) * SLOT_SECONDS
        hours = (slots >= self.start) & (slots < self.end)
        factors, pinned = np.ones_like(rates), np.zeros(rates.shape, bool)
        for day_name, by_region in self.requests_per_hour.items():
            day = DAY_TYPES.index(day_name)
            for region, wanted in by_region.items():
                inside = zones.in_regions([region])
                fitted = rates[day][np.ix_(hours, inside)].sum(axis=1).mean() if hours.any() else 0.0
                if fitted <= 0:
                    raise InputError(f"No {day_name} records in {region} between the calibration's start and end.")
                factors[day][:, inside] = wanted / fitted
                pinned[day] |= hours[:, None] & inside
        total, fixed, free = (
            self._month_by_zone(rates * part).sum() for part in (1.0, factors * pinned, factors * ~pinned)
        )
        if fixed >= total:
            raise InputError("The calibration's `requests_per_hour` add up to more than its `monthly_trips`.")
        return np.where(pinned, factors, factors * (total - fixed) / free)

    def _month_by_zone(self, rates: np.ndarray) -> np.ndarray:
        month = np.datetime64(self.month, "M")
        days = day_types(np.arange(month, month + 1, dtype="datetime64[D]"))
        return rates[days].sum(axis=(0, 1)) * SLOT_SECONDS / HOUR_SECONDS


def load_calibration(path: Path, zones: ZoneTable) -> Calibration:
    try:
        calibration = Calibration.model_validate(
            parse_yaml(read_text(path, max_bytes=MAX_SCENARIO_BYTES), str(path)).value
        )
    except ValidationError as error:
        finding = error.errors()[0]
        key = ".".join(map(str, finding["loc"]))
        raise InputError(f"{path}: `{key}`: {finding['msg']}. docs/demand.md describes this file.") from None
    known = list(dict.fromkeys(zones.region[1:].tolist()))
    for region in (name for rates in calibration.requests_per_hour.values() for name in rates if name not in known):
        raise InputError(f"{path}: `requests_per_hour`: {region!r} is not one of {', '.join(known)}.")
    return calibration
