"""Making the city for a scenario that has a `city` section, and checking that its trips lie in it.

`survey` takes a first look at the trip files. `building` makes the city from that survey and the scenario's keys.
`zone_checks` warns about zones that do not suit the trips. The last two import GeoPandas or Shapely, which are slow
to import, so import them only when they are needed.
"""
