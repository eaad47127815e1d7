"""Reading the files that a scenario names."""

from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from simulator.city import placement
from simulator.city.city import City
from simulator.city.new_york import NEW_YORK
from simulator.city.zone_files import named_polygons, zones_path
from simulator.clock import DAY_SECONDS, clock_text
from simulator.demand.model.calendar import half_hours
from simulator.demand.model.files import built_in_model, load_model
from simulator.demand.model.itemisation import Itemisation
from simulator.demand.model.model import DemandModel
from simulator.demand.records import find_trip_files, read_trips
from simulator.errors import InputError
from simulator.files.storage import file_digest
from simulator.scenario.limits import MAX_REQUESTS
from simulator.scenario.schema import Scenario
from simulator.world.replay import listed, read_options, with_records
from simulator.world.world import World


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
    if scenario.drivers.pay:
        model = _itemised(model, source)
    world = World(
        scenario=scenario,
        city=city,
        model=model,
        placement=_placement(scenario, city),
        records=None,
        source=source,
        file_digests=(),
    )
    if trip_files:
        world = with_records(world, trip_files, for_snapshots)
    elif (fitted_fare := model.about.get("fare", "total")) != scenario.fare and not scenario.drivers.pay:
        raise InputError(
            f"The scenario has `fare: {scenario.fare}`, but {model_name} was fitted to {fitted_fare} fares. "
            f"Set `fare: {fitted_fare}`, or fit it again with --fare {scenario.fare}."
        )
    others = [Path(name).expanduser() for name in (scenario.model, zones_path(scenario.zones)) if name]
    world = replace(world, file_digests=tuple(map(file_digest, [*trip_files, *history_files, *others])))
    world.source["warnings"] += _copy_warnings(trip_files, world.file_digests)
    world.source["warnings"] += [*_event_warnings(world), *_clock_warnings(world)]
    _check_size(world)  # last, since a replaced world would have to plan its fleet again
    return world


def _itemised(model: DemandModel, source: dict[str, Any]) -> DemandModel:
    parts = model.about.get("itemisation")
    if not parts and model.about.get("fare", "total") == "total":
        parts = built_in_model().about["itemisation"]
        source["warnings"].append(
            "The model does not say how much of a total is tips, tolls and taxes, so New York's of 2019 stand in. "
            "`fit` it again to records that have both the total and the metered fare."
        )
    try:
        return replace(model, itemisation=Itemisation(**parts) if parts else Itemisation(0.0, 0.0, 0.0, False))
    except TypeError as error:
        raise InputError(f"{source['model']} is damaged ({error}). Run `fit` again.") from None


def _placement(scenario: Scenario, city: City) -> placement.Placement:
    polygons = named_polygons(scenario.zones, city)
    if scenario.positions != "zone":
        return (placement.AsInThePaper if scenario.positions == "paper" else placement.AtCentroids)(city.zones)
    return placement.InPolygons(*polygons.triangles()) if polygons else placement.InDiscs(city.zones)


def _load_model(scenario: Scenario, city: City, history_files: list[Path]) -> tuple[DemandModel, str]:
    if scenario.model:
        return load_model(Path(scenario.model).expanduser(), city), f"the model {Path(scenario.model).name}"
    if not history_files:
        return built_in_model(), "the built-in October 2019 model"
    from simulator.demand.model.fitting import fit_model

    trips = read_trips(history_files, read_options(scenario, city))
    days_on = (trips.frame["requested_at"].to_numpy() - np.datetime64(scenario.date)) // np.timedelta64(1, "D")
    other_days = (days_on < 0) | (days_on * DAY_SECONDS >= scenario.last_end)
    names = [path.name for path in history_files]
    model = fit_model(
        trips.frame.join(trips.details)[other_days],
        city.zones,
        {"sources": [f"`history` without {scenario.date}", *names], "fare": scenario.reference_fare},
    )
    return model, f"a model of the other days in {listed(names)}"


def _copy_warnings(files: list[Path], digests: tuple[str, ...]) -> list[str]:
    return [
        f"{path.name} is a copy of {original.name}, so those trips are replayed twice."
        for path, digest in zip(files, digests, strict=False)
        if (original := files[digests.index(digest)]) != path
    ]


def _check_size(world: World) -> None:
    timeline, zones = world.timeline, np.arange(world.city.zones.slots)
    edges = world.shocks.cut("demand", half_hours(timeline.opens, timeline.closes))
    usual = world.expected_requests(edges)
    expected = (usual * np.maximum(world.shocks.factor("demand", edges[:-1, None], zones), 1)).sum()
    if expected > MAX_REQUESTS:
        raise InputError(
            f"This run has about {expected:,.3g} requests, past the limit of {MAX_REQUESTS:,}. "
            "Lower `demand_scale` or shorten the run."
        )
    if expected == 0:
        raise InputError(
            f"There is no demand in {world.source['model']} at these hours. Change `start`, `end` or `boroughs`."
        )
    _ = world.fleet_plan, world.fees, world.willingness, world.told  # their refusals should come before any work


def _event_warnings(world: World) -> Iterator[str]:
    timeline = world.timeline
    for event, shock in zip(world.scenario.events, world.shocks.shocks, strict=True):
        name = f"The event at {clock_text(event.start)}"
        if shock.end <= timeline.opens or shock.start >= timeline.closes or shock.start == shock.end:
            yield f"{name} falls outside the run, so it changes nothing. 01:00 the next morning is 25:00."
        elif not world.zone_scale[shock.in_zone].any():
            yield f"{name} has no zone in the scenario's `boroughs`, so it changes no rider."


def _clock_warnings(world: World) -> Iterator[str]:
    clock, timeline = world.timeline.clock, world.timeline
    for at, jump in zip(clock.changes_at, np.diff(clock.offsets_seconds), strict=True):
        if timeline.opens < at < timeline.closes:
            way, meaning = (
                ("forward", "are skipped") if jump > 0 else ("back", "come twice, and an event's time means the first")
            )
            yield f"The clocks go {way} on {clock.dates(at)}: {abs(jump) / 60:.0f} minutes {meaning}."
