"""Zone maps by time of day. All policies share each colour scale."""

from collections.abc import Callable, Iterator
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

from simulator.clock import clock_text
from simulator.report.plots import style
from simulator.results.lineup import Lineup

FEWEST_REQUESTS = 5  # a zone with fewer is left grey, since its figure would be noise
FRAMED_SHARE = 0.999  # of the requests: a stray one on the outskirts should not shrink the rest


class ZoneMaps:
    def __init__(self, lineup: Lineup, shapes: np.ndarray) -> None:
        self.lineup, self.periods = lineup, lineup.axis("period_edges_seconds")
        self.outlines = [_outline(shape) for shape in shapely.simplify(shapes, 0.03)]
        requests = self._sum(next(iter(lineup.profiles)), "zone_requests").sum(axis=0)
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

    def values(self) -> Iterator[Figure]:
        tables = {
            name: self.lineup.stack(name, "zone_values").mean(axis=0) for name in self.lineup.having("zone_values")
        }
        return self._maps("Learned value of a taxi's place", tables, "cividis", style.short_dollars, (-1, 1))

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
            yield self._map(f"{title}: {style.short(policy, 52 - len(title))}", table, scale, text)

    def _map(self, title: str, table: np.ndarray, scale: Any, text: Callable[..., str]) -> Figure:
        width_km, height_km = self.high - self.low
        rows, columns = (1, 4) if height_km > 1.6 * width_km else (2, 2)
        inches = style.CARD_INCHES[0]
        figure = Figure(
            figsize=(inches, rows * (inches / columns * height_km / width_km + 0.2) + 0.9), layout="constrained"
        )
        panels = np.ravel(figure.subplots(rows, columns))
        for axes, values, start, end in zip(panels, table, self.periods, self.periods[1:], strict=False):
            colours = scale.to_rgba(np.ma.masked_invalid(values))
            axes.add_collection(PathCollection(self.outlines, facecolors=colours, edgecolors="white", linewidths=0.2))
            axes.set(xlim=(self.low[0], self.high[0]), ylim=(self.low[1], self.high[1]), aspect="equal")
            axes.set_title(f"{clock_text(start // 60 * 60)}-{clock_text(end // 60 * 60)}", fontsize=9)
            axes.set_axis_off()
        labels = FuncFormatter(lambda value, _: text(value))
        figure.colorbar(
            scale,
            ax=list(panels),
            orientation="horizontal",
            shrink=0.85,
            aspect=32,
            pad=0.02,
            format=labels,
            ticks=MaxNLocator(6, steps=[1, 2, 5, 10]),
        )
        figure.suptitle(title, x=0.01, ha="left", fontsize=11)
        return figure


def _outline(shape: shapely.Geometry) -> Path:
    parts = shapely.orient_polygons(shapely.get_parts(shapely.get_parts(shape)))
    rings = [Path(shapely.get_coordinates(ring), closed=True) for ring in shapely.get_rings(parts) if not ring.is_empty]
    return Path.make_compound_path(*rings)
