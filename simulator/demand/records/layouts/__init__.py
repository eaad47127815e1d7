"""Stage 2 of reading records: recognising which column of a trip file holds what.

`recognition` opens a file and chooses its layout, which `trip_layout` defines. The layout is `mapped` by a scenario's
`columns`, or is one of those that `tlc` and `chicago` publish. A file of any other layout is refused, and the error
message holds a `proposal` for its `columns`.
"""
