"""How the model divides up time."""

import datetime

import numpy as np

DAY_TYPES = ("weekday", "saturday", "sunday")
SLOT_SECONDS = 1800
SLOT_COUNT = 48
PERIOD_OF_HOUR = np.repeat(
    np.arange(4), (6, 5, 6, 7)
)  # night, morning, midday and evening choose different destinations
PERIOD_COUNT = 4


def day_type(date: datetime.date) -> int:
    return max(date.weekday() - 4, 0)


def day_types(dates: np.ndarray) -> np.ndarray:
    weekdays = (dates.astype("datetime64[D]").astype(np.int64) + 3) % 7  # 1970 began on a Thursday
    return np.maximum(weekdays - 4, 0)
