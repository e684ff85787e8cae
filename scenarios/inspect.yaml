# A sortie with two long holds and a slow leg between them.
version: 1
rig: rough
navigate: estimate
estimator: {calibrate: true}
mission:
  start: ground
  waypoints:
    - [0, 0, 30]
    - {at: [40, 0, 30], speed: 2, hold: 120}
    - {at: [40, 15, 30], speed: 0.5, hold: 60, yaw_rate: 10}
    - {at: [0, 0, 30], speed: 3}
  hold: 0
filter: {hold_motion: true, hold_radius: 1.5}
