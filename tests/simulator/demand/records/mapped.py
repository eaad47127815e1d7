"""Reading the made-up town's table, or a changed copy of it, as a scenario would."""

import pandas as pd
import pytest
import yaml

import simulator
from simulator.demand.records import read_trips
from simulator.demand.records.settings import files_and_options
from tests import town


def columns(*without, **changes):
    return {key: name for key, name in town.COLUMNS.items() if key not in without} | changes


def read(scenario):
    return read_trips(*files_and_options(scenario["trips"], scenario, {}))


def warning(scenario):
    return simulator.inspect(scenario["trips"], scenario=scenario)["warning"]


def proposed(path):
    with pytest.raises(simulator.InputError, match="Check this guess") as refusal:
        simulator.inspect(path)
    return yaml.safe_load(str(refusal.value).partition("\n\n")[2])


def seconds(table):
    return (table["einde"] - table["begin"]).dt.total_seconds()


def assert_same_trips(frame, table):
    ours = frame.sort_values(["requested_at", "distance_km"])
    theirs = table.sort_values(["begin", "afstand_km"])
    assert list(ours["requested_at"]) == list(pd.to_datetime(theirs["begin"]))
    assert list(ours["duration_seconds"]) == pytest.approx(list(seconds(theirs)))
    assert list(ours["distance_km"]) == pytest.approx(list(theirs["afstand_km"]))
    assert list(ours["fare"]) == pytest.approx(list(theirs["prijs"]))


def moved(table, longitude, latitude):
    """The town's trips, with its south-west corner at another place."""
    shifts = {"lon": longitude - town.WEST, "lat": latitude - town.SOUTH}
    names = [f"{end}_{axis}" for end in ("van", "naar") for axis in shifts]
    return table.assign(**{name: table[name] + shifts[name[-3:]] for name in names})
