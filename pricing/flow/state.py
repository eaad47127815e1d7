"""The arrays that the kernels work on."""

import math
from typing import Any, NamedTuple

import numpy as np

from pricing.flow.jit import IS_INTERPRETED, kernel

Record = Any  # one element of a structured array below; Numba reads its fields as attributes

NONE = -1
BLOCK = 32  # resources are scanned in whole blocks, so that loops over them leave no remainder for scalar code
FIXED, LINEAR, SIGMOID, GAUSSIAN, TABULATED = range(5)
DENSE, LISTED, NEARBY = range(3)


def _record(floats: str, integers: str) -> np.dtype:
    fields = [(name, np.float64) for name in floats.split()] + [(name, np.int32) for name in integers.split()]
    layout = np.dtype(fields, align=True)
    if IS_INTERPRETED:
        return np.dtype((np.record, layout))  # without Numba, only this type has its fields as attributes
    return layout


# `centre` and `spread` are the two parameters of a group's curve. `max_price` is its cap, or a FIXED group's price.
# Price limits keep the share of its members who accept between `share_at_cap` and `share_at_floor`.
# `marginal_cost` is mu, and `demand` and `slope` are the demand there and how fast it falls.
# When it was inserted, `first_choice` was its cheapest resource, at `first_price` and `first_cost`.
# In a search it joins the tree at `level`, through `parent_link`, below `parent_group`. At the level on trial it
# would have `trial_demand`, and its subtree would give back `released`, a quantity that grows at `release_rate`.
GROUP = _record(
    "members centre spread max_price share_at_cap share_at_floor "
    "marginal_cost demand slope first_price first_cost level trial_demand trial_slope released release_rate",
    "kind first_choice first_link parent_link parent_group",
)
# `shadow_price` is lambda. A search enters the resource at `level`, from `from_group`, by `link` if that edge has flow.
RESOURCE = _record("shadow_price spare level passed", "first_link from_group link")
# An edge that carries flow, in one doubly linked list for each of its ends.
LINK = _record("flow weight", "resource group next_at_resource previous_at_resource next_at_group previous_at_group")
# The scalars. The search ends at `exit_resource`, which has spare capacity, and at no level above `horizon`.
# `visits` counts the groups in all the trees so far.
SEARCH = _record(
    "excess exit_level horizon visits",
    "exit_resource group_count resource_count scanned_count elastic_count run_count lowest_run free_link used_links",
)
CENTRE = _record("x y weight cost_per_distance reach", "")


class Graph(NamedTuple):
    """The edges. A layout uses only its own fields."""

    layout: int
    rows: np.ndarray = np.zeros((0, 0))  # DENSE: (groups, padded resources) weights
    start: np.ndarray = np.zeros(0, np.int64)  # LISTED: where each group's edges begin in the next two
    resource: np.ndarray = np.zeros(0, np.int64)
    weight: np.ndarray = np.zeros(0)
    sites: np.ndarray = np.zeros((3, 0))  # NEARBY: x, y and cost of the padded resources
    centres: np.ndarray = np.zeros(0, CENTRE)  # the groups
    boxes: np.ndarray = np.zeros((5, 0))  # for each block of sites: least x, y and cost, then greatest x and y
    routes: Any = None  # Routes, if distances are by road. Without them, Numba compiles no code for roads.


class State(NamedTuple):
    capacity: np.ndarray
    start: np.ndarray  # the shadow prices that a search starts from
    groups: np.ndarray
    resources: np.ndarray  # the last one stands for "leave unmatched" and never fills
    links: np.ndarray
    tree_groups: np.ndarray
    tree_resources: np.ndarray
    search: np.ndarray
    knots: np.ndarray  # (groups, 2, knots): marginal costs and acceptance probabilities of TABULATED groups
    # The frontier, one entry for each padded resource, in plain arrays that vector instructions can sweep.
    open_price: np.ndarray  # the shadow price, or inf while the resource is in the tree
    full_penalty: np.ndarray  # 0 while the resource has spare capacity, then inf
    reached_at: np.ndarray  # the lowest level at which an edge from the tree becomes tight
    reached_from: np.ndarray  # that edge's group
    # One entry for each block of resources.
    run_starts: np.ndarray  # the first blocks of the runs that make up the frontier
    run_end: np.ndarray  # by first block; 0 if no run begins there
    block_bounds: np.ndarray  # scratch for scan_nearby


NO_KNOTS = np.zeros((0, 2, 0))


def padded(resource_count: int) -> int:
    return resource_count + -resource_count % BLOCK


def empty_state(capacity: np.ndarray, group_count: int, knots: np.ndarray = NO_KNOTS) -> State:
    """Room for `reset` to fill. The groups are FIXED and have no members until the caller says otherwise."""
    resource_count, width = len(capacity), padded(len(capacity))
    block_count = width // BLOCK
    return State(
        capacity=np.array(capacity, np.float64),
        start=np.zeros(resource_count),
        groups=np.zeros(group_count, GROUP),
        resources=np.empty(resource_count + 1, RESOURCE),
        links=np.empty(2 * (resource_count + group_count + 1), LINK),  # a forest, and another that is replacing it
        tree_groups=np.empty(group_count, np.int32),
        tree_resources=np.empty(resource_count, np.int32),
        search=np.empty(1, SEARCH),
        knots=knots,
        open_price=np.empty(width),
        full_penalty=np.empty(width),
        reached_at=np.empty(width),
        reached_from=np.empty(width, np.int64),
        run_starts=np.empty(block_count + 1, np.int32),
        run_end=np.empty(block_count + 1, np.int32),
        block_bounds=np.empty(padded(block_count)),
    )


@kernel
def reset(state: State) -> None:
    """No flow, and the starting prices."""
    search, count = state.search[0], len(state.capacity)
    search.free_link, search.used_links, search.run_count, search.resource_count = NONE, 0, 0, 0
    search.horizon, search.visits = math.inf, 0.0
    for group in state.groups:
        group.first_link = group.first_choice = NONE
    for index in range(len(state.open_price)):
        state.open_price[index], state.full_penalty[index], state.reached_at[index] = math.inf, 0.0, math.inf
    for index in range(count):
        resource = state.resources[index]
        resource.shadow_price, resource.spare, resource.first_link = state.start[index], state.capacity[index], NONE
        state.open_price[index] = state.start[index] if state.capacity[index] > 0.0 else math.inf
    unmatched = state.resources[count]
    unmatched.shadow_price, unmatched.spare, unmatched.first_link = 0.0, math.inf, NONE
    for block in range(len(state.run_end)):
        state.run_end[block] = 0
