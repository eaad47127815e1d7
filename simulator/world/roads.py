"""Putting a world on its roads: checking that they lie there, and calibrating their speeds to its trips."""

from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np

from pricing.space import STRAIGHT_LINES
from simulator.city.placement import OnRoads, draw_positions
from simulator.city.roads.reading import read_network
from simulator.city.roads.roads import Roads
from simulator.city.travel import RoadPace
from simulator.demand.model.calendar import half_hours
from simulator.demand.trip_table import TripTable
from simulator.errors import InputError
from simulator.progress import Progress
from simulator.world.world import World

SAMPLED_TRIPS, PRIOR_TRIPS = 20_000, 20
FAR_KM, ELSEWHERE_KM = 0.5, 5.0
NOTABLE_FAR_SHARE, NOTABLE_CUT_SHARE = 0.02, 0.1


def on_roads(world: World, path: Path, progress: Progress) -> World:
    network = read_network(path, world.scenario.roads_crs)
    trips = _sample(world)
    rng = np.random.default_rng(0)
    points_km = np.array(
        [draw_positions(world.placement, zones, rng) for zones in (trips.origin_zone, trips.destination_zone)]
    )
    roads = _lying_there(Roads(network, world.city.plane.from_degrees(*network.degrees.T)), world, points_km[0], path)
    roads.prepared(progress)
    is_far = _off_road_km(roads, points_km) > FAR_KM
    about = {
        "file": path.name,
        "nodes": len(network.degrees),
        "edges": len(network.head),
        "nodes_left_out": int(network.nodes_read) - len(network.degrees),
        "closed_to_taxis": network.left_out,
        "one_ways_without_direction": network.one_ways_without_direction,
        "points": is_far.size,
        "points_far_from_roads": int(is_far.sum()),
    }
    warnings = [*world.source["warnings"], *_warnings(about, network.cut_off_share)]
    is_usable = np.flatnonzero(~is_far.any(axis=0) | is_far.any(axis=0).all())
    return replace(
        world,
        roads=roads,
        road_pace=_pace(world, trips[is_usable], roads.distance_km(*points_km[:, is_usable])),
        placement=OnRoads(world.placement, roads.snapped),
        source=world.source | {"roads": about, "warnings": warnings},
        file_digests=(*world.file_digests, network.digest),
    )


def _sample(world: World) -> TripTable:
    timeline = world.timeline
    if world.records is not None:
        return world.records[:: -(-len(world.records) // SAMPLED_TRIPS)]
    edges = half_hours(timeline.opens, timeline.closes)
    scale = world.zone_scale * SAMPLED_TRIPS / world.expected_requests(edges).sum()
    return world.model.draw(timeline.clock, edges, scale, np.random.default_rng(0))


def _off_road_km(roads: Roads, points_km: np.ndarray) -> np.ndarray:
    return STRAIGHT_LINES.distance_km(points_km, roads.snapped(points_km))


def _lying_there(roads: Roads, world: World, pickups_km: np.ndarray, path: Path) -> Roads:
    def median_km(node_km: np.ndarray) -> float:
        is_on_the_map = np.isfinite(node_km).all()
        return (
            float(np.median(_off_road_km(replace(roads, node_km=node_km), pickups_km[::20])))
            if is_on_the_map
            else np.inf
        )

    if median_km(roads.node_km) <= ELSEWHERE_KM:
        return roads
    if median_km(world.city.plane.from_degrees(*roads.network.degrees.T[::-1])) <= ELSEWHERE_KM:
        raise InputError(f"{path}: longitude and latitude are swapped. Exchange them in the nodes.")
    longitude, latitude = np.median(roads.network.degrees, axis=0)
    remedy = "Use roads that cover the trips."
    if world.scenario.roads_crs:
        remedy = "Check `roads_crs`, and that the roads cover the trips."
    raise InputError(
        f"{path}: the roads are from another place, around longitude {longitude:.2f}, latitude {latitude:.2f}, "
        f"and most pickups in {world.city.name} are over {ELSEWHERE_KM:g} km from any. {remedy}"
    )


def _pace(world: World, trips: TripTable, distance_km: np.ndarray) -> RoadPace:
    """With it, driving these trips' routes takes as long as they did, hour by hour. A thin hour leans on the rest."""
    detour = float(trips.distance_km.sum() / distance_km.sum()) if distance_km.any() else 1.0
    travel = replace(world, road_pace=RoadPace(detour, np.ones(24))).fitted_travel
    at = np.maximum(trips.requested_at, world.timeline.opens)
    driven = travel.empty_seconds(at, trips.origin_zone, trips.destination_zone, distance_km)
    recorded, predicted = (
        np.bincount(world.timeline.clock.hour(at), seconds, 24) + PRIOR_TRIPS * seconds.mean()
        for seconds in (trips.duration_seconds, driven)
    )
    return RoadPace(detour, recorded / predicted)


def _warnings(about: dict, cut_off_share: float) -> Iterator[str]:
    if (share := about["points_far_from_roads"] / about["points"]) > NOTABLE_FAR_SHARE:
        yield (
            f"{share:.0%} of pickups and drop-offs lie over {FAR_KM * 1000:.0f} m from any node of {about['file']}, "
            "and are moved to the nearest. The roads may not cover the area."
        )
    if cut_off_share > NOTABLE_CUT_SHARE:
        yield (
            f"{about['file']} is in pieces: {cut_off_share:.0%} of its nodes are outside the largest, and are left out."
        )
    if count := about["one_ways_without_direction"]:
        yield (
            f"{about['file']} is an undirected graph, and {count:,} of its one-way streets have no `from` and `to`. "
            "They are driven both ways. Save the directed graph to keep their directions."
        )
