"""An auction that finds rough shadow prices quickly. A poor estimate costs time, and never changes the result.

Each resource is cut into a few equal *slots*. A group bids for a slot of its cheapest resource while it holds less than
it demands at that cost. It takes the slot that was bid for longest ago, whose holder must then bid again. Once all the
slots of a resource have been taken in turn, its price rises by an *increment*. This is Bertsekas's auction with
scaling: each round has a smaller increment, and starts a little below the prices of the round before.

The constants were set by a search for the least time on windows of days with too few taxis.
"""

import math
from typing import NamedTuple

import numpy as np

from pricing.flow.demand import demand_worth_serving
from pricing.flow.edge_lists import EdgeLists, find_cheapest_edge
from pricing.flow.jit import allocating, inlined, kernel
from pricing.flow.state import NONE, State

MIN_OVERLOAD = 30.0  # in whole resources; with less, the exact method is faster without an estimate
# A resource has this many slots, or more if the market has many groups for each resource.
MIN_SLOTS = 2
GROUPS_PER_SLOT = 8
ROUND_COUNT = 3
FIRST_INCREMENT = 0.06  # as a share of the mean headroom
INCREMENT_DIVISOR = 3.2  # from one round to the next
# The prices fall by so many increments after a round. After the last, that only removes their bias.
FALL_BETWEEN_ROUNDS = 2.0
FALL_AT_THE_END = 0.5
MAX_BIDS_PER_GROUP = 100  # in one round; a longer price war is left to the exact method
GOLDEN_RATIO_STEP = (math.sqrt(5) - 1) / 2  # Its multiples spread evenly between 0 and 1.


class Auction(NamedTuple):
    """The state of one round.

    Attributes:
        load: For each resource, the demand that it would get if no resource had a price.
        holders: By resource and slot, the group that holds it, or NONE.
        next_slot: For each resource, the slot that the next bid takes.
        held: For each group, how much capacity it holds.
        waiting: A stack of the groups that may want to bid.
        is_waiting: For each group, whether it is on that stack.
    """

    load: np.ndarray
    holders: np.ndarray
    next_slot: np.ndarray
    held: np.ndarray
    waiting: np.ndarray
    is_waiting: np.ndarray


@allocating
def allocate_auction(resource_count: int, group_count: int) -> Auction:
    slot_count = max(MIN_SLOTS, group_count // (GROUPS_PER_SLOT * max(resource_count, 1)))
    return Auction(
        load=np.empty(resource_count),
        holders=np.empty((resource_count, slot_count), np.int64),
        next_slot=np.empty(resource_count, np.int64),
        held=np.empty(group_count),
        waiting=np.empty(group_count, np.int64),
        is_waiting=np.empty(group_count, np.int64),
    )


@inlined
def run_auction(state: State, edges: EdgeLists, auction: Auction, prices: np.ndarray) -> float:
    """Fill `prices` with an estimate of the shadow prices. Return the last increment, which is about its error.

    If few resources are overloaded at no price, or no group has any headroom, the prices and the result are 0.
    """
    for resource in range(len(prices)):
        prices[resource] = 0.0
        auction.load[resource] = 0.0
    increment = FIRST_INCREMENT * measure_market(state, edges, prices, auction.load)
    if increment == 0.0 or sum_overloads(state, auction.load) < MIN_OVERLOAD:
        return 0.0
    for _ in range(ROUND_COUNT - 1):
        play_round(state, edges, auction, prices, increment)
        lower_prices(prices, FALL_BETWEEN_ROUNDS * increment)
        increment /= INCREMENT_DIVISOR
    play_round(state, edges, auction, prices, increment)
    lower_prices(prices, FALL_AT_THE_END * increment)
    return increment


@inlined
def measure_market(state: State, edges: EdgeLists, prices: np.ndarray, load: np.ndarray) -> float:
    """Add each group's demand to the load of its cheapest resource. Return the mean headroom of those with an edge.

    The *headroom* is about how far a group's cost can rise before its demand dries up.
    """
    total_headroom = 0.0
    count = 0.0
    for group_index in range(len(state.groups)):
        resource, cost = find_cheapest_edge(edges, group_index, prices)
        if resource != NONE:
            total_headroom += max(state.groups[group_index].centre - cost, 0.0)
            load[resource] += demand_worth_serving(state, group_index, cost)[0]
            count += 1.0
    return total_headroom / max(count, 1.0)


@inlined
def sum_overloads(state: State, load: np.ndarray) -> float:
    """Return how much more than their capacity the resources are asked for, each in multiples of its own."""
    total = 0.0
    for resource in range(len(load)):
        if load[resource] > state.capacity[resource]:
            total += load[resource] / state.capacity[resource] - 1.0
    return total


@inlined
def lower_prices(prices: np.ndarray, amount: float) -> None:
    for resource in range(len(prices)):
        prices[resource] = max(prices[resource] - amount, 0.0)


@kernel
def play_round(state: State, edges: EdgeLists, auction: Auction, prices: np.ndarray, increment: float) -> None:
    """Free all the slots, and let the groups bid until none wants more."""
    free_slots(auction)
    waiting_count = len(auction.waiting)
    for _ in range(MAX_BIDS_PER_GROUP * len(auction.waiting)):
        group_index = auction.waiting[waiting_count - 1]
        resource, wanted_slots = choose_resource(state, edges, auction, prices, group_index)
        if wanted_slots <= 1.0:
            auction.is_waiting[group_index] = False
            waiting_count -= 1
        if wanted_slots > 0.0:
            outbid_group = take_slot(auction, resource, group_index, measure_slot(state, auction, resource))
            prices[resource] += increment if auction.next_slot[resource] == 0 else 0.0
            if outbid_group != NONE and not auction.is_waiting[outbid_group]:
                auction.is_waiting[outbid_group] = True
                auction.waiting[waiting_count] = outbid_group
                waiting_count += 1
        if waiting_count == 0:
            return


@inlined
def free_slots(auction: Auction) -> None:
    for resource in range(len(auction.next_slot)):
        auction.next_slot[resource] = 0
        for slot in range(auction.holders.shape[1]):
            auction.holders[resource, slot] = NONE
    for group_index in range(len(auction.waiting)):
        auction.held[group_index] = 0.0
        auction.is_waiting[group_index] = True
        auction.waiting[group_index] = group_index


@inlined
def choose_resource(
    state: State, edges: EdgeLists, auction: Auction, prices: np.ndarray, group_index: int
) -> tuple[int, float]:
    """Return a group's cheapest resource, and how many more of its slots the group wants. That may be negative."""
    resource, cost = find_cheapest_edge(edges, group_index, prices)
    if resource == NONE:
        return NONE, 0.0
    demand, _ = demand_worth_serving(state, group_index, cost)
    # Each group rounds its demand to whole slots at another point, so that the errors of many groups cancel.
    rounding_point = (group_index + 1) * GOLDEN_RATIO_STEP
    rounding_point -= math.floor(rounding_point)
    return resource, (demand - auction.held[group_index]) / measure_slot(state, auction, resource) - rounding_point


@inlined
def measure_slot(state: State, auction: Auction, resource: int) -> float:
    return state.capacity[resource] / auction.holders.shape[1]


@inlined
def take_slot(auction: Auction, resource: int, group_index: int, slot_size: float) -> int:
    """Give a group the resource's next slot. Return who held it before, or NONE."""
    slot = auction.next_slot[resource]
    outbid_group = auction.holders[resource, slot]
    auction.holders[resource, slot] = group_index
    auction.next_slot[resource] = slot + 1 if slot + 1 < auction.holders.shape[1] else 0
    auction.held[group_index] += slot_size
    if outbid_group != NONE:
        auction.held[outbid_group] -= slot_size
    return outbid_group
