"""How much the supply of drivers is still changing as scoring starts."""

import numpy as np

from simulator.clock import HOUR_SECONDS, MINUTE_SECONDS
from simulator.results.ledger import Ledger
from simulator.results.spells import seconds_within


def opening_supply(ledger: Ledger) -> dict[str, float]:
    """The share of the rostered drivers who work, in the first and in the last third of the first scored hour.

    A shorter run would hide a drift, so its hour reaches back into the warm-up.
    """
    timeline = ledger.world.timeline
    roster = ledger.day.roster
    hour_end = min(timeline.start + HOUR_SECONDS, timeline.end)
    edges = np.linspace(max(hour_end - HOUR_SECONDS, timeline.opens), hour_end, 4)
    working_seconds = np.sum(list(ledger.taxi_seconds(edges).values()), axis=0)
    rostered_seconds = seconds_within(edges, roster.start, np.minimum(roster.end, timeline.closes))
    shares = working_seconds / np.maximum(rostered_seconds, 1.0)
    return {
        "warm_up_minutes": (timeline.start - timeline.opens) / MINUTE_SECONDS,
        "share_at_first": float(shares[0]),
        "share_later": float(shares[-1]),
    }
