"""Reading and writing files. This package knows formats and spellings, and nothing about trips, quotes or roads.

A table is read in four steps. Each step imports only the steps before it.

1. `decoding` turns bytes into text.
2. `opening` opens a file that may be compressed.
3. `formats` finds the header of a table, and streams its rows in blocks.
4. `values` turns the columns of a block into numbers, times, durations and distances.

The caller says which columns it wants and what they mean. For trips, that is `simulator.demand.records`.

Three modules stand apart. `storage` writes files safely, `archives` saves and loads versioned arrays, and
`calendar_days` parses one date.

Start-up waits for `decoding`, `storage` and `calendar_days`, so they must not import NumPy, and nor must this module.
"""
