"""The model on disk: a NumPy archive of aggregate figures, with a format version."""

from functools import cache
from pathlib import Path
from typing import Any

import numpy as np

from simulator.city.city import City
from simulator.city.new_york import NEW_YORK
from simulator.demand.model.calendar import DAY_TYPES, PERIOD_COUNT, SLOT_COUNT
from simulator.demand.model.model import KNOTS_KM, DemandModel
from simulator.errors import InputError
from simulator.files.archives import read_archive, write_archive

FORMAT_VERSION = 1
KIND = "demand model"
BUILT_IN_PATH = Path(__file__).with_name("october_2019.npz")


def _shapes(zone_slots: int) -> dict[str, tuple[int, ...]]:
    pairs = (zone_slots, zone_slots)
    return {
        "rates_per_hour": (len(DAY_TYPES), SLOT_COUNT, zone_slots),
        "destination_shares": (PERIOD_COUNT, *pairs),
        "mean_km": pairs,
        "km_spread": pairs,
        "detour": (),
        "seconds_at_knots": KNOTS_KM.shape,
        "pair_slowness": pairs,
        "hour_slowness": (len(DAY_TYPES), 24, zone_slots),
        "seconds_spread": (),
        "fare_terms": (3,),
        "pair_fare": pairs,
        "hour_fare": (len(DAY_TYPES), 24),
        "fare_spread": (),
        "hour_km": (len(DAY_TYPES), 24),
    }


def save_model(model: DemandModel, path: Path) -> None:
    # Three digits are more than any zone pair's records can tell, and halve the file.
    shapes = _shapes(model.zone_slots)
    types = {name: np.float16 if shape[-2:] == shapes["mean_km"] else np.float32 for name, shape in shapes.items()}
    arrays = {name: np.asarray(getattr(model, name), dtype) for name, dtype in types.items()}
    write_archive(path, KIND, FORMAT_VERSION, model.about, arrays)


def city_entry(city: City) -> dict[str, Any]:
    """What a model says of its city, unless that is built in."""
    zones = {"zone_ids": list(city.zones.ids), "has_cells": city.catchment_km > 0, "largest_fare": city.largest_fare}
    return {"city": city.described() | zones} if city.zones.ids else {}


def city_of_model(path: Path) -> dict[str, Any]:
    return dict(read_archive(path, KIND, FORMAT_VERSION, {})[0].get("city", {}))


def load_model(path: Path, city: City) -> DemandModel:
    fitted_in = city_of_model(path)
    if tuple(fitted_in.get("zone_ids", ())) != city.zones.ids:
        remedy = "Give this scenario the `city` that it was fitted with" if fitted_in else "Remove `city`"
        raise InputError(f"{path}: the model was fitted to other zones. {remedy}, or `fit` a model with --scenario.")
    about, arrays = read_archive(
        path, KIND, FORMAT_VERSION, _shapes(city.zones.slots), {"hour_km": np.ones((len(DAY_TYPES), 24))}
    )
    if any((array < 0).any() for array in arrays.values()):
        raise InputError(f"{path}: the model holds negative figures, so it is damaged. Run `fit` again.")
    return DemandModel(about, itemisation=None, **arrays)


@cache
def built_in_model() -> DemandModel:
    return load_model(BUILT_IN_PATH, NEW_YORK)
