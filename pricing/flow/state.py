"""The arrays that the kernels change as they solve a market.

The package's docstring explains *marginal cost*, *tight* and *link*. `tree` explains *root*, *level* and *exit*.
"""

import math
from typing import NamedTuple

import numpy as np

from pricing.flow.array_functions import Floats, compiled
from pricing.flow.blocks import BLOCK_SIZE, padded_length
from pricing.flow.graph import make_record_type
from pricing.flow.jit import allocating, inlined, kernel

NONE = -1  # Stands for no group, no resource or no link.

# The kinds of acceptance curve.
FIXED = 0  # The group has accepted a price already, so its demand is constant.
LINEAR = 1
SIGMOID = 2
GAUSSIAN = 3
TABULATED = 4  # The demand is interpolated in `State.knots`.

GROUP = make_record_type(
    floats=[
        # The input.
        "members",
        "centre",  # the first parameter of the curve
        "spread",  # the second parameter of the curve
        "max_price",  # the value of a sale at the cap, or at the price of a FIXED group
        "share_at_cap",  # the least share of the members who accept, within the price limits
        "share_at_floor",  # the greatest such share
        "markup",  # these two are explained in `demand`
        "log_markup",
        "kink_price",  # these two are explained in `pricing.revenue.KinkedRevenue`
        "loss_rate",  # 0 if the revenue is the whole price
        "share_at_kink",  # the share of the members who accept `kink_price`
        # The solution so far.
        "marginal_cost",  # mu in docs/explanation/solver.md
        "demand",  # at that marginal cost
        "slope",  # how fast the demand falls as the marginal cost rises
        # How things stood when the group was inserted.
        "first_price",  # the shadow price of `first_choice`
        "first_cost",  # the marginal cost
        # The current search.
        "level",  # at which the group joined the tree
        "trial_demand",  # the demand at the level that is being tried
        "trial_slope",  # the slope at that level
        "released",  # the flow that the group and its subtree would give up at that level
        "release_rate",  # how fast `released` grows with the level
    ],
    integers=[
        "kind",  # of the curve
        "first_choice",  # the cheapest resource when the group was inserted
        "first_link",  # the head of the group's list of links
        "parent_link",  # the link by which the group joined the tree; NONE for the root
        "parent_group",  # the group from which the search entered that link's resource
    ],
)

RESOURCE = make_record_type(
    floats=[
        "shadow_price",  # lambda in docs/explanation/solver.md
        "spare",  # the capacity that is not used
        "level",  # at which the resource joined the tree
        "released",  # the flow that the groups below it in the tree have given up
    ],
    integers=[
        "first_link",  # the head of the resource's list of links
        "from_group",  # the group from which the search entered the resource
        "entry_link",  # the link from that group; NONE if that edge has no flow
    ],
)

# A link is in two doubly linked lists: its resource's and its group's.
LINK = make_record_type(
    floats=["flow", "weight"],
    integers=["resource", "group", "next_at_resource", "previous_at_resource", "next_at_group", "previous_at_group"],
)

# The solver's scalars. They are in a record because a kernel cannot assign to a field of `State`.
SEARCH = make_record_type(
    floats=[
        "unplaced",  # the root's demand that has no flow yet
        "exit_level",  # at which the search can reach `exit_resource`
        "horizon",  # the search is known to end at this level or below it
        "visits",  # the number of groups in all the trees so far, which measures the work done
    ],
    integers=[
        "exit_resource",  # the resource with spare capacity at which the search ends
        "group_count",  # the groups in the tree
        "resource_count",  # the resources in the tree
        "scanned_count",  # the groups in the tree whose edges have been scanned
        "elastic_count",  # the groups in the tree that are not FIXED
        "run_count",  # the runs of blocks in the frontier
        "lowest_run",  # the first block of the run that holds the frontier's lowest level
        "free_link",  # the head of the list of dropped links, which are used again
        "used_links",  # how many entries of `State.links` have ever been used
    ],
)


class State(NamedTuple):
    """Everything that the solver works on, apart from the edges.

    Attributes:
        capacity: The capacity of each resource.
        groups: A `GROUP` for each group.
        resources: A `RESOURCE` for each resource. One more at the end means "leave unmatched", and is never full.
        links: Room for the `LINK` records.
        tree_groups: The groups in the tree, in the order in which they joined it.
        tree_resources: The resources in the tree, in the order in which they joined it.
        search: One `SEARCH` record.
        knots: For TABULATED groups, a (groups, 3, knots) table of a monopoly's marginal costs, shares and prices.
        open_price: For each padded resource, its shadow price. It is inf while no edge may enter the resource:
            if it is in the tree already, has no capacity at all, or is padding.
        full_penalty: For each padded resource, 0 while it has spare capacity, and then inf.
        reach_level: For each padded resource, the lowest level at which an edge from the tree to it becomes tight.
        reached_from: For each padded resource, the group of that edge.
        run_starts: The first block of each run of blocks in the frontier.
        run_end: For each block, the end of the run that starts there, or 0 if none does.
        block_bounds: Scratch space for `scan_nearby`, with an entry for each block.

    The four arrays by padded resource are not fields of `RESOURCE`, because vector instructions need plain arrays.
    """

    capacity: np.ndarray
    groups: np.ndarray
    resources: np.ndarray
    links: np.ndarray
    tree_groups: np.ndarray
    tree_resources: np.ndarray
    search: np.ndarray
    knots: np.ndarray
    open_price: np.ndarray
    full_penalty: np.ndarray
    reach_level: np.ndarray
    reached_from: np.ndarray
    run_starts: np.ndarray
    run_end: np.ndarray
    block_bounds: np.ndarray


NO_KNOTS = np.zeros((0, 3, 0))


@compiled
def create_groups(members: Floats, centres: Floats, spreads: Floats, markup: float) -> np.ndarray:
    """Return `GROUP` records with no price limits, whose revenue is the whole price. Their kind is FIXED."""
    groups = np.zeros(len(members), GROUP)
    for group_index, group in enumerate(groups):
        group.members = members[group_index]
        group.centre = centres[group_index]
        group.spread = spreads[group_index]
        group.max_price = math.inf
        group.share_at_floor = math.inf
        group.markup = markup
        group.log_markup = math.log(markup)
    return groups


@allocating
def allocate_state(capacity: np.ndarray, groups: np.ndarray, knots: np.ndarray) -> State:
    """Return a state for `reset_state` to fill. It uses the three arrays that it is given, and not copies."""
    group_count = len(groups)
    resource_count = len(capacity)
    padded_count = padded_length(resource_count)
    block_count = padded_count // BLOCK_SIZE
    # A forest has fewer links than nodes. There is room for two, because new links are added before old ones go.
    max_links = 2 * (resource_count + group_count + 1)
    return State(
        capacity=capacity,
        groups=groups,
        resources=np.empty(resource_count + 1, RESOURCE),
        links=np.empty(max_links, LINK),
        tree_groups=np.empty(group_count, np.int64),
        tree_resources=np.empty(resource_count, np.int64),
        search=np.empty(1, SEARCH),
        knots=knots,
        open_price=np.empty(padded_count),
        full_penalty=np.empty(padded_count),
        reach_level=np.empty(padded_count),
        reached_from=np.empty(padded_count, np.int64),
        run_starts=np.empty(block_count + 1, np.int64),
        run_end=np.empty(block_count + 1, np.int64),
        block_bounds=np.empty(padded_length(block_count)),
    )


@inlined
def unmatched_resource(state: State) -> int:
    """Return the index of the extra resource that takes the demand which is left unmatched."""
    return len(state.resources) - 1


@kernel
def reset_state(state: State) -> None:
    """Remove all flow, and set the shadow prices to zero."""
    search = state.search[0]
    search.free_link = NONE
    search.used_links = 0
    search.run_count = 0
    search.resource_count = 0
    search.horizon = math.inf
    search.visits = 0.0

    for group in state.groups:
        group.first_link = NONE
        group.first_choice = NONE

    for index in range(len(state.open_price)):
        state.open_price[index] = math.inf
        state.full_penalty[index] = 0.0
        state.reach_level[index] = math.inf
    for block in range(len(state.run_end)):
        state.run_end[block] = 0

    for index in range(len(state.capacity)):
        resource = state.resources[index]
        resource.shadow_price = 0.0
        resource.spare = state.capacity[index]
        resource.first_link = NONE
        state.open_price[index] = 0.0 if state.capacity[index] > 0.0 else math.inf

    unmatched = state.resources[unmatched_resource(state)]
    unmatched.shadow_price = 0.0
    unmatched.spare = math.inf
    unmatched.first_link = NONE
