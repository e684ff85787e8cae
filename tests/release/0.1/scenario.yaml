version: 1
name: stored
navigate: estimate
mission:
  waypoints: [[0, 0, 20], [8, 0, 20]]
  speed: 3
  hold: 0.5
camera:
  rate: 10
  tracks: 40
  track_loss: 0.015
wind:
  speed: 2
estimator:
  delay: 0.05
filter:
  mode: nominal
