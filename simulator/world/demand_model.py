"""The demand model behind a world: a saved one, one fitted to records now, or New York's built-in one."""

import datetime
from pathlib import Path

import numpy as np

from simulator.demand.model.files import built_in_model, load_model
from simulator.demand.model.model import DemandModel
from simulator.demand.records import ReadOptions, Trips, read_trips
from simulator.errors import InputError
from simulator.scenario.schema import Scenario
from simulator.time.clock import DAY_SECONDS
from simulator.world.replay import listed

ENOUGH_TRIPS, NEARBY_DAYS = 5000, 28
FEWEST_OWN_TRIPS = 10


def model_for(
    scenario: Scenario, options: ReadOptions, trip_files: list[Path], history_files: list[Path]
) -> tuple[DemandModel, str]:
    """And what to call it."""
    if scenario.model:
        return load_model(Path(scenario.model).expanduser(), options.city), f"the model {Path(scenario.model).name}"
    if history_files:
        return _of_other_days(scenario, options, history_files)
    if scenario.city is None:
        return built_in_model(), "the built-in October 2019 model"
    if not trip_files:
        raise InputError("A `city` needs `trips`, `history` or `model`, since the built-in model is New York's.")
    return _of_the_records_themselves(scenario, options, trip_files)


def _of_other_days(scenario: Scenario, options: ReadOptions, files: list[Path]) -> tuple[DemandModel, str]:
    from simulator.demand.model.fitting import fit_model

    trips, names = read_trips(files, options), [path.name for path in files]
    days_on = (trips.frame["requested_at"].to_numpy() - np.datetime64(scenario.date)) // np.timedelta64(1, "D")
    other_days = (days_on < 0) | (days_on * DAY_SECONDS >= scenario.last_end)
    about = {"sources": [f"`history` without {scenario.date}", *names], "fare": scenario.reference_fare}
    model = fit_model(trips.frame.join(trips.details)[other_days], options.city, about)
    model.about["notes"] += trips.counts.first_file_warnings
    return model, f"a model of the other days in {listed(names)}"


def _of_the_records_themselves(scenario: Scenario, options: ReadOptions, files: list[Path]) -> tuple[DemandModel, str]:
    """The run's own days and, if those are thin, the weeks around them."""
    from simulator.demand.model.fitting import fit_model

    def days(margin: int) -> Trips:
        midnight, count = (
            datetime.datetime.combine(scenario.date, datetime.time()),
            -(-scenario.last_end // DAY_SECONDS),
        )
        span = midnight - datetime.timedelta(margin), midnight + datetime.timedelta(count + margin)
        return read_trips(files, options, between=span)

    if len((trips := days(0)).frame) < ENOUGH_TRIPS and trips.counts.outside:
        trips = days(NEARBY_DAYS)
    about = {"sources": [path.name for path in files], "fare": scenario.reference_fare}
    model = fit_model(trips.frame.join(trips.details), options.city, about, fewest_trips=FEWEST_OWN_TRIPS)
    model.about["notes"] = [
        "They, and any training, have seen the replayed day. Give `history` or `model` to avoid that."
    ]
    dates = model.about["dates"]
    span = dates[0] if len(dates) == 1 else f"{dates[0]} to {dates[-1]}"
    return model, f"a model fitted to these records themselves ({span})"
