"""Everything about time, from the timestamps in a file to the clock of a run.

Three clocks are in use, and all of them count seconds:

- *Wall time* is what a clock in the city shows. It jumps when daylight saving time begins or ends.
- *UTC* never jumps. A time's *UTC offset* is its wall time minus its UTC.
- *Simulation time* never jumps either. It equals the wall time at the start of a run.

The modules:

- `clock`: the lengths of a minute, an hour and a day, and times as text. Only this module needs no NumPy.
- `timestamps`: converts the times in records to wall time, and measures the time between two of them.
- `time_zone_names`: finds the UTC offset of a time that names its zone, as in 08:16 CST.
- `time_zone_map`: finds the time zone of a place.
- `timeline`: converts between wall time and simulation time, and says when a run starts and ends.
- `spans`: adds up spans of simulation time by interval.
"""
