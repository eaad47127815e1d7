"""Copying a solution out of the solver's `State`, into arrays that Python gets."""

import numpy as np

from pricing.flow.jit import allocating, kernel
from pricing.flow.state import State

# The shadow prices, and then the resource, group, flow and weight of each link. The links are in the order of their
# groups, and then of their resources.
Result = tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray, np.ndarray]


@allocating
def copy_result(state: State, link_count: int) -> Result:
    """The links that carry flow must stand first in `state.links`."""
    shadow_prices = np.empty(len(state.capacity))
    for resource in range(len(shadow_prices)):
        shadow_prices[resource] = state.resources[resource].shadow_price

    order = np.empty(link_count, np.int64)
    sort_links(state, np.empty(len(state.groups) + 1, np.int64), order)
    resources = np.empty(link_count, np.int64)
    groups = np.empty(link_count, np.int64)
    flows = np.empty(link_count)
    weights = np.empty(link_count)
    for position in range(link_count):
        link = state.links[order[position]]
        resources[position] = link.resource
        groups[position] = link.group
        flows[position] = link.flow
        weights[position] = link.weight
    return shadow_prices, resources, groups, flows, weights


@kernel
def sort_links(state: State, next_position: np.ndarray, order: np.ndarray) -> None:
    """Fill `order` by a counting sort on the groups, and an insertion sort within each. `next_position` is scratch."""
    links = state.links
    for group_index in range(len(next_position)):
        next_position[group_index] = 0
    for link_index in range(len(order)):
        next_position[links[link_index].group + 1] += 1
    for group_index in range(1, len(next_position)):
        next_position[group_index] += next_position[group_index - 1]
    for link_index in range(len(order)):
        order[next_position[links[link_index].group]] = link_index
        next_position[links[link_index].group] += 1

    for last in range(1, len(order)):
        for position in range(last, 0, -1):
            link = links[order[position]]
            previous = links[order[position - 1]]
            if previous.group != link.group or previous.resource < link.resource:
                break
            order[position - 1], order[position] = order[position], order[position - 1]
