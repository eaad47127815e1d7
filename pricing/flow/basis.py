"""The simplex method's *basis*: a forest of tight edges, which decides both the prices and the flow.

Resources and groups are both *nodes* here. The resources come first. A node's *potential* is its shadow price if it is
a resource, and minus its marginal cost if it is a group. The two potentials of an edge add up to at least its weight,
and to exactly its weight if the edge is tight. A potential also has a *floor*: a shadow price is not negative, and a
group never costs more than it can be charged.

A node's *excess* is the demand less the capacity of its subtree. That much flow must cross the edge to its parent. Flow
cannot be negative, so a group needs an excess of at least 0, and a resource needs one of at most 0. The root of a tree
has no parent, and is of one of two kinds:

- A GROUNDED root is at its floor. The same signs are then allowed: spare capacity, or demand that is left unmatched.
- A FLOATING root needs an excess of exactly 0.

A node that breaks its rule is *unbalanced*. If there is none, the solution is optimal.
"""

from typing import NamedTuple

import numpy as np

from pricing.flow.forest import NEGLIGIBLE_FLOW
from pricing.flow.graph import make_record_type
from pricing.flow.jit import allocating, inlined, kernel
from pricing.flow.state import NONE

# What a root has in place of a parent.
FLOATING = -1
GROUNDED = -2

NODE = make_record_type(
    floats=[
        "potential",
        "floor",
        "own_excess",  # a group's demand, or minus a resource's capacity
        "slope",  # how fast a group's demand falls as its marginal cost rises
        "excess",
    ],
    integers=[
        "size",  # the number of nodes in its subtree
        "parent",
        "first_child",
        "next_sibling",
        "previous_sibling",
        "is_candidate",  # whether it is in `Basis.candidates`
    ],
)

PROGRESS = make_record_type(
    floats=[
        "error_per_node",  # the rounding error that each node may add to an excess
        "work_left",  # how many more edges the pivots may look at; a node counts as several edges
    ],
    integers=["resource_count", "candidate_count", "next_candidate"],
)


class Basis(NamedTuple):
    """The forest, and the working arrays of the simplex method.

    Attributes:
        nodes: A `NODE` for each resource, and then for each group.
        outside_potential: For each node, its potential. It is inf while the node is in the subtree that is moving.
        subtree: The nodes of that subtree. Each stands after its parent.
        candidates: All the unbalanced nodes, and some that have become balanced again.
        progress: One `PROGRESS` record.
    """

    nodes: np.ndarray
    outside_potential: np.ndarray
    subtree: np.ndarray
    candidates: np.ndarray
    progress: np.ndarray


@allocating
def allocate_basis(node_count: int) -> Basis:
    return Basis(
        nodes=np.empty(node_count, NODE),
        outside_potential=np.empty(node_count),
        subtree=np.empty(node_count, np.int64),
        candidates=np.empty(node_count, np.int64),
        progress=np.empty(1, PROGRESS),
    )


@inlined
def start_node(basis: Basis, node_index: int, potential: float, floor: float) -> None:
    """Make a node a tree of its own, with no demand and no capacity yet."""
    node = basis.nodes[node_index]
    node.potential = potential
    node.floor = floor
    node.own_excess = 0.0
    node.slope = 0.0
    node.excess = 0.0
    node.size = 1
    node.parent = GROUNDED if potential == floor else FLOATING
    node.first_child = NONE
    node.is_candidate = False
    basis.outside_potential[node_index] = potential


@inlined
def is_group(basis: Basis, node_index: int) -> bool:
    return node_index >= basis.progress[0].resource_count


@inlined
def imbalance(basis: Basis, node_index: int) -> float:
    """Return by how much a node breaks its rule. It is 0 or less if the node keeps it."""
    node = basis.nodes[node_index]
    if node.parent == FLOATING:
        return abs(node.excess)
    return -node.excess if is_group(basis, node_index) else node.excess


@inlined
def tolerance(basis: Basis, subtree_size: int) -> float:
    """Return the largest imbalance that counts as a rounding error."""
    return max(basis.progress[0].error_per_node * subtree_size, NEGLIGIBLE_FLOW)


@inlined
def note_if_unbalanced(basis: Basis, node_index: int) -> None:
    progress = basis.progress[0]
    node = basis.nodes[node_index]
    if imbalance(basis, node_index) > tolerance(basis, node.size) and not node.is_candidate:
        node.is_candidate = True
        basis.candidates[progress.candidate_count] = node_index
        progress.candidate_count += 1


@kernel
def cut_off(basis: Basis, node_index: int) -> None:
    """Make a node's subtree a floating tree of its own."""
    node = basis.nodes[node_index]
    add_to_ancestors(basis, node.parent, -node.excess, -node.size)
    unlink(basis, node_index)


@kernel
def hang_tree(basis: Basis, root: int, new_root: int, new_parent: int) -> None:
    """Hang a floating tree from `new_parent`, which may be GROUNDED, by its node `new_root`.

    The path from the new root to the old one is turned round. A node on it then has below it all that it had above it.
    """
    total_excess = basis.nodes[root].excess
    total_size = basis.nodes[root].size
    add_to_ancestors(basis, new_parent, total_excess, total_size)
    excess_above = 0.0
    size_above = 0
    node_index = new_root
    while node_index != FLOATING:
        node = basis.nodes[node_index]
        old_parent = node.parent
        unlink(basis, node_index)
        link(basis, node_index, new_parent)
        excess_above, node.excess = node.excess, total_excess - excess_above
        size_above, node.size = node.size, total_size - size_above
        new_parent = node_index
        node_index = old_parent


@kernel
def list_subtree(basis: Basis, root: int) -> int:
    """Write a node and all that is below it to the start of `basis.subtree`. Return how many nodes that is."""
    basis.subtree[0] = root
    count = 1
    position = 0
    while position < count:
        child = basis.nodes[basis.subtree[position]].first_child
        while child != NONE:
            basis.subtree[count] = child
            count += 1
            child = basis.nodes[child].next_sibling
        position += 1
    return count


@kernel
def sum_excesses(basis: Basis, subtree: np.ndarray) -> None:
    """Work out the excesses of a subtree again, from the nodes' own."""
    for node_index in subtree:
        basis.nodes[node_index].excess = basis.nodes[node_index].own_excess
    for position in range(len(subtree) - 1, 0, -1):
        node = basis.nodes[subtree[position]]
        basis.nodes[node.parent].excess += node.excess


@inlined
def add_to_ancestors(basis: Basis, parent: int, excess: float, size: int) -> None:
    while parent >= 0:
        node = basis.nodes[parent]
        node.excess += excess
        node.size += size
        note_if_unbalanced(basis, parent)
        parent = node.parent


@inlined
def link(basis: Basis, node_index: int, parent: int) -> None:
    node = basis.nodes[node_index]
    node.parent = parent
    if parent >= 0:
        node.previous_sibling = NONE
        node.next_sibling = basis.nodes[parent].first_child
        if node.next_sibling != NONE:
            basis.nodes[node.next_sibling].previous_sibling = node_index
        basis.nodes[parent].first_child = node_index


@inlined
def unlink(basis: Basis, node_index: int) -> None:
    node = basis.nodes[node_index]
    if node.parent >= 0:
        if node.previous_sibling == NONE:
            basis.nodes[node.parent].first_child = node.next_sibling
        else:
            basis.nodes[node.previous_sibling].next_sibling = node.next_sibling
        if node.next_sibling != NONE:
            basis.nodes[node.next_sibling].previous_sibling = node.previous_sibling
    node.parent = FLOATING
