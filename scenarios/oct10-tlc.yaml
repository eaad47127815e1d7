# This scenario replays the real trip records of Thursday 10 October 2019.
# Download them first with: python -m simulator fetch 2019-10
date: 2019-10-10
boroughs: [Manhattan, Queens, Bronx, Brooklyn]
trips:
  - tlc:yellow_tripdata_2019-10.parquet
  - tlc:green_tripdata_2019-10.parquet
zones: tlc:taxi_zones.zip
window_seconds: 30
acceptance: sigmoid
policy: mcf
seed: 1
