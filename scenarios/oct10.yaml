# This scenario simulates Thursday 10 October 2019 at full scale. The requests are drawn from the built-in demand model.
# The size of the fleet is computed from the demand.
date: 2019-10-10
boroughs: [Manhattan, Queens, Bronx, Brooklyn]
window_seconds: 30
acceptance: sigmoid
policy: mcf
seed: 1
