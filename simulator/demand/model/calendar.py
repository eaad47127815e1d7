"""How the demand model divides up time.

- A *day type* is a weekday, a Saturday or a Sunday.
- A *slot* is half an hour. The rate of requests is constant within a slot.
- A *period* is night, morning, midday or evening. Riders choose different destinations in each.
"""

import numpy as np

DAY_TYPES = ("weekday", "saturday", "sunday")
HOUR_COUNT = 24
DAY_HOUR_SHAPE = (len(DAY_TYPES), HOUR_COUNT)  # of a table by day type and hour

SLOT_SECONDS = 1800
SLOTS_PER_HOUR = 2
SLOT_COUNT = HOUR_COUNT * SLOTS_PER_HOUR

PERIOD_LENGTHS_HOURS = (6, 5, 6, 7)  # from midnight
PERIOD_COUNT = len(PERIOD_LENGTHS_HOURS)
PERIOD_OF_HOUR = np.repeat(np.arange(PERIOD_COUNT), PERIOD_LENGTHS_HOURS)

# Days of the week are counted from Monday, which is 0.
THURSDAY = 3
FRIDAY = 4


def day_types(dates: np.ndarray) -> np.ndarray:
    """Return each date's position in `DAY_TYPES`."""
    days_since_1970 = dates.astype("datetime64[D]").astype(np.int64)
    day_of_week = (days_since_1970 + THURSDAY) % 7  # 1970 began on a Thursday
    return np.maximum(day_of_week - FRIDAY, 0)


def half_hours(start_seconds: float, end_seconds: float) -> np.ndarray:
    """Return the start, every whole half hour in between, and the end. These times cut the span into slots."""
    first_slot = start_seconds // SLOT_SECONDS
    end_slot = -(-end_seconds // SLOT_SECONDS)  # rounded up
    edges = np.arange(first_slot, end_slot + 1) * float(SLOT_SECONDS)
    return np.clip(edges, start_seconds, end_seconds)
