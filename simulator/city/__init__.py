"""A city: its zones, regions, time zone, map and travel times.

- `city` defines `City`, and `new_york` is the built-in one. A `City` holds the tables of `zones` and a `plane`.
- `custom_zones` makes the zones of any other city, from a file of polygons or from H3 cells.
- `zone_files` finds the file of polygons that a scenario names, and the `shape_*` modules open it.
- `polygons` matches such a file to New York's zones. Without one, `approximate_outlines` draws the zones on maps.
- `placement` says where in a zone a rider or a taxi stands, and `travel` says how long a drive takes.
- `roads` replaces straight lines with the routes of a road network.

GeoPandas, Shapely and pyproj are slow to import, and a plain run needs none of them. The modules that such a run uses
therefore import them only inside functions.
"""
