"""The model on disk: a NumPy archive of aggregate figures, with a format version."""

from functools import cache
from pathlib import Path

import numpy as np

from simulator.city.zones import ZONE_SLOTS
from simulator.demand.model.calendar import DAY_TYPES, PERIOD_COUNT, SLOT_COUNT
from simulator.demand.model.model import KNOTS_KM, DemandModel
from simulator.errors import InputError
from simulator.files.archives import read_archive, write_archive

FORMAT_VERSION = 1
KIND = "demand model"
BUILT_IN_PATH = Path(__file__).with_name("october_2019.npz")
PAIRS = (ZONE_SLOTS, ZONE_SLOTS)
SHAPES = {
    "rates_per_hour": (len(DAY_TYPES), SLOT_COUNT, ZONE_SLOTS),
    "destination_shares": (PERIOD_COUNT, *PAIRS),
    "mean_km": PAIRS,
    "km_spread": PAIRS,
    "detour": (),
    "seconds_at_knots": KNOTS_KM.shape,
    "pair_slowness": PAIRS,
    "hour_slowness": (len(DAY_TYPES), 24, ZONE_SLOTS),
    "seconds_spread": (),
    "fare_terms": (3,),
    "pair_fare": PAIRS,
    "hour_fare": (len(DAY_TYPES), 24),
    "fare_spread": (),
}


def save_model(model: DemandModel, path: Path) -> None:
    # Three digits are more than any zone pair's records can tell, and halve the file.
    types = {name: np.float16 if shape[-2:] == PAIRS else np.float32 for name, shape in SHAPES.items()}
    arrays = {name: np.asarray(getattr(model, name), dtype) for name, dtype in types.items()}
    write_archive(path, KIND, FORMAT_VERSION, model.about, arrays)


def load_model(path: Path) -> DemandModel:
    about, arrays = read_archive(path, KIND, FORMAT_VERSION, SHAPES)
    if any((array < 0).any() for array in arrays.values()):
        raise InputError(f"{path}: the model holds negative figures, so it is damaged. Run `fit` again.")
    return DemandModel(about, **arrays)


@cache
def built_in_model() -> DemandModel:
    return load_model(BUILT_IN_PATH)
