# The paper's climb, at 3 m/s forward and 1 m/s up.
version: 1
mission:
  waypoints: [[0, 0, 30], [100, 0, 63.33]]
  speed: 3.1623
  hold: 8
