"""Growing the tree of tight edges from the group being inserted, in Dijkstra's order.

A node's `level` is how far the root's marginal cost must rise before the node joins the tree and rises with it.
"""

import math

from pricing.flow.frontier import clear_frontier, resource_at
from pricing.flow.jit import inlined
from pricing.flow.scanning import scan_edges
from pricing.flow.state import FIXED, NONE, Graph, State


@inlined
def plant_tree(state: State, root: int) -> None:
    search = state.search[0]
    clear_frontier(state)
    search.group_count = search.scanned_count = search.elastic_count = 0
    search.exit_resource, search.exit_level = NONE, math.inf
    join_group(state, root, NONE, NONE, 0.0)


@inlined
def grow_tree(state: State, graph: Graph) -> bool:
    """Take in all that flow connects to the newest groups, then offer their edges. True if flow led to an exit.

    Following flow before any new edge is what keeps the flow a forest.
    """
    search = state.search[0]
    position = search.scanned_count
    while position < search.group_count:
        if follow_flow(state, state.tree_groups[position]):
            return True
        position += 1
    for position in range(search.scanned_count, search.group_count):
        index = state.tree_groups[position]
        group = state.groups[index]
        base = group.level - group.marginal_cost
        if base + group.max_price < search.exit_level:
            # It goes unmatched rather than cost more than it can be charged.
            set_exit(state, len(state.resources) - 1, index, NONE, max(base + group.max_price, group.level))
        scan_edges(state, graph, index, base)
    search.scanned_count = search.group_count
    return False


@inlined
def enter_frontier_resource(state: State, level: float) -> bool:
    """Take the edge that becomes tight at `level`. True if it leads to an exit."""
    index = resource_at(state, level)
    return enter_resource(state, index, state.reached_from[index], NONE, max(level, 0.0))


@inlined
def follow_flow(state: State, index: int) -> bool:
    group = state.groups[index]
    link = group.first_link
    while link != NONE:
        if link != group.parent_link and enter_resource(state, state.links[link].resource, index, link, group.level):
            return True
        link = state.links[link].next_at_group
    return False


@inlined
def enter_resource(state: State, index: int, from_group: int, by_link: int, level: float) -> bool:
    """A resource with spare capacity is an exit. A full one joins the tree, with the groups that it serves."""
    search, resource = state.search[0], state.resources[index]
    if resource.spare > 0.0:
        set_exit(state, index, from_group, by_link, level)
        return True
    resource.from_group, resource.link, resource.level, resource.passed = from_group, by_link, level, 0.0
    state.open_price[index] = state.reached_at[index] = math.inf
    state.tree_resources[search.resource_count] = index
    search.resource_count += 1
    link = resource.first_link
    while link != NONE:
        if link != by_link:
            join_group(state, state.links[link].group, link, from_group, level)
        link = state.links[link].next_at_resource
    return False


@inlined
def join_group(state: State, index: int, parent_link: int, parent_group: int, level: float) -> None:
    search, group = state.search[0], state.groups[index]
    group.parent_link, group.parent_group, group.level = parent_link, parent_group, level
    state.tree_groups[search.group_count] = index
    search.group_count += 1
    search.elastic_count += group.kind != FIXED


@inlined
def set_exit(state: State, index: int, from_group: int, by_link: int, level: float) -> None:
    search = state.search[0]
    state.resources[index].from_group, state.resources[index].link = from_group, by_link
    search.exit_resource, search.exit_level, search.horizon = index, level, min(level, search.horizon)
