# A sortie of four lanes at 100 m.
version: 1
rig: rough
navigate: estimate
estimator: {calibrate: true}
mission:
  start: ground
  waypoints: [[0, 0, 100], [150, 0, 100], [150, 30, 100], [0, 30, 100], [0, 60, 100],
              [150, 60, 100], [150, 90, 100], [0, 90, 100], [0, 0, 100]]
  speed: 3
  hold: 0
