# The same climb up to 120 m, where 3 m/s gives too little parallax.
version: 1
mission:
  waypoints: [[0, 0, 30], [270, 0, 120]]
  speed: 3.1623
  hold: 8
