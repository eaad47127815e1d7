"""The search for spare capacity: a tree of tight edges, grown in Dijkstra's order.

The *root* is the group that is being inserted. Suppose that its cheapest resource is full. That resource's shadow price
must then rise, and with it the marginal cost of every group that it serves, and the shadow prices of those groups'
other resources. The *tree* is the set of groups and resources that rise together in this way.

The *level* is how far the root's marginal cost has risen. As the level rises, edges to resources outside the tree
become tight, and those resources join it. Each node remembers the level at which it joined.

The search ends at an *exit*, which is a resource with spare capacity. Nothing here changes a price or a flow.
"""

import math

from pricing.flow.frontier import clear_frontier, find_lowest_resource
from pricing.flow.graph import Graph
from pricing.flow.jit import inlined
from pricing.flow.scanning import scan_edges
from pricing.flow.state import FIXED, NONE, State, unmatched_resource


@inlined
def start_tree(state: State, root: int) -> None:
    """Discard the last tree, and start one that holds only the root."""
    search = state.search[0]
    clear_frontier(state)
    search.group_count = 0
    search.scanned_count = 0
    search.elastic_count = 0
    search.exit_resource = NONE
    search.exit_level = math.inf
    add_group(state, root, NONE, NONE, 0.0)


@inlined
def grow_tree(state: State, graph: Graph) -> bool:
    """Add all that links connect to the newest groups, and then scan the edges of the new groups into the frontier.

    Return True if a link led to an exit. Links are followed before any other edge, which keeps the flow a forest.
    """
    search = state.search[0]
    position = search.scanned_count
    while position < search.group_count:  # The count grows as links lead to more groups.
        if follow_links(state, state.tree_groups[position]):
            return True
        position += 1
    for position in range(search.scanned_count, search.group_count):
        scan_group(state, graph, state.tree_groups[position])
    search.scanned_count = search.group_count
    return False


@inlined
def follow_links(state: State, group_index: int) -> bool:
    """Enter each resource that serves the group, apart from its parent. Return True if one is an exit."""
    group = state.groups[group_index]
    link_index = group.first_link
    while link_index != NONE:
        link = state.links[link_index]
        leads_to_child = link_index != group.parent_link
        if leads_to_child and enter_resource(state, link.resource, group_index, link_index, group.level):
            return True
        link_index = link.next_at_group
    return False


@inlined
def scan_group(state: State, graph: Graph, group_index: int) -> None:
    """Put a group's edges into the frontier, and consider leaving the group unmatched."""
    group = state.groups[group_index]
    base_level = group.level - group.marginal_cost
    # Once a group would cost more than it can be charged, it is better left unmatched. That is an exit too.
    unmatched_level = base_level + group.max_price
    if unmatched_level < state.search[0].exit_level:
        set_exit(state, unmatched_resource(state), group_index, NONE, max(unmatched_level, group.level))
    scan_edges(state, graph, group_index, base_level)


@inlined
def enter_frontier_resource(state: State, lowest_level: float) -> bool:
    """Enter the resource whose edge becomes tight at the frontier's lowest level. Return True if it is an exit."""
    resource_index = find_lowest_resource(state, lowest_level)
    return enter_resource(state, resource_index, state.reached_from[resource_index], NONE, max(lowest_level, 0.0))


@inlined
def enter_resource(state: State, resource_index: int, from_group: int, entry_link: int, level: float) -> bool:
    """Make a resource the exit and return True if it has spare capacity. Otherwise add it and the groups it serves."""
    search = state.search[0]
    resource = state.resources[resource_index]
    if resource.spare > 0.0:
        set_exit(state, resource_index, from_group, entry_link, level)
        return True

    resource.from_group = from_group
    resource.entry_link = entry_link
    resource.level = level
    resource.released = 0.0
    state.tree_resources[search.resource_count] = resource_index
    search.resource_count += 1
    # The resource leaves the frontier, and the infinite price keeps later scans from putting it back.
    state.open_price[resource_index] = math.inf
    state.reach_level[resource_index] = math.inf

    link_index = resource.first_link
    while link_index != NONE:
        if link_index != entry_link:
            add_group(state, state.links[link_index].group, link_index, from_group, level)
        link_index = state.links[link_index].next_at_resource
    return False


@inlined
def add_group(state: State, group_index: int, parent_link: int, parent_group: int, level: float) -> None:
    search = state.search[0]
    group = state.groups[group_index]
    group.parent_link = parent_link
    group.parent_group = parent_group
    group.level = level
    state.tree_groups[search.group_count] = group_index
    search.group_count += 1
    if group.kind != FIXED:
        search.elastic_count += 1


@inlined
def set_exit(state: State, resource_index: int, from_group: int, entry_link: int, level: float) -> None:
    """Record the best exit that is known so far, and the edge that leads to it."""
    search = state.search[0]
    resource = state.resources[resource_index]
    resource.from_group = from_group
    resource.entry_link = entry_link
    search.exit_resource = resource_index
    search.exit_level = level
    search.horizon = min(level, search.horizon)
