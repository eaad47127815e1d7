"""Road networks: reading one from a file, preparing its fastest routes, and driving on it.

A network passes through these steps:

1. `reading` chooses the reader for the file's format. Each reader is a `*_files` module and returns a `RoadFile`.
2. `drivable` keeps the edges that a taxi may drive. It applies `car_rules` and `speeds` to the edges' `tags`.
3. `network` checks the nodes and edges, and keeps the largest connected part as a `Network`.
4. `ranking` and `hub_labels` prepare an index in which the fastest route between any two nodes can be looked up.
5. `space` answers the simulation's questions about distances from that index.

Steps 1 to 4 are slow, so `cache` saves their results on disk.
"""
