"""The area that a varied fee, bonus or event applies to, and the totals of the rides that belong to it."""

from typing import NamedTuple

import numpy as np

from simulator.results.accounts import Accounts
from simulator.results.profile import list_amounts_by_party
from simulator.scenario.sections import BonusKeys, EventKeys, FeeKeys
from simulator.world.world import World


class ChangeArea(NamedTuple):
    """A ride belongs to the area if it starts in one of the first zones, or ends in one of the second."""

    pickup_zones: tuple[int, ...]
    drop_off_zones: tuple[int, ...]


def find_change_area(before: World, after: World) -> ChangeArea | None:
    """Return the area of the fees, bonuses and events that only one of two worlds has, if there are any."""
    areas_before = _list_areas(before)
    areas_after = _list_areas(after)
    areas = [(areas_before | areas_after)[entry] for entry in areas_before.keys() ^ areas_after.keys()]
    if not areas:
        return None
    pickup_zones = {zone for area in areas for zone in area.pickup_zones}
    drop_off_zones = {zone for area in areas for zone in area.drop_off_zones}
    return ChangeArea(tuple(sorted(pickup_zones)), tuple(sorted(drop_off_zones)))


def sum_in_area(accounts: Accounts, area: ChangeArea) -> dict[str, float]:
    trips = accounts.ledger.trips
    is_inside = np.isin(trips.origin_zone, area.pickup_zones) | np.isin(trips.destination_zone, area.drop_off_zones)
    totals = {
        key: round(float(amounts[is_inside].sum()), 2) for key, amounts in list_amounts_by_party(accounts).items()
    }
    return totals | {"requests": int(is_inside.sum())}


def _list_areas(world: World) -> dict[str, ChangeArea]:
    """Return the area of each fee, bonus and event, by a text that holds all its keys."""
    scenario = world.scenario
    entries: list[FeeKeys | BonusKeys | EventKeys] = [*scenario.fees, *scenario.listed_bonuses, *scenario.events]
    areas = {}
    for entry in entries:
        zones = tuple(np.flatnonzero(world.areas.find(entry.zones, "`zones`")).tolist())
        applies_to = entry.applies_to if isinstance(entry, FeeKeys) else "pickup"
        areas[repr(entry)] = ChangeArea(
            pickup_zones=() if applies_to == "dropoff" else zones,
            drop_off_zones=() if applies_to == "pickup" else zones,
        )
    return areas
