# A concert ends at Madison Square Garden (zone 186) on a modelled Thursday evening. The platform does not foresee it.
# The first event adds about 2,500 requests in half an hour. The second slows the streets around the hall.
# The factors of both events are guesses.
date: 2019-10-10
start: "21:00"
end: "23:30"
warm_up_minutes: 60
cool_down_minutes: 30
boroughs: [Manhattan]
events:
  - {start: "22:00", end: "22:30", zones: [186], demand: 10}
  - {start: "22:00", end: "22:45", zones: [68, 90, 100, 164, 186], speed: 0.8}
fleet: {supply_ratio: 1.2}
policy: mcf
seed: 1
