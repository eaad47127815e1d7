"""Stage 6 of reading records: checking a file as a whole, for faults that no single row shows.

`format_checks` looks for a file that was saved or mapped wrongly. `figure_checks` looks for distances, durations and
fares that no real trips have. Each fault gives a warning or an error that says how to mend it.
"""
