"""How the model divides up time."""

import numpy as np

DAY_TYPES = ("weekday", "saturday", "sunday")
SLOT_SECONDS = 1800
SLOT_COUNT = 48
PERIOD_OF_HOUR = np.repeat(
    np.arange(4), (6, 5, 6, 7)
)  # night, morning, midday and evening choose different destinations
PERIOD_COUNT = 4


def day_types(dates: np.ndarray) -> np.ndarray:
    weekdays = (dates.astype("datetime64[D]").astype(np.int64) + 3) % 7  # 1970 began on a Thursday
    return np.maximum(weekdays - 4, 0)


def half_hours(start_seconds: float, end_seconds: float) -> np.ndarray:
    """The edges that cut a span at every half hour."""
    slots = np.arange(start_seconds // SLOT_SECONDS, -(-end_seconds // SLOT_SECONDS) + 1)
    return np.clip(slots * float(SLOT_SECONDS), start_seconds, end_seconds)
