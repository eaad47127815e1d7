"""Reading trip records from files of any layout, with every dropped row counted.

This package knows what the columns of a trip file mean. `simulator.files` knows the formats and the spellings of
values, and never imports this package.

Reading has six stages. No stage imports a later one, except that `finding` asks `layouts` which names it knows.

1. `finding` turns names, patterns and folders into a list of files.
2. `layouts` recognises which column of a file has which *role*, such as "pickup" or "total".
3. `spelling` settles the file's date order and decimal mark.
4. `extraction` turns a block of rows into trips, in seconds, km and zone numbers.
5. `cleaning` drops the rows that break a rule, and counts them.
6. `plausibility` checks the file as a whole, for faults such as a wrong unit.

Start at `pipeline`, which takes one file through stages 3 to 6. `reading` collects its trips in one table, and
`inspection` only counts them. `settings` makes the options from a scenario, with `own_city` for a city other than
New York. All stages share `options`, `counts` and `usual_trips`.
"""

from simulator.demand.records.counts import RowCounts
from simulator.demand.records.finding import find_trip_files
from simulator.demand.records.inspection import inspect_files
from simulator.demand.records.options import ReadOptions
from simulator.demand.records.reading import Trips, read_trips

__all__ = ["ReadOptions", "RowCounts", "Trips", "find_trip_files", "inspect_files", "read_trips"]
