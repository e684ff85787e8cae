# Too high for its speed: without the filter the estimator runs out of features and drifts.
# All else is the reference set-up.
version: 1
mission:
  waypoints: [[0, 0, 120], [300, 0, 120]]
  speed: 3
  hold: 8
camera:
  kind: images
