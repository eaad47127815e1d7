"""Trip records: finding the files, reading any layout, and cleaning with every dropped row counted."""

from simulator.demand.records.counts import RowCounts
from simulator.demand.records.finding import find_trip_files
from simulator.demand.records.inspection import inspect_files
from simulator.demand.records.options import ReadOptions
from simulator.demand.records.reading import Trips, read_trips

__all__ = ["ReadOptions", "RowCounts", "Trips", "find_trip_files", "inspect_files", "read_trips"]
