"""How many days an experiment needs.

The experiment gives one estimate for each day. It *detects* the effect if Student's two-sided t-test of those estimates
is significant at 5%, and has the effect's sign. The *effect size* is the mean of one day's estimate, divided by its
standard deviation. It is negative if that mean has the wrong sign.
"""

import bisect
import math

import scipy  # `scipy.special` is slow to load, so it is loaded on first use.

SIGNIFICANCE = 0.05
WANTED_POWER = 0.8
MIN_DAYS = 2  # One day gives no test.
MAX_DAYS = 1_000_000
CERTAIN_EFFECT_SIZE = 100.0  # Two days detect this for sure. SciPy's function can fail for much larger ones.


def compute_power(effect_size: float, days: int) -> float:
    """Return the chance that an experiment of this many days detects the effect."""
    critical_t = scipy.special.stdtrit(days - 1, 1 - SIGNIFICANCE / 2)
    expected_t = min(effect_size, CERTAIN_EFFECT_SIZE) * math.sqrt(days)
    chance_of_miss = float(scipy.special.nctdtr(days - 1, expected_t, critical_t))
    return 1.0 if math.isnan(chance_of_miss) else 1 - chance_of_miss  # It is NaN only far out in the tail.


def find_days_needed(effect_size: float) -> float:
    """Return the fewest days that have the wanted power. It is infinite if no length has."""
    if effect_size <= 0:
        return math.inf
    lengths = range(MIN_DAYS, MAX_DAYS)
    position = bisect.bisect_left(lengths, WANTED_POWER, key=lambda days: compute_power(effect_size, days))
    return float(lengths[position]) if position < len(lengths) else math.inf
