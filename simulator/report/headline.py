"""The few figures beside the verdict: what the leader earns, and what that costs riders and drivers."""

from typing import NamedTuple

from simulator.report.wording import Wording
from simulator.results.lineup import Lineup
from simulator.results.metrics import METRICS
from simulator.results.standing import Standing

WHOSE = {
    "profit": "Platform",
    "price_level": "Riders",
    "mean_wait_seconds": "Riders",
    "service_rate": "Riders",
    "abandonment_rate": "Riders",
    "driver_earnings_per_hour": "Drivers",
}


class Tile(NamedTuple):
    whose: str
    title: str
    value: str
    change: str = ""
    interval: str = ""
    judgement: str = ""  # "better" or "worse", if the interval settles it


def headline(lineup: Lineup) -> tuple[str, list[Tile]]:
    """Whose figures they are, and the figures."""
    if not lineup.profiles:
        return "", []
    standing, words = Standing.of(lineup), Wording.of(lineup.demand)
    leader, rival = standing.leader, next(iter(standing.rivals or standing.twins), None)
    runs, tiles = lineup.runs[lineup.runs["policy"] == leader], []
    for metric in (name for name in dict.fromkeys([lineup.metric, *WHOSE]) if name in lineup.metrics):
        title = METRICS[metric].title.lower().removeprefix("driver ")
        tile = Tile(WHOSE.get(metric, "Ranked by"), title, words.metric(metric, runs[metric].mean()))
        if rival:
            gap = lineup.joint_interval(lineup.gaps(leader, rival, metric))
            mean, low, high = (words.metric(metric, float(each), signed=True) for each in gap)
            is_settled = gap.low > 0 or gap.high < 0
            judgement = ("better" if gap.mean * METRICS[metric].sign > 0 else "worse") if is_settled else ""
            tile = tile._replace(
                change=mean, interval=f"{low} to {high}" if gap.low == gap.low else "", judgement=judgement
            )
        tiles.append(tile)
    intervals = f", with {'joint ' * (lineup.pair_count > 1)}95% intervals" * any(tile.interval for tile in tiles)
    return f"{leader}, and its difference from {rival}{intervals}" if rival else "", tiles
