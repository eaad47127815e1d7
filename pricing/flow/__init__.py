"""The compiled solver for the paper's flow problem (FP), and for b-matchings.

A market has *resources* (taxis) with a capacity, and *groups* (riders) whose demand falls as their price rises. The
solver looks for a *shadow price* for each resource, which says what one more unit of it is worth. These words are used
throughout the package:

- The *cost* of an edge is its resource's shadow price minus the edge's weight.
- A group's *marginal cost* is the least cost among its edges. An edge with exactly that cost is *tight*.
- A group charges its monopoly price for its marginal cost. Its *demand* is how many are expected to accept that price.
- A *link* is an edge that carries flow.

The solution is optimal when all demand flows along tight edges, no resource is overfull, and only full resources have
a shadow price above zero. There are two exact methods, and docs/explanation/solver.md has their mathematics. Start with
`graph` and `state`, which define the arrays, and `demand`, which says how demand responds to a cost.

The Hungarian method adds one group at a time, and restores the conditions after each one:

1. `solve` has the entry points, and `insertion` adds one group.
2. `cheapest`, `tree`, `frontier` and `scanning` search for spare capacity.
3. `raising` raises the prices, and `forest` stores the flow.

The simplex method is faster when capacity is short:

1. `simplex` has the entry point. It lists the edges with `edge_lists`, and gets rough prices from the `auction`.
2. `basis` holds its solution, and `pivoting` improves that.

`result` copies out the solution of either method. `blocks` and `boxes` only make scans faster, and `routes` looks up
distances by road. `jit`, `array_functions`, `block_codegen`, `inner_compiler` and `disk_cache` control how Numba
compiles the code.
"""
