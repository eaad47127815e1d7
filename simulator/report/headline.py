"""The few figures beside the verdict: what the leader earns, and what that costs riders and drivers."""

import math
from typing import NamedTuple

from simulator.analysis.effects import setting_changes
from simulator.analysis.metrics import METRICS
from simulator.analysis.ranking import Ranking
from simulator.analysis.run_set import RunSet
from simulator.report.wording import Wording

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


def headline(run_set: RunSet) -> tuple[str, list[Tile]]:
    """Whose figures they are, and the figures."""
    if not run_set.profiles:
        return "", []
    subject, rival = _compared(run_set)
    metrics = [name for name in dict.fromkeys([run_set.metric, *WHOSE]) if name in run_set.metrics]
    tiles = [_tile(run_set, metric, subject, rival, len(metrics)) for metric in metrics]
    if rival is None:
        return "", tiles
    whose = f"{subject}, and its difference from {rival}"
    if any(tile.interval for tile in tiles):
        whose += (
            ", with 95% intervals" if run_set.verdict_version == 1 else ", with 95% intervals that all hold together"
        )
    return whose, tiles


def _compared(run_set: RunSet) -> tuple[str, str | None]:
    """The two contenders that the verdict names first."""
    if changes := setting_changes(run_set):
        return changes[0].after, changes[0].before
    standing = Ranking.of(run_set)
    return standing.leader, next(iter(standing.rivals or standing.twins), None)


def _tile(run_set: RunSet, metric: str, subject: str, rival: str | None, tile_count: int) -> Tile:
    words = Wording.of(run_set.demand)
    title = METRICS[metric].title.lower()
    if WHOSE.get(metric) == "Drivers":
        title = title.removeprefix("driver ")
    value = run_set.runs.loc[run_set.runs["policy"] == subject, metric].mean()
    tile = Tile(WHOSE.get(metric, "Judged by"), title, words.metric(metric, value))
    if rival is None:
        return tile
    gap = run_set.joint_interval(run_set.gaps(subject, rival, metric), tile_count)
    mean, low, high = (words.metric(metric, float(each), signed=True) for each in gap)
    judgement = ""
    if gap.low > 0 or gap.high < 0:
        judgement = "better" if gap.mean * METRICS[metric].sign > 0 else "worse"
    return tile._replace(change=mean, interval="" if math.isnan(gap.low) else f"{low} to {high}", judgement=judgement)
