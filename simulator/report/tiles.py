"""The tiles of the first screen. They show what one contender earns, and what that means for riders and drivers."""

import math
from typing import NamedTuple

from simulator.analysis.metrics import METRICS
from simulator.analysis.ranking import Ranking
from simulator.analysis.run_set import RunSet
from simulator.report.period import add_period, name_period_of
from simulator.report.wording import Wording

USUAL_METRICS = (
    "profit",
    "price_level",
    "mean_wait_seconds",
    "service_rate",
    "trip_level",
    "abandonment_rate",
    "driver_earnings_per_hour",
)
# More of these is neither good nor bad, since they only move money.
TRANSFERS = ("fees", "bonuses")

# A tile names the party that its metric matters to.
WHOSE = {
    "profit": "Platform",
    "price_level": "Riders",
    "mean_wait_seconds": "Riders",
    "service_rate": "Riders",
    "trip_level": "Riders",
    "abandonment_rate": "Riders",
    "rider_surplus": "Riders",
    "driver_earnings_per_hour": "Drivers",
    "driver_surplus": "Drivers",
    "public_revenue": "Public",
    "fees": "Raised",
    "bonuses": "Paid",
}


class Tile(NamedTuple):
    """One contender's mean of one metric, as text. The last three fields are empty if it stands alone.

    Attributes:
        party: Who the metric matters to, such as "Riders".
        title: The metric's name.
        value: The contender's mean.
        change: That mean less the baseline's.
        interval: The joint interval of that difference, if there is one.
        judgement: "better" or "worse", if the interval settles which.
    """

    party: str
    title: str
    value: str
    change: str = ""
    interval: str = ""
    judgement: str = ""


class TileRow(NamedTuple):
    """A row of tiles, with a caption that says which two contenders they compare."""

    caption: str
    tiles: list[Tile]


def build_tiles(run_set: RunSet) -> TileRow:
    """Build the tiles of the best contender apart from the baseline, or of the only contender."""
    hidden_metric = "service_rate" if run_set.has_any("latent_requests") else "trip_level"  # they say much the same
    usual_metrics = [name for name in USUAL_METRICS if name != hidden_metric]
    metrics = [name for name in dict.fromkeys([run_set.metric, *usual_metrics]) if name in run_set.metrics]
    baseline = run_set.baseline
    if len(run_set.profiles) == 1:
        return TileRow("", [build_tile(run_set, metric, baseline, None) for metric in metrics])
    ranking = Ranking.of(run_set)
    contender = next(name for name in (ranking.leader, *ranking.leads) if name != baseline)
    tiles = [build_tile(run_set, metric, contender, baseline, len(metrics)) for metric in metrics]
    caption = f"{contender}, and its difference from {baseline}"
    if any(tile.interval for tile in tiles):
        caption += ", with 95% intervals"
        if run_set.verdict_version != 1:
            caption += " that all hold together"
    return TileRow(caption, tiles)


def build_tile(run_set: RunSet, metric: str, contender: str, baseline: str | None, tile_count: int = 1) -> Tile:
    """Build one tile. Its interval holds together with those of `tile_count` tiles."""
    wording = Wording.of(run_set.demand)
    party = WHOSE.get(metric, "Judged by")
    title = METRICS[metric].title.lower().removeprefix("driver ").removeprefix("rider ").removeprefix("public ")
    title = add_period(title, metric, name_period_of(run_set))
    value = wording.metric(metric, run_set.runs_of(contender)[metric].mean())
    if baseline is None:
        return Tile(party, title, value)

    gap = run_set.joint_interval(run_set.gaps(contender, baseline, metric), metric_count=tile_count)
    change, low, high = wording.format_interval(METRICS[metric].unit, gap, signed=True)
    interval = "" if math.isnan(gap.low) else f"{low} to {high}"
    judgement = ""
    if gap.is_clear and metric not in TRANSFERS:
        judgement = "better" if gap.mean * METRICS[metric].sign > 0 else "worse"
    return Tile(party, title, value, change, interval, judgement)
