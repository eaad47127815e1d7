"""Zone maps by time of day. All policies share each colour scale."""

import datetime
from collections.abc import Callable, Iterator
from itertools import pairwise
from typing import Any

import matplotlib as mpl
import numpy as np
import shapely
from matplotlib.cm import ScalarMappable
from matplotlib.collections import PathCollection
from matplotlib.colors import Normalize
from matplotlib.figure import Figure
from matplotlib.path import Path
from matplotlib.ticker import FuncFormatter, MaxNLocator

from simulator.clock import DAY_SECONDS
from simulator.report.plots import style
from simulator.report.wording import Wording
from simulator.results.lineup import Lineup

FEWEST_REQUESTS = 5  # a zone with fewer is left grey, since its figure would be noise
TITLE_INCHES = 0.24
FRAMED_SHARE = 0.999  # of the requests: a stray one on the outskirts should not shrink the rest


class ZoneMaps:
    def __init__(self, lineup: Lineup, shapes: np.ndarray) -> None:
        self.lineup = lineup
        self.outlines = [_outline(shape) for shape in shapely.simplify(shapes, 0.03)]
        requests = np.sum([self._sum(policy, "zone_requests") for policy in lineup.profiles], axis=(0, 1))
        busiest = np.argsort(-requests[1:], kind="stable") + 1
        framed = busiest[: requests[busiest].cumsum().searchsorted(FRAMED_SHARE * requests.sum()) + 1]
        low, high = np.reshape(shapely.total_bounds(shapes[framed if requests.any() else busiest]), (2, 2))
        margin_km = np.maximum(0.8, (6 - (high - low)) / 2)
        self.low, self.high = low - margin_km, high + margin_km

    def prices(self) -> Iterator[Figure]:
        tables = {policy: self._ratio(policy, "zone_multiplier_sums", "zone_quotes") for policy in self.lineup.profiles}
        return self._maps("Mean price multiple", tables, "viridis", "{:.2f}x".format)

    def unserved(self) -> Iterator[Figure]:
        tables = {policy: self._ratio(policy, "zone_unserved", "zone_requests") for policy in self.lineup.profiles}
        return self._maps("Requests not served", tables, "magma_r", "{:.0%}".format)

    def surplus_gains(self) -> Iterator[Figure]:
        """Against the baseline, on a scale with no change in the middle."""
        levels = {
            name: self._ratio(name, "zone_surplus", "zone_requests") for name in self.lineup.having("zone_surplus")
        }
        gains = {
            name: level - levels[self.lineup.baseline] for name, level in levels.items() if name != self.lineup.baseline
        }
        known = np.abs([*gains.values()])
        reach = float(np.quantile(np.append(known[np.isfinite(known)], 0.05), 0.99))
        return self._maps("Riders' gain", gains, "PuOr", Wording.of(self.lineup.demand).short_money, (-reach, reach))

    def values(self) -> Iterator[Figure]:
        tables = {
            name: self.lineup.stack(name, "zone_values").mean(axis=0) for name in self.lineup.having("zone_values")
        }
        return self._maps(
            "Learned value of a taxi's place", tables, "cividis", Wording.of(self.lineup.demand).short_money, (-1, 1)
        )

    def _period_names(self, policy: str) -> list[str]:
        clock, edges = self.lineup.clock, self.lineup.edges(policy, "period_edges_seconds")
        moments = [clock.midnight + datetime.timedelta(seconds=wall) for wall in clock.wall(edges)]
        if edges[-1] - edges[0] > 1.5 * DAY_SECONDS:
            return [f"from {moment:%a %H:%M}" for moment in moments[:-1]]
        return ["-".join(style.time_label(wall, clock, False) for wall in pair) for pair in pairwise(clock.wall(edges))]

    def _sum(self, policy: str, name: str) -> np.ndarray:
        return self.lineup.stack(policy, name).sum(axis=0)

    def _ratio(self, policy: str, total: str, count: str) -> np.ndarray:
        counts = self._sum(policy, count)
        return self._sum(policy, total) / np.where(counts >= FEWEST_REQUESTS, counts, np.nan)

    def _maps(
        self,
        title: str,
        tables: dict[str, np.ndarray],
        palette: str,
        text: Callable[..., str],
        least_span: tuple[float, float] = (np.inf, -np.inf),
    ) -> Iterator[Figure]:
        known = np.concatenate([np.zeros(0), *(table[np.isfinite(table)] for table in tables.values())])
        low, high = np.quantile(known, (0.01, 0.99)) if len(known) else (0.0, 1.0)
        low, high = min(low, least_span[0]), max(high, least_span[1])
        scale = ScalarMappable(
            Normalize(low, max(high, low + 0.1)), mpl.colormaps[palette].with_extremes(bad="#e4e4e4")
        )
        for policy, table in tables.items():
            yield self._map(
                f"{title}: {style.short(policy, 52 - len(title))}", table, self._period_names(policy), scale, text
            )

    def _map(self, title: str, table: np.ndarray, periods: list[str], scale: Any, text: Callable[..., str]) -> Figure:
        width_km, height_km = self.high - self.low
        rows, columns = (1, 4) if height_km > 1.6 * width_km else (2, 2)
        inches = style.CARD_INCHES[0]
        height = rows * (inches / columns * height_km / width_km + TITLE_INCHES) + 0.95
        figure = Figure(figsize=(inches, height))
        margins = {"left": 0.01, "right": 0.99, "bottom": 0.6 / height, "top": 1 - (0.35 + TITLE_INCHES) / height}
        gaps = {"wspace": 0.04, "hspace": TITLE_INCHES / (inches / columns * height_km / width_km)}
        panels = np.ravel(figure.subplots(rows, columns, gridspec_kw=margins | gaps))
        for axes, values, period in zip(panels, table, periods, strict=True):
            colours = scale.to_rgba(np.ma.masked_invalid(values))
            axes.add_collection(PathCollection(self.outlines, facecolors=colours, edgecolors="white", linewidths=0.2))
            axes.set(xlim=(self.low[0], self.high[0]), ylim=(self.low[1], self.high[1]), aspect="equal")
            axes.set_title(period, fontsize=9, y=1)
            axes.set_axis_off()
        labels = FuncFormatter(lambda value, _: text(value))
        figure.colorbar(
            scale,
            cax=figure.add_axes((0.08, 0.36 / height, 0.84, 0.13 / height)),
            orientation="horizontal",
            format=labels,
            ticks=MaxNLocator(6, steps=[1, 2, 5, 10]),
        )
        figure.suptitle(title, x=0.01, y=1 - 0.06 / height, ha="left", fontsize=11)
        return figure


def _outline(shape: shapely.Geometry) -> Path:
    parts = shapely.orient_polygons(shapely.get_parts(shapely.get_parts(shape)))
    rings = [Path(shapely.get_coordinates(ring), closed=True) for ring in shapely.get_rings(parts) if not ring.is_empty]
    return Path.make_compound_path(*rings)
