"""A scenario's city, from its keys, its model and its trips, checked to agree on where it is."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from simulator.city.city import City
from simulator.city.new_york import NEW_YORK
from simulator.city.own_zones import Outlines, cell_outlines, cells_over, file_outlines
from simulator.city.time_zones import km_apart, nearest_time_zone, seems_swapped
from simulator.city.zone_files import zones_path
from simulator.demand.records import chicago_layouts
from simulator.demand.records.layout import CHICAGO_SERVICES
from simulator.demand.records.options import ReadOptions
from simulator.demand.records.survey import Survey, survey
from simulator.errors import InputError
from simulator.scenario.places import CityKeys

LARGEST_FARE_IN_MEDIANS = 100
CITY_RADIUS_KM = 150.0  # from the median point; what lies beyond is a faulty fix
CELL_CATCHMENT_KM = 3.0
SHARE_IN_CITY = 0.2


def own_city(keys: CityKeys, paths: Sequence[Path], options: ReadOptions, of_model: dict[str, Any]) -> City:
    """`of_model` describes the city that the scenario's model was fitted in, if there is one."""
    zoneless = replace(NEW_YORK, publisher="", currency=keys.currency or "")  # a survey does not look at the zones
    seen = survey(paths, replace(options, city=zoneless))
    _check_are_degrees(seen)
    is_chicago, notes = bool(seen.services & set(CHICAGO_SERVICES)), []
    known = {"name": "Chicago", "time_zone": chicago_layouts.TIME_ZONE, "currency": chicago_layouts.CURRENCY}
    given = (known if is_chicago else {}) | of_model | keys.model_dump(exclude_none=True)
    outlines = _outlines(keys, seen, of_model, given.get("time_zone"))
    zones, plane, polygons = outlines.on_a_plane()
    if not (time_zone := given.get("time_zone")):
        time_zone = nearest_time_zone(plane.to_degrees(zones.centroid_km[1:]).mean(axis=0))
        notes.append(f"The time zone is a guess, {time_zone}. Set `city.time_zone`.")
    city = City(
        name=given.get("name") or "the city",
        zones=zones,
        plane=plane,
        time_zone=time_zone,
        currency=given.get("currency", ""),
        largest_fare=LARGEST_FARE_IN_MEDIANS * seen.median_fare if seen.median_fare else np.inf,
        polygons=polygons,
        catchment_km=0.0 if keys.zones else CELL_CATCHMENT_KM,
        notes=tuple(notes),
    )
    if len(seen.degrees):
        check_lie_in(city, seen.degrees, seen.files, f"the zones of {keys.zones or 'the model'}")
    return city


def check_lie_in(city: City, degrees: np.ndarray, files: str, zones: str) -> None:
    as_given, swapped = (city.covers(city.plane.from_degrees(*each.T)).mean() for each in (degrees, degrees[:, ::-1]))
    if as_given >= SHARE_IN_CITY:
        return
    if swapped >= SHARE_IN_CITY:
        raise InputError(f"{files}: longitude and latitude are swapped, here or in {zones}. Exchange them.")
    here, there = (_place(each) for each in (degrees, city.plane.to_degrees(city.zones.centroid_km[1:])))
    raise InputError(
        f"{files}: the trips lie around {here}, but {zones} are from another place, around {there}. "
        "Give `city` this place's `zones`, or none, which makes H3 cells."
    )


def _place(degrees: np.ndarray) -> str:
    return "longitude {:.2f}, latitude {:.2f}".format(*np.median(degrees, axis=0))


def _outlines(keys: CityKeys, seen: Survey, of_model: dict[str, Any], time_zone: str | None) -> Outlines:
    if path := zones_path(keys.zones):
        return file_outlines(path, keys.zone_id, keys.zone_name, keys.region, keys.layer)
    if of_model.get("has_cells"):
        return cell_outlines(of_model["zone_ids"])
    if not len(seen.degrees):
        lack = f"{seen.files} has no coordinates" if seen.files else "there are no `trips`"
        raise InputError(f"`city` has no `zones`, and {lack} to lay H3 cells over. Name the zones' polygons.")
    centre = np.median(seen.degrees, axis=0)
    if seems_swapped(centre, time_zone):
        raise InputError(
            f"{seen.files}: longitude and latitude seem swapped, since the trips lie around {_place(seen.degrees)}, "
            f"far from {time_zone or 'any town'}. Exchange them in `columns`, or correct `city.time_zone`."
        )
    is_near = km_apart(seen.degrees, centre) <= CITY_RADIUS_KM
    if is_near.mean() < 0.5:
        raise InputError(f"{seen.files}: most trips lie over {CITY_RADIUS_KM:g} km from their middle. Keep one city's.")
    return cell_outlines(cells_over(seen.degrees[is_near], keys.h3_resolution))


def _check_are_degrees(seen: Survey) -> None:
    if len(seen.degrees) and np.abs(np.median(seen.degrees, axis=0)).max() > 180:
        raise InputError(f"{seen.files}: its coordinates are not degrees. Convert them to longitude and latitude.")
