"""Where requests for rides come from.

- `records` reads real trip records, and `download` fetches those of New York.
- `model` fits a demand model to records, and draws any number of days from it.
- `trip_table` holds the trips from either source.
- `events` changes demand, speed or supply for part of a run.
- `forecast` is the demand that the platform expects next.
"""
