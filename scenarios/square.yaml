# The paper's square, 100 m a side at 60 m.
version: 1
mission:
  waypoints: [[0, 0, 60], [100, 0, 60], [100, 100, 60], [0, 100, 60], [0, 0, 60]]
  speed: 3
  hold: 8
