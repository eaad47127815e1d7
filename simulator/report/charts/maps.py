"""The numbers for the page's maps, by zone and period. assets/maps.js draws them.

A map has several layers, of which the reader chooses one. A layer has one table for each contender, and all of them
share its colour scale. A table's first row is the whole run, and each later row is one period. Its columns are the
zones, starting with zone 1.
"""

from itertools import pairwise
from typing import Any

import numpy as np

from simulator.analysis.effects import setting_changes
from simulator.analysis.incidence import list_area_zones
from simulator.analysis.intervals import find_clear_means
from simulator.analysis.run_set import RunSet
from simulator.city.cells import approximate_cells
from simulator.city.new_york import NEW_YORK
from simulator.city.zone_files import named_polygons
from simulator.errors import InputError
from simulator.report.charts.chart import to_json_numbers
from simulator.report.time_series import ratio
from simulator.report.wording import format_time
from simulator.results.zone_outlines import Outlines, outlines_of
from simulator.time.clock import DAY_SECONDS, HOUR_SECONDS

# A zone with fewer requests is left grey, because its figure would be noise.
MIN_REQUESTS = 4

# The map frames the zones that have this share of the requests, so that a stray request does not shrink the rest.
FRAMED_SHARE = 0.995

# A colour scale runs between these quantiles, so that a few extreme zones do not take all its range.
SCALE_QUANTILES = (0.01, 0.99)
MIN_SCALE_WIDTH = 0.1


def find_outlines(run_set: RunSet) -> tuple[Outlines | None, str]:
    """Return the outlines of the zones, and a note for the reader on where they come from."""
    if run_set.scenario.get("city"):
        return run_set.outlines, ""
    note = "Outlines are approximate; name the TLC shapefile in the scenario's `zones` for the real ones."
    try:
        if polygons := named_polygons(run_set.scenario["zones"], NEW_YORK):
            return outlines_of(NEW_YORK, polygons.shapes), "Outlines are the TLC taxi zones."
    except InputError:
        note = "Outlines are approximate, since the scenario's zones file could no longer be read."
    return outlines_of(NEW_YORK, approximate_cells(NEW_YORK)), note


def build_zone_maps(run_set: RunSet) -> dict[str, Any]:
    """Return the names of the periods, the layers that have data, and the zones to frame and to outline."""
    tables = _ZoneTables(run_set)
    changes = setting_changes(run_set)
    baselines = {name: run_set.baseline for name in run_set.profiles if name != run_set.baseline}
    if changes:
        baselines = {change.after: change.before for change in changes}
    gap_layers = [
        _build_gap_layer("Riders' gain for each request", "money", tables.rider_gains(baselines), baselines),
        _build_gap_layer("Change in the share served", "share", tables.service_gains(baselines), baselines),
    ]
    layers = [
        _build_layer(
            "Mean price multiple", "multiple", "viridis", tables.ratios("zone_multiplier_sums", "zone_quotes")
        ),
        _build_layer("Requests not served", "share", "magma", tables.ratios("zone_unserved", "zone_requests")),
        _build_layer("Requests an hour", "count", "magma", tables.requests_per_hour()),
        _build_layer("Learned value of a taxi's place", "money", "diverging", tables.taxi_values()),
    ]
    layers = gap_layers + layers if changes else layers + gap_layers
    requests_by_zone = tables.sums(run_set.baseline, "zone_requests")[0]
    return {
        "periods": ["the whole run", *_name_periods(run_set, tables.edges)],
        "layers": [layer for layer in layers if layer["tables"]],
        "framed": _choose_framed_zones(requests_by_zone).tolist(),
        "outlined": {change.after: [zone - 1 for zone in list_area_zones(run_set, change)] for change in changes},
    }


class _ZoneTables:
    """Computes the layers' tables, for the contenders that have the same periods as the baseline."""

    def __init__(self, run_set: RunSet) -> None:
        self._run_set = run_set
        self.edges = run_set.period_edges(run_set.baseline)
        self._contenders = [name for name in run_set.profiles if np.array_equal(run_set.period_edges(name), self.edges)]

    def sums(self, contender: str, key: str) -> np.ndarray:
        """Return the table of one of a profile's arrays, summed over the replications."""
        return _add_whole_run(self._run_set.stack_runs(contender, key)).sum(axis=0)

    def ratios(self, total_key: str, count_key: str) -> dict[str, np.ndarray]:
        return {
            contender: ratio(self.sums(contender, total_key), self.sums(contender, count_key), MIN_REQUESTS)
            for contender in self._contenders_having(total_key)
        }

    def requests_per_hour(self) -> dict[str, np.ndarray]:
        hours_by_row = np.append(np.ptp(self.edges), np.diff(self.edges)) / HOUR_SECONDS
        return self._means_per("zone_requests", hours_by_row)

    def taxi_values(self) -> dict[str, np.ndarray]:
        """Return the learned value of a taxi in each zone. For the whole run, that is the mean over the periods."""
        period_count = len(self.edges) - 1
        periods_by_row = np.append(period_count, np.ones(period_count))
        return self._means_per("zone_values", periods_by_row)

    def rider_gains(self, baselines: dict[str, str]) -> dict[str, np.ndarray]:
        """Return the riders' surplus per request, less that under each contender's baseline."""
        return self._clear_gaps("zone_surplus", baselines)

    def service_gains(self, baselines: dict[str, str]) -> dict[str, np.ndarray]:
        return {contender: -table for contender, table in self._clear_gaps("zone_unserved", baselines).items()}

    def _clear_gaps(self, key: str, baselines: dict[str, str]) -> dict[str, np.ndarray]:
        """Return the paired differences in a total per request. One that cannot be told from zero is NaN."""
        tables = {}
        for contender, baseline in baselines.items():
            replications = self._run_set.shared_replications(contender, baseline)
            if replications and {contender, baseline} <= set(self._contenders_having(key)):
                gaps = self._per_request(contender, key, replications) - self._per_request(baseline, key, replications)
                tables[contender] = np.where(find_clear_means(gaps), gaps.mean(axis=0), np.nan)
        return tables

    def _per_request(self, contender: str, key: str, replications: list[int]) -> np.ndarray:
        """Return a table for each replication. All are divided by the mean requests, since one day may have none."""
        totals, requests = (
            _add_whole_run(self._run_set.stack_runs(contender, name, replications)) for name in (key, "zone_requests")
        )
        return len(replications) * ratio(totals, np.broadcast_to(requests.sum(axis=0), totals.shape), MIN_REQUESTS)

    def _means_per(self, key: str, divisor_by_row: np.ndarray) -> dict[str, np.ndarray]:
        """Return the means over the replications, with each row divided by its own divisor."""
        return {
            contender: self.sums(contender, key) / divisor_by_row[:, None] / len(self._run_set.profiles[contender])
            for contender in self._contenders_having(key)
        }

    def _contenders_having(self, key: str) -> list[str]:
        return [contender for contender in self._run_set.having(key) if contender in self._contenders]


def _add_whole_run(by_period: np.ndarray) -> np.ndarray:
    """Turn an array by replication, period and zone number into a table for each replication."""
    return np.concatenate([by_period.sum(axis=1, keepdims=True), by_period], axis=1)[..., 1:]


def _build_gap_layer(title: str, unit: str, tables: dict[str, np.ndarray], baselines: dict[str, str]) -> dict[str, Any]:
    return _build_layer(title, unit, "diverging", tables) | {"baselines": baselines}


def _build_layer(title: str, unit: str, ramp: str, tables: dict[str, np.ndarray]) -> dict[str, Any]:
    """Build one layer. `ramp` names one of the colour ramps in assets/zones.js."""
    low, high = _choose_scale(list(tables.values()), is_centred=ramp == "diverging")
    rounded = {contender: to_json_numbers(table, decimals=3) for contender, table in tables.items()}
    return {"title": title, "unit": unit, "ramp": ramp, "low": low, "high": high, "tables": rounded}


def _choose_scale(tables: list[np.ndarray], *, is_centred: bool) -> tuple[float, float]:
    """Return the two ends of a colour scale. A centred scale has zero in its middle."""
    known_values = np.concatenate([np.zeros(0), *(table[np.isfinite(table)] for table in tables)])
    low, high = np.quantile(known_values, SCALE_QUANTILES).tolist() if len(known_values) else (0.0, 1.0)
    if is_centred:
        high = max(-low, high, MIN_SCALE_WIDTH / 2)
        low = -high
    return low, max(high, low + MIN_SCALE_WIDTH)


def _choose_framed_zones(requests_by_zone: np.ndarray) -> np.ndarray:
    """Return the columns of the busiest zones, which together have nearly all requests."""
    busiest_first = np.argsort(-requests_by_zone, kind="stable")
    if not requests_by_zone.any():
        return busiest_first
    running_requests = requests_by_zone[busiest_first].cumsum()
    zone_count = running_requests.searchsorted(FRAMED_SHARE * requests_by_zone.sum()) + 1
    return busiest_first[:zone_count]


def _name_periods(run_set: RunSet, edges: np.ndarray) -> list[str]:
    clock = run_set.clock
    spans_days = np.ptp(edges) > DAY_SECONDS
    return [
        f"{format_time(start, clock, with_day=spans_days)} to {format_time(end, clock, with_day=False)}"
        for start, end in pairwise(clock.wall(edges))
    ]
