"""The edges that carry flow. They form a forest, kept as linked lists so that adding or dropping one is O(1)."""

from pricing.flow.jit import inlined
from pricing.flow.state import NONE, State

ROUNDING = 1e-14  # a flow this small is what remains of a subtraction that should have given zero


@inlined
def add_link(state: State, resource: int, group: int) -> int:
    search = state.search[0]
    index = search.free_link
    if index == NONE:
        index = search.used_links
        search.used_links += 1
    else:
        search.free_link = state.links[index].next_at_group
    link = state.links[index]
    link.resource, link.group, link.flow = resource, group, 0.0
    link.previous_at_resource = link.previous_at_group = NONE
    link.next_at_resource = state.resources[resource].first_link
    link.next_at_group = state.groups[group].first_link
    if link.next_at_resource != NONE:
        state.links[link.next_at_resource].previous_at_resource = index
    if link.next_at_group != NONE:
        state.links[link.next_at_group].previous_at_group = index
    state.resources[resource].first_link = state.groups[group].first_link = index
    return index


@inlined
def drop_link(state: State, index: int) -> None:
    link = state.links[index]
    if link.previous_at_resource == NONE:
        state.resources[link.resource].first_link = link.next_at_resource
    else:
        state.links[link.previous_at_resource].next_at_resource = link.next_at_resource
    if link.next_at_resource != NONE:
        state.links[link.next_at_resource].previous_at_resource = link.previous_at_resource
    if link.previous_at_group == NONE:
        state.groups[link.group].first_link = link.next_at_group
    else:
        state.links[link.previous_at_group].next_at_group = link.next_at_group
    if link.next_at_group != NONE:
        state.links[link.next_at_group].previous_at_group = link.previous_at_group
    link.flow = 0.0
    link.next_at_group = state.search[0].free_link
    state.search[0].free_link = index


@inlined
def send_to_resource(state: State, index: int, amount: float) -> None:
    """Add flow to the edge by which the search entered a resource."""
    resource = state.resources[index]
    if resource.link == NONE:
        resource.link = add_link(state, index, resource.from_group)
    state.links[resource.link].flow += amount


@inlined
def take_from_link(state: State, index: int, amount: float) -> None:
    state.links[index].flow -= amount
    if state.links[index].flow <= ROUNDING:
        drop_link(state, index)
