"""One pivot of the simplex method. Read `basis` first.

A pivot cuts off the subtree of an unbalanced node, and moves all its prices together: up if it has too much demand, and
down if it has too little. The *rise* is how far they move, and is negative for a fall. The prices stop when the subtree
is balanced, or earlier if it meets an *obstacle*: an edge to another tree that becomes tight, or a node's floor. The
subtree is then hung from that obstacle. No edge's potentials fall below its weight, and the dual value improves.
"""

import math

import numpy as np

from pricing.flow.basis import (
    FLOATING,
    GROUNDED,
    Basis,
    cut_off,
    hang_tree,
    is_group,
    list_subtree,
    note_if_unbalanced,
    sum_excesses,
    tolerance,
)
from pricing.flow.demand import elastic_demand
from pricing.flow.edge_lists import EdgeLists, edge_cost, edge_range
from pricing.flow.graph import Record
from pricing.flow.jit import inlined
from pricing.flow.state import FIXED, NONE, State

# Far out in a curve's tail, demand soon falls below the rounding error, but it never reaches zero. Newton's method
# would stop too early there, so with so small a slope the search first tries the whole way to the obstacle.
TAIL_SLOPE = 1e-7
WORK_PER_NODE = 20  # A pivot spends as long on a node as on this many edges.
STALLED_WORK_PER_EDGE = 10  # A pivot with no room is a sign of ties, so the method gives up sooner.
MAX_ATTEMPTS = 100
PURE_NEWTON_ATTEMPTS = 12  # After these, every other step bisects, so that kinks in demand cannot stall the search.


@inlined
def pivot(state: State, basis: Basis, neighbours: EdgeLists, root: int) -> None:
    """Balance the subtree of `root`, or move it as far as it can go."""
    cut_off(basis, root)
    subtree = basis.subtree[: list_subtree(basis, root)]
    direction = math.copysign(1.0, basis.nodes[root].excess)
    slope = hide_subtree(basis, subtree)
    room, blocked_node, obstacle = find_obstacle(basis, subtree, neighbours, direction)
    first_guess = abs(basis.nodes[root].excess) / slope if slope > TAIL_SLOPE else math.inf
    distance = find_balance(state, basis, subtree, direction, room, first_guess)
    move_subtree(basis, subtree, direction * distance)
    sum_excesses(basis, subtree)
    if distance == room:
        hang_tree(basis, root, blocked_node, obstacle)
    for node_index in subtree:
        note_if_unbalanced(basis, node_index)


@inlined
def hide_subtree(basis: Basis, subtree: np.ndarray) -> float:
    """Keep the subtree's own edges from counting as obstacles. Return how fast its demand falls as its prices rise."""
    slope = 0.0
    for node_index in subtree:
        basis.outside_potential[node_index] = math.inf
        slope += basis.nodes[node_index].slope
    return slope


@inlined
def find_obstacle(basis: Basis, subtree: np.ndarray, neighbours: EdgeLists, direction: float) -> tuple[float, int, int]:
    """Return how far the prices can move, the node that is then blocked, and the node that blocks it or GROUNDED.

    Only a falling potential can be blocked. Those are the groups' if prices rise, and the resources' if they fall.
    """
    room = math.inf
    blocked_node = NONE
    edge_count = 0
    for node_index in subtree:
        if is_group(basis, node_index) == (direction > 0.0):
            node = basis.nodes[node_index]
            edge_count += neighbours.first_edge[node_index + 1] - neighbours.first_edge[node_index]
            node_room = node.potential + least_limit(basis, neighbours, node_index)
            if node_room < room:
                room = node_room
                blocked_node = node_index
    work_per_edge = 1 if room > 0.0 else STALLED_WORK_PER_EDGE
    basis.progress[0].work_left -= WORK_PER_NODE * len(subtree) + work_per_edge * edge_count
    if blocked_node == NONE:
        return math.inf, NONE, FLOATING
    return max(room, 0.0), blocked_node, find_blocker(basis, neighbours, blocked_node)


@inlined
def least_limit(basis: Basis, neighbours: EdgeLists, node_index: int) -> float:
    """Return minus the lowest potential that a node's floor and its edges to other trees allow."""
    limit = -basis.nodes[node_index].floor
    for edge in edge_range(neighbours, node_index):
        limit = min(limit, edge_cost(neighbours, edge, basis.outside_potential))
    return limit


@inlined
def find_blocker(basis: Basis, neighbours: EdgeLists, node_index: int) -> int:
    """Return the neighbour that sets a node's `least_limit`, or GROUNDED if its floor does."""
    limit = -basis.nodes[node_index].floor
    blocker = GROUNDED
    for edge in edge_range(neighbours, node_index):
        cost = edge_cost(neighbours, edge, basis.outside_potential)
        if cost < limit:
            limit = cost
            blocker = neighbours.other_end[edge]
    return blocker


@inlined
def find_balance(
    state: State, basis: Basis, subtree: np.ndarray, direction: float, room: float, first_guess: float
) -> float:
    """Return how far the prices must move to balance the subtree, but at most `room`. Leave the demands set for that.

    The method is Newton's, with bisection whenever a step would leave the interval that is known to hold the answer.
    """
    too_short = 0.0
    too_far = math.inf
    distance = first_guess
    for attempt in range(MAX_ATTEMPTS):
        distance = min(distance, room)
        is_turn_to_bisect = attempt > PURE_NEWTON_ATTEMPTS and attempt % 2 == 1
        if is_turn_to_bisect or not too_short <= distance < too_far:
            distance = 0.5 * (too_short + too_far) if too_far < math.inf else min(2.0 * too_short + 1.0, room)
        excess, slope = set_demands(state, basis, subtree, direction * distance)
        remaining = direction * excess
        if abs(remaining) <= 0.5 * tolerance(basis, len(subtree)) or (remaining > 0.0 and distance == room):
            return distance
        if remaining > 0.0:
            too_short = distance
        else:
            too_far = distance
        distance = distance + remaining / slope if slope > 0.0 else math.inf
    basis.progress[0].work_left = 0.0  # A curve is so steep that no price in floating point balances it.
    return too_short


@inlined
def set_demands(state: State, basis: Basis, subtree: np.ndarray, rise: float) -> tuple[float, float]:
    """Set the subtree's demands to what they are after this rise. Return its excess, and the slope of its demand."""
    excess = 0.0
    slope = 0.0
    for node_index in subtree:
        node = basis.nodes[node_index]
        if is_group(basis, node_index):
            set_demand(state, node, node_index - len(state.capacity), rise - node.potential)
            slope += node.slope
        excess += node.own_excess
    return excess, slope


@inlined
def set_demand(state: State, node: Record, group_index: int, marginal_cost: float) -> None:
    """At its highest price a group is GROUNDED, so the demand that is then left unmatched needs no special case."""
    if state.groups[group_index].kind == FIXED:
        node.own_excess = state.groups[group_index].members
    else:
        node.own_excess, node.slope = elastic_demand(state, group_index, marginal_cost)


@inlined
def move_subtree(basis: Basis, subtree: np.ndarray, rise: float) -> None:
    for node_index in subtree:
        node = basis.nodes[node_index]
        node.potential += -rise if is_group(basis, node_index) else rise
        basis.outside_potential[node_index] = node.potential
