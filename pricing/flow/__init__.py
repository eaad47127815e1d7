"""The compiled solver for the paper's flow problem (FP), and for b-matchings.

A market has *resources* (taxis) with a capacity, and *groups* (riders) whose demand falls as their price rises. The
solver looks for a *shadow price* for each resource, which says what one more unit of it is worth. These words are used
throughout the package:

- The *cost* of an edge is its resource's shadow price minus the edge's weight.
- A group's *marginal cost* is the least cost among its edges. An edge with exactly that cost is *tight*.
- A group charges its monopoly price for its marginal cost. Its *demand* is how many are expected to accept that price.
- A *link* is an edge that carries flow.

The solution is optimal when all demand flows along tight edges, no resource is overfull, and only full resources have
a shadow price above zero. The solver adds one group at a time, and restores these conditions after each one. This is
the Hungarian method, extended to demand that falls with price. docs/explanation/solver.md has the mathematics.

Read the modules in this order:

1. `graph` and `state` define the arrays.
2. `solve` has the entry points, and `insertion` adds one group.
3. `tree`, `frontier` and `scanning` search for spare capacity.
4. `raising` raises the prices, `demand` says how demand responds, and `forest` stores the flow.

`dense_estimate`, `sparse_estimate`, `edge_lists` and `boxes` only make the solver faster. `routes` looks up distances
by road. `jit` and `disk_cache` control how Numba compiles the code.
"""
