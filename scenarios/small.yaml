# This scenario simulates two evening hours in Manhattan, with a tenth of the modelled demand. It runs in seconds.
date: 2019-10-10
start: "17:00"
end: "19:00"
boroughs: [Manhattan]
demand_scale: 0.1
fleet: {size: 350}
policy: mcf
seed: 1
