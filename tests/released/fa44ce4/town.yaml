# The keys for another city. Its files are the made-up ones of tests/town.py.
format_version: 1
date: 2024-05-14
start: "08:00"
end: "08:30"
window_seconds: 120
trips: ritten.csv
times: local
roads: roads
city: {name: Town, zones: wijken.geojson, zone_id: Wijk, zone_name: Wijk, region: oever, time_zone: Europe/Amsterdam, currency: EUR}
columns:
  requested_at: begin
  dropped_off_at: einde
  fare: prijs
  distance_km: afstand_km
  origin_lon: van_lon
  origin_lat: van_lat
  destination_lon: naar_lon
  destination_lat: naar_lat
fleet: {size: 25}
policy: meter
