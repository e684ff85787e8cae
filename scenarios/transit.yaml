# 2 km one way. GPS is lost after 500 m, and half-way the vehicle holds for two minutes.
version: 1
rig: field
navigate: estimate
autopilot: {flies_on: own, gps_until: 110}
estimator: {calibrate: true, barometer: true, gps: true}
terrain: {scenery_near: 2000, scenery_far: 5000}
mission:
  start: ground
  waypoints:
    - [0, 0, 80]
    - {at: [800, 600, 80], hold: 120}
    - [1600, 1200, 80]
  speed: 8
  hold: 0
supervisor: {fence_radius: 2100, fence_floor: -5}
