"""Reading the files that a scenario names."""

from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from simulator.city import placement
from simulator.city.city import City
from simulator.city.regions import named_regions
from simulator.city.zone_files import named_polygons, zones_path
from simulator.demand.model.calendar import half_hours
from simulator.demand.model.files import built_in_model, city_of_model
from simulator.demand.model.itemisation import Itemisation
from simulator.demand.model.model import DemandModel
from simulator.demand.records.settings import read_options, trip_files
from simulator.errors import InputError
from simulator.files.storage import file_digest
from simulator.progress import Progress, no_progress
from simulator.scenario.limits import MAX_REQUESTS
from simulator.scenario.schema import Scenario
from simulator.time.clock import clock_text
from simulator.world.demand_model import model_for
from simulator.world.replay import with_records
from simulator.world.world import World

COST_SHARE = 0.25  # about what the paper's $18 an hour is of the built-in model's fares


def load_world(scenario: Scenario, *, for_snapshots: bool = False, progress: Progress = no_progress) -> World:
    """Snapshots need the trips that were under way at the start, even when those began the day before."""
    replayed, history = (trip_files(each, scenario) if each else [] for each in (scenario.trips, scenario.history))
    of_model = city_of_model(Path(scenario.model).expanduser()) if scenario.model and scenario.city else {}
    options = read_options(scenario, [*replayed, *history], of_model)
    city, (model, model_name) = options.city, model_for(scenario, options, replayed, history)
    notes = list(city.notes)
    if scenario.city:
        scenario = _in_its_terms(scenario, city, model, notes)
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
    if replayed:
        world = with_records(world, replayed, options, for_snapshots)
    elif (fitted_fare := model.about.get("fare", "total")) != scenario.fare and not scenario.drivers.pay:
        raise InputError(
            f"The scenario has `fare: {scenario.fare}`, but {model_name} was fitted to {fitted_fare} fares. "
            f"Set `fare: {fitted_fare}`, or fit it again with --fare {scenario.fare}."
        )
    others = [
        Path(name).expanduser()
        for name in (scenario.model, zones_path(scenario.city.zones if scenario.city else scenario.zones))
        if name
    ]
    world = replace(world, file_digests=tuple(map(file_digest, [*replayed, *history, *others])))
    world.source["warnings"] += notes + _copy_warnings(replayed, world.file_digests)
    world.source["city"] = city.described()
    world.source["warnings"] += [*_event_warnings(world), *_clock_warnings(world)]
    _check_size(world)
    if scenario.roads:
        from simulator.world.roads import on_roads  # slow to import

        world = on_roads(world, Path(scenario.roads).expanduser(), progress)
    _ = world.fleet_plan, world.fees, world.willingness, world.told  # their refusals should come before any work
    return world


def _itemised(model: DemandModel, source: dict[str, Any]) -> DemandModel:
    parts = model.about.get("itemisation")
    if not parts and model.about.get("fare", "total") == "total" and "city" not in model.about:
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


def _in_its_terms(scenario: Scenario, city: City, model: DemandModel, notes: list[str]) -> Scenario:
    """With the regions and the cost of driving that another city's scenario leaves open."""
    regions = tuple(sorted(set(city.zones.region[1:].tolist())))
    try:
        settings: dict[str, Any] = {"boroughs": named_regions(scenario.boroughs or regions, regions)}
    except ValueError as error:
        raise InputError(f"`boroughs`: {error} They are the values of the property that `city.region` names.") from None
    if scenario.is_cost_unknown:
        cost = settings["cost_per_hour"] = float(f"{COST_SHARE * model.fares_per_hour_with_a_rider:.3g}")
        notes.append(
            f"`cost_per_hour` is a guess: {f'{cost:,.10g} {city.currency}'.strip()}, a quarter of what an hour with a "
            "rider takes in fares here, as in New York. Set it to your own."
        )
    return scenario.model_copy(update=settings)


def _copy_warnings(files: list[Path], digests: tuple[str, ...]) -> list[str]:
    return [
        f"{path.name} is a copy of {original.name}, so those trips are replayed twice."
        for path, digest in zip(files, digests, strict=False)
        if (original := files[digests.index(digest)]) != path
    ]


def _check_size(world: World) -> None:
    timeline, zones = world.timeline, np.arange(world.city.zones.slots)
    edges = world.events.cut("demand", half_hours(timeline.opens, timeline.closes))
    usual = world.expected_requests(edges)
    expected = (usual * np.maximum(world.events.factor("demand", edges[:-1, None], zones), 1)).sum()
    if expected > MAX_REQUESTS:
        raise InputError(
            f"This run has about {expected:,.3g} requests, past the limit of {MAX_REQUESTS:,}. "
            "Lower `demand_scale` or shorten the run."
        )
    if expected == 0:
        raise InputError(
            f"There is no demand in {world.source['model']} at these hours. Change `start`, `end` or `boroughs`."
        )


def _event_warnings(world: World) -> Iterator[str]:
    timeline = world.timeline
    for event, shock in zip(world.scenario.events, world.events.events, strict=True):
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
