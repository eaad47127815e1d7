"""From records to a demand model."""

from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from simulator.city.city import City
from simulator.demand.model.calendar import DAY_TYPES, PERIOD_COUNT, PERIOD_OF_HOUR, SLOT_SECONDS
from simulator.demand.model.calibration import Calibration, load_calibration
from simulator.demand.model.destinations import fit_destinations
from simulator.demand.model.files import city_entry, save_model
from simulator.demand.model.itemisation import Itemisation
from simulator.demand.model.model import DemandModel
from simulator.demand.model.rates import covered_dates, fit_rates, observed_hours
from simulator.demand.model.sample import Sample
from simulator.demand.model.trip_sizes import HOURS, fit_distances, fit_durations, fit_fares, fit_hourly_distances
from simulator.demand.records import read_trips
from simulator.demand.records.layout import SERVICES
from simulator.demand.records.settings import files_and_options
from simulator.errors import InputError
from simulator.files.storage import check_new_file
from simulator.scenario.loading import ScenarioSource
from simulator.time.clock import clock_text

FEWEST_TRIPS = 50
UNEVEN_RATIO = 4


def fit(
    files: Iterable[str | Path] | str | Path,
    out: str | Path,
    *,
    calibration: str | Path | None = None,
    overwrite: bool = False,
    scenario: ScenarioSource | None = None,
    **read_options: Any,
) -> dict[str, Any]:
    """Fit a demand model to trip records, from which any number of days can be drawn.

    Args:
        files: Files, folders or patterns of trip records.
        out: The file to write, for a scenario's `model`.
        calibration: A YAML file that gives samples their real volumes.
        overwrite: Whether to replace `out` if it exists.
        scenario: One whose `city`, `columns` and settings say how to read them.
        **read_options: `fare`, `date_order`, `decimal`, `encoding`, `sheet`, `times` or `zones`, as in a scenario.

    Returns:
        The model's description: its sources, dates, counts and notes.
    """
    check_new_file(Path(out), overwrite=overwrite)
    paths, options = files_and_options(files, scenario, read_options)
    targets = load_calibration(Path(calibration), options.city.zones) if calibration else None
    trips = read_trips(paths, options)
    about = {"sources": [path.name for path in paths], "fare": options.fare, "records": trips.counts.as_dict()}
    model = fit_model(trips.frame.join(trips.details), options.city, about, targets)
    if trips.counts.warning:
        model.about["notes"].append(trips.counts.warning)
    model.about["notes"] += options.city.notes
    save_model(model, Path(out))
    return model.about


def fit_model(
    frame: pd.DataFrame,
    city: City,
    about: dict[str, Any],
    calibration: Calibration | None = None,
    fewest_trips: int = FEWEST_TRIPS,
) -> DemandModel:
    sample, zones = Sample.from_frame(frame), city.zones
    priced = calibration.in_year(sample) if calibration else sample  # other years had other fares and traffic
    if len(priced) < fewest_trips:
        year = f" from {calibration.month.year}" if calibration else ""
        raise InputError(
            f"{', '.join(about['sources'])}: {len(priced)} usable trips{year} are too few to fit a model to. "
            f"Give at least {fewest_trips}."
        )
    rates, flows, notes, dates = [], [], [], set()
    for number in np.unique(sample.service):
        own = sample[sample.service == number]
        own = own[np.isin(own.date, covered_dates(own))]
        hours = observed_hours(own)
        own_rates = fit_rates(own, hours, zones)
        rates.append(calibration.scale_service(own_rates, own, SERVICES[number], zones) if calibration else own_rates)
        flows.append(_by_period(rates[-1])[..., None] * fit_destinations(own, zones))
        notes += _coverage_notes(hours, SERVICES[number])
        notes += [] if calibration else _volume_notes(own, SERVICES[number])
        dates.update(np.unique(own.date).astype(str).tolist())
    total_rates, total_flows = np.sum(rates, axis=0), np.sum(flows, axis=0)
    targets = calibration.model_dump(mode="json") if calibration else None
    of_year = frame[frame["requested_at"].dt.year == calibration.month.year] if calibration else frame
    parts = Itemisation.fit(of_year["fare"].to_numpy(), of_year, is_of_total=about["fare"] == "total")
    model = DemandModel(
        about=about
        | {
            "trips": len(sample),
            "dates": sorted(dates),
            "calibration": targets,
            "itemisation": parts and vars(parts),
            "notes": notes,
        }
        | city_entry(city),
        rates_per_hour=total_rates * calibration.pin_hours(total_rates, zones) if calibration else total_rates,
        destination_shares=total_flows / total_flows.sum(axis=2, keepdims=True),
        itemisation=None,
        **fit_distances(sample, zones),
        **fit_durations(priced, zones),
        **fit_fares(priced, zones),
        hour_km=np.ones(HOURS),
    )
    return model if calibration else replace(model, hour_km=fit_hourly_distances(sample, model))


def _by_period(rates: np.ndarray) -> np.ndarray:
    """A service's weight in each period and zone; never zero, so that every zone has destinations."""
    period = PERIOD_OF_HOUR.repeat(2)
    return np.array([rates[:, period == number].sum(axis=(0, 1)) for number in range(PERIOD_COUNT)]) + 1e-9


def _volume_notes(sample: Sample, service: str) -> list[str]:
    weekdays = sample.date[sample.day_type == 0]  # a weekend may really be that quiet
    trips_by_date = np.unique(weekdays if len(weekdays) else sample.date, return_counts=True)[1]
    if trips_by_date.max() < UNEVEN_RATIO * np.median(trips_by_date):
        return []
    return [
        f"The {service} records have up to {trips_by_date.max():,} trips a day but typically "
        f"{np.median(trips_by_date):,.0f}. Rates average all days alike, so leave samples out, or give --calibration."
    ]


def _coverage_notes(hours: np.ndarray, service: str) -> list[str]:
    notes = []
    if unseen := [name for name, watched in zip(DAY_TYPES, hours, strict=True) if not watched.any()]:
        notes.append(f"No {service} records fall on a {' or a '.join(unseen)}, so those days copy the others.")
    watched = np.flatnonzero(hours.any(axis=0))
    if len(watched) < hours.shape[1]:
        span = f"{clock_text(watched[0] * SLOT_SECONDS)} to {clock_text((watched[-1] + 1) * SLOT_SECONDS)}"
        notes.append(f"The {service} records cover only part of the day ({span}); the model has no demand in the rest.")
    return notes
