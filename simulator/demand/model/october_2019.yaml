# What the built-in model is calibrated to. docs/explanation/demand.md has the command that uses this file.
format_version: 1
month: 2019-10-01

# The row counts of TLC's files for that month.
monthly_trips: {yellow: 7213891, green: 476386}

# Table 1 of Hikima, Akagi and Kim: mean riders in a situation, from 10:00 to 20:00, times situations an hour
# (120 in Manhattan, 12 elsewhere). The weekday is Thursday 10 October and the Sunday is 6 October.
start: 10:00
end: 20:00
requests_per_hour:
  weekday: {Manhattan: 12012, Queens: 1144.8, Bronx: 74.4, Brooklyn: 326.4}
  sunday: {Manhattan: 9600, Queens: 1107.6, Bronx: 63.6, Brooklyn: 318}
