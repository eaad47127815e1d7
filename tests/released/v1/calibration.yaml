format_version: 1
month: 2019-10-01
monthly_trips: {yellow: 90000}
start: 10:00
end: 20:00
requests_per_hour:
  weekday: {Manhattan: 150}
