"""Building a scenario's city from its keys, its model and its trips, and checking that they agree on where it is."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from simulator.city.city import City
from simulator.city.new_york import NEW_YORK
from simulator.city.own_zones import Outlines, cell_outlines, file_outlines
from simulator.city.zone_files import zones_path
from simulator.demand.records.layout import CHICAGO_SERVICES
from simulator.demand.records.layouts import chicago
from simulator.demand.records.options import ReadOptions
from simulator.demand.records.own_city.survey import Survey, survey_files
from simulator.demand.records.own_city.zone_checks import check_zones_fit, choose_cells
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
CITY_RADIUS_KM = 150.0  # from the median point; what lies beyond is a faulty GPS fix
CELL_CATCHMENT_KM = 3.0
MIN_SHARE_IN_CITY = 0.2  # of the trips' ends


def build_city(keys: CityKeys, paths: Sequence[Path], options: ReadOptions, model_city: dict[str, Any]) -> City:
    """Build the city that a scenario's `city` keys describe.

    What the keys leave out comes from `model_city`, which describes the city that the scenario's model was fitted in.
    What is still missing comes from the trip files.
    """
    stand_in_city = replace(NEW_YORK, publisher="", currency=keys.currency or "")  # a survey does not use the zones
    survey = survey_files(paths, replace(options, city=stand_in_city))
    _check_are_degrees(survey)
    defaults = chicago.CITY_DEFAULTS if survey.services & set(CHICAGO_SERVICES) else {}
    stated = defaults | model_city | keys.model_dump(exclude_none=True)

    outlines, notes = _choose_outlines(keys, survey, model_city, stated.get("time_zone"))
    notes += outlines.warnings
    zones, plane, polygons = outlines.on_a_plane()

    centre_degrees = plane.to_degrees(zones.centroid_km[1:])
    time_zone = stated.get("time_zone")
    if time_zone:
        notes += _check_time_zone(centre_degrees, time_zone)
    else:
        time_zone = _guess_time_zone_or_refuse(centre_degrees)
        notes.append(f"The time zone is a guess, {time_zone}. Set `city.time_zone`.")

    city = City(
        name=stated.get("name") or "the city",
        zones=zones,
        plane=plane,
        time_zone=time_zone,
        currency=stated.get("currency", ""),
        largest_fare=LARGEST_FARE_IN_MEDIANS * survey.median_fare if survey.median_fare else np.inf,
        polygons=polygons,
        catchment_km=0.0 if keys.zones else CELL_CATCHMENT_KM,
    )
    if survey.has_coordinates:
        _check_trips_lie_in(city, survey, f"the zones of {keys.zones or 'the model'}")
        if keys.zones and not survey.has_zone_ids:
            notes += check_zones_fit(city, polygons, survey.degrees)
    return replace(city, notes=tuple(notes))


def check_files_lie_in_city(paths: Sequence[Path], options: ReadOptions) -> None:
    """Refuse trip files whose coordinates are not in the city of the options."""
    survey = survey_files(paths, options)
    if survey.has_coordinates:
        _check_trips_lie_in(options.city, survey, f"the zones of {options.city.name}")


def _check_are_degrees(survey: Survey) -> None:
    if survey.has_coordinates and np.abs(np.median(survey.degrees, axis=0)).max() > 180:
        raise InputError(
            f"{survey.files_text}: its coordinates are not degrees. Convert them to longitude and latitude."
        )


def _choose_outlines(
    keys: CityKeys, survey: Survey, model_city: dict[str, Any], time_zone: str | None
) -> tuple[Outlines, list[str]]:
    """Take the user's polygons, or else the model's H3 cells, or else new cells. Return them with any warnings."""
    if path := zones_path(keys.zones):
        return file_outlines(path, keys.zone_id, keys.zone_name, keys.region, keys.layer), []
    if model_city.get("has_cells"):
        return cell_outlines(model_city["zone_ids"]), []
    cells, warnings = choose_cells(_select_points_in_city(survey, time_zone), keys.h3_resolution)
    return cell_outlines(cells), warnings


def _select_points_in_city(survey: Survey, time_zone: str | None) -> np.ndarray:
    """Return the coordinates that cells should cover, or refuse the files if those do not show one city."""
    files = survey.files_text
    if not survey.has_coordinates:
        lack = f"{files} has no coordinates" if files else "there are no `trips`"
        raise InputError(f"`city` has no `zones`, and {lack} to lay H3 cells over. Name the zones' polygons.")
    centre = np.median(survey.degrees, axis=0)
    if seems_swapped(centre, time_zone):
        raise InputError(
            f"{files}: longitude and latitude seem swapped, since the trips lie around "
            f"{_describe_place(survey.degrees)}, far from {time_zone or 'any town'}. "
            "Exchange them in `columns`, or correct `city.time_zone`."
        )
    is_near = km_apart(survey.degrees, centre) <= CITY_RADIUS_KM
    if is_near.mean() < 0.5:
        raise InputError(f"{files}: most trips lie over {CITY_RADIUS_KM:g} km from their middle. Keep one city's.")
    return survey.degrees[is_near]


def _guess_time_zone_or_refuse(centre_degrees: np.ndarray) -> str:
    if time_zone := guess_time_zone(centre_degrees):
        return time_zone
    candidates = " or ".join(time_zones_at(centre_degrees))
    doubt = f"where the time zone may be {candidates}" if candidates else "which is in no known time zone on land"
    raise InputError(
        f"The city lies around {_describe_place(centre_degrees)}, {doubt}. Check that place, and set `city.time_zone`."
    )


def _check_time_zone(centre_degrees: np.ndarray, time_zone: str) -> list[str]:
    """Return a warning if the stated time zone does not keep the time of the place where the zones are."""
    local_time_zones = time_zones_at(centre_degrees)
    if any(keep_the_same_time(name, time_zone) for name in local_time_zones):
        return []
    where = f"in the time zone {local_time_zones.most_common(1)[0][0]}" if local_time_zones else "at sea"
    km = km_from_time_zone(np.median(centre_degrees, axis=0), time_zone)
    fault = f"is far from them ({km:,.0f} km)" if km and km > CITY_RADIUS_KM else "keeps another time"
    return [
        f"The kept trips lie around {_describe_place(centre_degrees)}, {where}, but `city.time_zone`, {time_zone}, "
        f"{fault}. Correct it, or check the coordinates. If the files hold several cities, keep one city's trips."
    ]


def _check_trips_lie_in(city: City, survey: Survey, zones_text: str) -> None:
    if _measure_share_in_city(city, survey.degrees) >= MIN_SHARE_IN_CITY:
        return
    files = survey.files_text
    if _measure_share_in_city(city, survey.degrees[:, ::-1]) >= MIN_SHARE_IN_CITY:
        raise InputError(f"{files}: longitude and latitude are swapped, here or in {zones_text}. Exchange them.")
    trips_place = _describe_place(survey.degrees)
    zones_place = _describe_place(city.plane.to_degrees(city.zones.centroid_km[1:]))
    raise InputError(
        f"{files}: the trips lie around {trips_place}, but {zones_text} are from another place, around {zones_place}. "
        "Give `city` this place's `zones`, or none, which makes H3 cells."
    )


def _measure_share_in_city(city: City, degrees: np.ndarray) -> float:
    return city.covers(city.plane.from_degrees(*degrees.T)).mean()


def _describe_place(degrees: np.ndarray) -> str:
    longitude, latitude = np.median(degrees, axis=0)
    return f"longitude {longitude:.2f}, latitude {latitude:.2f}"
