# A forward camera inspects a wall from 4 m, in two passes with a hold at each corner.
version: 1
rig: rough
navigate: estimate
estimator: {calibrate: true}
camera: {pitch: 0}
terrain: {wall_x: 4, wall_y: 10, wall_width: 80, wall_height: 40}
mission:
  start: ground
  heading: fixed
  facing: 90
  waypoints:
    - [0, 0, 10]
    - {at: [0, 20, 10], speed: 0.5, hold: 30}
    - {at: [0, 20, 16], speed: 0.5, hold: 30}
    - {at: [0, 0, 16], speed: 0.5}
  hold: 0
filter: {hold_motion: true, hold_radius: 1.5}
