# The riders of oct10 in a ride-hailing marketplace. docs/marketplace.md gives each behaviour's own constants.
date: 2019-10-10
boroughs: [Manhattan, Queens, Bronx, Brooklyn]
warm_up_minutes: 120         # drivers' comings and goings take this long to settle
acceptance: sigmoid          # the paper's curve
price_limits: {min: 0.8, max: 3}  # a guess
cost_per_hour: 8             # the drivers' own fuel and wear: a guess
riders:
  value_of_time: 19          # dollars an hour: Goldszmidt and others, NBER working paper 28208
  boarding_seconds: 60       # 1 to 2 minutes pass after the car arrives, in TLC's high-volume records
  cancellations: true        # how often is a guess
  abandonment_cost: 5        # a guess
drivers:
  pay: {per_km: 0.676, per_minute: 0.495}  # TLC's minimum from February 2019: $1.088 a mile and $0.495 a minute
  reservation_wage: 20       # the median, net of driving costs: a guess
  declines: true             # how often is a guess
fleet:
  supply_ratio: 1.35         # a median wait of 235 s under `meter` from 12:00 to 20:00; TLC's records show 260 to 350 s
  reposition: drivers
policy: mcf
seed: 1
