"""The exact method for markets that are short of capacity: a dual network simplex method with elastic demand.

The Hungarian method only raises prices, one group at a time. If flow joins most of the market into one tree, each group
costs it a search of that whole tree. This method starts from the `auction`'s prices, which may be too high or too low,
and corrects them where they are wrong. `basis` explains its terms, and `pivoting` has its one kind of step.

It works on a shortlist of edges. When it has finished, it looks at all the edges. If one that was left out is cheaper,
it makes a longer shortlist and goes on from where it is.
"""

import math

import numpy as np

from pricing.flow.auction import Auction, allocate_auction, run_auction
from pricing.flow.basis import (
    GROUNDED,
    Basis,
    allocate_basis,
    cut_off,
    hang_tree,
    imbalance,
    list_subtree,
    note_if_unbalanced,
    start_node,
    sum_excesses,
    tolerance,
)
from pricing.flow.edge_lists import EdgeLists, allocate_edge_lists, find_cheapest_edge, list_edges, list_neighbours
from pricing.flow.forest import NEGLIGIBLE_FLOW
from pricing.flow.graph import Graph
from pricing.flow.jit import entry_point, inlined, kernel
from pricing.flow.pivoting import pivot, set_demand
from pricing.flow.result import Result, copy_result
from pricing.flow.state import NONE, State, allocate_state

# The method gives up after this much work for each edge and node. Ties can stall it, and so can a poor start.
MAX_WORK_PER_EDGE = 150.0
MAX_WORK_PER_NODE = 3000.0
MAX_CAPACITY_RATIO = 1000.0  # Beyond this, the rounding errors of large resources would overfill the small ones.
MAX_SHORTLISTS = 30
CANDIDATES_PER_PIVOT = 32
# The shortlist has the edges that cost at most an allowance more than their group's cheapest.
FIRST_ALLOWANCE = 16.0  # in errors of the auction
ALLOWANCE_GROWTH = 5.0

FLOW_TOLERANCE = 1e-15  # for each node, as a share of the most flow that one resource can have
COST_TOLERANCE = 1e-12  # as a share of the costs that are compared
# Where several shadow prices are optimal, a little extra capacity leads to the least. This is in tolerances.
EXTRA_CAPACITY = 100.0


@entry_point
def solve_by_simplex(
    capacity: np.ndarray,
    groups: np.ndarray,
    knots: np.ndarray,
    graph: Graph,
    prices: np.ndarray,
    marginal_costs: np.ndarray,
    max_edges: int,
) -> Result | None:
    """Return the optimal flow and the least optimal shadow prices, or None if the method gives up.

    In that case it leaves its best shadow prices so far in `prices`. The graph has at most
    `max_edges` edges. The other arguments are those of `solve.solve`.
    """
    state = allocate_state(capacity, groups, knots)
    edges = allocate_edge_lists(len(groups), max_edges)
    list_edges(state, graph, edges)

    node_count = len(capacity) + len(groups)
    basis = allocate_basis(node_count)
    neighbours = allocate_edge_lists(node_count, 2 * edges.first_edge[len(groups)])
    auction = allocate_auction(len(capacity), len(groups))
    if not find_optimal_basis(state, edges, auction, basis, neighbours) or are_too_uneven(capacity):
        for resource in range(len(prices)):
            prices[resource] = basis.outside_potential[resource]
        return None
    collect_prices(state, edges, basis, marginal_costs)
    return copy_result(state, collect_links(state, edges, basis))


@inlined
def are_too_uneven(capacity: np.ndarray) -> bool:
    smallest = math.inf
    largest = 0.0
    for amount in capacity:
        smallest = min(smallest, amount) if amount > 0.0 else smallest
        largest = max(largest, amount)
    return largest > MAX_CAPACITY_RATIO * smallest


@kernel
def find_optimal_basis(state: State, edges: EdgeLists, auction: Auction, basis: Basis, neighbours: EdgeLists) -> bool:
    """Return whether one was found. `neighbours` is room for the shortlist."""
    prices = basis.outside_potential[: len(state.capacity)]  # This is a view, so each pivot changes it.
    error = run_auction(state, edges, auction, prices)
    allowance = FIRST_ALLOWANCE * error if error > 0.0 else math.inf
    start_basis(state, basis)
    edge_count = edges.first_edge[len(state.groups)]
    basis.progress[0].work_left = MAX_WORK_PER_EDGE * edge_count + MAX_WORK_PER_NODE * len(basis.nodes)
    attach_to_cheaper_edges(state, edges, basis)
    for _ in range(MAX_SHORTLISTS):
        list_neighbours(edges, prices, allowance, neighbours)
        for extra_capacity in (EXTRA_CAPACITY * tolerance(basis, len(basis.nodes)), 0.0):
            set_capacities(state, basis, extra_capacity)
            if not pivot_until_balanced(state, basis, neighbours):
                return False
        if not attach_to_cheaper_edges(state, edges, basis):
            return True
        allowance *= ALLOWANCE_GROWTH
    return False


@inlined
def start_basis(state: State, basis: Basis) -> None:
    """Make each node a tree of its own. The resources have the auction's prices, and the groups are at their floors."""
    resource_count = len(state.capacity)
    largest_capacity = 0.0
    for resource in range(resource_count):
        start_node(basis, resource, basis.outside_potential[resource], 0.0)
        largest_capacity = max(largest_capacity, state.capacity[resource])

    total_members = 0.0
    for group_index in range(len(state.groups)):
        group = state.groups[group_index]
        start_node(basis, resource_count + group_index, -group.max_price, -group.max_price)
        if group.max_price < math.inf:
            set_demand(state, basis.nodes[resource_count + group_index], group_index, group.max_price)
        total_members += group.members

    progress = basis.progress[0]
    progress.resource_count = resource_count
    progress.candidate_count = 0
    progress.next_candidate = 0
    progress.error_per_node = FLOW_TOLERANCE * min(largest_capacity, total_members)


@kernel
def attach_to_cheaper_edges(state: State, edges: EdgeLists, basis: Basis) -> bool:
    """Move each group that has an edge below its marginal cost to its cheapest edge. Return whether any was moved."""
    has_moved = False
    for group_index in range(len(state.groups)):
        node_index = len(state.capacity) + group_index
        node = basis.nodes[node_index]
        resource, cost = find_cheapest_edge(edges, group_index, basis.outside_potential)
        if resource == NONE:
            continue
        rounding_error = COST_TOLERANCE * (abs(cost) + basis.nodes[resource].potential)
        if cost + rounding_error < -node.potential:
            while node.first_child != NONE:
                cut_off(basis, node.first_child)
            cut_off(basis, node_index)
            node.potential = -cost
            basis.outside_potential[node_index] = -cost
            set_demand(state, node, group_index, cost)
            hang_tree(basis, node_index, node_index, resource)
            has_moved = True
    return has_moved


@inlined
def set_capacities(state: State, basis: Basis, extra_capacity: float) -> None:
    """Set the capacities, and work out all the excesses afresh. That also removes their rounding errors."""
    for resource in range(len(state.capacity)):
        basis.nodes[resource].own_excess = -state.capacity[resource] - extra_capacity
    for root in range(len(basis.nodes)):
        if basis.nodes[root].parent < 0:
            subtree = basis.subtree[: list_subtree(basis, root)]
            sum_excesses(basis, subtree)
            for node_index in subtree:
                note_if_unbalanced(basis, node_index)


@kernel
def pivot_until_balanced(state: State, basis: Basis, neighbours: EdgeLists) -> bool:
    """Return whether that was achieved within the limit on work."""
    while basis.progress[0].work_left > 0.0:
        root = choose_unbalanced_node(basis)
        if root == NONE:
            return True
        pivot(state, basis, neighbours, root)
    return False


@inlined
def choose_unbalanced_node(basis: Basis) -> int:
    """Of the next few candidates, return the one with the most imbalance for the work of moving it, or NONE."""
    progress = basis.progress[0]
    chosen = NONE
    best_score = 0.0
    seen_count = 0
    while seen_count < min(CANDIDATES_PER_PIVOT, progress.candidate_count):
        if progress.next_candidate >= progress.candidate_count:
            progress.next_candidate = 0
        node_index = basis.candidates[progress.next_candidate]
        amount = imbalance(basis, node_index)
        if amount <= tolerance(basis, basis.nodes[node_index].size):
            basis.nodes[node_index].is_candidate = False
            progress.candidate_count -= 1
            basis.candidates[progress.next_candidate] = basis.candidates[progress.candidate_count]
            continue
        score = amount / basis.nodes[node_index].size
        if score > best_score:
            best_score = score
            chosen = node_index
        progress.next_candidate += 1
        seen_count += 1
    return chosen


@kernel
def collect_prices(state: State, edges: EdgeLists, basis: Basis, marginal_costs: np.ndarray) -> None:
    """Copy the shadow prices into `state`, and work out the marginal costs from them."""
    prices = basis.outside_potential
    for resource in range(len(state.capacity)):
        is_free = basis.nodes[resource].parent == GROUNDED
        prices[resource] = 0.0 if is_free else max(prices[resource], 0.0)
        state.resources[resource].shadow_price = prices[resource]
    for group_index in range(len(state.groups)):
        _, marginal_costs[group_index] = find_cheapest_edge(edges, group_index, prices)


@kernel
def collect_links(state: State, edges: EdgeLists, basis: Basis) -> int:
    """Copy the edges that carry flow to the start of `state.links`, and return their number."""
    link_count = 0
    for node_index in range(len(basis.nodes)):
        node = basis.nodes[node_index]
        flow = -imbalance(basis, node_index)
        if node.parent >= 0 and flow > NEGLIGIBLE_FLOW:
            link = state.links[link_count]
            link.resource = min(node_index, node.parent)
            link.group = max(node_index, node.parent) - len(state.capacity)
            link.flow = flow
            link.weight = find_weight(edges, link.group, link.resource)
            link_count += 1
    return link_count


@inlined
def find_weight(edges: EdgeLists, group_index: int, resource: int) -> float:
    edge = edges.first_edge[group_index]
    while edges.other_end[edge] != resource:
        edge += 1
    return edges.weight[edge]
