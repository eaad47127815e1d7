"""A scenario's city, from its keys, its model and its trips, checked to agree on where it is."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import h3
import numpy as np

from simulator.city.city import City
from simulator.city.new_york import NEW_YORK
from simulator.city.own_zones import Outlines, cell_outlines, cells_over, file_outlines
from simulator.city.zone_files import zones_path
from simulator.demand.records import chicago_layouts
from simulator.demand.records.centres import centre_spacing_km, describe_centres, resolution_for_spacing
from simulator.demand.records.layout import CHICAGO_SERVICES
from simulator.demand.records.options import ReadOptions
from simulator.demand.records.survey import Survey, survey
from simulator.demand.records.zone_fit import check_zones_fit
from simulator.errors import InputError
from simulator.scenario.places import CityKeys
from simulator.time.time_zones import (
    guess_time_zone,
    keep_the_same_time,
    km_apart,
    km_from_time_zone,
    seems_swapped,
    time_zones_at,
)

LARGEST_FARE_IN_MEDIANS = 100
CITY_RADIUS_KM = 150.0  # from the median point; what lies beyond is a faulty fix
CELL_CATCHMENT_KM = 3.0
SHARE_IN_CITY = 0.2


def own_city(keys: CityKeys, paths: Sequence[Path], options: ReadOptions, of_model: dict[str, Any]) -> City:
    """`of_model` describes the city that the scenario's model was fitted in, if there is one."""
    zoneless = replace(NEW_YORK, publisher="", currency=keys.currency or "")  # a survey does not look at the zones
    seen = survey(paths, replace(options, city=zoneless))
    _check_are_degrees(seen)
    is_chicago = bool(seen.services & set(CHICAGO_SERVICES))
    notes: list[str] = []
    known = {"name": "Chicago", "time_zone": chicago_layouts.TIME_ZONE, "currency": chicago_layouts.CURRENCY}
    given = (known if is_chicago else {}) | of_model | keys.model_dump(exclude_none=True)
    outlines = _outlines(keys, seen, of_model, given.get("time_zone"), notes)
    notes += outlines.warnings
    zones, plane, polygons = outlines.on_a_plane()
    centres = plane.to_degrees(zones.centroid_km[1:])
    if time_zone := given.get("time_zone"):
        notes += _time_zone_warnings(centres, time_zone)
    else:
        time_zone = _guessed_time_zone(centres)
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
    )
    if len(seen.degrees):
        check_lie_in(city, seen.degrees, seen.files, f"the zones of {keys.zones or 'the model'}")
        if keys.zones and not seen.has_zone_ids:
            notes += check_zones_fit(city, polygons, seen.degrees)
    return replace(city, notes=tuple(notes))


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


def _guessed_time_zone(centres: np.ndarray) -> str:
    if time_zone := guess_time_zone(centres):
        return time_zone
    found = " or ".join(time_zones_at(centres))
    doubt = f"where the time zone may be {found}" if found else "which is in no known time zone on land"
    raise InputError(f"The city lies around {_place(centres)}, {doubt}. Check that place, and set `city.time_zone`.")


def _time_zone_warnings(centres: np.ndarray, time_zone: str) -> list[str]:
    found = time_zones_at(centres)
    if any(keep_the_same_time(name, time_zone) for name in found):
        return []
    where = f"in the time zone {found.most_common(1)[0][0]}" if found else "at sea"
    km = km_from_time_zone(np.median(centres, axis=0), time_zone)
    fault = f"is far from them ({km:,.0f} km)" if km and km > CITY_RADIUS_KM else "keeps another time"
    return [
        f"The kept trips lie around {_place(centres)}, {where}, but `city.time_zone`, {time_zone}, {fault}. "
        "Correct it, or check the coordinates. If the files hold several cities, keep one city's trips."
    ]


def _place(degrees: np.ndarray) -> str:
    return "longitude {:.2f}, latitude {:.2f}".format(*np.median(degrees, axis=0))


def _outlines(
    keys: CityKeys, seen: Survey, of_model: dict[str, Any], time_zone: str | None, notes: list[str]
) -> Outlines:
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
    return cell_outlines(_cells(seen.degrees[is_near], keys.h3_resolution, notes))


def _cells(degrees: np.ndarray, resolution: int | None, notes: list[str]) -> list[str]:
    """Small cells around the centres of areas would put all of an area's riders and taxis on one spot."""
    cells = cells_over(degrees, resolution)
    spacing_km = centre_spacing_km(degrees)
    if spacing_km is None or (fitting := resolution_for_spacing(spacing_km)) >= h3.get_resolution(cells[0]):
        return cells
    problem = describe_centres(spacing_km)
    remedy = "For true waits, name the areas' polygons as `city.zones`."
    if resolution is not None:
        notes.append(f"{problem} The cells of `city.h3_resolution` are narrower, which shortens waits. {remedy}")
        return cells
    notes.append(f"{problem} The cells were made about as wide (`city.h3_resolution: {fitting}`). {remedy}")
    return cells_over(degrees, fitting)


def _check_are_degrees(seen: Survey) -> None:
    if len(seen.degrees) and np.abs(np.median(seen.degrees, axis=0)).max() > 180:
        raise InputError(f"{seen.files}: its coordinates are not degrees. Convert them to longitude and latitude.")
