# Every key of format 1 that needs no records.
format_version: 1
date: 2019-10-10
start: "18:00"
end: "18:30"
boroughs: [Manhattan]
demand_scale: 0.03
fare: total
window_seconds: 60
acceptance: {curve: linear, low: 1, high: 1.6}
quoting: individual
distance_bands_km: [2, 5]
cost_per_hour: 15
patience_seconds: 240
max_pickup_seconds: 500
travel: straight
speed_kmh: 20
positions: paper
fleet: {size: {0: 30, 18: 40}, reposition: demand}
policy: lookahead
seed: 7
