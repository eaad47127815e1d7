"""Figures by zone and hour. All policies share each colour scale."""

from itertools import pairwise
from typing import Any

import numpy as np

from simulator.analysis.run_set import RunSet
from simulator.city.cells import approximate_cells
from simulator.city.new_york import NEW_YORK
from simulator.city.zone_files import named_polygons
from simulator.errors import InputError
from simulator.report.charts.chart import figures, ratio
from simulator.report.wording import time_label
from simulator.results.zone_outlines import Outlines, outlines_of
from simulator.time.clock import DAY_SECONDS

FEWEST_REQUESTS = 4  # a zone with fewer is left grey, since its figure would be noise
FRAMED_SHARE = 0.995  # of the requests: a stray one on the outskirts should not shrink the rest


def outlines_and_note(run_set: RunSet) -> tuple[Outlines | None, str]:
    if run_set.scenario.get("city"):
        return run_set.outlines, ""
    note = "Outlines are approximate; name the TLC shapefile in the scenario's `zones` for the real ones."
    try:
        if polygons := named_polygons(run_set.scenario["zones"], NEW_YORK):
            return outlines_of(NEW_YORK, polygons.shapes), "Outlines are the TLC taxi zones."
    except InputError:
        note = "Outlines are approximate, since the scenario's zones file could no longer be read."
    return outlines_of(NEW_YORK, approximate_cells(NEW_YORK)), note


def zone_maps(run_set: RunSet) -> dict[str, Any]:
    """A layer's table has a row for the whole run and one for each period, and a column for each zone from 1."""
    edges = run_set.edges(run_set.baseline, "period_edges_seconds")
    policies = [each for each in run_set.profiles if np.array_equal(run_set.edges(each, "period_edges_seconds"), edges)]

    def sums(policy: str, name: str) -> np.ndarray:
        by_period = run_set.stack(policy, name).sum(axis=0)[:, 1:]
        return np.vstack([by_period.sum(axis=0), by_period])

    def ratios(total: str, count: str) -> dict[str, np.ndarray]:
        having = [each for each in run_set.having(total) if each in policies]
        return {each: ratio(sums(each, total), sums(each, count), FEWEST_REQUESTS) for each in having}

    surplus, runs = ratios("zone_surplus", "zone_requests"), {each: len(run_set.profiles[each]) for each in policies}
    hours = np.append(np.ptp(edges), np.diff(edges))[:, None] / 3600
    periods = np.append(len(edges) - 1, np.ones(len(edges) - 1))[:, None]
    gains = {each: table - surplus[run_set.baseline] for each, table in surplus.items() if each != run_set.baseline}
    values = {
        each: sums(each, "zone_values") / periods / runs[each]
        for each in run_set.having("zone_values")
        if each in policies
    }
    layers = [
        _layer("Mean price multiple", "multiple", "viridis", ratios("zone_multiplier_sums", "zone_quotes")),
        _layer("Requests not served", "share", "magma", ratios("zone_unserved", "zone_requests")),
        _layer(
            "Requests an hour",
            "count",
            "magma",
            {each: sums(each, "zone_requests") / hours / runs[each] for each in policies},
        ),
        _layer(f"Riders' gain for each request, over {run_set.baseline}", "money", "diverging", gains),
        _layer("Learned value of a taxi's place", "money", "diverging", values),
    ]
    requests = sums(run_set.baseline, "zone_requests")[0]
    busiest = np.argsort(-requests, kind="stable")
    framed = (
        busiest[: requests[busiest].cumsum().searchsorted(FRAMED_SHARE * requests.sum()) + 1]
        if requests.any()
        else busiest
    )
    return {
        "periods": ["the whole run", *_period_names(run_set, edges)],
        "layers": [layer for layer in layers if layer["tables"]],
        "framed": framed.tolist(),
    }


def _layer(title: str, unit: str, ramp: str, tables: dict[str, np.ndarray]) -> dict[str, Any]:
    known = np.concatenate([np.zeros(0), *(table[np.isfinite(table)] for table in tables.values())])
    low, high = np.quantile(known, (0.01, 0.99)).tolist() if len(known) else (0.0, 1.0)
    if ramp == "diverging":  # with no change in the middle
        low, high = -max(-low, high, 0.05), max(-low, high, 0.05)
    rows = {policy: figures(table, 3) for policy, table in tables.items()}
    return {"title": title, "unit": unit, "ramp": ramp, "low": low, "high": max(high, low + 0.1), "tables": rows}


def _period_names(run_set: RunSet, edges: np.ndarray) -> list[str]:
    walls, with_days = run_set.clock.wall(edges), np.ptp(edges) > DAY_SECONDS
    return [
        f"{time_label(start, run_set.clock, with_days)} to {time_label(end, run_set.clock, False)}"
        for start, end in pairwise(walls)
    ]
