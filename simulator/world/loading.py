"""Reading the files that a scenario names."""

import contextlib
import datetime
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from simulator.city import placement
from simulator.city.city import City
from simulator.city.new_york import NEW_YORK
from simulator.city.zone_files import named_polygons, zones_path
from simulator.clock import clock_text
from simulator.demand.model.files import built_in_model, load_model
from simulator.demand.model.model import DemandModel
from simulator.demand.records import ReadOptions, RowCounts, find_trip_files, read_trips
from simulator.demand.trip_table import TripTable
from simulator.errors import InputError, NoTripsError
from simulator.files.storage import file_digest
from simulator.scenario.limits import MAX_REQUESTS
from simulator.scenario.schema import Scenario
from simulator.world.world import LEAD_IN_SECONDS, World

LONG_GAP_SECONDS, LONG_GAP_TRIPS = 900, 200  # a quiet spell is no gap unless this many trips would have filled it


def load_world(scenario: Scenario, city: City = NEW_YORK, *, for_snapshots: bool = False) -> World:
    """Snapshots need the trips that were under way at the start, even when those began the day before."""
    trip_files = find_trip_files(scenario.trips, Path()) if scenario.trips else []
    history_files = find_trip_files(scenario.history, Path()) if scenario.history else []
    model, model_name = _load_model(scenario, city, history_files)
    source: dict[str, Any] = {
        "source": "model",
        "description": f"Modelled demand, drawn from {model_name}. These are not real trips.",
        "model": model_name,
        "warnings": list(model.about.get("notes", [])),
    }
    world = World(
        scenario=scenario,
        city=city,
        model=model,
        placement=_placement(scenario, city),
        records=None,
        earlier_records=None,
        source=source,
        file_digests=(),
    )
    if trip_files:
        world = _with_records(world, trip_files, for_snapshots)
    elif (fitted_fare := model.about.get("fare", "total")) != scenario.fare:
        raise InputError(
            f"The scenario has `fare: {scenario.fare}`, but {model_name} was fitted to {fitted_fare} fares. "
            f"Set `fare: {fitted_fare}`, or fit it again with --fare {scenario.fare}."
        )
    others = [Path(name).expanduser() for name in (scenario.model, zones_path(scenario.zones)) if name]
    world = replace(world, file_digests=tuple(map(file_digest, [*trip_files, *history_files, *others])))
    world.source["warnings"] += _copy_warnings(trip_files, world.file_digests)
    _check_size(world)  # last, since a replaced world would have to plan its fleet again
    return world


def _placement(scenario: Scenario, city: City) -> placement.Placement:
    polygons = named_polygons(scenario.zones, city)
    if scenario.positions != "zone":
        return (placement.AsInThePaper if scenario.positions == "paper" else placement.AtCentroids)(city.zones)
    return placement.InPolygons(*polygons.triangles()) if polygons else placement.InDiscs(city.zones)


def _read_options(scenario: Scenario, city: City) -> ReadOptions:
    return ReadOptions(
        fare=scenario.fare,
        date_order=scenario.date_order,
        decimal=scenario.decimal,
        encoding=scenario.encoding,
        zones=zones_path(scenario.zones),
        times=scenario.times,
        city=city,
    )


def _load_model(scenario: Scenario, city: City, history_files: list[Path]) -> tuple[DemandModel, str]:
    if scenario.model:
        return load_model(Path(scenario.model).expanduser(), city), f"the model {Path(scenario.model).name}"
    if not history_files:
        return built_in_model(), "the built-in October 2019 model"
    from simulator.demand.model.fitting import fit_model

    trips = read_trips(history_files, _read_options(scenario, city))
    other_days = trips.frame["requested_at"].to_numpy().astype("datetime64[D]") != np.datetime64(scenario.date)
    names = [path.name for path in history_files]
    model = fit_model(
        trips.frame[other_days],
        city.zones,
        {"sources": [f"`history` without {scenario.date}", *names], "fare": scenario.fare},
    )
    return model, f"a model of the other days in {_listed(names)}"


def _with_records(world: World, files: list[Path], for_snapshots: bool) -> World:
    scenario = world.scenario
    records, counts = _read_span(world, files, scenario.start, scenario.end)
    if not len(records):
        raise NoTripsError(
            f"{_listed([str(path) for path in files])}: no usable trips start in {', '.join(scenario.boroughs)} on "
            f"{scenario.date} from {clock_text(scenario.start)} to {clock_text(scenario.end)}.",
            "Change `start`, `end` or `boroughs`; `inspect` shows what the files hold.",
        )
    earlier = records[:0]
    if scenario.start > 0 or for_snapshots:
        with contextlib.suppress(InputError):  # the files were just read, so they can only lack the day before
            earlier, _ = _read_span(world, files, scenario.start - LEAD_IN_SECONDS, scenario.start)
    warnings = [*filter(None, [counts.warning, _gap_warning(records, scenario)])]
    warnings += [
        f"Travel times and forecasts come from {world.source['model']}. {note}" for note in world.source["warnings"]
    ]
    if scenario.model and str(scenario.date) in world.model.about.get("dates", ()):
        warnings.append(f"The model was fitted to records that include {scenario.date}, so training has seen this day.")
    thinned = f", thinned to {scenario.demand_scale:.4g} of them" if scenario.demand_scale < 1 else ""
    source = {
        "source": "records",
        "description": f"Real TLC records from {_listed([path.name for path in files])}{thinned}.",
        "files": [str(path) for path in files],
        **counts.as_dict(),
        "other_boroughs": counts.kept - len(records),
        "history": world.source["model"],
        "warnings": warnings,
    }
    return replace(world, records=records, earlier_records=earlier, source=source)


def _gap_warning(records: TripTable, scenario: Scenario) -> str | None:
    first, last = np.quantile(records.requested_at, (0.001, 0.999))
    gap_seconds = max(first - scenario.start, scenario.end - last)
    if gap_seconds < LONG_GAP_SECONDS or gap_seconds * len(records) < LONG_GAP_TRIPS * (last - first + 1):
        return None
    span = " to ".join(clock_text(time // 60 * 60) for time in (first, last))
    return f"Nearly all the records fall from {span}; the other hours have little or no demand."


def _copy_warnings(files: list[Path], digests: tuple[str, ...]) -> list[str]:
    return [
        f"{path.name} is a copy of {original.name}, so those trips are replayed twice."
        for path, digest in zip(files, digests, strict=False)
        if (original := files[digests.index(digest)]) != path
    ]


def _read_span(world: World, files: list[Path], start: float, end: float) -> tuple[TripTable, RowCounts]:
    scenario = world.scenario
    midnight = datetime.datetime.combine(scenario.date, datetime.time())
    between = midnight + datetime.timedelta(seconds=start), midnight + datetime.timedelta(seconds=end)
    trips = read_trips(files, _read_options(scenario, world.city), between=between)
    table = TripTable.from_records(trips.frame, np.datetime64(midnight, "s"))
    return table[world.city.zones.in_regions(scenario.boroughs)[table.origin_zone]], trips.counts


def _check_size(world: World) -> None:
    expected = world.expected_requests()
    if expected > MAX_REQUESTS:
        raise InputError(
            f"This day has about {expected:,.3g} requests, past the limit of {MAX_REQUESTS:,}. "
            "Lower `demand_scale` or shorten the day."
        )
    if expected == 0:
        raise InputError(
            f"There is no demand in {world.source['model']} at these hours. Change `start`, `end` or `boroughs`."
        )
    _ = world.fleet_plan  # past its limit, the refusal should come before any work


def _listed(names: list[str]) -> str:
    return ", ".join(names[:3]) + (f" and {len(names) - 3} more files" if len(names) > 3 else "")
