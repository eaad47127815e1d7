# This scenario puts the riders of oct10 in a ride-hailing marketplace, with paid drivers and riders who dislike waiting.
# docs/explanation/marketplace.md explains how each part is simulated.
date: 2019-10-10
boroughs: [Manhattan, Queens, Bronx, Brooklyn]
warm_up_minutes: 120         # The number of drivers at work takes this long to settle.
acceptance: sigmoid          # This is the paper's curve.
price_limits: {min: 0.8, max: 3}  # These limits are guesses.
cost_per_hour: 8             # This is a guess at the drivers' own cost of fuel and wear.
riders:
  value_of_time: 19          # This is in dollars an hour, from Goldszmidt and others, NBER working paper 28208.
  boarding_seconds: 60       # This is the low end of the boarding times in TLC's high-volume records.
  cancellations: true        # The rate of cancellations is a guess.
  abandonment_cost: 5        # This cost of a stranded rider is a guess.
drivers:
  # This is TLC's minimum pay from February 2019: $1.088 a mile and $0.495 a minute.
  pay: {per_km: 0.676, per_minute: 0.495}
  reservation_wage: 20       # This is a guess at what the median driver requires for an hour, after driving costs.
  declines: true             # The rate at which drivers decline rides is a guess.
fleet:
  # Under `meter`, this ratio gives a median wait of 235 seconds from 12:00 to 20:00.
  # That is a little shorter than the median waits in TLC's high-volume records.
  supply_ratio: 1.35
  reposition: drivers
policy: mcf
seed: 1
