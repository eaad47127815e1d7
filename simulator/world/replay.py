"""Reading the records that a scenario replays."""

import contextlib
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np

from simulator.behaviour.waits import wait_quantiles
from simulator.demand.records import ReadOptions, RowCounts, read_trips
from simulator.demand.trip_table import ItemisedTrips, TripTable
from simulator.errors import InputError, NoTripsError
from simulator.scenario.schema import Scenario
from simulator.time.clock import clock_text
from simulator.world.world import LEAD_IN_SECONDS, World

THIN_SHARE = 0.03  # of the scored rate: less than any real night has
LEAST_PAID_SHARE = 0.9
LONG_GAP_SECONDS, LONG_GAP_TRIPS = 900, 200  # a quiet spell is no gap unless this many trips would have filled it


def with_records(world: World, files: list[Path], options: ReadOptions, for_snapshots: bool) -> World:
    scenario, timeline = world.scenario, world.timeline
    records, counts = _read_span(world, files, options, timeline.start, timeline.end)
    if not len(records):
        raise NoTripsError(
            f"{listed([str(path) for path in files])}: no usable trips start in {', '.join(scenario.boroughs)} on "
            f"{scenario.date} from {clock_text(scenario.start)} to {clock_text(scenario.end)}.",
            "Change `start`, `end` or `boroughs`; `inspect` shows what the files hold.",
        )
    before = after = records[:0]
    with contextlib.suppress(NoTripsError):  # the files may lack the day before or after
        if timeline.opens or timeline.start or for_snapshots:
            before, _ = _read_span(world, files, options, timeline.opens - LEAD_IN_SECONDS, timeline.start)
    with contextlib.suppress(NoTripsError):
        if timeline.closes > timeline.end:
            after, _ = _read_span(world, files, options, timeline.end, timeline.closes)
    world = replace(world, records=before.followed_by(records).followed_by(after))
    source = {
        "source": "records",
        "description": _description(world, files),
        "files": [str(path) for path in files],
        **counts.as_dict(),
        "other_boroughs": counts.kept - len(records),
        "recorded": _recorded(records, scenario, files),
        "history": world.source["model"],
        "warnings": [*filter(None, [counts.warning]), *_gap_warnings(world, records), *_model_warnings(world)],
    }
    return replace(world, source=source)


def listed(names: list[str]) -> str:
    return ", ".join(names[:3]) + (f" and {len(names) - 3} more" if len(names) > 3 else "")


def _read_span(
    world: World, files: list[Path], options: ReadOptions, start: float, end: float
) -> tuple[ItemisedTrips, RowCounts]:
    clock = world.timeline.clock
    trips = read_trips(files, options, between=clock.moments_around(start, end))
    plain = TripTable.from_records(trips.frame, np.datetime64(clock.midnight, "s"))
    table = ItemisedTrips.from_details(plain, trips.details)
    utc_offset_seconds = trips.details["utc_offset_seconds"].to_numpy()
    table = table.at_times(clock.seconds_of_records(table.requested_at, utc_offset_seconds))
    table = table[table.between(start, end)]
    counts = trips.counts + RowCounts(kept=len(table) - trips.counts.kept, outside=trips.counts.kept - len(table))
    return table[world.zone_scale[table.origin_zone] > 0], counts


def _recorded(records: ItemisedTrips, scenario: Scenario, files: list[Path]) -> dict[str, float]:
    """The real waits and take, as far as the records hold them."""
    figures = wait_quantiles(records.recorded_wait_seconds[~np.isnan(records.recorded_wait_seconds)])
    is_paid = (records.recorded_pay >= 0) & (records.recorded_fare > 0)
    if records.recorded_pay[is_paid].any():
        figures["take_rate"] = float(1 - records.recorded_pay[is_paid].sum() / records.recorded_fare[is_paid].sum())
    names = listed([path.name for path in files])
    if scenario.drivers.pay == "recorded" and ("take_rate" not in figures or is_paid.mean() < LEAST_PAID_SHARE):
        raise InputError(
            f"`drivers.pay` is `recorded`, but {1 - is_paid.mean():.0%} of the trips in {names} have no driver_pay, "
            "or all have 0. Use fhvhv records, map `columns.driver_pay`, or give rates such as {share: 0.75}."
        )
    if scenario.fleet.target_wait_seconds == "recorded" and not figures["median_wait_seconds"]:
        raise InputError(
            f"`fleet.target_wait_seconds` is `recorded`, but the trips in {names} have no request_datetime before "
            "their pickups, or both times are rounded. Use fhvhv records, map `columns.picked_up_at`, or give a number."
        )
    return {name: value for name, value in figures.items() if value is not None}


def _description(world: World, files: list[Path]) -> str:
    scale = world.scenario.demand_scale
    thinned = f", thinned to {scale:.4g} of them" if scale < 1 else ""
    has_crowds = any(shock.factors["demand"] > 1 for shock in world.events.events)
    records = "records" if world.scenario.columns else f"{world.city.publisher} records".strip()
    copies = " The requests that events add are copies of records, not real trips." * has_crowds
    return f"Real {records} from {listed([path.name for path in files])}{thinned}.{copies}"


def _gap_warnings(world: World, scored: TripTable) -> Iterator[str]:
    timeline, clock, (first, last) = (
        world.timeline,
        world.timeline.clock,
        np.quantile(scored.requested_at, (0.001, 0.999)),
    )

    def is_long(gap_seconds: float) -> bool:
        return gap_seconds >= LONG_GAP_SECONDS and gap_seconds * len(scored) >= LONG_GAP_TRIPS * (last - first + 1)

    if is_long(max(first - timeline.start, timeline.end - last)):
        span = " to ".join(clock_text(clock.wall(time) // 60 * 60) for time in (first, last))
        yield f"Nearly all the records fall from {span}; the other hours have little or no demand."
    dates = np.arange(clock.dates(timeline.start), clock.dates(timeline.end - 1) + 1)
    if len(empty := np.setdiff1d(dates, clock.dates(scored.requested_at))):
        yield f"The files have no records on {listed(empty.astype(str).tolist())}, so there is no demand then."
    yield from _unscored_gaps(world, len(scored) / (timeline.end - timeline.start))


def _unscored_gaps(world: World, usual_per_second: float) -> Iterator[str]:
    timeline = world.timeline
    for name, span in (("warm-up", (timeline.opens, timeline.start)), ("cool-down", (timeline.end, timeline.closes))):
        edges = np.linspace(span[0], span[1], 5)
        if span[0] == span[1]:
            continue
        counts = world.expected_requests(edges).sum(axis=1) / world.scenario.demand_scale
        usual = usual_per_second * (edges[1] - edges[0])
        if not counts.any() or (usual > LONG_GAP_TRIPS / 4 and counts.min() < THIN_SHARE * usual):
            yield f"The files have few or no records for part of the {name}, which distorts the result. Shorten it."


def _model_warnings(world: World) -> Iterator[str]:
    for note in world.source["warnings"]:
        yield f"Travel times and forecasts come from {world.source['model']}. {note}"
    if world.scenario.model and str(world.scenario.date) in world.model.about.get("dates", ()):
        yield f"The model was fitted to records that include {world.scenario.date}, so training has seen this day."
