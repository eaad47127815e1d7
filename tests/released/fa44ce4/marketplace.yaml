# The keys for New York that fa44ce4 added to format 1.
format_version: 1
date: 2019-10-10
start: "18:00"
end: "18:20"
days: 1
warm_up_minutes: 10
cool_down_minutes: 5
boroughs: [Manhattan]
demand_scale: 0.02
window_seconds: 60
events: [{start: "18:05", end: "18:10", zones: [161, 162], demand: 3, speed: 0.8, supply: 1.5}]
acceptance: {midpoint: 1.3, segments: [{zones: [161], start: "18:00", end: "19:00", midpoint: 1.5}]}
belief: {midpoint: 1.4, learn: true}
cost_per_hour: 8
riders: {value_of_time: 19, usual_wait_seconds: 240, boarding_seconds: 60, cancellations: true, abandonment_cost: 5}
drivers: {pay: {per_km: 0.3, per_minute: 0.2, share: 0.4}, reservation_wage: 15, declines: true}
price_limits: {min: 0.8, max: 2}
fees: [{amount: 2.75, zones: [161, 162]}]
fleet: {supply_ratio: 1.5, reposition: drivers}
dispatch: value
policy: mcf
seed: 7
