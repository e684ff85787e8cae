# A short leg, then a minute on the spot.
version: 1
mission:
  waypoints: [[0, 0, 30], [30, 0, 30]]
  speed: 3
  hold: 60
