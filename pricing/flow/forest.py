"""The links, which are the edges that carry flow.

The links never form a cycle, so they are a forest. Each resource and each group holds its links in a doubly linked
list, so adding or dropping a link takes constant time.
"""

from pricing.flow.jit import inlined
from pricing.flow.state import NONE, State

NEGLIGIBLE_FLOW = 1e-14  # A flow this small is the rounding error of a subtraction that should have given zero.


@inlined
def add_entry_flow(state: State, resource_index: int, amount: float) -> None:
    """Add flow to the edge by which the search entered a resource. That edge becomes a link if it is not one yet."""
    resource = state.resources[resource_index]
    if resource.entry_link == NONE:
        resource.entry_link = add_link(state, resource_index, resource.from_group)
    state.links[resource.entry_link].flow += amount


@inlined
def remove_flow(state: State, link_index: int, amount: float) -> None:
    """Take flow off a link, and drop the link if none is left."""
    state.links[link_index].flow -= amount
    if state.links[link_index].flow <= NEGLIGIBLE_FLOW:
        drop_link(state, link_index)


@inlined
def add_link(state: State, resource_index: int, group_index: int) -> int:
    """Put a link with no flow at the head of its resource's list and of its group's list. Return its index."""
    resource = state.resources[resource_index]
    group = state.groups[group_index]
    link_index = take_unused_link(state)
    link = state.links[link_index]
    link.resource = resource_index
    link.group = group_index
    link.flow = 0.0

    link.previous_at_resource = NONE
    link.next_at_resource = resource.first_link
    if link.next_at_resource != NONE:
        state.links[link.next_at_resource].previous_at_resource = link_index
    resource.first_link = link_index

    link.previous_at_group = NONE
    link.next_at_group = group.first_link
    if link.next_at_group != NONE:
        state.links[link.next_at_group].previous_at_group = link_index
    group.first_link = link_index
    return link_index


@inlined
def take_unused_link(state: State) -> int:
    """Return the index of a link that was dropped, or else of one that has never been used."""
    search = state.search[0]
    link_index = search.free_link
    if link_index == NONE:
        link_index = search.used_links
        search.used_links += 1
    else:
        search.free_link = state.links[link_index].next_at_group
    return link_index


@inlined
def drop_link(state: State, link_index: int) -> None:
    """Take a link out of its resource's list and its group's list, and keep its record for reuse."""
    link = state.links[link_index]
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
    link.next_at_group = state.search[0].free_link  # The list of dropped links borrows this field.
    state.search[0].free_link = link_index
