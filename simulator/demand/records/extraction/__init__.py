"""Stage 4 of reading records: turning a block of rows into trips, in the same units for every layout.

`trip_columns` parses single columns. `places` finds each trip's zones, and `raw_trips` puts all its figures together.
`rounding` mends times that the publisher rounded. `blocks` does all of that for one block.
"""
